//! A stream, cut into the calls that a routine needs, with what each call must produce.

use std::ops::Range;

use lzrig_codecs::{Decoded, Element, Format, Options, Order, Window};

use super::placement::Needs;
use crate::error::{Error, Result};
use crate::routine::Routine;
use crate::text::counted;

/// A stream of unknown length may be the rest of a large ROM, of which a Z80 is shown this much.
const MAX_UNMEASURED_Z80_BYTES: usize = 0x8000;

/// What a routine's output is compared with.
#[derive(Clone, Copy, Debug)]
pub enum Expect<'a> {
    /// What lzrig's decoder makes of the stream.
    Decoder,
    /// These bytes, as a file holds them.
    Bytes(&'a [u8]),
    /// Only the cycles are wanted.
    Nothing,
}

/// One stream, ready for one routine.
#[derive(Clone, Debug)]
pub struct Job {
    /// None if lzrig's decoder cannot be asked.
    pub format: Option<Format>,
    /// The stream, without padding where its end is known.
    pub packed: Vec<u8>,
    /// The cells that a screen's stream covers.
    pub window: Option<Window>,
    /// One, or one for each module.
    pub calls: Vec<Call>,
    /// Why lzrig's decoder refuses the stream, if it does.
    pub refusal: Option<String>,
    /// The order in which the stream makes its output.
    pub order: Order,
    /// What lzrig's decoder needs besides the stream.
    pub options: Options,
}

/// One call of the routine: the whole stream, or one module.
#[derive(Clone, Debug)]
pub struct Call {
    /// Its part of the job's stream.
    pub packed: Range<usize>,
    /// In the order in which the stream makes it.
    pub expected: Option<Vec<u8>>,
    /// How many bytes the calls before it wrote.
    pub output_offset: usize,
}

/// The options of a stream that needs nothing but a window.
pub fn codec_options(window: Option<Window>) -> Options {
    let mut options = Options::default();
    options.window = window;
    options
}

impl Job {
    /// `format` is the stream's; the routine's own is assumed without it.
    ///
    /// # Errors
    /// The routine does not unpack that format, or the expected output cannot be told.
    pub fn new(
        routine: &Routine,
        format: Option<Format>,
        packed: &[u8],
        window: Option<Window>,
        expect: Expect,
    ) -> Result<Self> {
        let (format, packed) = as_routine_takes(routine, format, packed)?;
        if let Some(format) = format.filter(|format| format.facts().needs_window_to_decode() && window.is_none()) {
            return Err(Error::usage(format!("a {format} stream does not hold its window; give --window X,Y,W,H")));
        }
        let options = routine.codec_options(window.filter(|_| format.is_some_and(Format::has_window)));
        let order = if options.backwards { Order::Falling } else { Order::Rising };
        let mut job = Self { format, packed, window: None, calls: Vec::new(), refusal: None, order, options };
        let decoded = job.decode(expect)?;
        if let Some(Order::Screen(window)) = job.format.map(|format| format.order(&job.options)) {
            let window = decoded.as_ref().and_then(|decoded| decoded.window).unwrap_or(window);
            (job.window, job.order) = (Some(window), Order::Screen(window));
            job.options.window = Some(window);
        }
        let expected = match (expect, &decoded) {
            (Expect::Bytes(bytes), _) => Some(job.in_stream_order(bytes)?),
            // A screen's stream may stop before its window is full.
            (_, Some(decoded)) => Some(job.in_stream_order(&decoded.bytes)?[..decoded.written_bytes].to_vec()),
            (_, None) => None,
        };
        match &decoded {
            Some(decoded) => job.keep_first(decoded.packed_bytes),
            None if routine.cpu.facts().has_banked_rom() => {
                // No format makes data much more than an eighth larger, so such a file may be all stream.
                let may_be_whole = expected.as_ref().is_some_and(|bytes| job.packed.len() <= bytes.len() / 7 * 8);
                job.keep_first(if may_be_whole { usize::MAX } else { MAX_UNMEASURED_Z80_BYTES });
            }
            None => {}
        }
        job.calls = match (decoded, expected) {
            (Some(decoded), Some(expected)) if job.is_moduled() => modules(&decoded, &expected)?,
            (_, expected) => vec![Call { packed: 0..job.packed.len(), expected, output_offset: 0 }],
        };
        Ok(job)
    }

