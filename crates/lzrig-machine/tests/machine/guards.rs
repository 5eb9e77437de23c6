//! The call, the guards and the faults, on the bare processors.

use fastrand::Rng;
use lzrig_machine::{Cpu, FaultKind, Machine, MapError, Processor, Region, Register, with_processor};

use crate::{give_stack, map_and_load, register, words};

const CODE: u32 = 0x1000;
const SOURCE: u32 = 0x2000;
const OUTPUT: u32 = 0x3000;
const STACK_TOP: u32 = 0x7000;
const RET: u8 = 0xC9;
const NOP: u16 = 0x4E71;
const RTS: u16 = 0x4E75;

/// Calls `code` with four bytes of source at `hl` or `a0`, and four of output at `de` or `a1`.
fn prepare(processor: &mut dyn Processor, cpu: Cpu, code: &[u8]) {
    let [source, output] = if cpu == Cpu::Z80 { ["hl", "de"] } else { ["a0", "a1"] };
    map_and_load(processor, CODE, code, Region::Code);
    map_and_load(processor, SOURCE, &[1, 2, 3, 4], Region::Source);
    processor.map(OUTPUT, 4, Region::Output).unwrap();
    give_stack(processor, cpu, STACK_TOP);
    processor.set_register(register(cpu, source), SOURCE);
    processor.set_register(register(cpu, output), OUTPUT);
    processor.call(CODE);
}

fn with_code<T>(cpu: Cpu, code: &[u8], work: impl FnOnce(&mut dyn Processor) -> T) -> T {
    with_processor(cpu, |processor| {
        prepare(processor, cpu, code);
        work(processor)
    })
}

/// The fault, and the offset in `code` of the instruction that it blames.
fn fault(cpu: Cpu, code: &[u8]) -> (u32, FaultKind) {
    let fault = with_code(cpu, code, |processor| processor.run(1_000)).unwrap_err();
    (fault.pc - CODE, fault.kind)
}

#[test]
fn totals_record_what_a_routine_touched() {
    let code = [0x01, 3, 0, 0xC5, 0xED, 0xB0, 0xC1, RET]; // ld bc,3 / push bc / ldir / pop bc
    with_code(Cpu::Z80, &code, |z80| {
        z80.run(1_000).unwrap();
        let totals = z80.totals();
        assert_eq!((totals.cycles, totals.instructions), (10 + 11 + 21 + 21 + 16 + 10 + 10, 7));
        assert_eq!(totals.highest_source_read, Some(SOURCE + 2));
        assert_eq!(totals.highest_output_write, Some(OUTPUT + 2));
        assert_eq!(totals.lowest_stack_write, Some(STACK_TOP - 4));
        assert!(!totals.wrote_code);
        assert_eq!((z80.bytes(OUTPUT, 4), z80.first_unwritten(OUTPUT, 4)), (&[1, 2, 3, 0][..], Some(OUTPUT + 3)));
        z80.forget(OUTPUT + 1, 1);
        assert_eq!((z80.bytes(OUTPUT, 4), z80.first_unwritten(OUTPUT, 4)), (&[1, 0, 3, 0][..], Some(OUTPUT + 1)));
    });
}

#[test]
fn a_step_lists_its_data_accesses_and_a_second_call_goes_on() {
    with_code(Cpu::M68000, &words(&[0x3368, 2, 0, RTS]), |cpu| {
        let step = cpu.step().unwrap(); // move.w 2(a0),0(a1)
        assert_eq!((step.pc, step.cycles, step.returned), (CODE, 20, false));
        let accesses: Vec<_> = cpu.accesses().iter().map(|it| (it.address, it.value, it.is_write)).collect();
        assert_eq!(
            accesses,
            [(SOURCE + 2, 3, false), (SOURCE + 3, 4, false), (OUTPUT, 3, true), (OUTPUT + 1, 4, true)]
        );
        assert!(cpu.step().unwrap().returned);
        cpu.call(CODE);
        cpu.run(1_000).unwrap();
        assert_eq!((cpu.totals().cycles, cpu.register(Register::stack_pointer(Cpu::M68000))), (72, STACK_TOP));
    });
}

#[test]
fn z80_faults_blame_the_instruction() {
    let z80 = |code: &[u8]| fault(Cpu::Z80, code);
    assert_eq!(z80(&[0x2B, 0x7E, RET]), (1, FaultKind::UnmappedRead { address: SOURCE - 1 }));
    assert_eq!(z80(&[0x1B, 0x12, RET]), (1, FaultKind::UnmappedWrite { address: OUTPUT - 1 }));
    assert_eq!(z80(&[0x77, RET]), (0, FaultKind::ReadOnlyWrite { address: SOURCE }));
    assert_eq!(z80(&[0x1A, RET]), (0, FaultKind::UnwrittenRead { address: OUTPUT }));
    assert_eq!(z80(&[0x00, 0xE9]), (1, FaultKind::WildJump { address: SOURCE }));
    assert_eq!(z80(&[0x00]), (0, FaultKind::WildJump { address: CODE + 1 }));
    assert_eq!(z80(&[0x21, 0x00]), (0, FaultKind::WildJump { address: CODE + 2 }));
    assert_eq!(z80(&[0x18, 0xFE]), (0, FaultKind::CycleLimit { limit: 1_000 }));
    assert_eq!(z80(&[0x76, RET]), (0, FaultKind::Halted));
    assert_eq!(z80(&[0xDB, 0xFE, RET]), (0, FaultKind::PortRead { port: 0xFE }));
}

