//! What the video chips' ports do. The Mega Drive's waits are in `die_level`.

use lzrig_machine::{AttachError, Cpu, FaultKind, Machine, NoteKind, Processor, Region, with_processor};

use crate::support::Call;

const OUTPUT_BYTES: u32 = 8;

/// The output as far as it was written, and the notes.
fn run(call: &Call, is_display_on: bool, source: &str) -> Result<(Vec<u8>, Vec<NoteKind>), FaultKind> {
    let prepare = |processor: &mut dyn Processor| {
        processor.attach_video(is_display_on, 0..OUTPUT_BYTES).unwrap();
        processor.map(if call.cpu == Cpu::Z80 { 0xC000 } else { 0xFF_0000 }, 16, Region::Ram).unwrap();
    };
    let look = |processor: &mut dyn Processor| {
        let video = processor.video().unwrap();
        let written = video.first_unwritten(0, OUTPUT_BYTES).unwrap_or(OUTPUT_BYTES);
        (video.bytes(0, written).to_vec(), processor.notes().iter().map(|note| note.kind).collect())
    };
    call.run(source, prepare, look).map_err(|fault| fault.kind)
}

/// With `a0` on the data port and `a1` on the control port.
fn mega_drive(source: &str) -> Result<(Vec<u8>, Vec<NoteKind>), FaultKind> {
    let source = format!("lea $C00000,a0 / lea 4(a0),a1 / {source} / rts");
    let outcome = run(&Call::new(Cpu::M68000, Machine::MegaDriveNtsc), true, &source);
    assert_eq!(outcome, run(&Call::new(Cpu::M68000, Machine::Bare), false, &source));
    outcome
}

#[test]
fn the_mega_drive_takes_longs_words_and_doubled_bytes() {
    let (output, notes) = mega_drive("move.l #$01020304,(a0) / move.w #$0506,2(a0) / move.b #7,(a0)").unwrap();
    assert_eq!((output, notes), (vec![1, 2, 3, 4, 5, 6, 7, 7], vec![]));
}

#[test]
fn the_mega_drive_follows_commands_and_the_increment_register() {
    let (output, notes) = mega_drive(
        "move.w #$8F04,(a1) / move.l #$40020000,(a1) / move.l #$03040708,(a0) \
         / move.l #$40010000,(a1) / move.w #$0201,(a0) \
         / move.l #$00020000,(a1) / move.w (a0),d0 / move.l #$40040000,(a1) / move.w d0,(a0) \
         / move.l #$C0000000,(a1) / move.w d0,(a0)",
    )
    .unwrap();
    assert_eq!(output, [1, 2, 3, 4, 3, 4, 7, 8]);
    assert_eq!(notes, [NoteKind::VideoRegister { register: 15 }, NoteKind::OtherVideoMemory]);
}

#[test]
fn the_mega_drives_status_shows_its_fifo() {
    let source = "lea $C00000,a0 / move.w 4(a0),d0 / move.l d0,(a0) / move.l d0,(a0) / move.w 4(a0),d1 \
                  / drain: btst #1,4(a0) / beq.s drain / move.l #$40000000,4(a0) / move.w d0,(a0) / move.w d1,(a0) / rts";
    let (output, _) = run(&Call::new(Cpu::M68000, Machine::MegaDriveNtsc), true, source).unwrap();
    assert_eq!(output[..4], [0x36, 0, 0x35, 4]);
}

#[test]
fn the_mega_drives_status_shows_the_horizontal_blank_and_a_pal_console() {
    // Waits for the blank to begin and to end, and writes the status.
    let source = "lea $C00000,a0 / on: btst #2,5(a0) / beq.s on / off: move.w 4(a0),d0 / btst #2,d0 / bne.s off \
                  / move.w d0,(a0) / rts";
    let low_byte = |machine| run(&Call::new(Cpu::M68000, machine), false, source).unwrap().0[1];
    assert_eq!([Machine::Bare, Machine::MegaDriveNtsc, Machine::MegaDrivePal].map(low_byte), [8, 8, 9]);
}

