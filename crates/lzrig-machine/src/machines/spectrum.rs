//! The ZX Spectrum's models.

use crate::Clock;
use crate::description::{Area, Contention, Defaults, Delay, Description, Medium, Waits, Wiring, Zones};

pub(super) const SCREEN: u32 = 0x4000;

const AREAS: &[Area] = &[
    Area::rom("ROM", 0..SCREEN),
    Area::ram("contended RAM", SCREEN..0x8000).delayed(Delay::Contended),
    Area::ram("RAM", 0x8000..0x1_0000),
];

/// Uncontended memory first, and the screen last.
const RAM: Zones = &[0x8000..0x1_0000, 0x5B00..0x1_0000, SCREEN..0x1_0000];

const ULA_PATTERN: [u8; 8] = [6, 5, 4, 3, 2, 1, 0, 0];

pub(crate) static SPECTRUM_48: Description = spectrum(
    "spectrum48",
    3_500_000.0,
    Contention { first: 14_335, line_length: 224, lines: 312, pattern: ULA_PATTERN },
);

pub(crate) static SPECTRUM_128: Description = spectrum(
    "spectrum128",
    3_546_900.0,
    Contention { first: 14_361, line_length: 228, lines: 311, pattern: ULA_PATTERN },
);

const fn spectrum(name: &'static str, hertz: f64, contention: Contention) -> Description {
    let z80 = Wiring {
        clock: Some(Clock { hertz, cycles_per_frame: (contention.line_length * contention.lines) as f64 }),
        areas: AREAS,
        defaults: Defaults { code: RAM, source: RAM, ram: RAM, stack: 0xFF00, scratch: 0xFF10 },
        spectrum_screen: Some(SCREEN),
        accuracy: "Cycles and ULA contention are exact to the T-state, with interrupts off.",
        error_ppm: 0,
        waits: Waits { contention: Some(contention), ..Waits::NONE },
    };
    Description { name, boots_from: Some(Medium::SpectrumTape), z80: Some(z80), m68000: None }
}
