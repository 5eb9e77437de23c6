//! Whole routines on the Spectrum against `rustzx-core`, to the T-state.

use std::time::Duration;

use lzrig_machine::{Cpu, Machine, Region, with_processor};
use rustzx_core::host::{self, BufferCursor, DebugInterface, FrameBuffer, FrameBufferSource, Host, HostContext};
use rustzx_core::poke::{Poke, PokeAction};
use rustzx_core::zx::machine::ZXMachine;
use rustzx_core::zx::video::colors::{ZXBrightness, ZXColor};
use rustzx_core::{EmulationMode, Emulator, RustzxSettings};

use crate::{give_stack, map_and_load, register};

/// Copies to the screen with `ldir`, then changes 256 bytes of it through HL, IX and the stack.
#[rustfmt::skip]
const SCREEN_WRITER: &[u8] = &[
    0x21, 0x00, 0xC0,       // ld hl,$C000
    0x11, 0x00, 0x40,       // ld de,$4000
    0x01, 0x00, 0x0A,       // ld bc,$0A00
    0xED, 0xB0,             // ldir
    0x21, 0x00, 0x40,       // ld hl,$4000
    0xDD, 0x21, 0x00, 0x48, // ld ix,$4800
    0x34,                   // loop: inc (hl)
    0xED, 0x6F,             // rld
    0xDD, 0x77, 0x05,       // ld (ix+5),a
    0xDD, 0xCB, 0x01, 0x06, // rlc (ix+1)
    0xE5,                   // push hl
    0xE3,                   // ex (sp),hl
    0xE1,                   // pop hl
    0x23,                   // inc hl
    0xDD, 0x23,             // inc ix
    0x10, 0xEE,             // djnz loop
    0xC9,                   // ret
];
const SCREEN_BYTES: u16 = 0x0A00;
const SOURCE: u16 = 0xC000;
const STACK_TOP: u16 = 0xFF00;
/// Where the reference idles, 4 T-states at a time, after the routine.
const IDLE_LOOP: u16 = 0x3FF0;

struct Case {
    machine: Machine,
    address: u16,
    /// The I register, which is on the bus in some internal T-states.
    i: u8,
    /// The number of `nop`s before the call, which sets its position in the frame.
    nops: u16,
}

fn source() -> Vec<u8> {
    (0..SCREEN_BYTES).map(|index| (index * 7) as u8).collect()
}

impl Case {
    /// `ld sp,nn`, `ld a,n`, the `nop`s, `ld i,a` and `call`.
    fn start(&self) -> u64 {
        10 + 7 + 9 + 4 * u64::from(self.nops) + 17
    }

    fn run(&self) -> (u64, Vec<u8>) {
        with_processor(Cpu::Z80, |z80| {
            z80.reset(self.machine, self.start());
            map_and_load(z80, self.address.into(), SCREEN_WRITER, Region::Code);
            map_and_load(z80, SOURCE.into(), &source(), Region::Source);
            z80.map(0x4000, SCREEN_BYTES.into(), Region::Output).unwrap();
            give_stack(z80, Cpu::Z80, STACK_TOP.into());
            z80.set_register(register(Cpu::Z80, "i"), self.i.into());
            z80.set_register(register(Cpu::Z80, "a"), self.i.into());
            z80.call(self.address.into());
            z80.run(1_000_000).unwrap();
            (z80.totals().cycles, z80.bytes(0x4000, SCREEN_BYTES.into()).to_vec())
        })
    }

