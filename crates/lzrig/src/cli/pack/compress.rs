//! `lzrig compress`.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use lzrig_codecs::{Format, Options, Window};
use lzrig_machine::Cpu;

use super::goal::GoalFlags;
use super::summary::{Converted, convert_all, output_name};
use crate::cartridge::Patch;
use crate::cli::options::{Flags, format_parser};
use crate::error::{Error, Result};
use crate::export::data_file::{Unpacker, usual_cpu};
use crate::export::{PackedStream, StreamWriter, Toolchain};
use crate::files;
use crate::input::Selection;
use crate::input::packed::{format_by_name, require_options};
use crate::input::plain::read_for;
use crate::pack::batch::{self, Task};
use crate::pack::{Aim, Goal, Packer, Time, padded, require_window, stream_options};
use crate::routine::{Catalog, CodeIn, Family, number};
use crate::text::{counted, grouped};

/// Pack files
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  lzrig compress level.bin -o level.kos
  lzrig compress -f kosinski art/ -o packed/
  lzrig compress level.bin -o level.kos --optimize original --pad-to 16
  lzrig compress tiles.bin -f nemesis -o game.gen --offset 0x1E700
  lzrig compress -f zx0 font.bin -o font.c
  lzrig compress -f zxsc-window --window 8,4,12,12 game.tap -o face.asm --with-routine small")]
pub(in crate::cli) struct Arguments {
    /// Files and folders; a .tap stands for its screen, as any file does for a screen format
    #[arg(required = true, value_name = "IN")]
    paths: Vec<PathBuf>,
    /// A file, or a folder for many inputs
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The format to write [default: what the output's name says]
    #[arg(short, long, value_parser = format_parser())]
    format: Option<Format>,
    /// The cells of the screen to pack, for zxsc-window and zxsc-moveable
    #[arg(long, value_name = "X,Y,W,H")]
    window: Option<Window>,
    /// Keep every match within N bytes, as a routine with a ring buffer needs
    #[arg(long, value_name = "N", value_parser = distance)]
    max_distance: Option<NonZeroUsize>,
    /// Put the stream into the ROM that -o names, in place of the one that starts here; --max-bytes gives more room
    #[arg(long, value_name = "N", value_parser = number::<usize>)]
    #[arg(conflicts_with_all = ["emit", "toolchain", "with_routine", "pad_to", "backwards"])]
    offset: Option<usize>,
    /// Add zeros up to a multiple of N bytes
    #[arg(long, value_name = "N", value_parser = super::multiple)]
    pad_to: Option<usize>,
    /// The two 32-bit words at offsets 8 and 12 of a Yaz0 header; later games keep an alignment in the first
    #[arg(long, value_name = "A[,B]", value_parser = reserved_words)]
    yaz0_reserved: Option<[u8; 8]>,
    /// Write bytes, or assembler source [default: source if the output ends in .asm, .s or .inc, and a C array for .c or .h]
    #[arg(long, value_name = "KIND")]
    emit: Option<Emit>,
    /// Write source for this toolchain, with a label, the sizes and the alignment
    #[arg(long = "for", value_name = "TOOLCHAIN", conflicts_with = "emit", ignore_case = true)]
    toolchain: Option<Toolchain>,
    /// Write source, with one of lzrig's routines in front of the data
    #[arg(long, value_name = "FAMILY", value_parser = family_parser())]
    with_routine: Option<Family>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Take only the Spectrum screen of each input: of a tape, a snapshot, or a .scr with a header
    #[arg(long)]
    screen: bool,
    /// The routine whose cycles count [default: the format's original, or else our fast one]
    #[arg(long)]
    routine: Option<String>,
    #[command(flatten)]
    goal: GoalFlags,
    #[command(flatten)]
    flags: Flags,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Emit {
    Binary,
    Defb,
    #[value(name = "dc.b")]
    DcB,
}

fn distance(text: &str) -> Result<NonZeroUsize, String> {
    NonZeroUsize::new(number(text)?).ok_or_else(|| "a match reaches at least 1 byte back".into())
}

fn reserved_words(text: &str) -> Result<[u8; 8], String> {
    let (first, second) = text.split_once(',').unwrap_or((text, "0"));
    Ok((u64::from(number::<u32>(first)?) << 32 | u64::from(number::<u32>(second)?)).to_be_bytes())
}

/// All that is the same for every input.
struct Recipe {
    format: Format,
    options: Options,
    wants_screen: bool,
    packer: Packer,
    pad_to: Option<usize>,
    /// Whether the padding starts with what the format's first compressor added.
    pads_as_original: bool,
    writer: StreamWriter,
    unpacker: Option<Unpacker>,
    /// The place in a ROM that takes the stream, instead of a file of its own.
    patch: Option<Patch>,
}

fn family_parser() -> impl TypedValueParser<Value = Family> {
    PossibleValuesParser::new(["fast", "small"]).map(|name| if name == "fast" { Family::Fast } else { Family::Small })
}

impl Arguments {
    pub(super) fn run(self) -> Result<()> {
        let to_folder = batch::goes_to_folder(&self.paths, &self.output);
        if to_folder && self.offset.is_some() {
            return Err(Error::usage("--offset puts one file into one ROM, so it takes no folder and no second input"));
        }
        let recipe = self.recipe(to_folder)?;
        let tasks = if to_folder {
            let extension = recipe.format.extension();
            let extension = recipe.writer.extension().map_or(extension.into(), |own| format!("{extension}.{own}"));
            // An earlier run may have left its outputs among the inputs.
            let is_plain = |path: &Path| !files::name(path).to_lowercase().ends_with(&format!(".{extension}"));
            let no_files = Error::usage("this folder has no files to pack");
            let selection = Selection::filtered(&self.paths, &[], files::list, is_plain, &no_files)?;
            batch::plan(&selection, &self.output, |_, below| below.with_extension(&extension))?
        } else {
            vec![Task::single(&self.paths[0], &self.output)?]
        };
        convert_all(&tasks, self.json, |task| recipe.compress(task, self.name_of(task)), describe)
    }

    /// The part of the output's path that its label is made from.
    fn name_of<'a>(&self, task: &'a Task) -> &'a Path {
        let named = if files::is_standard_output(&task.output) { &task.input } else { &task.output };
        let below = task.output.strip_prefix(&self.output).ok().filter(|below| below.file_name().is_some());
        below.unwrap_or(named.file_name().unwrap_or_default().as_ref())
    }

