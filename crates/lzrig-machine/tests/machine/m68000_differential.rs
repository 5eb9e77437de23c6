//! All 65,536 opcode words, from seeded random states, against the `m68k` crate: state, writes and cycles.

use std::collections::BTreeMap;

use fastrand::Rng;
use lzrig_machine::{Cpu, FaultKind, Machine, Processor, Register, with_processor};
use m68k::{AddressBus, CpuCore, CpuType, StepResult};

use crate::register;

const ROUNDS: usize = 2;
const ADDRESS_MASK: u32 = 0xFF_FFFF;
const N: u16 = 8;
const Z: u16 = 4;
const V: u16 = 2;
const C: u16 = 1;
const PC: u32 = 0x12_3456;

/// Memory that makes up each byte when it is first read.
#[derive(Default)]
struct Bus {
    random: Rng,
    is_even: bool,
    initial: BTreeMap<u32, u8>,
    writes: BTreeMap<u32, u8>,
}

impl AddressBus for Bus {
    fn read_byte(&mut self, address: u32) -> u8 {
        let address = address & ADDRESS_MASK;
        let mask = if self.is_even && address % 2 == 1 { 0xFE } else { 0xFF };
        let initial = *self.initial.entry(address).or_insert_with(|| self.random.u8(..) & mask);
        self.writes.get(&address).copied().unwrap_or(initial)
    }
    fn read_word(&mut self, address: u32) -> u16 {
        u16::from_be_bytes([self.read_byte(address), self.read_byte(address.wrapping_add(1))])
    }
    fn read_long(&mut self, address: u32) -> u32 {
        u32::from(self.read_word(address)) << 16 | u32::from(self.read_word(address.wrapping_add(2)))
    }
    fn write_byte(&mut self, address: u32, value: u8) {
        self.writes.insert(address & ADDRESS_MASK, value);
    }
    fn write_word(&mut self, address: u32, value: u16) {
        self.write_byte(address, (value >> 8) as u8);
        self.write_byte(address.wrapping_add(1), value as u8);
    }
    fn write_long(&mut self, address: u32, value: u32) {
        self.write_word(address, (value >> 16) as u16);
        self.write_word(address.wrapping_add(2), value as u16);
    }
}

/// Favours small values and the edges of each size.
fn random_long(random: &mut Rng) -> u32 {
    match random.u8(..4) {
        0 => random.choice([0, 1, 0x7F, 0x80, 0x7FFF, 0x8000, 0xFFFF, 0xFFFF_8000, 0x8000_0000, u32::MAX]).unwrap(),
        1 => (random.i32(..) >> random.u32(..32)) as u32,
        _ => random.u32(..),
    }
}

struct Comparison {
    reference: CpuCore,
    /// `d0` to `d7`, then `a0` to `a7`.
    registers: Vec<Register>,
    random: Rng,
}

impl Comparison {
    fn new(seed: u64) -> Comparison {
        let mut reference = CpuCore::new();
        reference.set_cpu_type(CpuType::M68000);
        let names = ['d', 'a'].into_iter().flat_map(|kind| (0..8).map(move |number| format!("{kind}{number}")));
        let registers = names.map(|name| register(Cpu::M68000, &name)).collect();
        Comparison { reference, registers, random: Rng::with_seed(seed) }
    }

    /// Says whether the instruction ran to its end. `is_even` avoids address errors.
    fn compare(&mut self, cpu: &mut dyn Processor, opcode: u16, is_even: bool) -> bool {
        let Comparison { reference, registers, random } = self;
        let status = register(Cpu::M68000, "sr");
        let mut bus = Bus { random: random.fork(), is_even, ..Bus::default() };
        bus.initial.extend((PC..).zip(opcode.to_be_bytes()));

        cpu.reset(Machine::Bare, 0);
        cpu.set_guards(false);
        cpu.call(PC);
        reference.reset_soft();
        reference.set_sr(0x2700 | random.u16(..0x20));
        reference.set_usp(0);
        reference.pc = PC;
        reference.invalidate_prefetch();
        cpu.set_register(status, reference.get_sr().into());
        for (index, &register) in registers.iter().enumerate() {
            // With an odd stack pointer the reference could not take an exception.
            reference.dar[index] = random_long(random) & !u32::from(is_even || index == 15);
            cpu.set_register(register, reference.dar[index]);
        }
        let outcome = reference.step(&mut bus);
        bus.initial.iter().for_each(|(&address, &byte)| cpu.load(address, &[byte]));

        let case = format!("${opcode:04X} ({})", cpu.disassemble(PC).0);
        let took_vector = |vector: u8| bus.initial.contains_key(&(u32::from(vector) * 4));
        let step = match cpu.step() {
            Ok(step) => step,
            Err(fault) => {
                let is_expected = match fault.kind {
                    FaultKind::IllegalInstruction { .. } => outcome.cycles().is_none() || took_vector(4),
                    FaultKind::AddressError { .. } => took_vector(3) || reference.pc % 2 == 1,
                    FaultKind::Exception { vector: 32.. } => matches!(outcome, StepResult::TrapInstruction { .. }),
                    FaultKind::Exception { vector } => took_vector(vector),
                    _ => matches!(opcode, 0x4E70 | 0x4E72), // reset, stop
                };
                assert!(is_expected, "{case}: {fault}, against {outcome:?}");
                return false;
            }
        };
        assert_eq!(Some(step.cycles as i32), outcome.cycles(), "{case}: cycles");
        assert_eq!(cpu.pc(), reference.pc & ADDRESS_MASK, "{case}: pc");
        // The manual leaves Z undefined after `chk`, and the reference keeps N, Z and C when a division overflows.
        let overflowed = case.contains("(div") && reference.get_sr() & V != 0;
        let defined = if overflowed {
            !(N | Z | C)
        } else if case.contains("(chk") {
            !Z
        } else {
            !0
        };
        assert_eq!(cpu.register(status) as u16 & defined, reference.get_sr() & defined, "{case}: sr");
        for (&register, value) in registers.iter().zip(reference.dar) {
            assert_eq!(cpu.register(register), value, "{case}: {register}");
        }
        let writes = cpu.accesses().iter().filter(|access| access.is_write);
        assert_eq!(BTreeMap::from_iter(writes.map(|access| (access.address, access.value))), bus.writes, "{case}");
        true
    }
}

#[test]
fn every_opcode_agrees_with_m68k() {
    let mut comparison = Comparison::new(68_000);
    with_processor(Cpu::M68000, |cpu| {
        for round in 0..ROUNDS {
            let completed = (0..=u16::MAX).filter(|&opcode| comparison.compare(cpu, opcode, round % 2 == 0)).count();
            assert!(completed > 30_000, "only {completed} instructions ran to their end");
        }
    });
}

#[test]
fn arithmetic_that_depends_on_its_operands_agrees_with_m68k() {
    let [mulu, muls, divu, divs, sbcd, abcd, nbcd] = [0xC0C1, 0xC1C1, 0x80C1, 0x81C1, 0x8101, 0xC101, 0x4800];
    let mut comparison = Comparison::new(68_001);
    with_processor(Cpu::M68000, |cpu| {
        for opcode in [mulu, muls, divu, divs, sbcd, abcd, nbcd] {
            let completed = (0..5_000).filter(|_| comparison.compare(cpu, opcode, false)).count();
            assert!(completed > 4_000, "only {completed} runs of ${opcode:04X} reached their end");
        }
    });
}
