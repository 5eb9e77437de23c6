//! What one call leaves for the next: changed code, and variables that no longer hold their first values.
//!
//! Declared RAM that starts with no contents needs no check here. A call that reads it before writing it has already
//! failed for that.

use std::sync::{Arc, PoisonError};

use lzrig_codecs::suite::Random;
use lzrig_codecs::{Format, Window};
use lzrig_machine::{Machine, Processor};

use crate::error::Result;
use crate::image::{on_bus, span};
use crate::routine::{Addresses, Routine};
use crate::run::calls::Attempt;
use crate::run::explain::last_where;
use crate::run::garbage::Garbage;
use crate::run::job::{Expect, Job};
use crate::run::overreads::measure;
use crate::run::placement::{Placement, Variation};
use crate::run::problem::{Check, Problem};
use crate::run::settings::Settings;
use crate::run::stage::Stage;

/// Bytes with their addresses.
type Bytes = Vec<(u32, u8)>;

/// The bytes that a call has changed, of those that had a value before it.
#[derive(Default)]
pub(crate) struct Leftovers {
    /// In the code and in a linked program's variables, which nothing sets again.
    program: Bytes,
    /// Among the constants that the descriptor puts into declared RAM.
    constants: Bytes,
}

/// The streams that come before one of a format and window, as in a game that unpacks many.
pub(crate) type EarlierStreams = Vec<(StreamKind, Arc<[Job]>)>;
/// None for a format that lzrig does not know.
type StreamKind = Option<(Format, Option<Window>)>;

impl Leftovers {
    pub(crate) fn of(stage: &Stage, processor: &dyn Processor) -> Self {
        let changed = |(address, first): (u32, &[u8])| -> Bytes {
            let pairs = processor.bytes(address, first.len() as u32).iter().zip(first).zip(on_bus(address)..);
            pairs.filter(|((now, first), _)| now != first).map(|((&now, _), address)| (address, now)).collect()
        };
        let code = processor.totals().wrote_code.then_some((stage.code.origin, &stage.code.bytes[..]));
        let variables = stage.code.other_segments.iter().filter(|segment| segment.is_writable);
        let variables = variables.map(|segment| (segment.address, &segment.bytes[..]));
        let filled = stage.extra_ram.iter().map(|block| (block.address, &block.contents[..]));
        let mut program: Bytes = code.into_iter().chain(variables).flat_map(changed).collect();
        program.retain(|(at, _)| !filled.clone().any(|(start, bytes)| span(start, bytes.len() as u32).contains(at)));
        let constants = filled.filter(|_| !stage.routine.descriptor.passes_arguments_in_ram());
        Self { program, constants: constants.flat_map(changed).collect() }
    }
}

/// Makes the call again after itself, and after other streams. Gives the notes, or the first problem.
pub(crate) fn check(stage: &Stage, first: &Attempt) -> Result<Result<Vec<String>, Problem>> {
    let others = earlier_streams(stage);
    let other_calls: Vec<_> = others.iter().filter_map(|job| earlier_call(stage, job)).collect();
    let other_calls = other_calls.iter().map(|(earlier, attempt)| (earlier, attempt));
    let mut notes = Vec::new();
    for (earlier, attempt) in std::iter::once((stage, first)).chain(other_calls) {
        let Leftovers { program, constants } = &attempt.leftovers;
        if let Some(address) = blamed_byte(stage, program)? {
            return Ok(Err(explain(stage, earlier, address)?));
        }
        if notes.is_empty() && !constants.is_empty() && fails_with(stage, &[&constants[..], program].concat())? {
            notes.push(
                "fails when called again, unless the caller fills its declared RAM again before each call".into(),
            );
        }
    }
    Ok(Ok(notes))
}

fn fails_with(stage: &Stage, leftovers: &[(u32, u8)]) -> Result<bool> {
    Ok(!leftovers.is_empty()
        && stage.enter(&Garbage::Pattern.fill(stage.routine.cpu), |processor| {
            leftovers.iter().for_each(|&(address, value)| processor.load(address, &[value]));
            stage.finish(processor).failure.is_some()
        })?)
}

/// If the call fails with these bytes: one with which it still fails, and passes once that is undone too.
fn blamed_byte(stage: &Stage, leftovers: &[(u32, u8)]) -> Result<Option<u32>> {
    if !fails_with(stage, leftovers)? {
        return Ok(None);
    }
    let (mut fails_from, mut passes_from) = (0, leftovers.len());
    while passes_from - fails_from > 1 {
        let middle = fails_from.midpoint(passes_from);
        *(if fails_with(stage, &leftovers[middle..])? { &mut fails_from } else { &mut passes_from }) = middle;
    }
    Ok(Some(leftovers[fails_from].0))
}