#[test]
fn m68000_faults_blame_the_instruction() {
    let m68000 = |code: &[u16]| fault(Cpu::M68000, &words(code));
    assert_eq!(m68000(&[0x2028, 2, RTS]), (0, FaultKind::UnmappedRead { address: SOURCE + 4 }));
    assert_eq!(m68000(&[0x3028, 1, RTS]), (0, FaultKind::AddressError { address: SOURCE + 1 }));
    assert_eq!(m68000(&[NOP, 0x6001, RTS]), (2, FaultKind::AddressError { address: CODE + 5 }));
    assert_eq!(m68000(&[0x538F, RTS]), (2, FaultKind::AddressError { address: STACK_TOP - 5 }));
    assert_eq!(m68000(&[0x538F, 0x61FC]), (2, FaultKind::AddressError { address: STACK_TOP - 9 }));
    assert_eq!(m68000(&[NOP, 0x4AFC]), (2, FaultKind::IllegalInstruction { opcode: 0x4AFC }));
    assert_eq!(m68000(&[0x203C, 0]), (0, FaultKind::WildJump { address: CODE + 4 }));
    assert_eq!(m68000(&[0x80C0, RTS]), (0, FaultKind::Exception { vector: 5 }));
    assert_eq!(m68000(&[0x4E72, 0x2700]), (0, FaultKind::Halted));
}

#[test]
fn the_68000s_idle_reads_do_not_trip_the_guards() {
    // clr.b (a1)+ / st (a1)+ / move sr,(a1) / movem.l (a0)+,d0
    let code = words(&[0x4219, 0x50D9, 0x40D1, 0x4CD8, 1, RTS]);
    with_code(Cpu::M68000, &code, |cpu| {
        cpu.run(1_000).unwrap();
        assert_eq!(
            (cpu.bytes(OUTPUT, 4), cpu.totals().highest_source_read),
            (&[0, 0xFF, 0x27, 4][..], Some(SOURCE + 3))
        );
    });
}

#[test]
fn a_byte_pushed_and_popped_as_a_word_has_junk_below_it() {
    // move.b (a0),-(sp) / move.w (sp)+,d0
    with_code(Cpu::M68000, &words(&[0x1F10, 0x301F, RTS]), |cpu| {
        cpu.run(1_000).unwrap();
        assert_eq!(cpu.register(register(Cpu::M68000, "d0")), 0x01A5);
    });
    // move.w -2(sp),d0
    assert_eq!(fault(Cpu::M68000, &words(&[0x302F, 0xFFFE])), (0, FaultKind::UnwrittenRead { address: STACK_TOP - 6 }));
}

#[test]
fn divs_reaches_the_most_negative_quotient() {
    // move.l #-65537,d0 / divs #2,d0
    with_code(Cpu::M68000, &words(&[0x203C, 0xFFFE, 0xFFFF, 0x81FC, 2, RTS]), |cpu| {
        cpu.run(1_000).unwrap();
        assert_eq!(["d0", "ccr"].map(|name| cpu.register(register(Cpu::M68000, name))), [0xFFFF_8000, 8]);
    });
}

#[test]
fn z80_code_can_change_its_next_instruction() {
    // ld a,$04 (inc b) / ld (patch),a / patch: nop
    with_code(Cpu::Z80, &[0x3E, 0x04, 0x32, 0x05, 0x10, 0x00, RET], |z80| {
        z80.run(1_000).unwrap();
        assert_eq!((z80.register(register(Cpu::Z80, "b")), z80.totals().wrote_code), (1, true));
    });
}

#[test]
fn m68000_code_can_change_all_but_what_is_prefetched() {
    let [move_word, add_word] = [0x31FC, 0x0678];
    // Applies #5 to the word at `offset`, then runs moveq #0,d1 and move.w #0,d0.
    let patching = |opcode, offset| words(&[opcode, 5, CODE as u16 + offset, 0x7200, 0x303C, 0, RTS]);
    for opcode in [move_word, add_word] {
        with_code(Cpu::M68000, &patching(opcode, 10), |cpu| {
            cpu.run(1_000).unwrap();
            assert_eq!(cpu.register(register(Cpu::M68000, "d0")), 5);
        });
    }
    assert_eq!(fault(Cpu::M68000, &patching(move_word, 6)), (0, FaultKind::PrefetchedWrite { address: CODE + 6 }));
    assert_eq!(fault(Cpu::M68000, &patching(add_word, 8)), (0, FaultKind::PrefetchedWrite { address: CODE + 9 }));

    // `move` writes before it fetches the second word, and the word after an `rts` is never run.
    for code in [&[move_word, 5, CODE as u16 + 8, 0x303C, 0, RTS][..], &[add_word, 5, CODE as u16 + 8, RTS, 0]] {
        assert_eq!(with_code(Cpu::M68000, &words(code), |cpu| cpu.run(1_000)), Ok(()));
    }
}

