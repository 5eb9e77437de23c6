//! The resumable routines, suspended at every instruction with several entries in their queue.
//!
//! The test plays Sonic 3's part. When an interrupt finds bit 15 of the queue's count set and the routine between its
//! two labels, the game keeps `d0`-`d6`, `a0`-`a2`, the status and the address, and returns from the routine. The
//! next call jumps to `Restore_Kos_Bookmark`, which puts those back.

use lzrig_asm::{NoFiles, Program};
use lzrig_codecs::{Format, Options};
use lzrig_machine::{Cpu, Machine, Processor, Region, Register, with_processor};

use crate::support::sample_data;

const CODE: u32 = 0x1000;
const RESTORE: u32 = 0x3000;
const SOURCES: u32 = 0x1_0001;
const OUTPUTS: u32 = 0xFF_0000;
/// From one entry's source or output to the next. It is odd, so that both kinds of address occur.
const SPACING: u32 = 0x1001;
const STACK_TOP: u32 = 0xFF_FE00;
const COUNT: u32 = 0xFFFF_FF0E;
const QUEUE: u32 = 0xFFFF_FF40;
const IN_PROGRESS: u16 = 0x8000;
const KEPT: &str = "d0 d1 d2 d3 d4 d5 d6 a0 a1 a2 sr";

fn register(name: &str) -> Register {
    Register::parse(Cpu::M68000, name).unwrap()
}

fn assemble(source: &str) -> Program {
    let mut options = lzrig_asm::Options::new(lzrig_asm::Cpu::M68000);
    options.origin = CODE;
    let symbols = [("Kos_decomp_queue_count", COUNT), ("Kos_decomp_queue", QUEUE), ("Restore_Kos_Bookmark", RESTORE)];
    options.defines = symbols.into_iter().map(|(name, value)| (name.to_owned(), value.into())).collect();
    lzrig_asm::assemble("routine.asm", source.as_bytes(), &options, &NoFiles).unwrap()
}

struct Game<'a> {
    cpu: &'a mut dyn Processor,
    routine: &'a Program,
    /// The address and the registers of the suspended routine.
    bookmark: (u32, Vec<u32>),
    suspensions: u32,
}

impl Game<'_> {
    fn count(&self) -> u16 {
        u16::from_be_bytes(self.cpu.bytes(COUNT, 2).try_into().unwrap())
    }

    fn enqueue(&mut self, number: u32) {
        let entry = [SOURCES, OUTPUTS].map(|first| (first + number * SPACING).to_be_bytes());
        self.cpu.load(QUEUE + 8 * u32::from(self.count() & !IN_PROGRESS), entry.as_flattened());
        self.cpu.load(COUNT, &(self.count() + 1).to_be_bytes());
    }

    /// Calls with nothing of the last call left in the registers or on the stack.
    fn call(&mut self, address: u32) {
        for (register, index) in Register::general(Cpu::M68000).into_iter().zip(self.suspensions..) {
            self.cpu.set_register(register, 0x9E37_79B9_u32.wrapping_mul(index + 1));
        }
        self.cpu.forget(STACK_TOP - 64, 64);
        self.cpu.set_register(register("sp"), STACK_TOP);
        self.cpu.call(address);
    }

    /// One call, which an interrupt strikes after `instructions`, and then before each one until it may suspend it.
    fn run_frame(&mut self, instructions: u32) -> Result<(), String> {
        let label = |name| self.routine.symbol(name).unwrap() as u32;
        let suspendable = label("Process_Kos_Queue_Main")..label("Process_Kos_Queue_Done");
        self.call(label("Process_Kos_Queue"));
        let mut done = 0;
        loop {
            if self.cpu.pc() == RESTORE {
                self.call(self.bookmark.0);
                KEPT.split(' ')
                    .zip(&self.bookmark.1)
                    .for_each(|(name, &value)| self.cpu.set_register(register(name), value));
            }
            if suspendable.contains(&self.cpu.pc()) {
                if done >= instructions && self.count() & IN_PROGRESS != 0 {
                    self.bookmark =
                        (self.cpu.pc(), KEPT.split(' ').map(|name| self.cpu.register(register(name))).collect());
                    self.suspensions += 1;
                    return Ok(());
                }
                done += 1;
            }
            if self.cpu.step().map_err(|fault| fault.to_string())?.returned {
                return Ok(());
            }
        }
    }
}

/// Unpacks six entries, with a frame's end after so many `instructions`. Gives the number of suspensions.
fn unpack_queue(routine: &Program, instructions: u32) -> Result<u32, String> {
    let runs = [vec![7; 300], [1, 2, 3].repeat(40), b"abcd".repeat(70)].concat();
    let files = [sample_data(700), runs, vec![], sample_data(33), vec![9], sample_data(1500)];
    with_processor(Cpu::M68000, |cpu| {
        cpu.reset(Machine::MegaDriveNtsc, 0);
        let mut place = |address, bytes: &[u8], region| {
            cpu.map(address, bytes.len() as u32, region).unwrap();
            cpu.load(address, bytes);
        };
        place(CODE, &routine.bytes, Region::Code);
        place(RESTORE, &[0; 2], Region::Code);
        place(COUNT, &[0; 2], Region::Ram);
        place(QUEUE, &[0; 32], Region::Ram);
        place(STACK_TOP - 64, &[0; 64], Region::Stack);
        for (file, offset) in files.iter().zip((0..).step_by(SPACING as usize)) {
            let packed = lzrig_codecs::encode(Format::Kosinski, file, &Options::default()).unwrap();
            place(SOURCES + offset, &packed, Region::Source);
            place(OUTPUTS + offset, &vec![0xA5; file.len()], Region::Output);
        }

        // The queue is kept full, so entries are also added while the routine is suspended.
        let mut game = Game { cpu, routine, bookmark: (0, Vec::new()), suspensions: 0 };
        let mut waiting = 0..files.len() as u32;
        while game.count() != 0 || !waiting.is_empty() {
            if game.count() & !IN_PROGRESS < 4 {
                waiting.next().inspect(|&number| game.enqueue(number));
            }
            game.run_frame(instructions)?;
        }
        for (file, address) in files.iter().zip((OUTPUTS..).step_by(SPACING as usize)) {
            if game.cpu.bytes(address, file.len() as u32) != file {
                return Err(format!("wrong output at ${address:X}"));
            }
        }
        Ok(game.suspensions)
    })
}

#[test]
fn our_routines_survive_suspension_at_every_instruction() {
    for name in ["fast/kosinski-moduled.asm", "small/kosinski-moduled.asm"] {
        let routine = assemble(lzrig_routines::file(name).unwrap());
        assert!(unpack_queue(&routine, 1).unwrap() > 3_000, "{name}");
        assert!(unpack_queue(&routine, 97).unwrap() > 30, "{name}");
        assert_eq!(unpack_queue(&routine, u32::MAX), Ok(0), "{name}");
    }
}

#[test]
fn a_lost_register_or_a_short_move_of_the_queue_is_noticed() {
    let source = lzrig_routines::file("small/kosinski-moduled.asm").unwrap();
    for (right, wrong) in [("d3", "d7"), ("d0-d5", "d0-d3")] {
        assert!(unpack_queue(&assemble(&source.replace(right, wrong)), 1).is_err(), "{wrong}");
    }
}
