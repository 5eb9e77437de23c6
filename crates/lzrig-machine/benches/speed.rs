//! Emulated cycles per second beside the raw cores, and the cost of setting up a run.
//!
//! Run it with `cargo bench -p lzrig-machine`. An "element" in the throughput figures is one emulated cycle.

use std::hint::black_box;
use std::num::Wrapping;

use criterion::{Criterion, Throughput};
use iz80::{Machine as _, Reg16};
use lzrig_machine::{Cpu, Machine, Processor, Region, Register, with_processor};

/// A decoder of the simplest LZ format: a zero byte ends it, 1 is followed by a literal, and any other byte copies
/// that many bytes from one back. It has the instruction mix of a real decoder in a few lines.
struct Workload {
    cpu: Cpu,
    code: &'static [u8],
    /// The source, the output and the top of the stack. They suit the Spectrum or the Mega Drive as well as `bare`.
    addresses: [u32; 3],
    pointers: [&'static str; 2],
    machine: Machine,
}

const CODE: u32 = 0x8000;

#[rustfmt::skip]
const Z80: Workload = Workload {
    cpu: Cpu::Z80,
    code: &[
        0x7E, 0x23, 0xB7, 0xC8, // next: ld a,(hl) / inc hl / or a / ret z
        0xFE, 0x01, 0x20, 0x04, // cp 1 / jr nz,match
        0xED, 0xA0, 0x18, 0xF4, // ldi / jr next
        0xE5, 0x62, 0x6B, 0x2B, // match: push hl / ld h,d / ld l,e / dec hl
        0x4F, 0x06, 0x00,       // ld c,a / ld b,0
        0xED, 0xB0,             // ldir
        0xE1, 0x18, 0xE8,       // pop hl / jr next
    ],
    addresses: [0x9000, 0x4000, 0xFF00],
    pointers: ["hl", "de"],
    machine: Machine::Spectrum48,
};

#[rustfmt::skip]
const M68000: Workload = Workload {
    cpu: Cpu::M68000,
    code: &[
        0x70, 0x00, 0x10, 0x18, // next: moveq #0,d0 / move.b (a0)+,d0
        0x53, 0x40, 0x6B, 0x12, // subq.w #1,d0 / bmi.s done
        0x66, 0x04,             // bne.s match
        0x12, 0xD8, 0x60, 0xF2, // move.b (a0)+,(a1)+ / bra.s next
        0x12, 0xE9, 0xFF, 0xFF, // match: move.b -1(a1),(a1)+
        0x51, 0xC8, 0xFF, 0xFA, // dbf d0,match
        0x60, 0xE8, 0x4E, 0x71, // bra.s next / nop
        0x4E, 0x75,             // done: rts
    ],
    addresses: [0x9000, 0xFF_0000, 0xFF_FE00],
    pointers: ["a0", "a1"],
    machine: Machine::MegaDriveNtsc,
};

const OUTPUT_ROOM: u32 = 0x4000;

/// A stream of two literals and a match of 8, over and over.
fn stream(output_bytes: usize) -> Vec<u8> {
    [[1, 0xAA, 1, 0x55, 8].repeat(output_bytes / 10), vec![0]].concat()
}

impl Workload {
    fn set_up(&self, processor: &mut dyn Processor, machine: Machine, stream: &[u8]) {
        let [source, output, stack] = self.addresses;
        processor.reset(machine, 0);
        for (address, bytes, region) in [(CODE, self.code, Region::Code), (source, stream, Region::Source)] {
            processor.map(address, bytes.len() as u32, region).unwrap();
            processor.load(address, bytes);
        }
        processor.map(output, OUTPUT_ROOM, Region::Output).unwrap();
        processor.map(stack - 256, 256, Region::Stack).unwrap();
        processor.set_register(Register::stack_pointer(self.cpu), stack);
        for (name, address) in self.pointers.into_iter().zip([source, output]) {
            processor.set_register(Register::parse(self.cpu, name).unwrap(), address);
        }
        processor.call(CODE);
    }

    fn run(&self, machine: Machine, stream: &[u8]) -> u64 {
        with_processor(self.cpu, |processor| {
            self.set_up(processor, machine, stream);
            processor.run(u64::MAX).unwrap();
            processor.totals().cycles
        })
    }

    /// The uncorrected core on flat memory. The routine returns to address 0.
    fn raw_core(&self, stream: &[u8]) -> Box<dyn FnMut()> {
        let [source, output, stack] = self.addresses;
        let image = self.code.iter().zip(CODE..).chain(stream.iter().zip(source..));
        if self.cpu == Cpu::Z80 {
            let (mut core, mut memory) = (iz80::Cpu::new(), iz80::PlainMachine::new());
            image.for_each(|(&byte, address)| memory.poke(address as u16, byte));
            Box::new(move || {
                for (register, value) in [(Reg16::HL, source), (Reg16::DE, output), (Reg16::SP, stack)] {
                    core.registers().set16(register, value as u16);
                }
                core.registers().set_pc(CODE as u16);
                while core.registers().pc() != 0 {
                    core.execute_instruction(&mut memory);
                }
            })
        } else {
            let mut memory = vec![0u8; 1 << 24];
            image.for_each(|(&byte, address)| memory[address as usize] = byte);
            Box::new(move || {
                let mut core = m68000::M68000::<m68000::cpu_details::Mc68000>::new_no_reset();
                let registers = &mut core.regs;
                [registers.a[0], registers.a[1], registers.ssp, registers.pc] =
                    [source, output, stack, CODE].map(Wrapping);
                while core.regs.pc.0 != 0 {
                    black_box(core.interpreter_exception(&mut memory[..]));
                }
            })
        }
    }
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    for workload in [Z80, M68000] {
        let (long, short) = (stream(16_000), stream(100));
        let mut group = criterion.benchmark_group(workload.cpu.to_string());
        group.bench_function("set up", |bencher| {
            with_processor(workload.cpu, |processor| {
                bencher.iter(|| workload.set_up(processor, Machine::Bare, &short))
            });
        });
        group.bench_function("set up and decode 100 bytes", |bencher| {
            bencher.iter(|| workload.run(Machine::Bare, &short))
        });

        group.throughput(Throughput::Elements(workload.run(Machine::Bare, &long)));
        let mut raw_core = workload.raw_core(&long);
        group.bench_function("raw core", |bencher| bencher.iter(&mut raw_core));
        for machine in [Machine::Bare, workload.machine] {
            group.throughput(Throughput::Elements(workload.run(machine, &long)));
            group.bench_function(format!("guarded on {machine}"), |bencher| {
                bencher.iter(|| workload.run(machine, &long))
            });
        }
        group.finish();
    }
    criterion.final_summary();
}
