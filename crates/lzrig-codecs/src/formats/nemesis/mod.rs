//! Nemesis: tiles as runs of pixels, with a prefix code for the common runs.

mod colour;
mod events;
mod samples;
mod search;
mod sega;
mod stream;

use self::search::{RunPrices, Tiles};
use self::stream::{ROW_BYTES, ROW_PIXELS, TILE_BYTES, TileHeader, size_word};
use crate::codec::{Codec, Costs, ElementSyntax, Encoder, View};
use crate::facts::{Convention, Effort, Facts, Sizes};
use crate::suite::{Random, Sample};
use crate::{Decoded, Element, Error, Kind, Options};

/// Where all three Sonic games keep the routine's table of codes.
const TABLE_ADDRESS: &str = "$FFFFAA00";
/// The games' routine has a second entry, for video memory, so its source does not assemble without this.
const PORT_ADDRESS: &str = "$C00000";

const SEARCH: Effort = Effort { is_exact: false, memory_per_byte: 48 };

static FACTS: Facts = Facts {
    unit: 2,
    sizes: Sizes {
        least: TILE_BYTES,
        most: 0x7FFF * TILE_BYTES,
        multiple: TILE_BYTES,
        reason: "it holds whole tiles of 32 bytes, and at least one",
    },
    kept_alignment: 2,
    conventions: &[Convention {
        inputs: &[("a0", "source"), ("a4", "destination")],
        symbols: &[
            ("v_ngfx_buffer", TABLE_ADDRESS),
            ("Decomp_Buffer", TABLE_ADDRESS),
            ("Nem_code_table", TABLE_ADDRESS),
            ("vdp_data_port", PORT_ADDRESS),
            ("VDP_data_port", PORT_ADDRESS),
        ],
        // The original reads two bytes ahead, and a routine that reads whole words may take one more.
        reads_past_end: 3,
        memory: &[(TABLE_ADDRESS, 512)],
        ..Convention::M68000
    }],
    size_search: SEARCH,
    cycle_search: SEARCH,
    ..Facts::USUAL
};

pub(crate) struct Nemesis;

fn header_within_limit(packed: &[u8], options: &Options) -> Result<TileHeader, Error> {
    let (header, limit) = (TileHeader::read(packed)?, options.output_limit());
    if header.output_bytes() > limit { Err(Error::OutputTooLarge { limit }) } else { Ok(header) }
}

impl Codec for Nemesis {
    fn facts(&self) -> &'static Facts {
        &FACTS
    }

    fn decode(&self, packed: &[u8], options: &Options) -> Result<Decoded, Error> {
        let (bytes, packed_bytes) = header_within_limit(packed, options)?.decode(packed)?;
        Ok(Decoded::new(bytes, packed_bytes))
    }

    fn encode(&self, plain: &[u8], _: &Options) -> Result<Vec<u8>, Error> {
        Ok(Tiles::of(plain).encode(&RunPrices::for_size()))
    }

    fn original(&self) -> Option<Encoder> {
        Some(|plain, _| Ok(sega::encode(plain)))
    }

    fn original_padding(&self, packed: &[u8]) -> usize {
        sega::adds_a_zero_to(packed).into()
    }

    fn view(&self) -> View {
        View::Elements(&Nemesis)
    }

    fn costs(&self) -> Costs {
        Costs::Events(&Nemesis)
    }

    fn boundaries(&self) -> Vec<Sample> {
        samples::boundaries()
    }

    fn conformance(&self, _: &Options) -> Vec<Sample> {
        samples::conformance()
    }

    fn random_stream(&self, random: &mut Random, output_bytes: usize, _: &Options) -> Vec<u8> {
        samples::random_stream(random, FACTS.sizes.at_most(output_bytes).unwrap_or(TILE_BYTES) / TILE_BYTES)
    }
}

/// A run need not fill a byte, and routines write whole rows, so the elements are rows. Each stands where the run
/// with its first pixel does.
impl ElementSyntax for Nemesis {
    fn elements(&self, packed: &[u8], options: &Options) -> Result<Vec<Element>, Error> {
        let header = header_within_limit(packed, options)?;
        let table = Element {
            form: "code-table",
            kind: Kind::Skip,
            packed_offset: 0,
            output_offset: 0,
            output_bytes: 0,
            token: None,
        };
        let coded_row = Element { form: "coded-row", kind: Kind::Fill, output_bytes: ROW_BYTES, ..table };
        let (mut elements, rows) = (vec![table], header.output_bytes() / ROW_BYTES);
        header.read_runs(packed, |placed| {
            let end = placed.pixel + usize::from(placed.code.run.pixels);
            for row in placed.pixel / ROW_PIXELS..end.div_ceil(ROW_PIXELS).min(rows) {
                if row + 1 == elements.len() {
                    let (packed_offset, output_offset) = (placed.bit_offset / 8, row * ROW_BYTES);
                    elements.push(Element { packed_offset, output_offset, ..coded_row });
                }
                if placed.code.is_inline() {
                    elements[row + 1] = Element { form: "inline-row", kind: Kind::Literal, ..elements[row + 1] };
                }
            }
        })?;
        Ok(elements)
    }

    fn cut(&self, packed: &[u8], output_bytes: usize) -> Option<Vec<u8>> {
        let mut header = TileHeader::read(packed).ok()?;
        header.tiles = output_bytes.div_ceil(TILE_BYTES).clamp(1, header.tiles);
        let end = header.read_runs(packed, |_| {}).ok()?;
        Some([&size_word(header.is_xor, header.tiles), &packed[2..end]].concat())
    }
}
