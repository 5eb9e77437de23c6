//! Questions about an instruction that the core's decoder can answer without running it.

use ::m68000::addressing_modes::{AddressingMode, BriefExtensionWord};
use ::m68000::instruction::{Instruction, Operands, Size};
use ::m68000::isa::Isa;
use ::m68000::{MemoryAccess, Registers};

use super::bus::Bus;

/// Read-only memory that never fails, for the decoder.
struct Words<F>(F);

impl<F: Fn(u32) -> u16> MemoryAccess for Words<F> {
    fn get_byte(&mut self, _: u32) -> Option<u8> {
        None
    }

    fn get_word(&mut self, address: u32) -> Option<u16> {
        Some(self.0(address))
    }

    fn set_byte(&mut self, _: u32, _: u8) -> Option<()> {
        None
    }

    fn set_word(&mut self, _: u32, _: u16) -> Option<()> {
        None
    }

    fn reset_instruction(&mut self) {}
}

fn decode(opcode: u16, address: u32, word_at: impl Fn(u32) -> u16) -> (Instruction, u32) {
    let address = address & !1;
    let mut words = Words(word_at);
    let mut extensions = words.iter_u16(address.wrapping_add(2));
    let instruction = Instruction::from_opcode(opcode, address, &mut extensions);
    (instruction, extensions.next_addr.wrapping_sub(address))
}

pub(super) fn instruction_at(bus: &Bus, address: u32) -> (Instruction, u32) {
    decode(bus.memory.peek_word(address), address, |address| bus.memory.peek_word(address))
}

/// An instruction's length in bytes, which on the 68000 depends on its first word alone.
pub(super) fn length(opcode: u16) -> u32 {
    if is_illegal(opcode) { 2 } else { decode(opcode, 0, |_| 0).1 }
}

pub(super) fn is_illegal(opcode: u16) -> bool {
    // The core runs `movem` to `(an)+` and from `-(an)`.
    matches!(Isa::from(opcode), Isa::Unknown | Isa::Illegal) || matches!(opcode & 0xFFB8, 0x4898 | 0x4CA0)
}

pub(super) fn text(bus: &Bus, address: u32) -> String {
    let opcode = bus.memory.peek_word(address);
    if is_illegal(opcode) {
        return format!("dc.w ${opcode:04X}");
    }
    let text = instruction_at(bus, address).0.disassemble().to_lowercase().replace("0x", "$").replace(", ", ",");
    // The core prints a branch's displacement and then `<target>`. Only the target is kept.
    match text.strip_suffix('>').and_then(|branch| branch.split_once(" <")) {
        Some((start, target)) => start.trim_end_matches(|c: char| c == '-' || c.is_ascii_digit()).to_owned() + target,
        None => text,
    }
}

/// The address that a mode without side effects names.
pub(super) fn control_address(mode: AddressingMode, registers: &Registers) -> Option<u32> {
    let indexed = |base: u32, BriefExtensionWord(word): BriefExtensionWord| {
        let number = (word >> 12 & 7) as u8;
        let index = if word & 0x8000 == 0 { registers.d[usize::from(number)].0 } else { registers.a(number) };
        let index = if word & 0x0800 == 0 { index as i16 as u32 } else { index };
        base.wrapping_add(index).wrapping_add(word as i8 as u32)
    };
    match mode {
        AddressingMode::Ari(number) => Some(registers.a(number)),
        AddressingMode::Ariwd(number, displacement) => Some(registers.a(number).wrapping_add(displacement as u32)),
        AddressingMode::Ariwi8(number, extension) => Some(indexed(registers.a(number), extension)),
        AddressingMode::AbsShort(address) => Some(address as i16 as u32),
        AddressingMode::AbsLong(address) => Some(address),
        AddressingMode::Pciwd(pc, displacement) => Some(pc.wrapping_add(displacement as u32)),
        AddressingMode::Pciwi8(pc, extension) => Some(indexed(pc, extension)),
        _ => None,
    }
}

/// The odd address behind an address error, which the core does not report. `registers` are as the core left them.
pub(super) fn odd_address(instruction: &Instruction, registers: &Registers) -> u32 {
    use AddressingMode::{Ari, Ariwpo, Ariwpr};

    let isa = Isa::from(instruction.opcode);
    let (size, modes) = match instruction.operands {
        _ if matches!(isa, Isa::Jsr | Isa::Pea | Isa::Bsr | Isa::Link) => (Size::Long, [Ariwpr(7); 2]),
        // `movem` checks before it moves its register.
        Operands::DirectionSizeEffectiveAddressList(_, size, Ariwpr(number), _) => {
            return registers.a(number).wrapping_sub(size as u32);
        }
        Operands::DirectionSizeEffectiveAddressList(_, size, Ariwpo(number), _) => (size, [Ari(number); 2]),
        Operands::SizeEffectiveAddressEffectiveAddress(size, destination, source) => (size, [source, destination]),
        // `addx`, `subx` and `cmpm` move both registers before they check either.
        Operands::RegisterSizeModeRegister(destination, size, _, source) if source == destination => {
            return registers.a(source).wrapping_add(size as u32);
        }
        Operands::RegisterSizeRegister(destination, size, source) if source == destination => {
            return registers.a(source).wrapping_sub(2 * size as u32);
        }
        Operands::RegisterSizeModeRegister(destination, size, _, source) => (size, [source, destination].map(Ariwpr)),
        Operands::RegisterSizeRegister(destination, size, source) => (size, [source, destination].map(Ariwpo)),
        Operands::SizeEffectiveAddressImmediate(size, mode, _)
        | Operands::SizeEffectiveAddress(size, mode)
        | Operands::SizeRegisterEffectiveAddress(size, _, mode)
        | Operands::DirectionSizeEffectiveAddressList(_, size, mode, _)
        | Operands::DataSizeEffectiveAddress(_, size, mode)
        | Operands::RegisterDirectionSizeEffectiveAddress(_, _, size, mode)
        | Operands::RegisterSizeEffectiveAddress(_, size, mode) => (size, [mode; 2]),
        Operands::EffectiveAddress(mode)
        | Operands::RegisterEffectiveAddress(_, mode)
        | Operands::DirectionEffectiveAddress(_, mode) => (Size::Word, [mode; 2]),
        _ if matches!(isa, Isa::Rte | Isa::Rtr) => (Size::Word, [Ariwpo(7); 2]),
        _ => (Size::Long, [Ariwpo(7); 2]),
    };
    let mut addresses = modes.into_iter().filter_map(|mode| match mode {
        Ariwpo(number) => Some(registers.a(number).wrapping_sub(size as u32)),
        Ariwpr(number) => Some(registers.a(number)),
        _ => control_address(mode, registers),
    });
    addresses.find(|address| address & 1 != 0).unwrap_or(registers.sp())
}
