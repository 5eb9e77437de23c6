//! Encoders and decoders for Kosinski, Saxman, ZXSC and Yaz0.
//!
//! ```
//! use lzrig_codecs::{Format, Options, decode, encode};
//!
//! let plain = b"to be or not to be";
//! let packed = encode(Format::Kosinski, plain, &Options::default())?;
//! assert_eq!(decode(Format::Kosinski, &packed, &Options::default())?.bytes, plain);
//! # Ok::<(), lzrig_codecs::Error>(())
//! ```
//!
//! A stream is a list of [`Token`]s: [`tokens`] reads that list and [`write()`] spells it. [`encode`] finds the list
//! with the fewest bytes, and a [`CycleModel`] trades bytes for a routine's cycles. This crate does no I/O and knows no CPU.

mod bits;
mod error;
mod finder;
mod format;
mod formats;
mod model;
mod modules;
mod parse;
mod screen;
mod sink;
mod token;

use std::ops::Range;

use sink::Sink;

pub use error::Error;
pub use format::Format;
pub use model::{Accuracy, CycleModel, Goal, Tuned};
pub use screen::Window;
pub use token::{Form, Kind, Placed, Token};

/// The most that any encoder takes, and that a stream may unpack to unless [`Options::max_output`] says otherwise.
///
/// It keeps a stream's size in bits within 32 bits.
pub const MAX_PLAIN_BYTES: usize = 256 << 20;

/// What some formats need besides their bytes.
#[non_exhaustive]
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Options {
    /// The cells that `zxsc-window` and `zxsc-moveable` cover. Other formats ignore it.
    ///
    /// Reading `zxsc-moveable` takes only the position from here (0,0 if there is none): the stream has its own width.
    pub window: Option<Window>,
    /// Bytes 8 to 15 of a Yaz0 header, when writing. Later games keep an alignment there.
    pub yaz0_reserved: [u8; 8],
    /// The most bytes that a stream may unpack to, when reading; [`MAX_PLAIN_BYTES`] if there is none. No more memory
    /// than that is taken for the output.
    pub max_output: Option<usize>,
}

impl Options {
    pub(crate) fn output_limit(&self) -> usize {
        self.max_output.unwrap_or(MAX_PLAIN_BYTES)
    }
}

/// What a stream holds.
#[non_exhaustive]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decoded {
    /// The output. For the screen formats it is a whole screen, with zeros wherever the stream wrote nothing.
    pub bytes: Vec<u8>,
    /// The length of the stream, without whatever follows it.
    pub packed_bytes: usize,
    /// The cells covered, for the screen formats.
    pub window: Option<Window>,
    /// The modules, for the moduled formats.
    pub modules: Vec<Module>,
}

/// One of the independent streams inside a moduled file.
#[non_exhaustive]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Module {
    /// Where it lies in the file, without padding.
    pub packed: Range<usize>,
    /// The part of the output that it holds.
    pub output: Range<usize>,
}

/// Decodes the stream at the start of `packed`. Bytes after it are ignored, except in `saxman-headerless`, which has
/// no other end than the slice's.
///
/// Whatever this accepts, the original routines decode to the same bytes, within their size limits.
///
/// # Errors
///
/// [`Error::OutputTooLarge`] if the stream holds more than [`Options::max_output`], [`Error::MissingWindow`] for
/// `zxsc-window` without one, and for a damaged stream a variant that gives the offset and the cause.
pub fn decode(format: Format, packed: &[u8], options: &Options) -> Result<Decoded, Error> {
    let mut output = sink::Output::for_stream(packed.len(), options.output_limit());
    let extent = (format.codec().decode)(packed, options, &mut output);
    let extent = output.within_limit(extent)?;
    let bytes = output.into_bytes();
    Ok(Decoded {
        bytes: match extent.window {
            Some(window) => window.scatter(&bytes),
            None => bytes,
        },
        packed_bytes: extent.packed_bytes,
        window: extent.window,
        modules: extent.modules,
    })
}

/// Lists a stream's tokens. It refuses exactly the streams that [`decode`] refuses.
///
/// Each module, and each stream of a format that has an end marker, closes with [`Token::End`].
pub fn tokens(format: Format, packed: &[u8], options: &Options) -> Result<Vec<Placed>, Error> {
    Ok(format.list(packed, options)?.0)
}

/// Spells `tokens` as a stream. `literals` holds the bytes of all the literal tokens, in order.
///
/// The last [`Token::End`] may be left out, and is ignored where the format has no end marker. In the moduled formats
/// an `End` closes each module.
///
/// ```
/// use lzrig_codecs::{Format, Options, Token, write};
///
/// let tokens = [Token::Literal { length: 1 }, Token::Match { distance: 1, length: 3, form: 1 }, Token::End];
/// let packed = write(Format::Kosinski, &tokens, &[0x25], &Options::default())?;
/// assert_eq!(packed, [0x51, 0x00, 0x25, 0xFF, 0x00, 0xF0, 0x00]);
/// # Ok::<(), lzrig_codecs::Error>(())
/// ```
pub fn write(format: Format, tokens: &[Token], literals: &[u8], options: &Options) -> Result<Vec<u8>, Error> {
    let scripts = token::Script::split(format, tokens, literals)?;
    let sizes: Vec<usize> = scripts.iter().map(token::Script::output_bytes).collect();
    format.check_size(sizes.iter().sum())?;
    if format.module_format().is_some() {
        modules::check_sizes(&sizes)?;
    }
    let streams = scripts.iter().map(|script| (format.codec().write)(script, options));
    Ok(format.join(sizes.iter().sum(), streams.collect::<Result<_, _>>()?))
}

/// Encodes `plain` into the fewest bytes that the format allows.
///
/// Modules and large inputs are spread over rayon's current thread pool; the result does not depend on it.
pub fn encode(format: Format, plain: &[u8], options: &Options) -> Result<Vec<u8>, Error> {
    let codec = format.codec();
    encode_parts(format, plain, options, |part| (codec.write)(&(codec.smallest)(part), options))
}

/// Encodes `plain` into the very bytes that the format's first compressor gave: Sega's for Kosinski, Okumura's for
/// Saxman and Nintendo's for Yaz0. Padding after the stream is left to the caller.
pub fn encode_original(format: Format, plain: &[u8], options: &Options) -> Result<Vec<u8>, Error> {
    let original = format.codec().original.ok_or(Error::NoOriginalCompressor { format })?;
    encode_parts(format, plain, options, |part| original(part, options))
}

fn encode_parts(
    format: Format,
    plain: &[u8],
    options: &Options,
    encode_part: impl Fn(&[u8]) -> Result<Vec<u8>, Error> + Sync,
) -> Result<Vec<u8>, Error> {
    let data = format.in_stream_order(plain, options)?;
    let streams = format.map_parts(&data, encode_part).into_iter().collect::<Result<_, _>>()?;
    Ok(format.join(data.len(), streams))
}
