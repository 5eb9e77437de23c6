//! Every Z80 opcode, from seeded random states, against `rustzx-z80`: state, accesses and contended cycles.

use std::collections::BTreeMap;

use fastrand::Rng;
use lzrig_machine::{Cpu, FaultKind, Machine, Processor, with_processor};
use rustzx_z80::{Regs, Z80, Z80Bus};

use crate::register;

const ROUNDS: usize = 40;

/// Memory that makes up each byte when it is first read, with the timing of a bare Z80 or a 48K Spectrum.
#[derive(Default)]
struct Bus {
    random: Rng,
    initial: BTreeMap<u16, u8>,
    writes: Vec<(u32, u8)>,
    is_contended: bool,
    now: usize,
    read_port: bool,
}

impl Z80Bus for Bus {
    fn read_internal(&mut self, address: u16) -> u8 {
        *self.initial.entry(address).or_insert_with(|| self.random.u8(..))
    }
    fn write_internal(&mut self, address: u16, value: u8) {
        self.writes.push((address.into(), value));
    }
    fn wait_mreq(&mut self, address: u16, length: usize) {
        if let Some(since) = self.now.checked_sub(14_335)
            && (self.is_contended && address >> 14 == 1 && since / 224 < 192 && since % 224 < 128)
        {
            self.now += [6, 5, 4, 3, 2, 1, 0, 0][since % 8];
        }
        self.now += length;
    }
    fn wait_no_mreq(&mut self, address: u16, length: usize) {
        self.wait_mreq(address, length);
    }
    fn wait_internal(&mut self, length: usize) {
        self.now += length;
    }
    fn read_io(&mut self, _: u16) -> u8 {
        self.read_port = true;
        0
    }
    fn write_io(&mut self, port: u16, _: u8) {
        const ALWAYS_CONTENDED: u16 = 0x4000;
        self.wait_mreq(port, 1);
        match port & 1 {
            0 => self.wait_mreq(ALWAYS_CONTENDED, 3),
            _ => (0..3).for_each(|_| self.wait_mreq(port, 1)),
        }
    }
    fn read_interrupt(&mut self) -> u8 {
        0
    }
    fn reti(&mut self) {}
    fn halt(&mut self, _: bool) {}
    fn int_active(&self) -> bool {
        false
    }
    fn nmi_active(&self) -> bool {
        false
    }
    fn pc_callback(&mut self, _: u16) {}
}

fn pairs(registers: &mut Regs) -> Vec<(&'static str, u16)> {
    let mut pairs = vec![("ix", registers.get_ix()), ("iy", registers.get_iy()), ("sp", registers.get_sp())];
    pairs.push(("i", registers.get_i().into()));
    for names in [["af", "bc", "de", "hl"], ["af'", "bc'", "de'", "hl'"]] {
        let values = [registers.get_af(), registers.get_bc(), registers.get_de(), registers.get_hl()];
        pairs.extend(names.into_iter().zip(values));
        registers.exx();
        registers.swap_af_alt();
    }
    pairs
}

/// Favours the values at which counters end and contention starts or stops.
fn random_word(random: &mut Rng) -> u16 {
    match random.u8(..4) {
        0 => random.choice([0, 1, 0x100, 0x3FFF, 0x4000, 0x7FFE, 0x7FFF, 0x8000, 0xFFFF]).unwrap(),
        1 => random.u16(0x4000..0x8000),
        _ => random.u16(..),
    }
}

fn random_reference(random: &mut Rng) -> Z80 {
    let mut reference = Z80::default();
    let registers = &mut reference.regs;
    for _ in 0..2 {
        for set in [Regs::set_af, Regs::set_bc, Regs::set_de, Regs::set_hl] {
            set(registers, random_word(random));
        }
        registers.exx();
        registers.swap_af_alt();
    }
    for set in [Regs::set_ix, Regs::set_iy, Regs::set_sp, Regs::set_pc] {
        set(registers, random_word(random));
    }
    registers.set_i(random.u8(..));
    reference
}

fn compare(z80: &mut dyn Processor, code: &[u8], machine: Machine, random: &mut Rng) {
    let mut reference = random_reference(random);
    let (pc, start) = (reference.regs.get_pc(), random.usize(14_000..58_000));
    let mut bus = Bus { random: random.fork(), is_contended: machine != Machine::Bare, now: start, ..Bus::default() };
    bus.initial.extend((0..).map(|offset| pc.wrapping_add(offset)).zip(code.iter().copied()));

    z80.reset(machine, start as u64);
    z80.set_guards(false);
    z80.call(pc.into());
    for (name, value) in pairs(&mut reference.regs) {
        z80.set_register(register(Cpu::Z80, name), value.into());
    }
    reference.emulate(&mut bus);
    bus.initial.iter().for_each(|(&address, &byte)| z80.load(address.into(), &[byte]));

    let (text, _) = z80.disassemble(pc.into());
    let case = format!("{code:02X?} ({text}) at ${pc:04X} on {machine}");
    let step = match z80.step() {
        Ok(step) => step,
        Err(fault) if bus.read_port => return assert!(matches!(fault.kind, FaultKind::PortRead { .. }), "{case}"),
        Err(fault) => return assert!(fault.kind == FaultKind::Halted && reference.is_halted(), "{case}: {fault}"),
    };
    assert_eq!(step.cycles as usize, bus.now - start, "{case}: cycles");
    assert_eq!(z80.pc(), reference.regs.get_pc().into(), "{case}: pc");

    let repeats = matches!(text.as_str(), "ldir" | "lddr" | "cpir" | "cpdr") && z80.pc() == pc.into();
    let hides_flags = repeats || text.ends_with("cf") || text.starts_with("bit") && text.ends_with("(hl)");
    for (name, value) in pairs(&mut reference.regs) {
        // The reference does not change H and P/V for the repeat of a port instruction, as the chip does.
        let mask = match name {
            "af" if text.starts_with("ot") && z80.pc() == pc.into() => !0x3C,
            "af" if hides_flags => !0x28,
            _ => !0,
        };
        assert_eq!(z80.register(register(Cpu::Z80, name)) as u16 & mask, value & mask, "{case}: {name}");
    }
    let writes = z80.accesses().iter().filter(|access| access.is_write).map(|access| (access.address, access.value));
    assert_eq!(writes.collect::<Vec<_>>(), bus.writes, "{case}: writes");
}

#[test]
fn every_opcode_agrees_with_rustzx() {
    let mut random = Rng::with_seed(80);
    with_processor(Cpu::Z80, |z80| {
        for (round, opcode) in (0..ROUNDS).flat_map(|round| (0..=255).map(move |opcode| (round, opcode))) {
            let machine = if round % 4 == 0 { Machine::Bare } else { Machine::Spectrum48 };
            let offset = random.u8(..);
            let mut codes = vec![vec![0xCB, opcode], vec![0xED, opcode]];
            codes.extend([0xDD, 0xFD].map(|prefix| vec![prefix, 0xCB, offset, opcode]));
            if ![0xCB, 0xDD, 0xED, 0xFD].contains(&opcode) {
                codes.extend([vec![opcode], vec![0xDD, opcode], vec![0xFD, opcode]]);
            }
            codes.iter().for_each(|code| compare(z80, code, machine, &mut random));
        }
    });
}
