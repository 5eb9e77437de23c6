//! Runs a call again with its buffers and its code at awkward addresses.

use std::collections::{BTreeMap, BTreeSet};

use lzrig_machine::{Cpu, FaultKind, Machine, Processor, Step};

use super::diagnose;
use crate::error::Result;
use crate::routine::Layout;
use crate::run::calls::Failure;
use crate::run::garbage::Garbage;
use crate::run::overreads::{MeasuredRun, measure};
use crate::run::placement::{Placement, Variation};
use crate::run::problem::Problem;
use crate::run::settings::Settings;
use crate::run::stage::Stage;

/// Each table costs a run, and few routines have more.
const MAX_TABLES: usize = 6;
/// `jp (hl)`, and the last byte of `jp (ix)` and `jp (iy)`.
const Z80_COMPUTED_JUMP: u8 = 0xE9;

/// The bytes of its own code that a Z80 routine reaches through a register.
///
/// It may step that register's low byte alone (`inc l`), which goes wrong only where a table crosses into a new page.
#[derive(Default)]
pub(crate) struct IndirectUses(BTreeSet<u32>);

impl IndirectUses {
    pub(crate) fn observe(&mut self, stage: &Stage, step: &Step, processor: &dyn Processor) {
        if stage.routine.cpu != Cpu::Z80 {
            return;
        }
        let instruction = processor.bytes(step.pc, 4);
        if matches!(instruction, [Z80_COMPUTED_JUMP, ..] | [0xDD | 0xFD, Z80_COMPUTED_JUMP, ..]) {
            self.0.insert(processor.pc());
        }
        for access in processor.accesses().iter().filter(|access| stage.code.offset_of(access.address).is_some()) {
            // An address that stands in the instruction was worked out by the assembler, and is right anywhere.
            let names_it =
                |operand: &[u8]| access.address.wrapping_sub(u16::from_le_bytes([operand[0], operand[1]]).into()) < 2;
            if !instruction[1..].windows(2).any(names_it) {
                self.0.insert(access.address);
            }
        }
    }

    /// For each label, the offset of the last byte used after it. A page that begins there cuts that table in two.
    fn splits(&self, stage: &Stage) -> Vec<u32> {
        let code = &stage.code;
        let labels = code.symbols.values().filter(|_| !self.0.is_empty());
        let labels: BTreeSet<_> = labels.filter_map(|&value| code.offset_of(value as u32)).collect();
        let mut last_used = BTreeMap::new();
        for offset in self.0.iter().filter_map(|&address| code.offset_of(address)) {
            last_used.insert(labels.range(..offset).next_back(), offset as u32);
        }
        last_used.into_values().rev().take(MAX_TABLES).collect()
    }
}

/// Gives the alignment that the buffers turned out to need and the notes of the runs, or the first problem.
pub(crate) fn check_moved(stage: &Stage, uses: &IndirectUses) -> Result<Result<(u16, Vec<String>), Problem>> {
    let can_move_code = stage.code.is_relocatable && stage.routine.descriptor.addresses.code.is_none();
    let middle = can_move_code.then_some(stage.code.bytes.len() as u32 / 2);
    let mut runs = vec![
        (Placement::of(Variation::SourceAcross), Garbage::Zeros),
        (Placement { code_split: middle, ..Placement::of(Variation::DestinationAcross) }, Garbage::Ones),
    ];
    let splits = uses.splits(stage).into_iter().filter(|_| can_move_code);
    runs.extend(splits.map(|split| (Placement { code_split: Some(split), ..Placement::USUAL }, Garbage::Pattern)));

    let (mut notes, mut alignment) = (Vec::new(), 1);
    for (placement, garbage) in runs {
        let mut placement = Placement { alignment, ..placement };
        let mut run = run_moved(stage, placement, garbage)?;
        // Of a format that lzrig does not know, even addresses may be a rule.
        if stage.job.format.is_none() && alignment == 1 && has_odd_address(&run) {
            (alignment, placement.alignment) = (2, 2);
            notes.push("needs its packed data and its destination at even addresses (--alignment 2 says so)".into());
            run = run_moved(stage, placement, garbage)?;
        }
        if let Some(problem) = diagnose(&run.stage, &garbage.fill(stage.routine.cpu), &run.attempt)? {
            return Ok(Err(blame_addresses(stage, problem, &run, placement, garbage)?));
        }
        notes.extend(run.notes);
    }
    Ok(Ok((alignment, notes)))
}

