//! Shares out a machine's memory, by the addresses that the loader's processor sees.

use std::collections::BTreeMap;
use std::ops::Range;

use lzrig_machine::Machine;

use crate::error::{Error, Result};
use crate::text::counted;

/// Address ranges, best first.
pub(super) type Zones = &'static [(u32, u32)];

pub(super) struct Memory {
    machine: Machine,
    /// Where the image's bytes can lie.
    storage: Zones,
    /// What must last from start to end, and its name.
    kept: Vec<(Range<u32>, &'static str)>,
    /// What the routine uses. One call's ranges may overlap another's.
    lent: Vec<Range<u32>>,
    pub contents: BTreeMap<u32, Vec<u8>>,
}

fn overlap(one: &Range<u32>, other: &Range<u32>) -> bool {
    one.start.max(other.start) < one.end.min(other.end)
}

fn span(address: u32, bytes: u32) -> Range<u32> {
    address..address.saturating_add(bytes)
}

impl Memory {
    pub(super) fn new(machine: Machine, storage: Zones) -> Self {
        Self { machine, storage, kept: Vec::new(), lent: Vec::new(), contents: BTreeMap::new() }
    }

    pub(super) fn keep(&mut self, what: &'static str, address: u32, bytes: u32) {
        self.kept.push((span(address, bytes), what));
    }

    pub(super) fn lend(&mut self, what: &str, address: u32, bytes: u32) -> Result<()> {
        let range = span(address, bytes);
        if let Some((kept, holder)) = self.kept.iter().find(|(kept, _)| overlap(kept, &range)) {
            let (first, last) = (kept.start, kept.end - 1);
            return Err(Error::data(format!(
                "the {what} cannot lie at ${address:X}: the image needs ${first:X} to ${last:X} for its {holder}"
            )));
        }
        self.lent.push(range);
        Ok(())
    }

    /// Whether the image has these bytes at `address`, or nothing in their way.
    pub(super) fn can_hold(&self, address: u32, bytes: &[u8]) -> bool {
        let range = span(address, bytes.len() as u32);
        let is_in_the_way = |(&at, held): (&u32, &Vec<u8>)| {
            overlap(&span(at, held.len() as u32), &range) && (at, &held[..]) != (address, bytes)
        };
        !self.contents.iter().any(is_in_the_way)
    }

    /// Puts bytes wherever there is room, unless the image has them already.
    pub(super) fn store(&mut self, what: &'static str, bytes: &[u8], alignment: u32) -> Result<u32> {
        let is_the_same = |(at, held): &(&u32, &Vec<u8>)| at.is_multiple_of(alignment) && held[..] == *bytes;
        if let Some((&address, _)) = self.contents.iter().find(is_the_same) {
            return Ok(address);
        }
        let address = self.lowest(what, bytes.len() as u32, alignment, self.storage)?;
        self.keep(what, address, (bytes.len() as u32).max(1));
        self.contents.insert(address, bytes.to_vec());
        Ok(address)
    }

    /// The lowest free place in the first zone that has one.
    pub(super) fn lowest(&self, what: &str, bytes: u32, alignment: u32, zones: Zones) -> Result<u32> {
        let in_zone = |&(low, high): &(u32, u32)| {
            let starts = self.taken().map(|range| range.end).chain([low]);
            let starts = starts.filter_map(|start| start.checked_next_multiple_of(alignment));
            starts.filter(|&start| self.is_free(span(start, bytes.max(1)), low..high)).min()
        };
        zones.iter().find_map(in_zone).ok_or_else(|| self.no_room(what, bytes))
    }

    pub(super) fn highest(&self, what: &str, bytes: u32, alignment: u32, zones: Zones) -> Result<u32> {
        let in_zone = |&(low, high): &(u32, u32)| {
            let ends = self.taken().map(|range| range.start).chain([high]);
            let starts = ends.filter_map(|end| end.checked_sub(bytes.max(1))).map(|start| start - start % alignment);
            starts.filter(|&start| self.is_free(span(start, bytes.max(1)), low..high)).max()
        };
        zones.iter().find_map(in_zone).ok_or_else(|| self.no_room(what, bytes))
    }

    fn taken(&self) -> impl Iterator<Item = &Range<u32>> {
        self.kept.iter().map(|(range, _)| range).chain(&self.lent)
    }

    fn is_free(&self, range: Range<u32>, zone: Range<u32>) -> bool {
        zone.start <= range.start && range.end <= zone.end && !self.taken().any(|taken| overlap(taken, &range))
    }

    pub(super) fn no_room(&self, what: &str, bytes: u32) -> Error {
        Error::data(format!(
            "the image has no room on {} for {} of {what}; give it fewer or smaller files",
            self.machine,
            counted(bytes, "byte")
        ))
    }
}