    /// The reference has no cycle counter, so this counts the idle loops that fit before the end of a later frame.
    /// Four runs, padded by 10 to 13 T-states, have counts that add up to the exact time left after 10.
    fn run_reference(&self) -> (u64, Vec<u8>) {
        const FRAMES: u64 = 4;
        const PADDINGS: [&[u8]; 4] = [&[0x01, 0, 0], &[0x3E, 0, 0], &[0, 0, 0], &[0x3A, 0, 0]];
        // The `ld hl,nn` and `jp (hl)` that enter the loop.
        const ENTRY: u64 = 10 + 4;
        let (machine, frame) = match self.machine {
            Machine::Spectrum48 => (ZXMachine::Sinclair48K, 69_888),
            _ => (ZXMachine::Sinclair128K, 70_908),
        };
        let (mut time_left, mut screen) = (0, Vec::new());
        for padding in PADDINGS {
            let driver = [
                &[0x31][..],
                &STACK_TOP.to_le_bytes(),
                &[0x3E, self.i],
                &vec![0; self.nops.into()],
                &[0xED, 0x47],
                &[0xCD],
                &self.address.to_le_bytes(),
                padding,
                &[0x21],
                &IDLE_LOOP.to_le_bytes(),
                &[0xE9],
            ];
            let settings = RustzxSettings {
                machine,
                emulation_mode: EmulationMode::FrameCount(FRAMES as usize),
                tape_fastload_enabled: false,
                kempston_enabled: false,
                mouse_enabled: false,
                load_default_rom: false,
            };
            let mut emulator = Emulator::<Headless>::new(settings, Headless).unwrap();
            emulator.execute_poke(Bytes::at(0, &driver.concat()));
            emulator.execute_poke(Bytes::at(IDLE_LOOP, &[0xE9]));
            emulator.execute_poke(Bytes::at(self.address, SCREEN_WRITER));
            emulator.execute_poke(Bytes::at(SOURCE, &source()));
            emulator.set_debug_interface(IdleArrivals(0));
            emulator.emulate_frames(Duration::MAX).unwrap();
            time_left += emulator.debug_interface().unwrap().0 - 1;
            screen = (0..SCREEN_BYTES).map(|offset| emulator.peek(0x4000 + offset)).collect();
        }
        (FRAMES * frame - time_left - 10 - ENTRY - self.start(), screen)
    }
}

fn assert_agreement(address: u16, i: u8) {
    let uncontended = Case { machine: Machine::Bare, address, i, nops: 0 }.run().0;
    for machine in [Machine::Spectrum48, Machine::Spectrum128] {
        for nops in [0, 3_601, 12_000] {
            // A caller with a contended I would itself be delayed in the picture, so it starts before that.
            let case = Case { machine, address, i, nops: if i >> 6 == 1 { nops / 4 } else { nops } };
            let ((cycles, screen), (expected_cycles, expected_screen)) = (case.run(), case.run_reference());
            assert_eq!(cycles, expected_cycles, "{machine} from T-state {}", case.start());
            assert!(screen == expected_screen);
            assert!(cycles > uncontended);
        }
    }
}

#[test]
fn a_screen_writing_routine_agrees_with_rustzx() {
    assert_agreement(0x8000, 0x3F);
}

#[test]
fn code_in_contended_memory_agrees_with_rustzx() {
    assert_agreement(0x6000, 0x3F);
}

#[test]
fn a_contended_i_register_agrees_with_rustzx() {
    assert_agreement(0x8000, 0x40);
}

struct Bytes(Vec<PokeAction>);

impl Bytes {
    fn at(address: u16, bytes: &[u8]) -> Bytes {
        Bytes(bytes.iter().zip(address..).map(|(&value, addr)| PokeAction::Mem { addr, value }).collect())
    }
}

impl Poke for Bytes {
    fn actions(&self) -> &[PokeAction] {
        &self.0
    }
}

struct IdleArrivals(u64);

impl DebugInterface for IdleArrivals {
    fn check_pc_breakpoint(&mut self, address: u16) -> bool {
        self.0 += u64::from(address == IDLE_LOOP);
        false
    }
}

/// A host with no picture and no wall clock.
struct Headless;

impl Host for Headless {
    type Context = Headless;
    type TapeAsset = BufferCursor<Vec<u8>>;
    type FrameBuffer = Headless;
    type EmulationStopwatch = Headless;
    type IoExtender = host::StubIoExtender;
    type DebugInterface = IdleArrivals;
}

impl HostContext<Headless> for Headless {
    fn frame_buffer_context(&self) {}
}

impl FrameBuffer for Headless {
    type Context = ();

    fn new(_: usize, _: usize, _: FrameBufferSource, (): ()) -> Headless {
        Headless
    }
    fn set_color(&mut self, _: usize, _: usize, _: ZXColor, _: ZXBrightness) {}
}

impl host::Stopwatch for Headless {
    fn new() -> Headless {
        Headless
    }
    fn measure(&self) -> Duration {
        Duration::ZERO
    }
}
