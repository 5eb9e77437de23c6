//! A stream, cut into the calls that a routine needs, with what each call must produce.

use std::ops::Range;

use lzrig_codecs::{Decoded, Format, Options, Placed, Window};

use super::layout::Needs;
use crate::error::{Error, Result};
use crate::routine::Routine;
use crate::text::counted;

/// A Z80 cannot see more, and a stream of unknown length may be the rest of a large ROM.
const MAX_UNMEASURED_Z80_BYTES: usize = 0x8000;

/// What a routine's output is compared with.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Expect<'a> {
    Decoder,
    Bytes(&'a [u8]),
    Nothing,
}

#[derive(Clone, Debug)]
pub(crate) struct Job {
    pub format: Option<Format>,
    pub packed: Vec<u8>,
    pub window: Option<Window>,
    pub calls: Vec<Call>,
    /// Why the Rust decoder refuses the stream, if it does.
    pub refusal: Option<String>,
    /// For a screen: the place of each output byte.
    pub scan_order: Option<Vec<u16>>,
}

/// One call of the routine: the whole stream, or one module.
#[derive(Clone, Debug)]
pub(crate) struct Call {
    pub packed: Range<usize>,
    /// In the order in which the stream produces it.
    pub expected: Option<Vec<u8>>,
    pub output_offset: usize,
}

pub(crate) fn codec_options(window: Option<Window>) -> Options {
    let mut options = Options::default();
    options.window = window;
    options
}

impl Job {
    /// `format` is the stream's; the routine's own is assumed without it.
    pub(crate) fn new(
        routine: &Routine,
        format: Option<Format>,
        packed: &[u8],
        window: Option<Window>,
        expect: Expect,
    ) -> Result<Self> {
        let (format, mut packed) = as_routine_takes(routine, format, packed)?;
        if format == Some(Format::ZxscWindow) && window.is_none() {
            return Err(Error::usage("a zxsc-window stream does not hold its window; give --window X,Y,W,H"));
        }
        let window = window.filter(|_| format.is_some_and(Format::has_window));
        let (decoded, refusal) = match format
            .map(|format| lzrig_codecs::decode(format, &packed, &codec_options(window)))
        {
            Some(Ok(decoded)) => (Some(decoded), None),
            Some(Err(error))
                if matches!(expect, Expect::Decoder) || format.and_then(Format::module_format).is_some() =>
            {
                return Err(error.into());
            }
            Some(Err(error)) => (None, Some(error.to_string())),
            None if matches!(expect, Expect::Decoder) => {
                return Err(Error::usage("which format is it? Give -f FORMAT, or the right output with --expect FILE"));
            }
            None => (None, None),
        };
        match &decoded {
            Some(decoded) => packed.truncate(decoded.packed_bytes),
            None if routine.cpu == lzrig_machine::Cpu::Z80 => packed.truncate(MAX_UNMEASURED_Z80_BYTES),
            None => {}
        }
        let is_screen = format.is_some_and(Format::is_screen);
        let window =
            decoded.as_ref().and_then(|decoded| decoded.window).or(window).or(is_screen.then_some(Window::FULL));
        let mut job =
            Self { format, packed, window, calls: Vec::new(), refusal, scan_order: window.map(Window::scan_order) };
        let expected = match expect {
            Expect::Bytes(bytes) => Some(job.in_stream_order(bytes)?),
            _ => decoded.as_ref().map(|decoded| job.decoder_output(decoded)).transpose()?,
        };
        job.calls = match (decoded, expected) {
            (Some(decoded), Some(expected)) if format.and_then(Format::module_format).is_some() => {
                modules(&decoded, &expected)?
            }
            (_, expected) => vec![Call { packed: 0..job.packed.len(), expected, output_offset: 0 }],
        };
        Ok(job)
    }

    /// A screen's stream may stop before its window is full.
    fn decoder_output(&self, decoded: &Decoded) -> Result<Vec<u8>> {
        let mut bytes = self.in_stream_order(&decoded.bytes)?;
        if self.scan_order.is_some() {
            bytes.truncate(self.tokens().last().map_or(0, |last| last.output_offset + last.token.length() as usize));
        }
        Ok(bytes)
    }

    fn in_stream_order(&self, bytes: &[u8]) -> Result<Vec<u8>> {
        match &self.scan_order {
            None => Ok(bytes.to_vec()),
            Some(order) if bytes.len() == Window::SCREEN_BYTES => {
                Ok(order.iter().map(|&at| bytes[usize::from(at)]).collect())
            }
            Some(_) => {
                Err(Error::data(format!("a screen has 6,912 bytes, and {} are expected", counted(bytes.len(), "byte"))))
            }
        }
    }

    /// The calls' output as a file holds it.
    pub(crate) fn in_file_order(&self, output: Vec<u8>) -> Vec<u8> {
        let Some(order) = &self.scan_order else { return output };
        let mut screen = vec![0; Window::SCREEN_BYTES];
        for (&at, byte) in order.iter().zip(output) {
            screen[usize::from(at)] = byte;
        }
        screen
    }

    /// Empty if the format is unknown or the stream is bad.
    pub(crate) fn tokens(&self) -> Vec<Placed> {
        self.format
            .and_then(|format| lzrig_codecs::tokens(format, &self.packed, &codec_options(self.window)).ok())
            .unwrap_or_default()
    }

    pub(crate) fn needs(&self, call: &Call) -> Needs {
        let output_bytes = call.expected.as_ref().map(Vec::len).or(self.scan_order.as_ref().map(Vec::len));
        Needs { packed_bytes: call.packed.len(), output_bytes, window: self.window }
    }

    pub(crate) fn is_moduled(&self) -> bool {
        self.format.and_then(Format::module_format).is_some()
    }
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

/// The stream that a two-byte size in front promises, if it is all there.
fn after_saxman_size(packed: &[u8]) -> Option<&[u8]> {
    packed.split_first_chunk().and_then(|(size, rest)| rest.get(..u16::from_le_bytes(*size).into()))
}

/// `.sax` serves both spellings: whether such a file is already headerless, as this routine takes it.
pub(crate) fn is_headerless_for(routine: &Routine, packed: &[u8]) -> bool {
    routine.format() == Some(Format::SaxmanHeaderless) && after_saxman_size(packed).is_none()
}

/// Saxman's two spellings differ only by the size in front, so either routine can be given either.
fn as_routine_takes(routine: &Routine, format: Option<Format>, packed: &[u8]) -> Result<(Option<Format>, Vec<u8>)> {
    match (format, routine.format()) {
        (Some(Format::Saxman), own @ Some(Format::SaxmanHeaderless)) => {
            let cut_short = || Error::data("at offset 0: the size in the header is more than the file holds");
            Ok((own, after_saxman_size(packed).ok_or_else(cut_short)?.to_vec()))
        }
        (Some(Format::SaxmanHeaderless), own @ Some(Format::Saxman)) => {
            let size = u16::try_from(packed.len()).map_err(|_| Error::data("too long for Saxman's two-byte size"))?;
            Ok((own, [&size.to_le_bytes(), packed].concat()))
        }
        (Some(format), _) => routine.require_format(format).map(|()| (Some(format), packed.to_vec())),
        (None, own) => Ok((own, packed.to_vec())),
    }
}
