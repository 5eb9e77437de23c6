//! Whole routines against Fuse, openMSX and Mednafen, to the T-state.

use lzrig_machine::{Cpu, Machine};
use lzrig_test_support::Emulator;

use crate::support::{Call, assemble, z80_probe};

fn put(image: &mut [u8], address: usize, bytes: &[u8]) {
    image[address..][..bytes.len()].copy_from_slice(bytes);
}

/// Boots a ROM that copies each probe to its address and calls it. Fuse's debugger prints the time around each call.
fn assert_agrees_with_fuse(machine: Machine, model: &str, roms: &[&str]) {
    const BEFORE_CALL: usize = 0x1000;
    const CALL_CYCLES: u64 = 17;
    const FINISHED: usize = 0x1100;
    let Some(mut fuse) = Emulator::find("fuse-sdl") else { return };
    let mut probes = vec![("mixed.asm", 0x8000, 0x4000), ("mixed.asm", 0x6000, 0x9000), ("ports.asm", 0x8000, 0x4000)];
    probes.push(("ports.asm", 0x6000, 0x9000));
    if machine != Machine::Spectrum48 {
        probes.extend([("paging.asm", 0x8000, 0), ("paging.asm", 0x6000, 0)]);
    }
    let probes: Vec<_> = probes.into_iter().map(|(name, at, data)| (name, at, z80_probe(name, at, data))).collect();

    let (mut rom, mut driver) = (vec![0; 0x4000], "di / ld sp,$BF00".to_owned());
    for ((_, at, code), stored) in probes.iter().zip((0x2000..).step_by(0x200)) {
        put(&mut rom, stored, code);
        driver += &format!(" / ld hl,{stored} / ld de,{at} / ld bc,$200 / ldir / ld iy,{at}");
        driver += &format!(" / ld hl,0 / push hl / pop af / call {BEFORE_CALL}");
    }
    put(&mut rom, 0, &assemble(Cpu::Z80, 0, &format!("{driver} / jp {FINISHED}")));
    put(&mut rom, BEFORE_CALL, &assemble(Cpu::Z80, BEFORE_CALL as u32, "call jump / ret / jump: jp (iy)"));
    fuse.write("probe.rom", rom);

    let print_time = "print spectrum:frames\nprint ula:tstates\ncontinue";
    let breakpoints = [(BEFORE_CALL, print_time), (BEFORE_CALL + 3, print_time), (FINISHED, "exit 0")];
    let script =
        breakpoints.iter().zip(1..).map(|((at, commands), id)| format!("break {at}\ncommands {id}\n{commands}\nend"));
    fuse.command.args(["--machine", model, "--no-sound", "--speed", "10000", "--debugger-command"]);
    fuse.command.arg(script.collect::<Vec<_>>().join("\n"));
    for rom in roms {
        fuse.command.args([&format!("--rom-{rom}"), "./probe.rom"]);
    }
    let log = fuse.run();

    let frame = machine.clock(Cpu::Z80).unwrap().cycles_per_frame as u64;
    let numbers: Vec<_> =
        log.lines().filter_map(|line| u64::from_str_radix(line.strip_prefix("0x")?, 16).ok()).collect();
    assert_eq!(numbers.len(), 4 * probes.len(), "{log}");
    for ((name, code_at, code), times) in probes.iter().zip(numbers.chunks(4)) {
        let jump_cycles = 8;
        let (start, end) = (times[0] * frame + times[1] + CALL_CYCLES + jump_cycles, times[2] * frame + times[3]);
        let call = Call { start, code_at: *code_at, ..Call::new(Cpu::Z80, machine) };
        assert_eq!(call.cycles(code), end - start, "{name} at ${code_at:X} from T-state {}", start % frame);
    }
}

#[test]
fn the_48k_agrees_with_fuse() {
    assert_agrees_with_fuse(Machine::Spectrum48, "48", &["48"]);
}

#[test]
fn the_128k_agrees_with_fuse() {
    assert_agrees_with_fuse(Machine::Spectrum128, "128", &["128-0", "128-1"]);
}

#[test]
fn the_plus_3_agrees_with_fuse() {
    assert_agrees_with_fuse(Machine::SpectrumPlus3, "plus3", &["plus3-0", "plus3-1", "plus3-2", "plus3-3"]);
}

#[test]
fn the_pentagon_agrees_with_fuse() {
    assert_agrees_with_fuse(Machine::Pentagon, "pentagon", &["pentagon-0", "pentagon-1", "pentagon-2"]);
}

