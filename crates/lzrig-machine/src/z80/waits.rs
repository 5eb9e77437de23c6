//! The wait states that real machines add to the Z80's machine cycles.

use std::ops::Range;
use std::sync::LazyLock;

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
        static DELAYS_48: LazyLock<Vec<u8>> = LazyLock::new(|| Ula::delays(14_335, 224, 312));
        static DELAYS_128: LazyLock<Vec<u8>> = LazyLock::new(|| Ula::delays(14_361, 228, 311));
        let ula = |delays: &'static [u8]| Waits::Ula(Ula { delays, now: (start_cycle % delays.len() as u64) as u32 });
        match machine {
            Machine::Bare => None,
            Machine::Spectrum48 => Some(ula(&DELAYS_48)),
            Machine::Spectrum128 => Some(ula(&DELAYS_128)),
            Machine::MegaDriveNtsc | Machine::MegaDrivePal => Some(Waits::BankWindow),
        }
    }

    /// The T-states of an instruction that made these accesses, fetches included.
    #[inline(always)]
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
    /// The delay of a contended cycle that starts at each T-state of the frame.
    delays: &'static [u8],
    /// The position in the frame.
    now: u32,
}

impl Ula {
    const CONTENDED: Range<u32> = 0x4000..0x8000;

    fn delays(first_contended: usize, line_length: usize, lines: usize) -> Vec<u8> {
        const PICTURE_LINES: usize = 192;
        let picture_line = [6, 5, 4, 3, 2, 1, 0, 0].repeat(16);
        let mut delays = vec![0; line_length * lines];
        for line in delays[first_contended..].chunks_mut(line_length).take(PICTURE_LINES) {
            line[..picture_line.len()].copy_from_slice(&picture_line);
        }
        delays
    }

    #[inline(always)]
    fn time(&mut self, shape: &Shape, accesses: &[Access], refresh_address: u32) -> u32 {
        let start = self.now;
        if Self::CONTENDED.contains(&refresh_address) || accesses.iter().any(|it| Self::CONTENDED.contains(&it.address))
        {
            for (cycle, access) in shape.bus_cycles.iter().zip(accesses) {
                self.occupy(access.address, 1, cycle.access_time());
                // Internal T-states leave the last address on the bus, and after an opcode fetch that is I and R.
                let held = if cycle.is_opcode_fetch { refresh_address } else { access.address };
                self.occupy(held, cycle.internal.into(), 1);
            }
        } else {
            self.now += u32::from(shape.cycles);
        }
        let elapsed = self.now - start;
        self.now = self.now.checked_sub(self.delays.len() as u32).unwrap_or(self.now);
        elapsed
    }

    /// Passes `count` cycles of `length` T-states, each of which the ULA may delay.
    fn occupy(&mut self, address: u32, count: u32, length: u32) {
        if Self::CONTENDED.contains(&address) {
            for _ in 0..count {
                // Past the table's end lies the next frame's top border.
                self.now += self.delays.get(self.now as usize).map_or(0, |&delay| delay.into()) + length;
            }
        } else {
            self.now += count * length;
        }
    }
}
