//! One of our routines as files for a toolchain: its source and, for C, a function and a header.

use lzrig_codecs::Window;
use lzrig_machine::Machine;

use super::Toolchain;
use super::data_file::LEAST_ADDRESS;
use super::header::{destination_parameter, header, prototype};
use super::linkage::arguments::{Arguments, Unknown};
use super::linkage::entry::{FUNCTION, RESUME, START};
use super::linkage::symbols::Support;
use super::linkage::{Target, Unit, public_name};
use super::toolchain::{Convention, Linker, c_comment, fill};
use super::translation::Place;
use super::translation::listing::Line;
use crate::error::{Error, Result};
use crate::routine::{Expression, Routine};

/// In the first line of each file.
const TITLE_MARK: &str = "written by `lzrig routines --export`";

/// A routine's files.
pub(crate) struct ExportedRoutine {
    /// What the files are called, without an extension.
    pub stem: String,
    pub extension: &'static str,
    pub source: String,
    /// For a C toolchain.
    pub header: Option<String>,
}

/// Refuses a routine that is not lzrig's to give.
fn require_ours(routine: &Routine) -> Result<()> {
    let name = &routine.name;
    match (&routine.descriptor.original, routine.family) {
        (Some(original), _) => Err(Error::usage(format!(
            "{name} belongs to its authors and is not part of lzrig; it is in {}",
            original.from
        ))),
        (None, None) => {
            Err(Error::usage(format!("{name} is not one of lzrig's routines; `lzrig routines` lists them")))
        }
        (None, Some(_)) => Ok(()),
    }
}

/// The source as it is written, after the settings that pick this routine among those that share it. The address of
/// work RAM is for the user's program to define.
pub(crate) fn own_source(routine: &Routine, machine: Machine) -> Result<Vec<u8>> {
    routine.family.map_or(Ok(()), |_| require_ours(routine))?;
    let arguments = Arguments::new(routine, machine, None);
    let setting = |(name, value): (&String, &Expression)| {
        let sum = arguments.sum(value).ok().filter(|sum| sum.unknowns.is_empty() && sum.constant < LEAST_ADDRESS)?;
        Some(format!("{name}\tequ\t{}\n", sum.constant))
    };
    let settings: String = routine.descriptor.symbols.iter().filter_map(setting).collect();
    Ok([settings.as_bytes(), &routine.require()?.bytes].concat())
}

impl ExportedRoutine {
    /// Whether `file` comes from an earlier export.
    pub(crate) fn has_written(file: &[u8]) -> bool {
        lzrig_asm::decode_text(file).lines().next().is_some_and(|title| title.contains(TITLE_MARK))
    }

    pub(crate) fn new(
        routine: &Routine,
        toolchain: Toolchain,
        machine: Machine,
        window: Option<Window>,
    ) -> Result<Self> {
        require_ours(routine)?;
        let syntax = toolchain.syntax(routine.cpu).map_err(|error| error.within(&routine.name))?;
        let title = format!("{} for {toolchain}, {TITLE_MARK}.", routine.name);
        let (lines, declarations) = routine_lines(routine, Target { syntax, machine, window })?;
        let stem = public_name(routine);
        let header = declarations.map(|declarations| header(&title, &stem, &declarations));
        Ok(Self { source: syntax.file(&title, &lines), stem, extension: syntax.extension, header })
    }
}

/// The routine's part of a file and, for a C toolchain, what a header must say.
pub(super) fn routine_lines(routine: &Routine, target: Target) -> Result<(Vec<Line>, Option<String>)> {
    let written = match &target.syntax.linker {
        Some(linker) => with_function(routine, target, linker).map(|(lines, declarations)| (lines, Some(declarations))),
        None => Unit::new(routine, target, Support::None, true).map(|unit| {
            let resume = routine
                .descriptor
                .works_in_slices()
                .then(|| format!(", and then {} for each slice", unit.resume_label()));
            let call = Line::comment(&format!("Call {}{}.", unit.label, resume.unwrap_or_default()));
            ([vec![call], unit.arranged(Vec::new())].concat(), None)
        }),
    };
    written.map_err(|error| error.within(&routine.name))
}

