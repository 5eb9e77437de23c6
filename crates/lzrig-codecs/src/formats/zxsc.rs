//! Tom Dalby's ZXSC: LZF for the Spectrum. Its four modes differ only in how a match names its source.

use crate::bits::{Descriptor, Reader, Stop};
use crate::format::{Extent, Layout, Syntax};
use crate::sink::Sink;
use crate::token::Script;
use crate::{Error, Form, Format, Options, Token, Window};

const SHORT: usize = 1;
const LONG: usize = 2;
const END: usize = 3;
const END_MARKER: u8 = 0xFF;
const SCREEN_ADDRESS: u16 = 0x4000;
const MAX_SCREEN_MATCH: u32 = 256;

const fn forms(max_length: u32, short_reach: u32, long_reach: u32) -> [Form; 4] {
    [
        Form::literal(32).costing(0, 1),
        Form::copy("short-match", 3..=8, short_reach).costing(0, 2),
        Form::copy("long-match", 9..=max_length, long_reach).costing(0, 3),
        Form::end().costing(0, 1),
    ]
}

const SCREEN_FORMS: &[Form] = &forms(MAX_SCREEN_MATCH, Window::SCREEN_BYTES as u32, Window::SCREEN_BYTES as u32);

pub(crate) struct Zxsc;

impl Syntax for Zxsc {
    // A long match from any farther would start with the end marker.
    const FORMS: &[Form] = &forms(264, 0x2000, 0x1F00);
    const DESCRIPTOR: Descriptor = Descriptor::NONE;

    fn read(packed: &[u8], _: &Options, sink: &mut impl Sink) -> Result<Extent, Error> {
        read(packed, 0, None, sink).map_err(|stop| stop.explain(packed, sink))
    }

    fn write(script: &Script, _: &Options) -> Result<Vec<u8>, Error> {
        write(Vec::new(), script, None)
    }
}

pub(crate) struct ZxscScreen;

impl Syntax for ZxscScreen {
    const FORMS: &[Form] = SCREEN_FORMS;
    const DESCRIPTOR: Descriptor = Descriptor::NONE;
    const LAYOUT: Layout = Layout::Screen;

    fn read(packed: &[u8], _: &Options, sink: &mut impl Sink) -> Result<Extent, Error> {
        read(packed, 0, Some(Window::FULL), sink).map_err(|stop| stop.explain(packed, sink))
    }

    fn write(script: &Script, _: &Options) -> Result<Vec<u8>, Error> {
        write(Vec::new(), script, Some(Window::FULL))
    }
}

pub(crate) struct ZxscWindow;

impl Syntax for ZxscWindow {
    const FORMS: &[Form] = SCREEN_FORMS;
    const DESCRIPTOR: Descriptor = Descriptor::NONE;
    const LAYOUT: Layout = Layout::Window;

    fn read(packed: &[u8], options: &Options, sink: &mut impl Sink) -> Result<Extent, Error> {
        read(packed, 0, Format::ZxscWindow.window(options)?, sink).map_err(|stop| stop.explain(packed, sink))
    }

    fn write(script: &Script, options: &Options) -> Result<Vec<u8>, Error> {
        write(Vec::new(), script, Format::ZxscWindow.window(options)?)
    }
}

pub(crate) struct ZxscMoveable;

impl Syntax for ZxscMoveable {
    const FORMS: &[Form] = SCREEN_FORMS;
    const DESCRIPTOR: Descriptor = Descriptor::NONE;
    const LAYOUT: Layout = Layout::Window;

    fn read(packed: &[u8], options: &Options, sink: &mut impl Sink) -> Result<Extent, Error> {
        let &width = packed.first().ok_or_else(|| Stop::CutShort.explain(packed, sink))?;
        let (x, y) = options.window.map_or((0, 0), |window| (window.x(), window.y()));
        let room = Window::new(x, y, width, Window::FULL.height() - y).map_err(|_| Error::BadWidth { width, x })?;
        let extent = read(packed, 1, Some(room.at_origin()), sink).map_err(|stop| stop.explain(packed, sink))?;
        let height = sink.position().div_ceil(room.row_bytes()).max(1);
        Ok(Extent { window: Some(Window::new(x, y, width, height as u8)?), ..extent })
    }

    fn write(script: &Script, options: &Options) -> Result<Vec<u8>, Error> {
        let window = options.window.ok_or(Error::MissingWindow { format: Format::ZxscMoveable })?;
        write(vec![window.width()], script, Some(window.at_origin()))
    }
}

/// With a window, matches name screen offsets within it; without one, they name their distance less one.
#[inline(always)]
fn read(packed: &[u8], offset: usize, window: Option<Window>, sink: &mut impl Sink) -> Result<Extent, Stop> {
    let mut reader = Reader::<Zxsc>::new(packed, offset);
    loop {
        let offset = reader.offset();
        let first = reader.byte()?;
        let high = usize::from(first & 0x1F);
        if first < 0x20 {
            sink.literals(offset, reader.run(high + 1)?, high + 1)?;
        } else if first == END_MARKER {
            sink.marker(offset, END);
            return Ok(Extent { window, ..Extent::of(reader.offset()) });
        } else {
            let (form, length) = match first >> 5 {
                7 => (LONG, usize::from(reader.byte()?) + 9),
                count => (SHORT, usize::from(count) + 2),
            };
            let stored = high << 8 | usize::from(reader.byte()?);
            let distance = match window {
                None => stored + 1,
                Some(_) if length > MAX_SCREEN_MATCH as usize => {
                    return Err(Error::MatchTooLong { offset, length }.into());
                }
                Some(window) => match window.position_of(stored) {
                    Some(source) if source < sink.position() => sink.position() - source,
                    _ => {
                        let address = SCREEN_ADDRESS + stored as u16;
                        return Err(Error::MatchOutsideWindow { offset, address }.into());
                    }
                },
            };
            sink.checked_copy(0, offset, form, distance, length)?;
        }
        if let Some(window) = window.filter(|window| sink.position() > window.bytes()) {
            return Err(Error::Overrun { offset, limit: window.bytes() }.into());
        }
    }
}

fn write(mut packed: Vec<u8>, script: &Script, window: Option<Window>) -> Result<Vec<u8>, Error> {
    let mut literals = &script.literals[..];
    let mut position = 0;
    for (index, &token) in script.tokens.iter().enumerate() {
        let length = token.length() as usize;
        if window.is_some_and(|window| position + length > window.bytes()) {
            return Err(Error::BadToken { index, token, reason: "it runs past the end of the window" });
        }
        if let Token::Match { distance, form, .. } = token {
            let distance = distance as usize;
            let stored = window.map_or(distance - 1, |window| window.offset_of(position - distance));
            let [high, low] = (stored as u16).to_be_bytes();
            match usize::from(form) {
                SHORT => packed.extend([(length as u8 - 2) << 5 | high, low]),
                _ => packed.extend([0xE0 | high, (length - 9) as u8, low]),
            }
        } else {
            packed.push(length as u8 - 1);
            packed.extend_from_slice(&literals[..length]);
            literals = &literals[length..];
        }
        position += length;
    }
    packed.push(END_MARKER);
    Ok(packed)
}
