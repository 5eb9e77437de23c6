//! The wait states that a machine's wiring adds to the Z80's machine cycles.

use super::opcodes::Shape;
use crate::Access;
use crate::description::{Contention, Delay, Wiring};

/// Areas begin and end on pages of this many address bits.
const PAGE_BITS: u32 = 13;

pub(super) struct Timing {
    /// A bit for each contended page.
    contended: u8,
    fixed_waits: [u8; 8],
    contention: Option<Contention>,
    /// The position in the frame.
    now: u32,
}

impl Timing {
    /// `None` if the wiring adds nothing.
    pub(super) fn new(wiring: &Wiring, start_cycle: u64) -> Option<Timing> {
        let (mut contended, mut fixed_waits) = (0, [0; 8]);
        for (page, wait) in (0..).zip(&mut fixed_waits) {
            match wiring.area(page << PAGE_BITS).map_or(Delay::None, |area| area.delay) {
                Delay::None => {}
                Delay::Fixed(cycles) => *wait = cycles,
                Delay::Contended => contended |= 1 << page,
            }
        }
        let contention = wiring.waits.contention;
        let now = contention.map_or(0, |it| (start_cycle % u64::from(it.frame_length())) as u32);
        (contended != 0 || fixed_waits != [0; 8]).then_some(Timing { contended, fixed_waits, contention, now })
    }

    /// The T-states of an instruction that made these accesses, fetches included.
    #[inline(always)]
    pub(super) fn time(&mut self, shape: &Shape, accesses: &[Access], refresh_address: u32) -> u32 {
        let Some(contention) = &self.contention else {
            let wait = |access: &Access| u32::from(self.fixed_waits[(access.address >> PAGE_BITS) as usize % 8]);
            return u32::from(shape.cycles) + accesses.iter().map(wait).sum::<u32>();
        };
        let is_contended = |address: u32| self.contended >> (address >> PAGE_BITS & 7) & 1 != 0;
        let mut now = self.now;
        if is_contended(refresh_address) || accesses.iter().any(|access| is_contended(access.address)) {
            // Passes `count` cycles of `length` T-states, each of which the video chip may delay.
            let mut occupy = |address, count: u32, length: u32| {
                if is_contended(address) {
                    (0..count).for_each(|_| now += contention.delay(now) + length);
                } else {
                    now += count * length;
                }
            };
            for (cycle, access) in shape.bus_cycles.iter().zip(accesses) {
                occupy(access.address, 1, cycle.access_time());
                // Internal T-states leave the last address on the bus, and after an opcode fetch that is I and R.
                occupy(if cycle.is_opcode_fetch { refresh_address } else { access.address }, cycle.internal.into(), 1);
            }
        } else {
            now += u32::from(shape.cycles);
        }
        let elapsed = now - self.now;
        self.now = now.checked_sub(contention.frame_length()).unwrap_or(now);
        elapsed
    }
}

impl Contention {
    fn frame_length(&self) -> u32 {
        self.line_length * self.lines
    }

    /// The delay of a contended cycle that starts at `now`. Past the frame's end lies the next one's top border.
    #[inline(always)]
    fn delay(&self, now: u32) -> u32 {
        let in_picture = now.wrapping_sub(self.first);
        if in_picture >= 192 * self.line_length {
            return 0;
        }
        let in_line = in_picture % self.line_length;
        if in_line < 128 { self.pattern[in_line as usize % 8].into() } else { 0 }
    }
}
