//! Does my data decode on the real routine, and in how many cycles?
//!
//! lzrig runs 68000 and Z80 decompression routines on emulated CPUs and checks bytes and cycles. This library is
//! `lzrig verify` for a Rust test; see [`Verify`]. The formats alone are in `lzrig-codecs`, the assemblers in
//! `lzrig-asm`, and the CPUs in `lzrig-machine`.

mod case;
mod cli;
mod files;
mod optimize;
mod pack;
mod packed_file;
mod page;
mod picture;
mod public_error;
mod rom;
mod stream_source;
mod suite;
mod tape;
mod text;
mod verify;
mod wildcards;

#[doc(hidden)]
pub mod internal;

pub use lzrig_rig::run::{Check, Problem};
use lzrig_rig::{error, routine, run};

pub use self::case::Case;
pub use self::public_error::Error;
pub use self::verify::{Report, Verify};
