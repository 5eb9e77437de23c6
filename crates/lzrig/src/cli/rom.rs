//! `lzrig rom`.

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use lzrig_codecs::{Format, Window};
use lzrig_machine::Machine;

use super::Held;
use super::options::{RoutineFlags, format_parser};
use crate::error::{Error, Result};
use crate::files;
use crate::input::packed::format_by_name;
use crate::input::{Hints, Input, InputKind, Selection, plain};
use crate::rom::{self, Image, TableRow};
use crate::routine::Routine;
use crate::run::{Expect, Job};
use crate::text::{Table, counted, grouped, harmless};

/// Build a Mega Drive ROM or a Spectrum tape that unpacks, checks and times your files on the real machine
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  lzrig rom fast/kosinski level.kos tiles.bin -o test.gen
  lzrig rom original/saxman-z80 music/ -o test.gen --machine megadrive-pal
  lzrig rom fast/zxsc-screen title.scr -o test.tap
  lzrig rom dzx0.asm title.zx0 --expect title.scr -o test.tap")]
pub(super) struct Arguments {
    /// A built-in name (see `lzrig routines`), or a descriptor, a source or a binary
    routine: String,
    /// Files or folders: streams if their names say so, and otherwise data to be packed
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// The ROM (.gen, .md, .bin or .rom) or the tape (.tap)
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The machine to build for [default: by OUT's extension, or else the routine's usual one]
    #[arg(long, value_parser = machine_parser())]
    machine: Option<Machine>,
    /// The streams' format [default: the routine's, or what a file's name says]
    #[arg(short, long, value_parser = format_parser())]
    format: Option<Format>,
    /// Take every file as a stream, whatever its name
    #[arg(long)]
    packed: bool,
    /// The right output of a stream; give one for each file, in order [default: what lzrig's decoder gives]
    #[arg(long, value_name = "FILE")]
    expect: Vec<PathBuf>,
    /// The cells that a screen stream covers
    #[arg(long, value_name = "X,Y,W,H")]
    window: Option<Window>,
    #[command(flatten)]
    flags: RoutineFlags,
}

/// Machines without an image are not listed, but get a refusal of their own.
fn machine_parser() -> impl TypedValueParser<Value = Machine> {
    let value = |machine: &Machine| {
        let description = machine.description();
        PossibleValue::new(description.name).hide(description.boots_from.is_none())
    };
    PossibleValuesParser::new(Machine::ALL.iter().map(value)).try_map(|name| name.parse::<Machine>())
}

impl Arguments {
    pub(super) fn run(self) -> Result<Held> {
        let format = self.format.or_else(|| self.files.iter().find_map(|file| format_by_name(file)));
        let routine = self.flags.catalog().get(&self.routine, format)?;
        let machine = rom::choose_machine(&routine, self.machine, &files::extension(&self.output))?;
        routine.require()?;
        routine.require_machine(machine)?;
        super::remark_on_code(std::slice::from_ref(&routine));
        self.refuse_overwriting()?;
        let (name, items) = (routine.name.clone(), self.items(&routine)?);
        let image = rom::build(routine, machine, &items)?;
        files::write(&self.output, &image.bytes)?;

        let size = counted(image.bytes.len(), "byte");
        let is_printed = files::is_standard_output(&self.output);
        let output = if is_printed { "standard output".into() } else { files::name(&self.output) };
        let text = harmless(&format!("{output}: {name} for {machine}, {size}")) + "\n" + &describe(&items, &image);
        if is_printed {
            files::remark(text);
        } else {
            files::print(text)?;
        }
        Ok(image.figures.iter().all(|figure| figure.problem.is_none()))
    }

    fn refuse_overwriting(&self) -> Result<()> {
        files::refuse_input(&self.output)?;
        for path in self.files.iter().chain(&self.expect) {
            files::walk(path)?.iter().try_for_each(|input| files::refuse_overwriting(input, &self.output))?;
        }
        Ok(())
    }

    fn items(&self, routine: &Routine) -> Result<Vec<TableRow>> {
        let (format, mut selection) = (self.format.or(routine.format()), Selection::new(&self.files, &[], &[])?);
        let inputs =
            selection.resolve(&Hints { format, window: self.window, only_packed: self.packed, ..Hints::default() })?;
        selection.notes().iter().for_each(|note| files::remark(format!("note: {note}")));
        if !self.expect.is_empty() && self.expect.len() != inputs.len() {
            let (files, given) = (counted(inputs.len(), "file"), self.expect.len());
            return Err(Error::usage(format!("give --expect once for each file: {files}, and {given} given")));
        }
        let is_screen = format.is_some_and(Format::is_screen);
        let item = |(index, input): (usize, &Input)| {
            let (bytes, expected) =
                (input.bytes()?, self.expect.get(index).map(|path| plain::read_for(path, is_screen)).transpose()?);
            self.item(routine, input, &bytes, expected.as_deref()).map_err(|error| error.within(&input.name))
        };
        inputs.iter().enumerate().map(item).collect()
    }

    fn item(&self, routine: &Routine, input: &Input, bytes: &[u8], expected: Option<&[u8]>) -> Result<TableRow> {
        let format = match (input.kind, expected) {
            // A format and its headerless twin share an extension. A file whose header gives a wrong size is taken
            // to have no header.
            (InputKind::Packed(format), _)
                if routine.format().is_some_and(|own| routine.takes(format) && format.convert(bytes, own).is_err()) =>
            {
                self.format
            }
            (InputKind::Packed(format), _) => self.format.or(Some(format)),
            (_, Some(_)) => self.format,
            (_, None) => return TableRow::of_plain(routine, &input.name, bytes, input.window),
        };
        let job = Job::new(routine, format, bytes, input.window, expected.map_or(Expect::Decoder, Expect::Bytes))?;
        Ok(TableRow { name: input.name.clone(), job })
    }
}

fn describe(items: &[TableRow], image: &Image) -> String {
    let mut table = Table::new(&["file", ">packed", ">output", ">cycles", ">frames", "verdict"]);
    let mut problems = String::new();
    for (item, figure) in items.iter().zip(&image.figures) {
        table.row([
            item.name.clone(),
            grouped(item.job.packed.len()),
            grouped(figure.output_bytes),
            grouped(figure.cycles),
            format!("{:.2}", figure.frames),
            if figure.problem.is_some() { "FAIL" } else { "ok" }.into(),
        ]);
        if let Some(problem) = &figure.problem {
            problems += &format!("\n{}: {problem}\n", harmless(&item.name));
        }
    }
    format!("{table}{problems}")
}
