//! `lzrig run`.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use clap::builder::{PathBufValueParser, TypedValueParser};
use lzrig_machine::{Machine, Register};
use serde::Serialize;
use serde_json::{Value, json};

use super::Held;
use super::subject::Subject;
use crate::error::{Error, Result};
use crate::files;
use crate::picture::{self, Picture};
use crate::routine::{Layout, Routine};
use crate::run::{self, CheckLevel, Job, Settings};
use crate::text::{counted, grouped, harmless, per};
use crate::verify::{Basis, Case};

/// Run a routine on a stream: does it decode, and in how many cycles?
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  lzrig run original/kosinski level.kos --machine megadrive-ntsc
  lzrig run fast/kosinski sonic.gen --offset 0x95C24 -o tiles.bin
  lzrig run fast/zxsc-screen title.lzfs --machine spectrum48 --picture title.gif
  lzrig run my.asm level.kos --preserve d7,a2
  lzrig run dzx0.asm title.zx0 --expect title.scr")]
pub(super) struct Arguments {
    /// Save what the routine wrote, if every check held
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Save it as a picture: OUT.png is the screen or the tiles, OUT.gif the screen appearing at true speed
    #[arg(long, value_name = "OUT", value_parser = PathBufValueParser::new().try_map(picture_path))]
    picture: Option<PathBuf>,
    /// Count cycles and check nothing
    #[arg(long, conflicts_with = "expect")]
    count_only: bool,
    /// Print every instruction with its cycles and the registers after it
    #[arg(long, conflicts_with = "json")]
    trace: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    subject: Subject,
}

impl Arguments {
    pub(super) fn run(self) -> Result<Held> {
        let output_is_printed = self.output.as_deref().is_some_and(files::is_standard_output);
        if output_is_printed && (self.json || self.trace) {
            return Err(Error::usage("`-o -` cannot share standard output with --json or --trace"));
        }
        let (routine, job) = self.subject.load(!self.count_only)?;
        let check_level = if self.count_only { CheckLevel::CountOnly } else { CheckLevel::Full };
        let settings = Settings { check_level, ..self.subject.flags.settings() };
        for output in self.output.iter().chain(&self.picture) {
            // A cost model writes nothing.
            routine.require()?;
            files::refuse_input(output)?;
        }
        if self.trace {
            trace(&routine, &job, settings)?;
        }
        let file = self.subject.file();
        let (mut case, output) = Case::measure(&routine, &file, &job, settings)
            .map_err(|error| error.within(format!("{} on {file}", routine.name)))?;
        case.notes.extend(case.screen_note(&routine, settings.machine));
        if case.ok {
            // Drawn first, so that a picture that cannot be made leaves no file at all.
            let picture =
                self.picture.as_ref().map(|path| draw(path, &routine, &job, settings, &output)).transpose()?;
            for (path, bytes) in self.output.iter().zip([output]).chain(self.picture.iter().zip(picture)) {
                files::write(path, &bytes)?;
            }
        }
        match (self.json, output_is_printed) {
            (true, _) => files::print_json(&CaseWithAddresses { case: &case, addresses: case.layout.map(addresses) })?,
            (false, true) => files::remark(describe(&case, &routine, settings.machine)),
            (false, false) => files::print(describe(&case, &routine, settings.machine))?,
        }
        Ok(case.ok)
    }
}

/// A case, and where its parts lay.
#[derive(Serialize)]
struct CaseWithAddresses<'a> {
    #[serde(flatten)]
    case: &'a Case,
    #[serde(skip_serializing_if = "Option::is_none")]
    addresses: Option<Value>,
}

fn addresses(Layout { code, source, destination, stack, .. }: Layout) -> Value {
    json!({ "code": code, "source": source, "destination": destination, "stack": stack })
}

fn picture_path(path: PathBuf) -> Result<PathBuf, &'static str> {
    matches!(&*files::extension(&path), "png" | "gif").then_some(path).ok_or("the name must end in .png or .gif")
}

