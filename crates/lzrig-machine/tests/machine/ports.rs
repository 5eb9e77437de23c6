//! The Z80's ports: those that nothing answers, those that are refused, and the 128K's paging.

use lzrig_machine::{Cpu, Fault, FaultKind, Machine, NoteKind, Processor, Region};

use crate::map_and_load;
use crate::support::Call;

const PAGED: [Machine; 3] = [Machine::Spectrum128, Machine::SpectrumPlus3, Machine::Pentagon];

fn notes(z80: &dyn Processor) -> Vec<NoteKind> {
    z80.notes().iter().map(|note| note.kind).collect()
}

fn fault(machine: Machine, source: &str) -> FaultKind {
    Call::new(Cpu::Z80, machine).run(source, |_| {}, |_| {}).unwrap_err().kind
}

#[test]
fn on_every_machine_a_port_without_a_device_takes_writes_and_refuses_reads() {
    for &machine in Machine::ALL {
        let call = Call::new(Cpu::Z80, machine);
        let noted = call.run("ld a,$FE / out ($FE),a / out ($FE),a / ret", |_| {}, |z80| z80.notes().to_vec()).unwrap();
        let noted: Vec<_> = noted.iter().map(|note| (note.pc, note.kind)).collect();
        assert_eq!(noted, [(call.code_at + 2, NoteKind::UnansweredPort { port: 0xFE })], "{machine}");
        assert_eq!(fault(machine, "ld a,$FE / in a,($FE) / ret"), FaultKind::PortRead { port: 0xFE }, "{machine}");
        assert_eq!(call.run("ret", |_| {}, |z80| notes(z80)), Ok(vec![]));
    }
}

#[test]
fn a_write_that_would_change_the_memory_map_is_never_ignored() {
    for (machine, port, value) in [
        (Machine::Msx, 0xA8, 0),
        (Machine::Cpc, 0x7F00, 0xC4),
        (Machine::Cpc, 0x7F00, 0x81),
        (Machine::SpectrumPlus3, 0x1FFD, 1),
    ] {
        let kind = fault(machine, &format!("ld bc,{port} / ld a,{value} / out (c),a / ret"));
        assert!(matches!(kind, FaultKind::NotEmulated { .. }), "{machine}: {kind}");
    }
    let border_flash = "ld bc,$7F10 / out (c),c / ld a,$4C / out (c),a / ret";
    let noted = Call::new(Cpu::Z80, Machine::Cpc).run(border_flash, |_| {}, |z80| notes(z80));
    assert_eq!(noted, Ok(vec![NoteKind::UnansweredPort { port: 0x7F }]));
}

/// Runs `source`, where `bank N` pages. Gives the output at $C000, and the notes.
fn with_banks(call: &Call, source: &str) -> Result<(Vec<u8>, Vec<NoteKind>), Fault> {
    let prepare = |z80: &mut dyn Processor| {
        z80.map(0xC000, 2, Region::Output).unwrap();
        map_and_load(z80, 0xD000, &[1, 2], Region::Source);
        z80.map(0xE000, 1, Region::Ram).unwrap();
        map_and_load(z80, 0x6100, &[55], Region::Ram);
    };
    let pages = |line: &str| line.strip_prefix("bank ").map(|bank| format!("ld bc,$7FFD / ld e,{bank} / out (c),e"));
    let lines: Vec<_> = source.split(" / ").map(|line| pages(line).unwrap_or(line.to_owned())).collect();
    call.run(&lines.join(" / "), prepare, |z80| (z80.bytes(0xC000, 2).to_vec(), notes(z80)))
}

#[test]
fn each_bank_has_its_own_contents() {
    let source = "ld hl,$E000 / ld (hl),10 / bank 1 / ld (hl),11 / bank 0 / ld d,(hl) / bank 1 / ld a,(hl) / bank 0 \
                  / ld l,d / ld h,a / ld ($C000),hl / ret";
    for machine in PAGED {
        assert_eq!(with_banks(&Call::new(Cpu::Z80, machine), source), Ok((vec![10, 11], vec![])), "{machine}");
    }
    let (output, notes) = with_banks(&Call::new(Cpu::Z80, Machine::Spectrum48), source).unwrap();
    assert_eq!((output, notes), (vec![11, 11], vec![NoteKind::UnansweredPort { port: 0xFD }]));
}

#[test]
fn the_output_lies_in_the_bank_that_it_is_first_written_in() {
    let call = Call::new(Cpu::Z80, Machine::Spectrum128);
    let in_bank_7 = with_banks(&call, "ld hl,($D000) / bank 7 / ld ($C000),hl / bank 0 / ret");
    assert_eq!(in_bank_7, Ok((vec![1, 2], vec![NoteKind::OutputInBank { bank: 7 }])));
    let split = with_banks(&call, "ld ($C000),a / bank 1 / ld ($C001),a / ret");
    assert_eq!(split.unwrap_err().kind, FaultKind::PagedOut { address: 0xC001 });
}

#[test]
fn what_is_paged_out_cannot_be_reached() {
    let call = Call::new(Cpu::Z80, Machine::Spectrum128);
    let kind = |call: &Call, source| with_banks(call, source).unwrap_err().kind;
    assert_eq!(kind(&call, "bank 3 / ld a,($D000) / ret"), FaultKind::PagedOut { address: 0xD000 });
    assert_eq!(kind(&call, "bank 3 / ld a,($E000) / ret"), FaultKind::UnwrittenRead { address: 0xE000 });
    assert_eq!(kind(&Call { stack_top: 0xFF00, ..call }, "bank 3 / ret"), FaultKind::PagedOut { address: 0xFEFE });
    assert_eq!(kind(&Call { code_at: 0xF000, ..call }, "bank 3 / ret"), FaultKind::PagedOut { address: 0xF007 });
}

#[test]
fn bank_5_is_the_memory_at_4000_and_the_lock_ends_paging() {
    let call = Call::new(Cpu::Z80, Machine::Spectrum128);
    let through_bank_5 = with_banks(&call, "bank 5 / ld a,($E100) / bank 0 / ld ($C000),a / ret");
    assert_eq!(through_bank_5.unwrap().0, [55, 0]);
    assert_eq!(with_banks(&call, "bank $20 / bank 3 / ld hl,($D000) / ld ($C000),hl / ret").unwrap().0, [1, 2]);
}