#[test]
fn the_mega_drive_refuses_what_would_lose_data_or_hang() {
    let fault = |source| mega_drive(source).unwrap_err();
    assert_eq!(fault("move.l #$40080000,(a1) / move.w d0,(a0)"), FaultKind::VideoWriteOutside { address: 8 });
    assert_eq!(fault("move.l #$40000003,(a1) / move.w d0,(a0)"), FaultKind::VideoWriteOutside { address: 0xC000 });
    assert_eq!(fault("move.l #0,(a1) / move.w (a0),d0"), FaultKind::VideoUnwrittenRead { address: 0 });
    assert_eq!(fault("move.l #$40000080,(a1)"), FaultKind::NotEmulated { what: "DMA" });
    for source in
        ["move.w (a0),d0", "clr.w (a0)", "move.l #0,(a1) / move.w d0,(a0)", "move.w #$8F02,(a1) / move.w d0,(a0)"]
    {
        assert!(matches!(fault(source), FaultKind::VideoMisuse { .. }), "{source}");
    }
    assert_eq!(
        fault("move.l d0,(a0)+ / move.l d0,(a0)+ / move.l d0,(a0)+"),
        FaultKind::UnmappedWrite { address: 0xC0_0008 }
    );
}

const BYTE_CHIPS: [(Machine, u8); 4] =
    [(Machine::Msx, 0x98), (Machine::MasterSystemNtsc, 0xBE), (Machine::MasterSystemPal, 0xBE), (Machine::Bare, 0xBE)];

fn command(port: u8, word: u16) -> String {
    format!("ld a,{} / out ({port}+1),a / ld a,{} / out ({port}+1),a", word & 0xFF, word >> 8)
}

#[test]
fn the_byte_chips_write_seek_and_read_ahead() {
    for (machine, port) in BYTE_CHIPS {
        let (read_from_0, write_at_2) = (command(port, 0), command(port, 0x4002));
        let source = format!(
            "ld c,{port} / ld de,$0102 / out (c),d / out (c),e / {read_from_0} / ld hl,$C000 / ld b,2 / inir \
             / {write_at_2} / dec hl / ld b,2 / otdr / ret"
        );
        assert_eq!(run(&Call::new(Cpu::Z80, machine), false, &source), Ok((vec![1, 2, 2, 1], vec![])), "{machine}");
        let fault = |source: String| run(&Call::new(Cpu::Z80, machine), false, &source).unwrap_err();
        assert_eq!(fault(format!("{read_from_0} / in a,({port})")), FaultKind::VideoUnwrittenRead { address: 0 });
        let past_the_end = command(port, 0x4008);
        assert_eq!(fault(format!("{past_the_end} / out ({port}),a")), FaultKind::VideoWriteOutside { address: 8 });
    }
}

#[test]
fn reading_the_status_ends_half_a_command() {
    let source = format!("out ($BF),a / in a,($BF) / {} / out ($BE),a / ret", command(0xBE, 0x4000));
    assert_eq!(run(&Call::new(Cpu::Z80, Machine::MasterSystemNtsc), false, &source).unwrap().0, [0x40]);
}

#[test]
fn only_the_master_system_has_colour_memory() {
    let notes = |machine, port| {
        let source = format!("{} / out ({port}),a / ret", command(port, 0xC000));
        run(&Call::new(Cpu::Z80, machine), false, &source).unwrap()
    };
    assert_eq!(notes(Machine::MasterSystemNtsc, 0xBE), (vec![], vec![NoteKind::OtherVideoMemory]));
    assert_eq!(notes(Machine::Msx, 0x98), (vec![0xC0], vec![NoteKind::VideoRegister { register: 0 }]));
}

