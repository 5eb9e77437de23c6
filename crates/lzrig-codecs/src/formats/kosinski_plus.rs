//! Kosinski+, flamewing's rearrangement of Kosinski for faster decoding.

use crate::bits::{Descriptor, Reader, Stop, Writer};
use crate::format::{Extent, Syntax};
use crate::modules::{Modular, Packing};
use crate::sink::Sink;
use crate::token::Script;
use crate::{Error, Form, Format, Options, Token};

const SHORT: usize = 1;
const MEDIUM: usize = 2;
const LONG: usize = 3;
const END: usize = 4;

pub(crate) struct KosinskiPlus;

impl Syntax for KosinskiPlus {
    const FORMS: &[Form] = &[
        Form::literal(1).costing(1, 0),
        Form::copy("short-match", 2..=5, 0x100).costing(4, 1),
        Form::copy("medium-match", 3..=9, 0x2000).costing(2, 2),
        Form::copy("long-match", 10..=264, 0x2000).costing(2, 3),
        Form::end().costing(2, 3),
    ];
    const DESCRIPTOR: Descriptor = Descriptor { bits: 8, high_bit_first: true, early: false };

    fn read(packed: &[u8], _: &Options, sink: &mut impl Sink) -> Result<Extent, Error> {
        Self::read_at(packed, 0, sink).map(Extent::of).map_err(|stop| stop.explain(packed, sink))
    }

    fn write(script: &Script, _: &Options) -> Result<Vec<u8>, Error> {
        let mut writer = Writer::<Self>::new(&[], script.tokens.len());
        let mut literals = &script.literals[..];
        for &token in &script.tokens {
            let Token::Match { distance, length, form } = token else {
                writer.literal(&mut literals);
                continue;
            };
            let low = distance.wrapping_neg();
            let high = low >> 5 & 0xF8;
            writer.bits(2, (usize::from(form) != SHORT).into());
            match usize::from(form) {
                SHORT => {
                    writer.bytes([low]);
                    writer.bits(2, length - 2);
                }
                MEDIUM => writer.bytes([high | (10 - length), low]),
                _ => writer.bytes([high, low, length - 9]),
            }
        }
        writer.bits(2, 1);
        writer.bytes([0xF0, 0x00, 0x00]);
        Ok(writer.finish())
    }
}

impl Modular for KosinskiPlus {
    const PACKING: Packing =
        Packing { module_format: Format::KosinskiPlus, alignment: 1, misread: None, least_bytes: 0 };

    fn read_at(packed: &[u8], offset: usize, sink: &mut impl Sink) -> Result<usize, Stop> {
        let start = sink.position();
        let mut reader = Reader::<Self>::new(packed, offset);
        loop {
            reader.burst_of_literals(sink)?;
            if reader.bit()? {
                sink.literal(reader.offset(), reader.byte()?)?;
                continue;
            }
            let far = reader.bit()?;
            let offset = reader.offset();
            let (form, distance, length) = if far {
                let [high, low] = reader.pair()?;
                let distance = 0x2000 - ((high & 0xF8) << 5 | low);
                if high & 7 != 0 {
                    (MEDIUM, distance, 10 - (high & 7))
                } else if let count @ 1.. = reader.byte()? {
                    (LONG, distance, usize::from(count) + 9)
                } else {
                    sink.marker(offset, END);
                    return Ok(reader.offset());
                }
            } else {
                (SHORT, 0x100 - usize::from(reader.byte()?), reader.two_bits()? + 2)
            };
            sink.checked_copy(start, offset, form, distance, length)?;
        }
    }
}
