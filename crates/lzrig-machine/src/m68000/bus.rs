//! The 68000's view of memory, with the waits that its wiring describes.

use ::m68000::MemoryAccess;

use super::ADDRESS_SPACE;
use crate::description::{Delay, Wiring};
use crate::machines::bare;
use crate::memory::Memory;
use crate::{Cpu, FaultKind};

/// What the wiring says of one 64 KB page. No two areas share a page.
#[derive(Clone, Copy, Default)]
struct Page {
    wait: u8,
    takes_bytes_only: bool,
}

pub(super) struct Bus {
    pub(super) memory: Memory<ADDRESS_SPACE>,
    pub(super) wiring: &'static Wiring,
    pages: [Page; 256],
    /// The last two bytes read. Some corrections need an instruction's operand, and the core does not keep it.
    pub(super) last_read: u16,
    /// The current instruction's waits on slow memory.
    pub(super) waits: u32,
    since_refresh: u32,
}

impl Bus {
    pub(super) fn new() -> Bus {
        let (wiring, pages) = (bare::wiring(Cpu::M68000), [Page::default(); 256]);
        Bus { memory: Memory::new(), wiring, pages, last_read: 0, waits: 0, since_refresh: 0 }
    }

    pub(super) fn reset(&mut self, wiring: &'static Wiring, start_cycle: u64) {
        (self.wiring, self.waits) = (wiring, 0);
        self.pages.fill(Page::default());
        for area in wiring.areas {
            let wait = match area.delay {
                Delay::Fixed(cycles) => cycles,
                Delay::None | Delay::Contended => 0,
            };
            let pages = area.addresses.start as usize >> 16..=(area.addresses.end as usize - 1) >> 16;
            self.pages[pages].fill(Page { wait, takes_bytes_only: area.takes_bytes_only });
        }
        self.since_refresh = wiring.waits.refresh.map_or(0, |it| (start_cycle % u64::from(it.interval)) as u32);
    }

    /// Adds the machine's stalls to the cycles of the instruction that has just run.
    #[inline(always)]
    pub(super) fn add_waits(&mut self, cycles: u32) -> u32 {
        let mut cycles = cycles + std::mem::take(&mut self.waits);
        if let Some(refresh) = self.wiring.waits.refresh {
            self.since_refresh += cycles;
            while self.since_refresh >= refresh.interval {
                self.since_refresh -= refresh.interval;
                cycles += refresh.stall;
            }
        }
        cycles
    }

    #[inline(always)]
    fn page(&self, address: u32) -> Page {
        self.pages[usize::from((address >> 16) as u8)]
    }

    #[inline(always)]
    fn start_byte(&mut self, address: u32) {
        self.waits += u32::from(self.page(address).wait);
    }

    #[inline(always)]
    fn start_word(&mut self, address: u32) -> Option<()> {
        if self.page(address).takes_bytes_only {
            let address = Memory::<ADDRESS_SPACE>::wrap(address);
            return self.memory.refuse(FaultKind::WordAccessToZ80Ram { address });
        }
        Some(())
    }
}

impl MemoryAccess for Bus {
    #[inline]
    fn get_byte(&mut self, address: u32) -> Option<u8> {
        self.start_byte(address);
        let byte = self.memory.read(address)?;
        self.last_read = self.last_read << 8 | u16::from(byte);
        Some(byte)
    }

    #[inline(always)]
    fn get_word(&mut self, address: u32) -> Option<u16> {
        // The core panics if the fetch of an extension word fails, so the fault waits for the instruction's end.
        self.start_word(address);
        self.last_read = self.memory.read_word(address)?;
        Some(self.last_read)
    }

    #[inline]
    fn set_byte(&mut self, address: u32, value: u8) -> Option<()> {
        self.start_byte(address);
        self.memory.write(address, value)
    }

    #[inline]
    fn set_word(&mut self, address: u32, value: u16) -> Option<()> {
        self.start_word(address)?;
        self.memory.write(address, (value >> 8) as u8)?;
        self.memory.write(address | 1, value as u8)
    }

    fn reset_instruction(&mut self) {}
}