#[test]
fn writes_may_not_come_too_fast_while_the_chip_draws() {
    const BELOW_PICTURE: u64 = 192 * 228;
    // Between two `out`s: just enough, and one cycle too few.
    for (machine, port, enough, too_few, needed) in [
        (Machine::Msx, 0x98, "nop / nop / inc hl", "ld b,0 / ld b,0", 29),
        (Machine::MasterSystemNtsc, 0xBE, "nop / nop / ld b,0", "ld b,0 / ld b,0", 26),
    ] {
        let outcome = |start, is_display_on, first: &str, pause: &str| {
            let source = format!("{first} / out ({port}),a / {pause} / out ({port}),a / ret");
            run(&Call { start, ..Call::new(Cpu::Z80, machine) }, is_display_on, &source).map(|_| ())
        };
        assert_eq!(outcome(0, true, "nop", enough), Ok(()));
        assert_eq!(outcome(0, true, "nop", too_few), Err(FaultKind::VideoTooFast { cycles: needed - 1, needed }));
        assert_eq!(outcome(0, false, "nop", too_few), Ok(()));
        assert_eq!(outcome(BELOW_PICTURE, true, "nop", too_few), Ok(()));
        let turn_off = format!("{} / {}", command(port, 0x8100), command(port, 0x4000));
        assert_eq!(outcome(0, true, &turn_off, too_few), Ok(()));
    }
}

#[test]
fn a_routine_can_wait_for_the_end_of_the_picture() {
    let source = "wait: in a,($BF) / rla / jr nc,wait / out ($BE),a / out ($BE),a / ret";
    assert_eq!(run(&Call::new(Cpu::Z80, Machine::MasterSystemPal), true, source).unwrap().0.len(), 2);
}

#[test]
fn a_chip_that_is_not_attached_takes_no_output() {
    let fault = |cpu, machine, source| Call::new(cpu, machine).run(source, |_| {}, |_| {}).unwrap_err().kind;
    assert_eq!(fault(Cpu::Z80, Machine::Msx, "out ($98),a"), FaultKind::VideoNotAttached { port: 0x98 });
    assert_eq!(
        fault(Cpu::M68000, Machine::MegaDrivePal, "move.w d0,$C00000"),
        FaultKind::VideoNotAttached { port: 0xC0_0000 }
    );
}

#[test]
fn a_step_shows_its_writes_and_a_new_attachment_forgets_them() {
    let attach = |z80: &mut dyn Processor| z80.attach_video(false, 0..1).unwrap();
    let second_call = |z80: &mut dyn Processor| {
        attach(z80);
        assert_eq!(z80.video().unwrap().first_unwritten(0, 1), Some(0));
        z80.call(0x8000);
        z80.step().unwrap();
        assert_eq!(z80.accesses(), []);
        z80.video().unwrap().accesses().iter().map(|access| (access.address, access.is_write)).collect::<Vec<_>>()
    };
    assert_eq!(Call::new(Cpu::Z80, Machine::Msx).run("out ($98),a / ret", attach, second_call), Ok(vec![(0, true)]));
}

#[test]
fn attaching_needs_a_chip_a_picture_and_room() {
    let attach = |machine, is_display_on, bytes| {
        with_processor(Cpu::Z80, |z80| {
            z80.reset(machine, 0);
            z80.attach_video(is_display_on, 0..bytes)
        })
    };
    assert_eq!(
        attach(Machine::Cpc, false, 1).unwrap_err().to_string(),
        "the z80 of cpc has no video port; machines with one: bare, msx, master-system-ntsc, master-system-pal"
    );
    assert_eq!(attach(Machine::Bare, true, 1), Err(AttachError::NoDisplay));
    assert_eq!(attach(Machine::Msx, true, 0x4000), Ok(()));
    assert_eq!(attach(Machine::Msx, true, 0x4001), Err(AttachError::TooLarge { needed: 0x4001, available: 0x4000 }));
}
