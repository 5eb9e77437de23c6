//! The wait states that real machines add to the Z80's machine cycles.

use std::ops::Range;

use super::opcodes::Shape;
use crate::machine::BANK_WINDOW;
use crate::{Access, Machine};

/// The average time that the Mega Drive's Z80 waits for the 68000's bus.
const BANK_WINDOW_DELAY: u32 = 3;

pub(super) enum Waits {
    Ula(Ula),
    BankWindow,
}

impl Waits {
    pub(super) fn new(machine: Machine, start_cycle: u64) -> Option<Waits> {
        let ula = |first_contended, line: u32, lines: u32| {
            let frame = line * lines;
            Waits::Ula(Ula { first_contended, line, frame, now: (start_cycle % u64::from(frame)) as u32 })
        };
        match machine {
            Machine::Bare => None,
            Machine::Spectrum48 => Some(ula(14_335, 224, 312)),
            Machine::Spectrum128 => Some(ula(14_361, 228, 311)),
            Machine::MegaDriveNtsc | Machine::MegaDrivePal => Some(Waits::BankWindow),
        }
    }

    /// The T-states of an instruction that made these accesses, fetches included.
    pub(super) fn time(&mut self, shape: &Shape, accesses: &[Access], refresh_address: u32) -> u32 {
        match self {
            Waits::Ula(ula) => ula.time(shape, accesses, refresh_address),
            Waits::BankWindow => {
                let banked = accesses.iter().filter(|access| BANK_WINDOW.contains(&access.address)).count();
                u32::from(shape.cycles) + BANK_WINDOW_DELAY * banked as u32
            }
        }
    }
}

/// The Spectrum's video chip. While it draws, it holds the Z80's clock whenever the bus shows a contended address.
pub(super) struct Ula {
    first_contended: u32,
    line: u32,
    frame: u32,
    /// The position in the frame.
    now: u32,
}

impl Ula {
    const CONTENDED: Range<u32> = 0x4000..0x8000;
    const PICTURE_LINES: u32 = 192;
    const PICTURE_WIDTH: u32 = 128;

    fn time(&mut self, shape: &Shape, accesses: &[Access], refresh_address: u32) -> u32 {
        let start = self.now;
        for (cycle, access) in shape.bus_cycles.iter().zip(accesses) {
            self.occupy(access.address, 1, cycle.access_time());
            // Internal T-states leave the last address on the bus, and after an opcode fetch that is I and R.
            let held = if cycle.is_opcode_fetch { refresh_address } else { access.address };
            self.occupy(held, cycle.internal.into(), 1);
        }
        let elapsed = self.now - start;
        if self.now >= self.frame {
            self.now -= self.frame;
        }
        elapsed
    }

    /// Passes `count` cycles of `length` T-states, each of which the ULA may delay.
    fn occupy(&mut self, address: u32, count: u32, length: u32) {
        if Self::CONTENDED.contains(&address) {
            for _ in 0..count {
                self.now += self.delay() + length;
            }
        } else {
            self.now += count * length;
        }
    }

    fn delay(&self) -> u32 {
        let since = self.now.wrapping_sub(self.first_contended);
        if since >= Self::PICTURE_LINES * self.line {
            return 0;
        }
        let column = since % self.line;
        if column < Self::PICTURE_WIDTH { 6u32.saturating_sub(column % 8) } else { 0 }
    }
}