fn run_moved<'a>(stage: &Stage<'a>, placement: Placement, garbage: Garbage) -> Result<MeasuredRun<'a>> {
    let on_own_machine = stage.settings;
    if stage.routine.descriptor.writes_to_video() {
        return run_placed(stage, on_own_machine, placement, garbage);
    }
    // A real machine has too little memory to move things about in, and timing is not at issue here.
    let on_cpu_alone = Settings { machine: Machine::default(), ..on_own_machine };
    let run = run_placed(stage, on_cpu_alone, placement, garbage)?;
    let may_need_machine = run.attempt.failure.is_some() && stage.settings.machine != on_cpu_alone.machine;
    // It does if it fails there even at the usual addresses, as one that pages memory does.
    if may_need_machine
        && run_placed(stage, on_cpu_alone, Placement::USUAL, Garbage::Pattern)?.attempt.failure.is_some()
    {
        return run_placed(stage, on_own_machine, placement, garbage);
    }
    Ok(run)
}

fn run_placed<'a>(
    stage: &Stage<'a>,
    settings: Settings,
    placement: Placement,
    garbage: Garbage,
) -> Result<MeasuredRun<'a>> {
    let fill = garbage.fill(stage.routine.cpu);
    let run = |moved: Stage<'a>| measure(moved.with_filler(garbage.filler()), &fill);
    let moved = |placement| Stage::new(stage.routine, stage.job, stage.call, settings, placement).and_then(run);
    // A source may refuse to assemble elsewhere, and data that all but fills memory may fit the usual places only.
    moved(placement).or_else(|_| moved(Placement { code_split: None, ..placement })).or_else(|_| run(stage.clone()))
}

/// Says which addresses the routine could not take, and the flag that keeps it away from them.
fn blame_addresses(
    stage: &Stage,
    problem: Problem,
    run: &MeasuredRun,
    placement: Placement,
    garbage: Garbage,
) -> Result<Problem> {
    let layout = &run.stage.layout;
    let unmoved_code = Placement { code_split: None, ..placement };
    if placement != unmoved_code && run_moved(stage, unmoved_code, garbage)?.attempt.failure.is_none() {
        return Ok((problem.noting(format!("with the code at ${:X}", layout.code)))
            .noting("if it must lie at a round address, say so with `align` or `org`, or give --code-at"));
    }
    let unvaried = Placement { varies_arguments: false, ..unmoved_code };
    if let Some(advice) = varied_argument(layout, &stage.layout)
        && run_moved(stage, unvaried, garbage)?.attempt.failure.is_none()
    {
        return Ok(problem.noting(advice));
    }
    let (source, destination) = (layout.source, layout.destination);
    let problem =
        problem.noting(format!("with the packed data at ${source:X} and the destination at ${destination:X}"));
    let aligned = |alignment| run_moved(stage, Placement { alignment, ..unmoved_code }, garbage);
    for alignment in [2, 0x100] {
        if aligned(alignment)?.attempt.failure.is_none() {
            return Ok(
                problem.noting(format!("if both must be multiples of {alignment}, give --alignment {alignment}"))
            );
        }
    }
    let has_moved_stack =
        run_moved(stage, Placement { stack_shift: 0, ..unmoved_code }, garbage)?.attempt.failure.is_none();
    Ok(match run_moved(stage, Placement::USUAL, garbage)?.attempt.failure {
        None if has_moved_stack => {
            problem.noting(format!("with the stack at ${:X}; if it is always elsewhere, give --stack-at", layout.stack))
        }
        None => problem.noting("if they always lie elsewhere, give --source-at and --destination-at"),
        Some(_) => problem,
    })
}

/// Names the argument that a moved call has changed, and the flag that fixes it.
fn varied_argument(moved: &Layout, usual: &Layout) -> Option<String> {
    let arguments = [
        ("the output at video address", "--video-at", moved.video_address, usual.video_address),
        ("the starting tile", "--starting-tile", moved.starting_tile.into(), usual.starting_tile.into()),
    ];
    let (what, flag, value, usual) = arguments.into_iter().find(|(.., value, usual)| value != usual)?;
    Some(format!("with {what} ${value:X}; if it is always {usual}, give {flag} {usual}"))
}

fn has_odd_address(run: &MeasuredRun) -> bool {
    matches!(run.attempt.failure, Some(Failure::Fault(fault)) if matches!(fault.kind, FaultKind::AddressError { .. }))
}
