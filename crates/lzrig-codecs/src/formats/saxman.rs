//! Saxman: Okumura's LZSS, in which a match from before the start writes zeros.

use super::okumura;
use crate::bits::{Descriptor, Reader, Stop, Writer};
use crate::format::{Extent, Original, Syntax};
use crate::sink::Sink;
use crate::token::Script;
use crate::{Error, Form, Options, Token};

const MATCH: usize = 1;
const FILL: usize = 2;
/// Matches name their source modulo this.
pub(super) const RING: usize = 0x1000;
/// The longest match, and also how far before the end of its ring Okumura's compressor starts.
pub(super) const LOOKAHEAD: usize = 18;

pub(crate) struct SaxmanHeaderless;

impl Syntax for SaxmanHeaderless {
    const FORMS: &[Form] = &[
        Form::literal(1).costing(1, 0),
        Form::copy("match", 3..=18, 0xFFF).costing(1, 2),
        Form::fill(3..=18).costing(1, 2),
    ];
    const DESCRIPTOR: Descriptor = Descriptor { bits: 8, high_bit_first: false, early: false };
    const FILL_LIMIT: usize = RING - 1;
    const ORIGINAL: Option<Original> = Some(|plain, _| okumura::compress(plain));

    fn read(packed: &[u8], _: &Options, sink: &mut impl Sink) -> Result<Extent, Error> {
        read_to_end(packed, 0, sink).map_err(|stop| stop.explain(packed, sink))
    }

    fn write(script: &Script, _: &Options) -> Result<Vec<u8>, Error> {
        let mut writer = Writer::new(&[], script.tokens.len());
        let mut literals = &script.literals[..];
        let mut position = 0;
        for &token in &script.tokens {
            let length = token.length() as usize;
            match token {
                Token::Match { distance, .. } => write_match(&mut writer, position - distance as usize, length),
                // Where it can, the source ends right at the start, so that a ring-buffer decoder also finds zeros.
                Token::Fill { .. } => write_match(&mut writer, (RING - length).max(position + 1), length),
                _ => writer.literal(&mut literals),
            }
            position += length;
        }
        Ok(writer.finish())
    }
}

/// `source` is a position in the output, modulo [`RING`].
#[inline(always)]
pub(super) fn write_match(writer: &mut Writer<SaxmanHeaderless>, source: usize, length: usize) {
    let stored = (source + RING - LOOKAHEAD) as u32;
    writer.bits(1, 0);
    writer.bytes([stored, stored >> 4 & 0xF0 | (length as u32 - 3)]);
}

fn read_to_end(packed: &[u8], offset: usize, sink: &mut impl Sink) -> Result<Extent, Stop> {
    let mut reader = Reader::<SaxmanHeaderless>::new(packed, offset);
    while !reader.at_end() {
        reader.burst_of_literals(sink)?;
        let is_literal = reader.bit()?;
        // The routines accept a last descriptor that no token follows.
        if reader.at_end() {
            break;
        }
        let offset = reader.offset();
        if is_literal {
            sink.literal(offset, reader.byte()?)?;
            continue;
        }
        let [low, high] = reader.pair()?;
        let length = (high & 0xF) + 3;
        let distance = sink.position().wrapping_sub(((high & 0xF0) << 4 | low) + LOOKAHEAD) % RING;
        if distance == 0 {
            return Err(Error::MatchOfItself { offset }.into());
        } else if distance > sink.position() {
            sink.fill(offset, FILL, length)?;
        } else {
            sink.copy(offset, MATCH, distance, length)?;
        }
    }
    Ok(Extent::of(packed.len()))
}

pub(crate) struct Saxman;

impl Syntax for Saxman {
    const FORMS: &[Form] = SaxmanHeaderless::FORMS;
    const DESCRIPTOR: Descriptor = SaxmanHeaderless::DESCRIPTOR;
    const FILL_LIMIT: usize = SaxmanHeaderless::FILL_LIMIT;
    const ORIGINAL: Option<Original> = Some(|plain, _| with_header(&okumura::compress(plain)?));

    fn read(packed: &[u8], _: &Options, sink: &mut impl Sink) -> Result<Extent, Error> {
        let (header, body) = packed.split_first_chunk().ok_or_else(|| Stop::CutShort.explain(packed, sink))?;
        let promised = usize::from(u16::from_le_bytes(*header));
        let stream =
            packed.get(..header.len() + promised).ok_or(Error::PackedSizeLies { promised, available: body.len() })?;
        read_to_end(stream, header.len(), sink).map_err(|stop| stop.explain(stream, sink))
    }

    fn write(script: &Script, options: &Options) -> Result<Vec<u8>, Error> {
        with_header(&SaxmanHeaderless::write(script, options)?)
    }
}

fn with_header(body: &[u8]) -> Result<Vec<u8>, Error> {
    let size = u16::try_from(body.len()).map_err(|_| Error::StreamTooLarge { bytes: body.len() })?;
    Ok([&size.to_le_bytes(), body].concat())
}