fn with_function(routine: &Routine, target: Target, linker: &Linker) -> Result<(Vec<Line>, String)> {
    // A C program cannot define the window's symbols for the assembler.
    let target = Target { window: target.window.or(Some(Window::FULL)), ..target };
    let unit = Unit::new(routine, target, Support::Linked, true)?;
    let (functions, (prologue, outside)) = (functions(&unit, &linker.convention)?, unit.prologue());
    let text = unit.with_entry(|entry| entry.function(&linker.convention, &prologue))?;
    let public = |function: &Function| (Place::Label(function.label.into()), target.symbol(&function.name));
    let public: Vec<_> = functions.iter().map(public).collect();
    let entry = unit.translate_entry(&text, outside, &public)?;

    // Code that is copied has no address of its own that another file could call.
    let is_copied = unit.is_copied_by_entry() || (unit.needs_ram_section() && linker.initialiser_section.is_some());
    let globals = public.iter().map(|(_, symbol)| symbol).chain((!is_copied).then_some(&unit.label));
    let mut lines: Vec<_> = functions.iter().map(|function| Line::comment(&function.prototype)).collect();
    lines.extend(globals.map(|name| Line::directive(fill(linker.global, &[name]))));
    lines.extend(unit.arranged(entry));
    Ok((lines, functions.iter().map(Function::declaration).collect()))
}

/// A C function.
struct Function {
    /// In the entry's source.
    label: &'static str,
    name: String,
    prototype: String,
    remarks: Vec<String>,
}

impl Function {
    fn declaration(&self) -> String {
        self.remarks.iter().map(|remark| c_comment(remark) + "\n").chain([format!("{}\n\n", self.prototype)]).collect()
    }
}

/// One for a whole stream and, if the routine works in slices, two for those.
fn functions(unit: &Unit, convention: &Convention) -> Result<Vec<Function>> {
    let (name, descriptor) = (public_name(unit.routine), &unit.routine.descriptor);
    let mut parameters =
        vec!["const void *source".into(), destination_parameter(convention, descriptor.writes_to_video())];
    let size = unit.with_entry(|entry| entry.size_argument())?;
    let size_name = if size == Some(Unknown::PackedBytes) { "source_bytes" } else { "output_bytes" };
    parameters.extend(size.map(|_| format!("{} {size_name}", convention.integer)));
    let function = |label, name: String, remarks| Function {
        label,
        prototype: prototype(convention, &name, &parameters),
        name,
        remarks,
    };
    let mut functions = vec![function(FUNCTION, name.clone(), remarks(unit))];
    if let Some(slice) = descriptor.slice.filter(|_| descriptor.works_in_slices()) {
        let starts = "Starts a stream that is to be unpacked in slices, and returns the size of its output.";
        functions.push(function(START, format!("{name}_start"), vec![starts.into()]));
        let resumes = format!("Writes the next {slice} bytes, or the rest. --slice picks another number.");
        let name = format!("{name}_resume");
        functions.push(Function {
            label: RESUME,
            prototype: format!("void {name}(void);"),
            name,
            remarks: vec![resumes],
        });
    }
    Ok(functions)
}

/// What a caller must know.
fn remarks(unit: &Unit) -> Vec<String> {
    let (routine, descriptor) = (unit.routine, &unit.routine.descriptor);
    let job = routine.format().map_or("Copies bytes".into(), |format| format!("Unpacks one {format} stream"));
    let mut remarks = vec![format!("{job}, and returns the number of bytes written.")];
    for (name, multiple) in [("source", descriptor.alignment.source), ("destination", descriptor.alignment.destination)]
    {
        remarks.extend((multiple > 1).then(|| format!("The {name} must be a multiple of {multiple}.")));
    }
    remarks.extend(descriptor.max_output_bytes.map(|bytes| format!("It can write up to {bytes} bytes.")));
    remarks.extend(
        unit.arguments
            .data_port
            .map(|port| format!("It writes to the video chip at 0x{port:X}; --machine picks another.")),
    );
    remarks.extend(unit.symbols.settings_remark());
    if descriptor.takes_starting_tile() {
        let tile = descriptor.starting_tile.unwrap_or(0);
        remarks.push(format!("It adds 0x{tile:04X} to each word; --starting-tile picks another value."));
    }
    if unit.arguments.has_fixed_screen() {
        remarks.push("It always draws on the Spectrum's screen, and ignores the destination.".into());
    } else if let Some(format) = routine.format().filter(|format| format.has_window()) {
        remarks.push("The destination is the attribute of the window's top-left cell.".into());
        let window = unit.target.window.filter(|_| format.facts().needs_window_to_decode());
        remarks.extend(window.map(|window| format!("It is built for the window {window}; --window picks another.")));
    }
    if unit.is_copied_by_entry() || unit.needs_ram_section() {
        remarks.push(format!(
            "Its code runs from RAM{}.",
            unit.alternatives().replace("; use", "; to save that RAM, use")
        ));
    }
    remarks
}