    fn recipe(&self, to_folder: bool) -> Result<Recipe> {
        let unknown = || Error::usage("which format? Give -f FORMAT, or an output such as level.kos");
        let format = self.format.or_else(|| format_by_name(&self.output).filter(|_| !to_folder)).ok_or_else(unknown)?;
        require_window(format, self.window)?;
        if self.yaz0_reserved.is_some() && format.facts().reserved_at.is_none() {
            return Err(Error::usage(format!("{format} has no header words for --yaz0-reserved to set")));
        }
        if self.max_distance.is_some() && format.forms().is_empty() {
            return Err(Error::usage(format!("{format} has no matches for --max-distance to limit")));
        }
        if self.max_distance.is_some() && self.goal.goal().aim == Aim::Original {
            return Err(Error::usage("--max-distance does not go with --optimize original, which has its own limit"));
        }
        let (writer, unpacker) = self.writer(format, to_folder)?;
        let mut options = stream_options(self.window, self.flags.backwards, self.flags.prefix.as_deref())?;
        if options.backwards && unpacker.is_some() {
            return Err(Error::usage("lzrig's routines run forwards, so --with-routine does not go with --backwards"));
        }
        options.yaz0_reserved = self.yaz0_reserved.unwrap_or_default();
        options.max_distance = self.max_distance;
        let mut goal = self.goal.goal();
        let open = |offset| Patch::open(&self.output, offset, format, &options, goal.max_bytes);
        let patch = self.offset.map(open).transpose()?;
        if let Some(patch) = &patch {
            (goal, options) = (self.goal.within_room(patch.room), patch.keeping_header(options));
        }
        let routine = timed_routine(goal, self.routine.as_deref(), unpacker.as_ref())?;
        let packer = Packer::new(format, goal, routine, &self.flags, &self.flags.catalog())?;
        crate::cli::remark_on_code(packer.routine().map(std::slice::from_ref).unwrap_or_default());
        let options = packer.complete(options)?;
        require_options(format, &options)?;
        Ok(Recipe {
            format,
            options,
            wants_screen: self.screen || format.is_screen(),
            packer,
            pad_to: self.pad_to,
            pads_as_original: goal.aim == Aim::Original && self.pad_to.is_some(),
            writer,
            unpacker,
            patch,
        })
    }

