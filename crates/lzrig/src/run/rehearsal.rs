//! For tests: the stages that a full check tries.
