//! Reads just outside the stream or the output. Many good routines fetch a byte that they never use. So do
//! those that load two variables as one word before the second has a value.
//!
//! Such a read is allowed, with a note, if the routine works whatever value it finds there.

use std::ops::Range;

use lzrig_machine::{Fault, FaultKind, Processor, Register, Totals};

use super::calls::{Attempt, Failure};
use super::explain::faults::{Neighbour, Side, neighbour};
use super::garbage::Fill;
use super::stage::Stage;
use crate::error::Result;

/// How far outside a buffer a read may be allowed. Neighbours lie twice this apart.
const REACH: u32 = 8;
/// The cycles to spend on trying values. Nearly all such reads come at the very end, where this covers every value.
const TRIAL_CYCLES: u64 = 4_000_000;
/// Tried however long the rest of the run is.
const FIRST_VALUES: [u8; 6] = [0x00, 0xFF, 0x5A, 0x80, 0x7F, 0x01];

/// A call's first run, once the harmless reads are allowed.
pub(crate) struct MeasuredRun<'a> {
    pub stage: Stage<'a>,
    pub attempt: Attempt,
    pub notes: Vec<String>,
}

/// What the value of the bytes beside the buffers changes.
enum Effect {
    None,
    Time,
    Result,
}

/// A run stopped between two instructions, from which other runs can go on.
struct Checkpoint {
    pc: u32,
    totals: Totals,
    registers: Vec<(Register, u32)>,
    written: Vec<(u32, Vec<u8>)>,
}

pub(crate) fn measure<'a>(stage: Stage<'a>, fill: &Fill) -> Result<MeasuredRun<'a>> {
    let strict = MeasuredRun { attempt: stage.attempt(fill)?, stage, notes: Vec::new() };
    let Some(Failure::Fault(fault)) = strict.attempt.failure else { return Ok(strict) };
    let mut stage = strict.stage.clone();
    let Some(first_read) = allow_read(&mut stage, fault) else { return Ok(strict) };
    let (mut reads, mut attempt) = (vec![first_read], stage.attempt(fill)?);
    while let Some(Failure::Fault(fault)) = attempt.failure
        && let Some(read) = allow_read(&mut stage, fault)
    {
        reads.push(read);
        attempt = stage.attempt(fill)?;
    }
    let effect = match try_values(&stage, fill, strict.attempt.totals.cycles, &attempt)? {
        Effect::None => "the value changes nothing",
        Effect::Time => "the value changes nothing but the time",
        Effect::Result => return Ok(strict),
    };
    let notes = reads.iter().map(|read| format!("{read}; {effect}")).collect();
    Ok(MeasuredRun { stage, attempt, notes })
}

/// Allows the read that made this fault, if it may be harmless, and says where it is and what it reads.
fn allow_read(stage: &mut Stage, fault: Fault) -> Option<String> {
    let what = match fault.kind {
        FaultKind::UnmappedRead { address } => {
            stage.overreads.push(margin_around(stage, address)?);
            describe_outside(stage, address)
        }
        // Only one, because two that are always given the same value could hide a need for them to be equal.
        FaultKind::UnwrittenRead { address } if stage.unwritten_variable.is_none() && stage.is_variable(address) => {
            stage.unwritten_variable = Some(address);
            "a byte of its declared RAM that was never written".into()
        }
        _ => return None,
    };
    Some(format!("{} reads {what}", stage.code.place(fault.pc)))
}

/// The few bytes beside a buffer that hold `address`, unless they were tried already.
fn margin_around(stage: &Stage, address: u32) -> Option<Range<u32>> {
    let margins =
        stage.buffers().flat_map(|(_, at)| [at.start.saturating_sub(REACH)..at.start, at.end..at.end + REACH]);
    margins.filter(|margin| !stage.overreads.contains(margin)).find(|margin| margin.contains(&address))
}

/// Says which buffer `address` lies beside. It gives no distance, so that a report can merge equal notes.
fn describe_outside(stage: &Stage, address: u32) -> String {
    let describe = |near: Neighbour| {
        format!("just {} the {}", if near.side == Side::Below { "before" } else { "past" }, near.part)
    };
    neighbour(stage, address).map(describe).unwrap_or_default()
}

/// Repeats the run with other values in the bytes beside the buffers. The first of them is read after `cycles_before`.
fn try_values(stage: &Stage, fill: &Fill, cycles_before: u64, usual: &Attempt) -> Result<Effect> {
    let resumed = |checkpoint: &Checkpoint, filler| {
        let stage = stage.clone().with_filler(filler);
        stage.enter(fill, |processor| stage.finish_after(processor, |processor| checkpoint.resume(&stage, processor)))
    };
    // A routine that fails in the same way with every value has another bug, which is the one to report.
    let ends_as_usual = |attempt: &Attempt| attempt.failure == usual.failure && attempt.output == usual.output;
    // A checkpoint lies within one call.
    let cycles_before = if stage.resume_entry.is_some() { 0 } else { cycles_before };
    let mut checkpoint = stage.enter(fill, |processor| Checkpoint::after(stage, processor, cycles_before))?;
    // A checkpoint holds nothing of a device, so a routine that uses one is run whole each time.
    if !ends_as_usual(&resumed(&checkpoint, stage.filler)?) {
        checkpoint = stage.enter(fill, |processor| Checkpoint::after(stage, processor, 0))?;
    }
    let affordable = TRIAL_CYCLES / (usual.totals.cycles - checkpoint.totals.cycles).max(1);
    let others = (0..=u8::MAX).filter(|value| !FIRST_VALUES.contains(value)).take(affordable as usize);
    let mut effect = Effect::None;
    for filler in FIRST_VALUES.into_iter().chain(others) {
        let attempt = resumed(&checkpoint, filler)?;
        if !ends_as_usual(&attempt) {
            return Ok(Effect::Result);
        }
        if checkpoint.totals.instructions + attempt.totals.instructions != usual.totals.instructions {
            effect = Effect::Time;
        }
    }
    Ok(effect)
}

impl Checkpoint {
    /// Runs the call that is set up for `cycles`, which must end with an instruction.
    fn after(stage: &Stage, processor: &mut dyn Processor, cycles: u64) -> Self {
        if cycles > 0 {
            // The limit is how the run is stopped, so that fault is expected.
            let _ = processor.run(cycles - 1);
        }
        let cpu = stage.routine.cpu;
        // The 68000's status comes first, because it chooses which stack pointer is meant.
        let special = ["sr", "sp", "i"].into_iter().filter_map(|name| Register::parse(cpu, name));
        let registers = special.chain(Register::general(cpu)).map(|register| (register, processor.register(register)));
        let mut written = Vec::new();
        for Range { mut start, end } in stage.writable_ranges() {
            while start < end {
                let stop = processor.first_unwritten(start, end - start).unwrap_or(end);
                written.extend((stop > start).then(|| (start, processor.bytes(start, stop - start).to_vec())));
                start = stop + 1;
            }
        }
        Self { pc: processor.pc(), totals: processor.totals(), registers: registers.collect(), written }
    }

    /// Turns a call that is set up into the one that was stopped.
    fn resume(&self, stage: &Stage, processor: &mut dyn Processor) {
        processor.set_register(Register::stack_pointer(stage.routine.cpu), stage.stack_pointer_at_call());
        processor.call(self.pc);
        self.registers.iter().for_each(|&(register, value)| processor.set_register(register, value));
        self.written.iter().for_each(|(address, bytes)| processor.load(*address, bytes));
        stage.load_unwritten_variable(processor);
    }
}
