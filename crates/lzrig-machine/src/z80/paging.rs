//! The eight banks of RAM that a 128K Spectrum can page in at $C000.
//!
//! A call starts with bank 0 there, so the code and the source lie in bank 0. The stack and extra RAM are at their
//! addresses in every bank, each with contents of its own. The output lies in the bank that it is first written in.
//! Code, source and output never leave the address space, and are only hidden, so they can always be read from outside.

use std::ops::Range;

use super::ADDRESS_SPACE;
use crate::Region;
use crate::memory::Memory;
use crate::note::NoteKind;

pub(super) const WINDOW: Range<u32> = 0xC000..0x1_0000;

const BANK_BITS: u8 = 7;
const LOCK: u8 = 0x20;

#[derive(Default)]
pub(super) struct Banks {
    pub(super) current: u8,
    /// Banks 5 and 2 are always at $4000 and $8000 too. For them, how far below the window that is; otherwise 0.
    pub(super) distance_to_home: u32,
    is_locked: bool,
    output_bank: Option<u8>,
    /// The written bytes of each bank that is paged out, with their addresses.
    stored: [Vec<(u32, u8)>; 8],
}

impl Banks {
    /// A write to the paging port. The bits that choose the ROM and the screen change nothing that a routine can see.
    pub(super) fn write(&mut self, memory: &mut Memory<ADDRESS_SPACE>, value: u8) -> Option<NoteKind> {
        if self.is_locked {
            return None;
        }
        self.is_locked = value & LOCK != 0;
        self.select(memory, value & BANK_BITS)
    }

    /// Pages bank 0 in, as the caller does before each call.
    pub(super) fn restore(&mut self, memory: &mut Memory<ADDRESS_SPACE>) {
        self.is_locked = false;
        self.select(memory, 0);
    }

    /// Whether a bank that is paged out has a written byte at `address`.
    pub(super) fn holds_elsewhere(&self, address: u32) -> bool {
        self.stored.iter().flatten().any(|&(at, _)| at == address)
    }

    fn select(&mut self, memory: &mut Memory<ADDRESS_SPACE>, bank: u8) -> Option<NoteKind> {
        let leaving = std::mem::replace(&mut self.current, bank);
        if leaving == bank {
            return None;
        }
        self.distance_to_home = match bank {
            5 => WINDOW.start - 0x4000,
            2 => WINDOW.start - 0x8000,
            _ => 0,
        };
        if self.output_bank.is_none() && memory.has_output_in(&WINDOW) {
            self.output_bank = Some(leaving);
        }
        self.stored[usize::from(leaving)] = memory.take_variables(&WINDOW);
        for (address, value) in std::mem::take(&mut self.stored[usize::from(bank)]) {
            memory.load(address, &[value]);
        }
        memory.page_out(&WINDOW, |region| match region {
            Region::Code | Region::ReadOnlyCode | Region::Source => bank != 0,
            Region::Output => self.output_bank.is_some_and(|owner| owner != bank),
            Region::Ram | Region::Stack => false,
        });
        (leaving != 0 && self.output_bank == Some(leaving)).then_some(NoteKind::OutputInBank { bank: leaving })
    }
}