#[test]
fn the_limit_includes_the_final_return() {
    assert!(with_code(Cpu::Z80, &[RET], |z80| z80.run(10)).is_ok());
    assert!(with_code(Cpu::Z80, &[RET], |z80| z80.run(9)).is_err());
}

#[test]
fn endless_prefixes_meet_the_limit() {
    with_processor(Cpu::Z80, |z80| {
        z80.call(0);
        map_and_load(z80, 0, &[0xDD; 0x1_0000], Region::Code);
        assert_eq!(z80.run(999).unwrap_err().kind, FaultKind::CycleLimit { limit: 999 });
        assert_eq!((z80.totals().cycles, z80.pc()), (1_000, 250));
    });
}

#[test]
fn only_a_return_ends_the_run() {
    // A jump to the sentinel while it is still on the stack: pop hl / push hl / jp (hl)
    assert!(matches!(fault(Cpu::Z80, &[0xE1, 0xE5, 0xE9]), (2, FaultKind::WildJump { .. })));
    assert_eq!(with_code(Cpu::Z80, &[0xE1, 0xE9], |z80| z80.run(1_000)), Ok(()));
    // With no guards, a routine that drops its return address slides through empty memory, over the sentinel.
    with_code(Cpu::Z80, &[0xE1], |z80| {
        z80.set_guards(false);
        assert_eq!(z80.run(50_000).unwrap_err().kind, FaultKind::CycleLimit { limit: 50_000 });
    });
}

#[test]
fn without_guards_all_memory_is_plain_and_a_reset_still_clears_it() {
    // ld a,(hl) / ld ($9000),a / inc (hl)
    with_code(Cpu::Z80, &[0x7E, 0x32, 0x00, 0x90, 0x34, RET], |z80| {
        z80.set_guards(false);
        z80.run(1_000).unwrap();
        assert_eq!([z80.bytes(0x9000, 1), z80.bytes(SOURCE, 1)], [[1], [2]]);
        z80.reset(Machine::Bare, 0);
        assert!(z80.bytes(0, 0x1_0000).iter().all(|&byte| byte == 0));
        assert_eq!(z80.first_unwritten(0x9000, 1), Some(0x9000));
    });
}

#[test]
fn bad_regions_are_refused() {
    with_code(Cpu::Z80, &[RET], |z80| {
        assert_eq!(z80.map(SOURCE - 8, 9, Region::Ram), Err(MapError::Overlap { address: SOURCE }));
        assert_eq!(z80.map(SOURCE - 8, 8, Region::Ram), Ok(()));
        assert_eq!(z80.map(SOURCE + 1, 0, Region::Ram), Ok(()));
        for (address, length) in [(0xFFFF, 2), (0x1_8000, 1), (0x8000, u32::MAX)] {
            assert_eq!(z80.map(address, length, Region::Ram), Err(MapError::PastAddressSpace { address, length }));
        }
    });
}

#[test]
fn nested_processors_are_separate() {
    with_code(Cpu::Z80, &[RET], |outer| {
        with_processor(Cpu::Z80, |inner| assert_eq!(inner.bytes(CODE, 1), [0]));
        assert_eq!(outer.run(10), Ok(()));
    });
}

#[test]
fn random_code_never_panics_and_steps_as_it_runs() {
    let mut random = Rng::with_seed(3);
    for round in 0..4_000 {
        let cpu = if round % 2 == 0 { Cpu::Z80 } else { Cpu::M68000 };
        let code: Vec<u8> = (0..64).map(|_| random.u8(..)).collect();
        let (is_guarded, address) = (random.bool(), random.u32(..) | 0xFFFF_FFF0);
        let outcome = |finish: fn(&mut dyn Processor) -> Result<(), FaultKind>| {
            with_code(cpu, &code, |processor| {
                processor.set_guards(is_guarded);
                processor.disassemble(address);
                (finish(processor), processor.totals(), processor.pc())
            })
        };
        let stepped = outcome(|processor| {
            loop {
                let step = processor.step().map_err(|fault| fault.kind)?;
                if processor.totals().cycles > 500 {
                    return Err(FaultKind::CycleLimit { limit: 500 });
                }
                if step.returned {
                    return Ok(());
                }
            }
        });
        assert_eq!(outcome(|processor| processor.run(500).map_err(|fault| fault.kind)), stepped, "{code:02X?}");
    }
}