fn explain(stage: &Stage, earlier: &Stage, address: u32) -> Result<Problem> {
    let code = &stage.code;
    let (what, blamed) = if code.line_at(address).is_some() || code.offset_of(address).is_some() {
        ("this line".into(), Some(address))
    } else {
        let labels = code.symbols.iter().filter(|&(_, &value)| address.wrapping_sub(on_bus(value as u32)) < 4);
        let name = labels.max_by_key(|&(_, &value)| on_bus(value as u32)).map(|(name, _)| format!(" `{name}`"));
        let writes_it = |processor: &dyn Processor| {
            processor.accesses().iter().any(|access| access.is_write && access.address == address)
        };
        let writer = last_where(earlier, &Garbage::Pattern.fill(stage.routine.cpu), writes_it)?;
        (format!("its variable{} at ${address:X}", name.unwrap_or_default()), writer)
    };
    let message = format!("fails when called again, because the first call leaves {what} changed");
    let mut problem = Problem::new(Check::SecondCall, message).at(code, blamed);
    problem.notes.extend((!std::ptr::eq(stage, earlier)).then(|| "the first call unpacked another stream".into()));
    Ok(problem)
}

/// A passing call of the very same code on another stream, with the buffers elsewhere if the code allows that.
fn earlier_call<'a>(stage: &Stage<'a>, job: &'a Job) -> Option<(Stage<'a>, Attempt)> {
    let code = Addresses { code: Some(stage.layout.code), ..Addresses::default() };
    let same_output = Addresses { destination: Some(stage.layout.destination), ..code };
    let placements = [
        Placement { fixed: code, ..Placement::of(Variation::SourceAcross) },
        Placement { fixed: same_output, ..Placement::USUAL },
    ];
    // The CPU alone has RAM wherever the code lies. Only a routine that uses a device needs its machine.
    let on_cpu_alone = Settings { machine: Machine::default(), is_display_on: false, ..stage.settings };
    let setups = [on_cpu_alone, stage.settings].into_iter().flat_map(|settings| placements.map(|at| (settings, at)));
    let stages =
        setups.filter_map(|(settings, at)| Stage::new(stage.routine, job, job.calls.first()?, settings, at).ok());
    let same_code =
        stages.filter(|other| (other.code.origin, &other.code.bytes) == (stage.code.origin, &stage.code.bytes));
    let mut runs = same_code.filter_map(|other| measure(other, &Garbage::Pattern.fill(stage.routine.cpu)).ok());
    runs.find(|run| run.attempt.failure.is_none()).map(|run| (run.stage, run.attempt))
}

/// None where the routine has no memory that could carry anything over, or nothing packs for it.
fn earlier_streams(stage: &Stage) -> Arc<[Job]> {
    let (routine, job) = (stage.routine, stage.job);
    let Some(format) = job.format.filter(|_| job.is_measured()) else {
        return known_streams(routine, None).unwrap_or_default();
    };
    let pack = |plain: Vec<u8>| {
        let bytes =
            if format.is_screen() { Window::SCREEN_BYTES } else { format.facts().sizes.at_most(plain.len())? };
        // It is the end that decides what is left over.
        let mut plain: Vec<_> = plain.into_iter().rev().cycle().take(bytes).collect();
        plain.reverse();
        let packed = lzrig_codecs::encode(format, &plain, &job.options).ok()?;
        Job::new(routine, Some(format), &packed, job.window, Expect::Decoder).ok()
    };
    cached_streams(routine, Some((format, job.window)), || earlier_data(routine).filter_map(pack).collect())
}

/// Gives a routine whose format lzrig does not know the streams that the check of a second call unpacks first.
pub fn pack_earlier_streams(routine: &Routine, pack: impl Fn(&[u8]) -> Option<Vec<u8>>) {
    let job = |plain: Vec<u8>| Job::new(routine, None, &pack(&plain)?, None, Expect::Bytes(&plain)).ok();
    cached_streams(routine, None, || earlier_data(routine).map_while(job).collect());
}

fn known_streams(routine: &Routine, kind: StreamKind) -> Option<Arc<[Job]>> {
    let known = routine.earlier_streams.lock().unwrap_or_else(PoisonError::into_inner);
    known.iter().find(|(own, _)| *own == kind).map(|(_, jobs)| jobs.clone())
}

fn cached_streams(routine: &Routine, kind: StreamKind, make: impl FnOnce() -> Vec<Job>) -> Arc<[Job]> {
    known_streams(routine, kind).unwrap_or_else(|| {
        // No lock is held meanwhile: an encoder that waits for rayon may start another case of this routine.
        let jobs: Arc<[Job]> = if routine.may_keep_state() { make().into() } else { Arc::default() };
        routine.earlier_streams.lock().unwrap_or_else(PoisonError::into_inner).push((kind, jobs.clone()));
        jobs
    })
}

/// Each takes the paths for long literals and long runs. One ends in a far match, and one in a near match and literals.
fn earlier_data(routine: &Routine) -> impl Iterator<Item = Vec<u8>> {
    let noise = Random::named("earlier call").unrepeating(330);
    let common = [&noise[..300], &[0x55; 290], &noise[8..12], &noise[300..310]].concat();
    let near = [&noise[310..316], &noise[310..]].concat();
    let most = routine.descriptor.max_output_bytes.unwrap_or(usize::MAX);
    let ending_in = |end: &[u8]| [&common, end].concat();
    [ending_in(&noise[20..60]), ending_in(&near)]
        .into_iter()
        .map(move |data| data[data.len().saturating_sub(most)..].into())
}
