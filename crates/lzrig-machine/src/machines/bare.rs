//! Each processor alone, with RAM everywhere.

use crate::Cpu;
use crate::description::{Area, Defaults, Description, Waits, Wiring, Zones};

pub(crate) static BARE: Description = Description {
    name: "bare",
    boots_from: None,
    z80: Some(alone(&[Area::ram("RAM", 0..0x1_0000)], &[0x100..0x1_0000], 0xFF00, 0xFF10)),
    m68000: Some(alone(&[Area::ram("RAM", 0..0x100_0000)], &[0x1000..0x100_0000], 0xFFFF_FE00, 0xFFFF_FE80)),
};

pub(crate) fn wiring(cpu: Cpu) -> &'static Wiring {
    BARE.wiring(cpu).expect("`bare` has both processors")
}

/// `free` leaves out the lowest addresses, where real machines keep their vectors.
const fn alone(areas: &'static [Area], free: Zones, stack: u32, scratch: u32) -> Wiring {
    Wiring {
        clock: None,
        areas,
        defaults: Defaults { code: free, source: free, ram: free, stack, scratch },
        spectrum_screen: Some(super::spectrum::SCREEN),
        accuracy: "Cycles are exact for the processor alone, with no wait states.",
        error_ppm: 0,
        waits: Waits::NONE,
    }
}
