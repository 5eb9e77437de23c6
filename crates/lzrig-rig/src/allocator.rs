//! Shares out addresses. The rig places a call's parts with it, and the bootable images their loaders and data.

use std::ops::Range;

use lzrig_machine::description::Zones;

/// The addresses that are taken. Taken ranges may overlap.
#[derive(Clone, Debug, Default)]
pub struct Allocator {
    gap: u32,
    taken: Vec<Range<u32>>,
}

impl Allocator {
    /// An allocator that keeps `gap` bytes free on both sides of whatever is taken.
    pub fn with_gap(gap: u32) -> Self {
        Self { gap, taken: Vec::new() }
    }

    /// Marks bytes as taken, whether or not they were free.
    pub fn take(&mut self, address: u32, bytes: u32) {
        self.taken.push(address.saturating_sub(self.gap)..address.saturating_add(bytes).saturating_add(self.gap));
    }

    /// Frees whatever was taken around `address`.
    pub fn release(&mut self, address: u32) {
        self.taken.retain(|range| !range.contains(&address));
    }

    /// The free range that begins at `start` and ends by `limit`. It is empty if `start` is taken.
    pub fn free_from(&self, start: u32, limit: u32) -> Range<u32> {
        let above = self.taken.iter().filter(|range| range.end > start && !range.is_empty());
        start..above.map(|range| range.start).fold(limit, u32::min).max(start)
    }

    /// The free ranges in `zone` that start at a multiple of `alignment`, in rising order.
    fn free_in(&self, zone: &Range<u32>, alignment: u32) -> Vec<Range<u32>> {
        let mut starts: Vec<_> = self.taken.iter().map(|range| range.end).chain([zone.start]).collect();
        starts.retain(|start| zone.contains(start));
        starts.sort_unstable();
        let aligned = starts.into_iter().filter_map(|start| start.checked_next_multiple_of(alignment));
        aligned.map(|start| self.free_from(start, zone.end)).collect()
    }

    /// The lowest free address for `bytes` in the first zone that has one. It is not taken by asking.
    pub fn lowest(&self, bytes: u32, alignment: u32, zones: Zones) -> Option<u32> {
        let mut free = zones.iter().flat_map(|zone| self.free_in(zone, alignment));
        free.find(|range| range.len() >= bytes.max(1) as usize).map(|range| range.start)
    }

    /// As [`Self::lowest`], from the top of each zone.
    pub fn highest(&self, bytes: u32, alignment: u32, zones: Zones) -> Option<u32> {
        let mut free = zones.iter().flat_map(|zone| self.free_in(zone, alignment).into_iter().rev());
        let range = free.find(|range| range.len() >= bytes.max(1) as usize)?;
        Some((range.end - bytes.max(1)) / alignment * alignment)
    }

    /// The longest free range in any zone.
    pub fn widest(&self, alignment: u32, zones: Zones) -> Range<u32> {
        zones.iter().flat_map(|zone| self.free_in(zone, alignment)).max_by_key(Range::len).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_keep_to_their_zone_their_alignment_and_the_gap() {
        const ZONES: Zones = &[0x100..0x400, 0x1000..0x2000];
        let mut allocator = Allocator::with_gap(16);
        allocator.take(0x100, 0x80);
        allocator.take(0x3C0, 0x10);
        assert_eq!(allocator.lowest(8, 2, ZONES), Some(0x190));
        assert_eq!(allocator.lowest(8, 0x100, ZONES), Some(0x200));
        assert_eq!(allocator.highest(0x21, 2, ZONES), Some(0x38E));
        assert_eq!(allocator.lowest(0x221, 1, ZONES), Some(0x1000));
        assert_eq!(allocator.lowest(0x1001, 1, ZONES), None);
        assert_eq!(allocator.widest(1, ZONES), 0x1000..0x2000);
    }
}
