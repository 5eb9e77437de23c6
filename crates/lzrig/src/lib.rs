//! Runs 68000 and Z80 decompression routines on your data and checks bytes and cycles.