/// Puts the probes in an MSX's RAM at power-on, and calls each in turn with interrupts off.
///
/// The Tcl commands `report` run before the first call and after each. Gives the lines that they put to `$::report`.
pub(crate) fn run_in_openmsx(probes: &[(u32, Vec<u8>)], report: &str) -> Option<Vec<String>> {
    const DRIVER: u32 = 0x100;
    let mut openmsx = Emulator::find("openmsx")?;
    let calls: String = probes.iter().map(|(at, _)| format!("call {at} / ")).collect();
    let driver = (DRIVER, assemble(Cpu::Z80, DRIVER, &format!("nop / {calls}rest: jr rest")));
    let mut script = "set renderer none\nset sound_driver null\nset throttle off\nset power on\n".to_owned();
    script += &format!("set report [open report w]\nproc report {{}} {{\n{report}\nflush $::report\n}}\n");
    script += "after time 0.001 {\ndebug write ioports 0xA8 0xFF\n";
    for (at, code) in probes.iter().chain([&driver]) {
        let hex: String = code.iter().map(|byte| format!("{byte:02X}")).collect();
        script += &format!("debug write_block memory {at} [binary format H* {hex}]\n");
    }
    script += &format!("reg pc {DRIVER}\nreg sp 0xBF00\nreg af 0\nreg iff 0\n");
    for (index, address) in (DRIVER + 1..).step_by(3).enumerate().take(probes.len() + 1) {
        let commands = if index == probes.len() { "report; exit" } else { "report" };
        script += &format!("debug set_bp -once {address} {{}} {{{commands}}}\n");
    }
    openmsx.write("probe.tcl", script + "}\n");
    openmsx.command.args(["-machine", "C-BIOS_MSX1_JP", "-script", "probe.tcl"]);
    let log = openmsx.run();
    let lines: Vec<_> = std::fs::read_to_string(openmsx.path("report")).unwrap().lines().map(str::to_owned).collect();
    assert_eq!(lines.len(), probes.len() + 1, "{log}");
    Some(lines)
}

#[test]
fn the_msx_agrees_with_openmsx() {
    const CALL_CYCLES: u64 = 18;
    let probes = [("mixed.asm", 0x8000), ("ports.asm", 0x8200)].map(|(name, at)| (at, z80_probe(name, at, 0x9000)));
    let Some(times) = run_in_openmsx(&probes, "puts $::report [machine_info time]") else { return };
    let hertz = Machine::Msx.clock(Cpu::Z80).unwrap().hertz;
    let times: Vec<_> = times.iter().map(|seconds| (seconds.parse::<f64>().unwrap() * hertz).round() as u64).collect();
    for ((code_at, code), times) in probes.iter().zip(times.windows(2)) {
        let call = Call { code_at: *code_at, ..Call::new(Cpu::Z80, Machine::Msx) };
        assert_eq!(call.cycles(code), times[1] - times[0] - CALL_CYCLES, "the probe at ${code_at:X}");
    }
}

/// Boots a Master System cartridge with each part at its address, and gives the cartridge's RAM after at least `frames`.
#[cfg(unix)]
pub(crate) fn run_parts_in_mednafen(parts: &[(u32, Vec<u8>)], frames: u64) -> Option<Vec<u8>> {
    let mut rom = vec![0; 0x1_0000];
    for (address, bytes) in parts {
        put(&mut rom, *address as usize, bytes);
    }
    lzrig_test_support::run_in_mednafen(rom, frames)
}

/// Mednafen shows no cycles, but a line has 228. So 228 calls take as many lines as one call takes cycles, and the
/// chip's line counter tells that number modulo the lines of a frame. The ROM leaves the counter in saved RAM.
#[cfg(unix)]
#[test]
fn the_master_system_agrees_with_mednafen() {
    const PROBE: u32 = 0x1000;
    const CALLS: u64 = 228;
    const FIRST_LINE: u64 = 8;
    /// The cycles that the driver adds to each call.
    const ROUND_CYCLES: u64 = 4 + 17 + 8 + 10;
    let machine = Machine::MasterSystemNtsc;
    let probe = z80_probe("mixed.asm", PROBE, 0xC000);
    let cycles = Call { code_at: PROBE, ..Call::new(Cpu::Z80, machine) }.cycles(&probe);
    let lines = machine.clock(Cpu::Z80).unwrap().cycles_per_frame as u64 / CALLS;
    // The counter repeats some values in the border, so idle cycles make the calls end near line 100.
    let nops = (lines + 100 - (cycles + ROUND_CYCLES) % lines) % lines / 4;
    let driver = format!(
        "di / ld sp,$DF00 / ld a,8 / ld ($FFFC),a / ld iyl,{CALLS} \
         / early: in a,($7E) / cp {FIRST_LINE}-1 / jr nz,early / top: in a,($7E) / cp {FIRST_LINE} / jr nz,top \
         / ld b,4 / settle: djnz settle \
         / round: rept {nops} / nop / endm / xor a / call {PROBE} / dec iyl / jp nz,round \
         / in a,($7E) / ld ($8000),a / rest: jr rest"
    );
    let parts = [(0, assemble(Cpu::Z80, 0, &driver)), (PROBE, probe)];
    let Some(saved) = run_parts_in_mednafen(&parts, cycles / lines + 20) else { return };
    assert_eq!(u64::from(saved[0]), (FIRST_LINE + cycles + ROUND_CYCLES + 4 * nops) % lines);
}