fn draw(path: &Path, routine: &Routine, job: &Job, settings: Settings, output: &[u8]) -> Result<Vec<u8>> {
    let file = match &*files::extension(path) {
        "gif" => picture::animation(routine, job, settings, output),
        _ => Picture::of(output).map(|picture| picture.png()),
    };
    file.map_err(|error| error.within(files::name(path)))
}

pub(super) fn describe(case: &Case, routine: &Routine, machine: Machine) -> String {
    let mut lines = vec![format!("{} on {}: {}", harmless(&case.routine), harmless(&case.file), case.verdict())];
    lines.extend(case.problem.as_ref().map(ToString::to_string));
    lines.push(format!("{} ({} per byte)", case.time(), per(case.cycles, case.output_bytes)));
    lines.push(format!("{} read, {} written", counted(case.packed_bytes, "byte"), grouped(case.output_bytes)));
    let mut routine_facts = vec![format!("{} of code", counted(case.code_bytes, "byte"))];
    routine_facts.extend(case.stack_bytes.map(|bytes| format!("{bytes} of stack")));
    routine_facts.extend(case.instructions.map(|count| format!("{} executed", counted(count, "instruction"))));
    lines.push(routine_facts.join(", "));
    lines.extend(
        (1..).zip(&case.module_cycles).map(|(number, cycles)| format!("module {number}: {}", counted(cycles, "cycle"))),
    );
    lines.extend(case.slices.map(|slices| {
        format!("{}; the slowest takes {}", counted(slices.calls, "call"), counted(slices.slowest_call_cycles, "cycle"))
    }));
    lines.extend(case.layout.map(|Layout { code, source, destination, stack, video_address, .. }| {
        let output = if routine.descriptor.writes_to_video() {
            format!("video address ${video_address:X}")
        } else {
            format!("${destination:X}")
        };
        format!("code at ${code:X}, packed data at ${source:X}, output at {output}, stack at ${stack:X}")
    }));
    lines.extend(case.in_place_margin.map(|margin| {
        let lead =
            if routine.descriptor.unpacks_in_place() { "it ran in place; for that" } else { "to unpack in place" };
        let (verb, side) = if routine.descriptor.backwards {
            ("start", "before the output's start")
        } else {
            ("end", "past the output's end")
        };
        format!("{lead}, {verb} the stream at least {} {side}", counted(margin, "byte"))
    }));
    lines.extend(case.notes.iter().map(|note| format!("note: {}", harmless(note))));
    if case.frames.is_some() {
        lines.push(format!("{machine}: {}", machine.accuracy(routine.cpu)));
    }
    if case.source == Basis::Model {
        lines.push(format!(
            "the routine is missing, so nothing ran and this is its cost model's figure; to run it, {}",
            routine.how_to_get()
        ));
    }
    lines.join("\n  ") + "\n"
}

fn trace(routine: &Routine, job: &Job, settings: Settings) -> Result<()> {
    const BATCH_BYTES: usize = 1 << 16;
    let names = routine.cpu.facts().traced_registers;
    let registers: Vec<_> = names.iter().filter_map(|name| Register::parse(routine.cpu, name)).collect();
    let (mut text, mut total, mut printed) = (String::new(), 0, Ok(true));
    run::watch(routine, job, settings, |stage, step, processor| {
        total += u64::from(step.cycles);
        let line = stage.code.line_at(step.pc).map(|line| line.number.to_string()).unwrap_or_default();
        let _ = write!(
            text,
            "{total:>9} {:>3} {:06X} {line:>5}  {:<28}",
            step.cycles,
            step.pc,
            processor.disassemble(step.pc).0
        );
        for &register in &registers {
            let _ = write!(
                text,
                " {register}={:0digits$X}",
                processor.register(register),
                digits = register.bits().div_ceil(4) as usize
            );
        }
        text.push('\n');
        if text.len() > BATCH_BYTES {
            printed = files::print_while_read(std::mem::take(&mut text));
        }
        matches!(printed, Ok(true))
    })?;
    printed.and_then(|_| files::print(text))
}