    /// Some formats serve both CPUs. `--emit`, `--cpu` or `--for` decides; otherwise `--routine`, `--machine` or the
    /// format suggests one.
    fn writer(&self, format: Format, to_folder: bool) -> Result<(StreamWriter, Option<Unpacker>)> {
        let emitted_cpu = match self.emit {
            Some(Emit::Binary) if self.with_routine.is_some() => {
                return Err(Error::usage("--with-routine writes source, and --emit binary does not"));
            }
            Some(Emit::Binary) => return Ok((StreamWriter::Binary, None)),
            Some(Emit::Defb) => Some(Cpu::Z80),
            Some(Emit::DcB) => Some(Cpu::M68000),
            None => None,
        };
        let machine = self.flags.settings().machine;
        let decided = emitted_cpu.or(self.flags.cpu).or(self.toolchain.and_then(Toolchain::only_cpu));
        let of_routine = self.routine.as_deref().and_then(|name| Catalog::descriptor(name)?.ok()?.cpu);
        let likely = decided.or(of_routine).or(machine.main_cpu()).unwrap_or(usual_cpu(format));
        let is_in_rom = self.flags.0.clone().for_picking(likely).code_in == Some(CodeIn::Rom);
        let find = |family| {
            Unpacker::find(family, format, Some(likely), is_in_rom)
                .or_else(|_| Unpacker::find(family, format, decided, is_in_rom))
        };
        let unpacker = self.with_routine.map(find).transpose()?;
        let cpu = unpacker.as_ref().map_or(likely, Unpacker::cpu);
        let name = (!to_folder && self.emit.is_none()).then_some(&*self.output);
        let writer = match StreamWriter::by_name(name, self.toolchain, cpu, machine)? {
            StreamWriter::Binary if self.emit.is_some() || unpacker.is_some() => StreamWriter::DataLines(cpu),
            writer => writer,
        };
        Ok((writer, unpacker))
    }
}

/// Where cycles count, they are those of the routine that is written in front of the data.
fn timed_routine<'a>(
    goal: Goal<Time>,
    named: Option<&'a str>,
    unpacker: Option<&'a Unpacker>,
) -> Result<Option<&'a str>> {
    match (named, unpacker.map(Unpacker::name)) {
        (Some(named), Some(written)) if named != written && goal.max_cycles.is_some() => Err(Error::usage(format!(
            "--max-cycles would time {named}, and --with-routine writes {written}; leave out --routine"
        ))),
        (named, written) => Ok(named.or(written.filter(|_| goal.is_about_cycles()))),
    }
}

impl Recipe {
    fn compress(&self, task: &Task, name: &Path) -> Result<Converted> {
        let plain = read_for(&task.input, self.wants_screen)?;
        let within = |error: Error| error.within(files::name(&task.input));
        self.unpacker.iter().try_for_each(|unpacker| unpacker.require_room_for(plain.len())).map_err(within)?;
        let stream = self.packer.pack(&plain, &self.options, self.pad_to.unwrap_or(1)).map_err(within);
        let mut stream = match &self.patch {
            Some(patch) => patch.put(stream, &plain, &self.options)?,
            None => stream?,
        };
        let packed_bytes = stream.packed.len();
        if self.pads_as_original {
            stream.packed.resize(packed_bytes + self.format.original_padding(&stream.packed), 0);
        }
        let bytes = padded(self.format, stream.packed, self.pad_to.unwrap_or(1), &self.options)?;
        let (format, window) = (self.format, self.options.window);
        let written = PackedStream { bytes: &bytes, plain_bytes: plain.len(), format, window };
        if self.patch.is_none() {
            task.write(&self.writer.write(&written, name, self.unpacker.as_ref())?)?;
        }
        Ok(Converted {
            output: output_name(task),
            format: self.format.name(),
            plain_bytes: plain.len(),
            packed_bytes,
            padded_bytes: self.pad_to.map(|_| bytes.len()),
            remark: stream.remark,
        })
    }
}

fn describe(file: &Converted) -> String {
    let padding = file.padded_bytes.map(|bytes| format!(", padded to {}", grouped(bytes))).unwrap_or_default();
    let (plain, packed) = (counted(file.plain_bytes, "byte"), grouped(file.packed_bytes));
    format!("{plain} packed into {packed} of {}{padding}", file.format)
}
