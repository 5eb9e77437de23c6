//! End-to-end tests: the `lzrig` binary, used as its users use it.

mod pack;
mod report;
mod rom;
mod suite;
mod support;
