//! The codecs, through their public interface.

mod corpus;
mod shared;
