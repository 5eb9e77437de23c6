//! The 68000's view of memory, and the wait states of the Mega Drive.

use ::m68000::MemoryAccess;

use super::ADDRESS_SPACE;
use crate::machine::Z80_RAM;
use crate::memory::Memory;
use crate::{FaultKind, Machine};

/// The Mega Drive stalls the 68000 for `REFRESH_STALL` cycles after every `REFRESH_INTERVAL` cycles of work.
const REFRESH_INTERVAL: u32 = 128;
const REFRESH_STALL: u32 = 2;
const Z80_RAM_WAIT: u32 = 1;

pub(super) struct Bus {
    pub(super) memory: Memory<ADDRESS_SPACE>,
    pub(super) is_mega_drive: bool,
    /// The last two bytes read. Some corrections need an instruction's operand, and the core does not keep it.
    pub(super) last_read: u16,
    /// The current instruction's waits on Z80 RAM.
    pub(super) waits: u32,
    since_refresh: u32,
}

impl Bus {
    pub(super) fn new() -> Bus {
        Bus { memory: Memory::new(), is_mega_drive: false, last_read: 0, waits: 0, since_refresh: 0 }
    }

    pub(super) fn reset(&mut self, machine: Machine, start_cycle: u64) {
        self.is_mega_drive = machine.is_mega_drive();
        self.waits = 0;
        self.since_refresh = (start_cycle % u64::from(REFRESH_INTERVAL)) as u32;
    }

    /// Adds the machine's stalls to the cycles of the instruction that has just run.
    #[inline(always)]
    pub(super) fn add_waits(&mut self, cycles: u32) -> u32 {
        if !self.is_mega_drive {
            return cycles;
        }
        let cycles = cycles + std::mem::take(&mut self.waits);
        let worked = self.since_refresh + cycles;
        self.since_refresh = worked % REFRESH_INTERVAL;
        cycles + worked / REFRESH_INTERVAL * REFRESH_STALL
    }

    #[inline(always)]
    fn is_z80_ram(&self, address: u32) -> bool {
        self.is_mega_drive && Z80_RAM.contains(&Memory::<ADDRESS_SPACE>::wrap(address))
    }

    #[inline(always)]
    fn start_byte(&mut self, address: u32) {
        if self.is_z80_ram(address) {
            self.waits += Z80_RAM_WAIT;
        }
    }

    #[inline(always)]
    fn start_word(&mut self, address: u32) -> Option<()> {
        if self.is_z80_ram(address) {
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
