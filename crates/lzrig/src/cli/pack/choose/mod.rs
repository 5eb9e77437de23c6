//! `lzrig choose`.

mod inputs;
mod report;
mod routines;

use std::path::PathBuf;
use std::time::Duration;

use lzrig_codecs::Format;

use self::report::PlanReport;
use self::routines::Routines;
use super::goal::byte_budget;
use crate::cli::Held;
use crate::cli::options::{Flags, format_parser};
use crate::error::Result;
use crate::export::{PlanFile, PlanWriter, Toolchain};
use crate::pack::choose::{Chooser, output};
use crate::pack::{Goal, Time, batch};
use crate::routine::{Family, Routine};

/// Choose a format, a routine and a stream for each file, within one budget for them all
#[derive(clap::Args)]
#[command(
    after_help = "\
Examples:
  lzrig choose art/ --cpu 68000                                    plans, smallest to fastest
  lzrig choose art/ --machine megadrive-ntsc --max-bytes 20000     the fastest plan that fits
  lzrig choose art/ --machine spectrum48 --max-cycles 30frames -o packed/",
    group(clap::ArgGroup::new("budget").multiple(true)),
    mut_arg("cpu", |cpu| cpu.help("z80 or 68000 [default: the machine's main CPU, or that of the routines named]"))
)]
pub(in crate::cli) struct Arguments {
    /// Plain or packed files, and folders of them
    #[arg(required = true)]
    paths: Vec<PathBuf>,
    /// Choose among these routines only; may be repeated, and `all` adds the built-in ones [default: all that are available]
    #[arg(long = "routine", value_name = "ROUTINE")]
    routines: Vec<String>,
    /// The game has this routine already, so its code costs nothing and is not written; may be repeated
    #[arg(long = "have", value_name = "ROUTINE")]
    had: Vec<String>,
    /// What a file that is left unpacked costs [default: copy with a destination, video memory or --for, else free]
    #[arg(long, value_name = "COST")]
    stored: Option<Stored>,
    /// Choose among the routines for this format only
    #[arg(short, long, value_parser = format_parser())]
    format: Option<Format>,
    /// The streams and the routines' code, padding included, must fit in this many bytes in all
    #[arg(long, value_name = "N", value_parser = byte_budget, allow_negative_numbers = true, group = "budget")]
    max_bytes: Option<u64>,
    /// The files, one after another, must unpack in this many cycles, or with --machine in this many frames: 30frames
    #[arg(long, value_name = "N", allow_negative_numbers = true, group = "budget")]
    max_cycles: Option<Time>,
    /// Write the streams, lzrig's routines and a file that includes them all to this folder
    #[arg(short, long, value_name = "DIR", requires = "budget")]
    output: Option<PathBuf>,
    /// Write the plan for this toolchain, with an unpack_NAME for each file
    #[arg(long = "for", value_name = "TOOLCHAIN")]
    toolchain: Option<Toolchain>,
    /// Leave out the files whose name, folder or path matches; may be repeated
    #[arg(long = "exclude", value_name = "GLOB")]
    exclusions: Vec<String>,
    /// Take only the Spectrum screen of each plain file: of a tape, a snapshot, or a .scr with a header
    #[arg(long)]
    screen: bool,
    /// How long a routine's own compressor may take for one file
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = crate::cli::verify::seconds)]
    time_limit: Duration,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Also list the routines that take no part or cannot take a file, and why
    #[arg(short, long)]
    verbose: bool,
    #[command(flatten)]
    flags: Flags,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Stored {
    /// Nothing: the game uses it where it lies
    Free,
    /// The code and the cycles of a routine that copies it
    Copy,
    /// Every file must be packed
    Never,
}

impl Arguments {
    pub(super) fn run(self) -> Result<Held> {
        let (settings, cpu, mut notes) = (self.flags.settings(), self.cpu()?, Vec::new());
        self.output.iter().try_for_each(|folder| batch::require_folder(folder))?;
        let files = self.files(&mut notes)?;

        let had_routines = self.had_routines(cpu)?;
        let had: Vec<_> = had_routines.iter().map(|routine| routine.name.clone()).collect();
        let writer = PlanWriter::new(cpu, self.toolchain, self.flags.dialect, settings)?.having(had.clone());
        let mut routines = self.unpackers(cpu, had_routines, &files)?;
        let stored = self.stored(&routines);
        if stored == Stored::Copy {
            self.add_copy(&mut routines, cpu)?;
        }
        self.finish(&mut routines, &writer)?;
        notes.extend(routines.taking_part.iter().flat_map(Routine::warnings));
        notes.extend(Routine::notes_on_defines(&routines.taking_part));
        // A descriptor may say what the interrupt handler takes, and that then holds for the whole game.
        let settings = routines.taking_part.iter().fold(settings, |settings, routine| settings.for_routine(routine));
        let goal = Goal::new(None, self.max_bytes, self.max_cycles).in_cycles(settings, cpu)?;
        let goal = goal.max_bytes.or(goal.max_cycles).map(|_| goal);

        let chooser = Chooser {
            files: &files,
            cpu,
            routines: &routines.taking_part,
            had: &had,
            stores_for_free: stored == Stored::Free,
            writer: &writer,
            settings,
            time_limit: self.time_limit,
        };
        let choice = chooser.choose(goal).map_err(|error| routines.explain(error))?;
        let mut written = None;
        if let Some((plan, folder)) = choice.plan.as_ref().zip(self.output.as_deref()) {
            let mut plan_files = chooser.plan_files(plan);
            // An `unpack_NAME` copies all of a stored file's stream, so there the next stream's alignment is its padding.
            let is_copied =
                |file: &&mut PlanFile| file.routine.is_some_and(|routine| routine.family == Some(Family::Copy));
            for file in plan_files.iter_mut().filter(is_copied).filter(|_| self.toolchain.is_some()) {
                file.packed = &file.packed[..file.plain_bytes];
            }
            let rendered = writer.render(&plan_files, plan.figures.bytes)?;
            notes.extend(output::write(folder, &rendered, &writer)?);
            if plan.figures.bytes > cpu.facts().address_space.into() {
                let title = cpu.facts().title;
                notes.push(format!("the plan is larger than the {title} can address; run choose once for each bank"));
            }
            written = Some((folder, rendered));
        }
        PlanReport { arguments: &self, routines: &routines, chooser: &chooser, choice, goal, written, notes }.print()
    }

    /// Data that has a destination must be copied there, and with `--for` each file's `unpack_NAME` takes one.
    fn stored(&self, routines: &Routines) -> Stored {
        let has_destination =
            self.flags.addresses.destination.is_some() || self.writes_to_video(routines) || self.toolchain.is_some();
        self.stored.unwrap_or(if has_destination { Stored::Copy } else { Stored::Free })
    }
}
