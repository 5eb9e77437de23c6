//! Which banks of a Z80 program are in view while the routine runs.

use std::ops::Range;

use lzrig_machine::copier_header_bytes;

use crate::image::{Segment, without};

const BANK_BYTES: u32 = 0x4000;
/// The slots of a Sega cartridge. After a reset, each holds the bank of its own number.
const SLOTS: u32 = 3;

/// The entry's bank in its slot, and in the other slots the banks that a reset leaves there.
#[derive(Clone, Copy)]
pub(super) struct Paging {
    bank: u32,
    slot: u32,
}

impl Paging {
    /// `entry` has its bank above its 16 bits. Bank 0 stands for code that is not switched.
    pub(super) fn for_entry(entry: u32) -> Self {
        Self { bank: entry >> 16, slot: (entry & 0xFFFF) / BANK_BYTES }
    }

    fn bank_in(self, slot: u32) -> u32 {
        if self.bank > 0 && slot == self.slot { self.bank } else { slot }
    }

    /// The 16-bit address of a label, if its bank is in view.
    pub(super) fn address_of(self, label: u32) -> Option<u32> {
        let Self { bank, slot } = Self::for_entry(label);
        let is_in_view = self.bank_in(slot) == if bank == 0 { slot } else { bank };
        (is_in_view || slot >= SLOTS).then_some(label & 0xFFFF)
    }

    /// What is in view of a cartridge, as one section for each slot.
    pub(super) fn of_cartridge(self, file: &[u8]) -> Vec<Segment> {
        let banks = file[copier_header_bytes(file)..].chunks(BANK_BYTES as usize);
        let bank_in = |slot| banks.clone().nth(self.bank_in(slot) as usize);
        (0..SLOTS).filter_map(|slot| Some(Segment::code(slot * BANK_BYTES, bank_in(slot)?.to_vec()))).collect()
    }

    /// What is in view of runs of bytes whose addresses have their banks above their 16 bits.
    pub(super) fn of_runs(self, runs: Vec<Segment>) -> Vec<Segment> {
        let in_bank = |bank| runs.iter().filter(move |run| run.address >> 16 == bank);
        let moved = |run: &Segment| Segment::code(run.address & 0xFFFF, run.bytes.clone());
        let switched: Vec<_> = in_bank(self.bank).filter(|_| self.bank > 0).map(moved).collect();
        let hidden: Vec<_> = switched.iter().map(Segment::addresses).collect();
        let fixed = in_bank(0).flat_map(|run| without(run.addresses(), &hidden).into_iter().map(|part| run.part(part)));
        fixed.chain(switched.iter().cloned()).collect()
    }
}

/// A cartridge that fills every slot leaves no room for the stream. So the last slot that the routine does not reach
/// is left empty, as if the game had switched the stream's bank in.
pub(super) fn free_a_slot(slots: &mut Vec<Segment>, reached: &[Range<u32>]) {
    let is_unreached = |slot: &Segment| {
        let Range { start, end } = slot.addresses();
        !slot.is_variables() && start > 0 && reached.iter().all(|range| range.end <= start || end <= range.start)
    };
    if slots.iter().any(|slot| slot.address == (SLOTS - 1) * BANK_BYTES && !slot.is_variables())
        && let Some(index) = slots.iter().rposition(is_unreached)
    {
        slots.remove(index);
    }
}
