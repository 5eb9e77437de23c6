//! `fast/zx0-vdp` in openMSX and Mednafen, with the display and the interrupts that each of its symbols is for.

use lzrig_codecs::{Format, Options};
use lzrig_machine::Cpu;

use crate::emulators::run_in_openmsx;
use crate::support::{assemble, probe_path};

const PROGRAM: u32 = 0x1000;
const RESULT: u32 = 0x8000;
const VIDEO_ADDRESS: u32 = 0x1F01;

// Bits of the VDP's register 1.
const HAS_16_KB: u8 = 0x80;
const DISPLAY_ON: u8 = 0x40;
const FRAME_INTERRUPTS: u8 = 0x20;

/// What a game has turned on, or what the routine is assembled for.
#[derive(Clone, Copy, Debug)]
struct Conditions {
    is_drawing: bool,
    has_interrupts: bool,
}

const QUIET: Conditions = Conditions { is_drawing: false, has_interrupts: false };
const DRAWING: Conditions = Conditions { is_drawing: true, ..QUIET };
const INTERRUPTS: Conditions = Conditions { has_interrupts: true, ..QUIET };
const BOTH: Conditions = Conditions { is_drawing: true, has_interrupts: true };

/// Realistic data, then long tokens of each kind: literals, a run, a short pattern and a distant match.
fn plain() -> Vec<u8> {
    let samples = lzrig_codecs::suite::realistic(Format::Zx0);
    let mut plain: Vec<u8> = samples.iter().flat_map(|sample| sample.bytes.iter().copied().take(1000)).collect();
    let mut random = fastrand::Rng::with_seed(1);
    plain.extend((0..600).map(|_| random.u8(..)));
    plain.extend([0x55; 300]);
    plain.extend([1, 2, 3].repeat(100));
    plain.extend_from_within(..400);
    plain
}

/// The probe, the routine and the stream, to be called at [`PROGRAM`].
fn program(port: u8, register_0: u8, game: Conditions, routine: Conditions, plain: &[u8]) -> Vec<u8> {
    let register_1 =
        HAS_16_KB | (u8::from(game.is_drawing) * DISPLAY_ON) | (u8::from(game.has_interrupts) * FRAME_INTERRUPTS);
    let symbols = [
        ("ZX0_VDP_PORT", port.into()),
        ("ZX0_VDP_RAM", 0xC0F1),
        ("ZX0_VDP_DRAWING", routine.is_drawing.into()),
        ("ZX0_VDP_INTERRUPTS", routine.has_interrupts.into()),
        ("REGISTER_0", register_0.into()),
        ("REGISTER_1", register_1.into()),
        ("VIDEO_ADDRESS", VIDEO_ADDRESS),
        ("LENGTH", plain.len() as u32),
        ("RESULT", RESULT),
    ];
    let mut source = symbols.map(|(name, value)| format!("{name} equ {value}\n")).concat();
    source += &std::fs::read_to_string(probe_path("z80/unpack-to-video.asm")).unwrap();
    source += lzrig_routines::file("fast/zx0-vdp.asm").unwrap();
    let code = assemble(Cpu::Z80, PROGRAM, &(source + "stream:\n"));
    [code, lzrig_codecs::encode(Format::Zx0, plain, &Options::default()).unwrap()].concat()
}

/// Whether the probe found `plain` in video memory. It must have been interrupted just if the game asked for that.
fn is_right(result: &[u8], game: Conditions, plain: &[u8]) -> bool {
    assert_eq!(result[..2] != [0, 0], game.has_interrupts, "{game:?}");
    result[2..].starts_with(plain)
}

#[test]
fn it_unpacks_in_openmsx_and_loses_bytes_there_without_the_symbol_for_drawing() {
    let plain = plain();
    let report = format!("puts $::report [binary encode hex [debug read_block memory {RESULT} {}]]", plain.len() + 2);
    let matching = [QUIET, DRAWING, INTERRUPTS, BOTH].map(|conditions| (conditions, conditions, true));
    for (game, routine, works) in matching.into_iter().chain([(DRAWING, QUIET, false)]) {
        let probe = (PROGRAM, program(0x98, 0, game, routine, &plain));
        let Some(dumps) = run_in_openmsx(&[probe], &report) else { return };
        let byte = |at| u8::from_str_radix(&dumps[1][at..at + 2], 16).unwrap();
        let result: Vec<_> = (0..dumps[1].len()).step_by(2).map(byte).collect();
        assert_eq!(is_right(&result, game, &plain), works, "assembled for {routine:?}, in a game with {game:?}");
    }
}

/// Mednafen takes accesses at any speed, so it cannot show the need for the symbol for drawing.
#[cfg(unix)]
#[test]
fn it_unpacks_in_mednafen_and_misplaces_bytes_there_without_the_symbol_for_interrupts() {
    // Bits of the VDP's register 0.
    const MODE_4: u8 = 0x04;
    const LINE_INTERRUPTS: u8 = 0x10;
    const FRAMES: u64 = 40;
    let plain = plain();
    let matching = [QUIET, DRAWING, INTERRUPTS, BOTH].map(|conditions| (conditions, conditions, true));
    for (game, routine, works) in matching.into_iter().chain([(INTERRUPTS, QUIET, false)]) {
        let program = program(0xBE, MODE_4 | (u8::from(game.has_interrupts) * LINE_INTERRUPTS), game, routine, &plain);
        let boot = format!("di / ld sp,$DF00 / ld a,8 / ld ($FFFC),a / call {PROGRAM} / rest: jr rest");
        let to_handler = assemble(Cpu::Z80, 0x38, &format!("jp {PROGRAM}+3"));
        let parts = [(0, assemble(Cpu::Z80, 0, &boot)), (0x38, to_handler), (PROGRAM, program)];
        let Some(result) = crate::emulators::run_parts_in_mednafen(&parts, FRAMES) else { return };
        assert_eq!(is_right(&result, game, &plain), works, "assembled for {routine:?}, in a game with {game:?}");
    }
}
