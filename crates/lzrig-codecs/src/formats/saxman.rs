//! Saxman: Okumura's LZSS, in which a match from before the start writes zeros.

use super::okumura;
use crate::codec::{Encoder, TokenSyntax};
use crate::facts::{Convention, Facts};
use crate::fixed_cost::flags::{FlagReader, FlagWord, FlagWriter};
use crate::fixed_cost::{self, FixedSyntax};
use crate::sink::{Extent, Sink, Stop};
use crate::token::Parse;
use crate::{Error, Form, Format, Options, Token};

const MATCH: usize = 1;
const FILL: usize = 2;
const HEADER_BYTES: usize = 2;
/// Matches name their source modulo this.
pub(super) const RING: usize = 0x1000;
/// The longest match, and also how far before the end of its ring Okumura's compressor starts.
pub(super) const LOOKAHEAD: usize = 18;
/// Sonic 2's Z80 routine has its destination built in.
const SOUND_DRIVER: Convention = Convention { symbols: &[("zMusicData", "destination")], ..Convention::Z80 };

pub(crate) struct SaxmanHeaderless;

impl FixedSyntax for SaxmanHeaderless {
    const FORMAT: Format = Format::SaxmanHeaderless;
    const FACTS: &Facts = &Facts {
        shows_own_end: false,
        twin: Some(Format::Saxman),
        conventions: &[
            Convention {
                inputs: &[
                    ("a6", "source"),
                    ("a4", "destination"),
                    ("a5", "destination"),
                    ("d5", "0"),
                    ("d6", "0"),
                    ("d7", "packed_bytes + 1"),
                ],
                reads_past_end: 1,
                ..Convention::M68000
            },
            Convention { inputs: &[("hl", "source"), ("de", "destination"), ("bc", "packed_bytes")], ..SOUND_DRIVER },
        ],
        z80_is_sound_cpu: true,
        ..fixed_cost::FACTS
    };
    const FLAGS: FlagWord = FlagWord { bits: 8, high_bit_first: false, early: false };
    const FILL_LIMIT: usize = RING - 1;
    const ORIGINAL: Option<Encoder> = Some(|plain, _| okumura::compress(plain));
}

impl TokenSyntax for SaxmanHeaderless {
    const FORMS: &[Form] = &[
        Form::literal(1).costing(1, 0),
        Form::copy("match", 3..=18, 0xFFF).costing(1, 2),
        Form::fill(3..=18).costing(1, 2),
    ];

    fn read(packed: &[u8], _: &Options, sink: &mut impl Sink) -> Result<Extent, Stop> {
        read_to_end(packed, 0, sink)
    }

    fn write(parse: &Parse, _: &Options) -> Result<Vec<u8>, Error> {
        let mut writer = FlagWriter::new(&[], parse.tokens.len());
        let mut literals = &parse.literals[..];
        let mut position = 0;
        for (index, &token) in parse.tokens.iter().enumerate() {
            let length = token.length() as usize;
            match token {
                Token::Match { distance, .. } => write_match(&mut writer, position - distance as usize, length),
                Token::Fill { .. } if position >= Self::FILL_LIMIT => {
                    return Err(Error::BadToken { index, token, reason: "a fill cannot start that late" });
                }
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
pub(super) fn write_match(writer: &mut FlagWriter<SaxmanHeaderless>, source: usize, length: usize) {
    let stored = (source + RING - LOOKAHEAD) as u32;
    writer.bits(1, 0);
    writer.bytes([stored, stored >> 4 & 0xF0 | (length as u32 - 3)]);
}

fn read_to_end(packed: &[u8], offset: usize, sink: &mut impl Sink) -> Result<Extent, Stop> {
    let mut reader = FlagReader::<SaxmanHeaderless>::new(packed, offset);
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

impl FixedSyntax for Saxman {
    const FORMAT: Format = Format::Saxman;
    const FACTS: &Facts = &Facts {
        kin: &[Format::SaxmanHeaderless],
        twin: Some(Format::SaxmanHeaderless),
        conventions: &[Convention::M68000, SOUND_DRIVER],
        z80_is_sound_cpu: true,
        ..fixed_cost::FACTS
    };
    const FLAGS: FlagWord = SaxmanHeaderless::FLAGS;
    const FILL_LIMIT: usize = SaxmanHeaderless::FILL_LIMIT;
    const ORIGINAL: Option<Encoder> = Some(|plain, _| with_header(&okumura::compress(plain)?));
}

impl TokenSyntax for Saxman {
    const FORMS: &[Form] = SaxmanHeaderless::FORMS;

    fn read(packed: &[u8], _: &Options, sink: &mut impl Sink) -> Result<Extent, Stop> {
        let stream = &packed[..HEADER_BYTES + without_header(packed)?.len()];
        read_to_end(stream, HEADER_BYTES, sink).map_err(|stop| stop.explain(stream, sink).into())
    }

    fn write(parse: &Parse, options: &Options) -> Result<Vec<u8>, Error> {
        with_header(&SaxmanHeaderless::write(parse, options)?)
    }
}

/// The stream that the size at the start of `packed` promises.
pub(crate) fn without_header(packed: &[u8]) -> Result<&[u8], Error> {
    let (header, body) = packed.split_first_chunk().ok_or(Error::CutShort { offset: packed.len(), output_bytes: 0 })?;
    let promised = usize::from(u16::from_le_bytes(*header));
    body.get(..promised).ok_or(Error::PackedSizeLies { promised, available: body.len() })
}

pub(crate) fn with_header(body: &[u8]) -> Result<Vec<u8>, Error> {
    let size = u16::try_from(body.len()).map_err(|_| Error::StreamTooLarge { bytes: body.len() })?;
    Ok([&size.to_le_bytes(), body].concat())
}
