//! The inputs that lzrig makes for itself, which each format supplies, and the tests that run them on every routine.

#[cfg(test)]
mod tests;

pub(crate) use lzrig_codecs::suite::*;
