//! For the `lzrig` binary and the workspace's developer tasks. No part of the public interface.

pub use crate::cli::main;
