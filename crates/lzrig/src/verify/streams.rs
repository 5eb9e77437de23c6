//! Checks a stream with lzrig's own decoder, before any routine runs it.

use std::borrow::Cow;

use lzrig_codecs::{Error, Format, Options, Window};

use crate::input::Origin;
use crate::run::{Check, Problem, codec_options};
use crate::text::{counted, grouped};

/// No format is padded to more than this.
const MAX_PADDING_BYTES: usize = 32;

/// How many bytes of `packed` make `plain`, or why it is not a stream for `plain`.
pub(super) fn check(format: Format, packed: &[u8], plain: &[u8], options: &Options) -> Result<usize, String> {
    let decoded = lzrig_codecs::decode(format, packed, options)
        .map_err(|error| format!("the stream is not {format}: {error}"))?;
    let wanted = options.window.map_or(plain.into(), |window| Cow::from(window.mask(plain)));
    match decoded.bytes.iter().zip(&*wanted).position(|(found, wanted)| found != wanted) {
        Some(at) => Err(format!(
            "the stream decodes to ${:02X} at offset ${at:X}, where the input has ${:02X}",
            decoded.bytes[at], wanted[at]
        )),
        None if decoded.bytes.len() == wanted.len() => Ok(decoded.packed_bytes),
        None => Err(format!(
            "the stream decodes to {}, and the input has {}",
            counted(decoded.bytes.len(), "byte"),
            grouped(wanted.len())
        )),
    }
}

/// A note on the bytes that follow a stream, unless they are padding. `who` starts the sentence.
pub(super) fn surplus(rest: &[u8], who: &str) -> Option<String> {
    let is_padding = rest.len() < MAX_PADDING_BYTES && rest.iter().all(|&byte| byte == 0);
    let bytes = counted(rest.len(), "byte");
    (!is_padding).then(|| format!("{who} {bytes} past the stream's end, which its size does not count"))
}

/// The failure of a packed file that the decoder refuses. None if it lacks only a window, and would decode in some.
pub(super) fn problem_of(format: Format, packed: &[u8], error: Error, origin: Origin) -> Option<Problem> {
    let mut problem = match error {
        Error::MissingWindow { .. } => {
            let decode = |window| lzrig_codecs::decode(format, packed, &codec_options(Some(window))).map(drop);
            let error = decode(Window::FULL).err()?;
            // Only its matches tie a stream to a window.
            if matches!(error, Error::MatchOutsideWindow { .. }) && tallest_windows().any(|it| decode(it).is_ok()) {
                return None;
            }
            Problem::new(Check::BadStream, format!("not {format} in any window; on the whole screen, {error}"))
        }
        Error::ModuleSizeLies { expected, actual, .. } if actual > expected => {
            Problem::new(Check::BadStream, format!("not {format}: {error}")).noting(
                "a game unpacks all of such a module and uses only what the header counts, so it may work, \
                 as Sonic 3's three Starpost Stars files do; but nothing tells which size is meant",
            )
        }
        _ => Problem::new(Check::BadStream, format!("not {format}: {error}")),
    };
    problem.notes.extend((origin == Origin::Folder).then(|| "--exclude GLOB leaves files out".into()));
    Some(problem)
}

/// Every window that reaches the bottom of the screen. A stream that fits a window fits a taller one.
fn tallest_windows() -> impl Iterator<Item = Window> {
    let (columns, rows) = (Window::FULL.width(), Window::FULL.height());
    let corners = (0..rows).flat_map(move |y| (0..columns).map(move |x| (x, y)));
    corners.flat_map(move |(x, y)| (1..=columns - x).filter_map(move |width| Window::new(x, y, width, rows - y).ok()))
}