    /// Asks lzrig's decoder. If the right output is known, the routine can be run even if the decoder refuses.
    fn decode(&mut self, expect: Expect) -> Result<Option<Decoded>> {
        let needs_decoder = matches!(expect, Expect::Decoder);
        let Some(format) = self.format else {
            let unknown = Error::usage("which format is it? Give -f FORMAT, or the right output with --expect FILE");
            return if needs_decoder { Err(unknown) } else { Ok(None) };
        };
        match lzrig_codecs::decode(format, &self.packed, &self.options) {
            // A variant of the format may decode to something by chance, and then ends somewhere else.
            Ok(decoded) if is_contradicted(&decoded, expect) => {
                self.refusal = Some(format!("read as {format}, it has another length than is expected"));
            }
            Ok(decoded) => return Ok(Some(decoded)),
            Err(error @ lzrig_codecs::Error::Unsupported { .. }) if needs_decoder => {
                return Err(Error::usage(format!(
                    "{error}; to run it all the same, give the output with --expect FILE"
                )));
            }
            // Somebody's own variant of the format, such as one that runs backwards.
            Err(lzrig_codecs::Error::Unsupported { .. }) => self.format = None,
            Err(error) if needs_decoder || self.is_moduled() => return Err(error.into()),
            Err(error) => self.refusal = Some(error.to_string()),
        }
        Ok(None)
    }

    /// Keeps the `bytes` of the stream that are read first.
    fn keep_first(&mut self, bytes: usize) {
        match self.order {
            Order::Falling => drop(self.packed.drain(..self.packed.len().saturating_sub(bytes))),
            _ => self.packed.truncate(bytes),
        }
    }

    fn in_stream_order(&self, bytes: &[u8]) -> Result<Vec<u8>> {
        if self.window.is_some() && bytes.len() != Window::SCREEN_BYTES {
            return Err(Error::data(format!(
                "a screen has 6,912 bytes, and {} are expected",
                counted(bytes.len(), "byte")
            )));
        }
        Ok(self.order.as_written(bytes).into())
    }

    /// Where a file holds each byte of the call's output of `output_bytes`, in the order in which they are made.
    pub fn file_offsets(&self, call: &Call, output_bytes: usize) -> Vec<usize> {
        let offsets = call.output_offset..call.output_offset + output_bytes;
        match self.order {
            Order::Rising => offsets.collect(),
            Order::Falling => offsets.rev().collect(),
            Order::Screen(window) => window.scan_order().into_iter().take(output_bytes).map(usize::from).collect(),
        }
    }

    /// What the stream is made of. Empty if the format is unknown or the stream is bad.
    pub fn elements(&self) -> Vec<Element> {
        self.format
            .and_then(|format| lzrig_codecs::elements(format, &self.packed, &self.options).ok())
            .unwrap_or_default()
    }

    pub(crate) fn needs(&self, call: &Call) -> Needs {
        let whole_window = || self.window.map(|window| window.scan_order().len());
        let output_bytes = call.expected.as_ref().map(Vec::len).or_else(whole_window);
        Needs { packed_bytes: call.packed.len(), output_bytes, order: self.order }
    }

    /// Whether lzrig's decoder has told where the stream ends.
    pub fn is_measured(&self) -> bool {
        self.format.is_some() && self.refusal.is_none()
    }

    /// Whether the stream is made of modules, each of which takes a call.
    pub fn is_moduled(&self) -> bool {
        self.format.and_then(Format::module_format).is_some()
    }
}

/// Whether the decoder's output has another length than the expected one.
///
/// Screens and modules are left out, since their calls cannot be set up without the decoder.
fn is_contradicted(decoded: &Decoded, expect: Expect) -> bool {
    let is_linear = decoded.window.is_none() && decoded.modules.is_empty();
    matches!(expect, Expect::Bytes(bytes) if is_linear && bytes.len() != decoded.bytes.len())
}

fn modules(decoded: &Decoded, expected: &[u8]) -> Result<Vec<Call>> {
    if expected.len() != decoded.bytes.len() {
        let (held, wanted) = (counted(decoded.bytes.len(), "byte"), counted(expected.len(), "byte"));
        return Err(Error::data(format!("the modules hold {held}, and {wanted} are expected")));
    }
    let call = |module: &lzrig_codecs::Module| Call {
        packed: module.packed.clone(),
        expected: Some(expected[module.output.clone()].to_vec()),
        output_offset: module.output.start,
    };
    Ok(decoded.modules.iter().map(call).collect())
}

/// Two formats that differ only by a size in front are twins, and a routine for either can be given both.
fn as_routine_takes(routine: &Routine, format: Option<Format>, packed: &[u8]) -> Result<(Option<Format>, Vec<u8>)> {
    match (format, routine.format()) {
        (Some(format), Some(own)) if format.facts().twin == Some(own) => {
            Ok((Some(own), format.convert(packed, own)?.into()))
        }
        (Some(format), _) => routine.require_format(format).map(|()| (Some(format), packed.to_vec())),
        (None, own) => Ok((own, packed.to_vec())),
    }
}
