//! Cycle-exact Z80 and 68000 with guarded memory and the timing of real machines.
