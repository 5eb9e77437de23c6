//! Finds the stream in assembler source or a C file, and puts another in its place.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use lzrig_asm::Program;
use lzrig_codecs::{Format, Window};
use lzrig_machine::{Cpu, Machine};

use super::c_array;
use crate::error::{Error, Result};
use crate::export::data_file::{DATA_LABEL, STATEMENT, ZXSC_DATA_LABEL, ZXSC_DESTINATION, data_lines, symbol_lines};
use crate::files;
use crate::routine::{Catalog, Includes, assembler_options};

const EXTENSIONS: [&str; 5] = ["asm", "s", "inc", "c", "h"];
const C_EXTENSIONS: [&str; 2] = ["c", "h"];
/// Enough to tell text from a stream or a ROM.
const SAMPLE_BYTES: usize = 4096;
/// Enough for the longest statement, in UTF-16 too.
const STATEMENT_BYTES: u64 = 128;
/// What ZXSC writes beside the first byte of a moveable stream.
const ZXSC_WIDTH_COMMENT: &str = "; width";

pub(crate) fn has_extension(path: &Path) -> bool {
    EXTENSIONS.contains(&files::extension(path).as_str())
}

/// `level.kos.asm` as `level.kos`, and a path that names no source as it is.
pub(crate) fn without_extension(path: &Path) -> PathBuf {
    if has_extension(path) { path.with_extension("") } else { path.to_owned() }
}

/// The format and window that lzrig's comment in `text` gives, in any toolchain's syntax.
fn statement(text: &str) -> Option<&str> {
    let mark = STATEMENT.trim_start_matches("; ");
    let statement =
        text.lines().find_map(|line| line.trim_start_matches([' ', '\t', ';', '/', '*']).strip_prefix(mark));
    statement.map(|statement| statement.trim_end().trim_end_matches("*/"))
}

/// The format that a source's first line states, as it does in every file that `compress` writes.
pub(crate) fn stated_format(path: &Path) -> Option<Format> {
    let mut start = Vec::new();
    (has_extension(path) && path.is_file())
        .then(|| File::open(path).ok())??
        .take(STATEMENT_BYTES)
        .read_to_end(&mut start)
        .ok()?;
    statement(lzrig_asm::decode_text(&start).lines().next()?)?.split_whitespace().next()?.parse().ok()
}

/// The name need not say so: ZXSC writes source to whatever name it is given, and a pipe has none.
pub(crate) fn is_source(path: &Path, bytes: &[u8]) -> bool {
    // A short stream of literals can be text but for its $FF, which is an end marker or a descriptor.
    let is_binary = |character: char| {
        character == '\u{FF}' || (character.is_ascii_control() && !character.is_whitespace() && character != '\u{1A}')
    };
    let holds_data = |line: &str| line.starts_with(STATEMENT) || cpu_of_data(line).is_some();
    has_extension(path)
        || (!lzrig_asm::decode_text(&bytes[..bytes.len().min(SAMPLE_BYTES)]).contains(is_binary)
            && lzrig_asm::decode_text(bytes).lines().any(holds_data))
}

/// The CPU whose word for bytes the line has, first or after a label.
fn cpu_of_data(line: &str) -> Option<Cpu> {
    let mut words = line.split(';').next()?.split([' ', '\t', ':']).filter(|word| !word.is_empty());
    words.next().and_then(cpu_of_directive).or_else(|| words.next().and_then(cpu_of_directive))
}

fn cpu_of_directive(word: &str) -> Option<Cpu> {
    let is = |directive: &str| word.trim_start_matches('.').eq_ignore_ascii_case(directive);
    (is("defb") || is("db")).then_some(Cpu::Z80).or(is("dc.b").then_some(Cpu::M68000))
}

/// A source file that holds a stream.
pub(crate) struct StreamSource {
    name: String,
    saved: Vec<u8>,
    stream: Vec<u8>,
    /// None for a C array or a toolchain's source, which are read without the assembler.
    assembled: Option<(Cpu, Box<Program>)>,
}

impl StreamSource {
    pub(crate) fn read(name: String, saved: Vec<u8>) -> Result<Self> {
        let text = lzrig_asm::decode_text(&saved);
        let labelled = match C_EXTENSIONS.contains(&files::extension(name.as_ref()).as_str()) {
            true => Some(c_array::array_bytes(&text).map_err(|error| error.within(&name))?),
            false => statement(&text).and_then(|_| c_array::labelled_bytes(&text)),
        };
        let source = match labelled {
            Some(stream) => Self { name, saved, stream, assembled: None },
            None => {
                // The stream comes last, and a routine in front of it is for the same CPU.
                let cpu = text.lines().rev().find_map(cpu_of_data).unwrap_or(Cpu::M68000);
                let mut options = assembler_options(cpu);
                options.defines = symbols_left_to_the_user();
                let program = lzrig_asm::assemble(&name, &saved, &options, &Includes::default())?;
                let stream = program.bytes[stream_start(&program)..].to_vec();
                Self { name, saved, stream, assembled: Some((cpu, program.into())) }
            }
        };
        if source.stream.is_empty() && source.stated().0.is_none() {
            let cause = "this source holds no stream: that is a C array, or `defb` or `dc.b` lines after any code";
            return Err(Error::data(cause).within(source.name));
        }
        Ok(source)
    }

    pub(crate) fn stream(&self) -> &[u8] {
        &self.stream
    }

    pub(crate) fn saved(&self) -> &[u8] {
        &self.saved
    }

    pub(crate) fn has_code(&self) -> bool {
        self.assembled.iter().flat_map(|(_, program)| &program.lines).any(|line| line.is_instruction)
    }

    /// The routine of ours that `--with-routine` or `zxsc -a` put in front of the stream, if it is still unchanged.
    pub(crate) fn built_in_routine(&self, format: Format) -> Option<&'static str> {
        let unified = |bytes: &[u8]| lzrig_asm::decode_text(bytes).trim_end().replace('\r', "");
        let (text, catalog) = (unified(&self.saved), Catalog::default());
        Catalog::names().into_iter().find(|name| {
            let descriptor = Catalog::descriptor(name).and_then(Result::ok);
            descriptor.is_some_and(|own| own.original.is_none() && own.format == Some(format))
                && catalog.get(name, None).is_ok_and(|own| {
                    // Routines that share a source differ in their settings.
                    let settings = symbol_lines(&own, None, Machine::default());
                    settings.lines().filter(|line| !line.contains(';')).all(|setting| text.contains(setting))
                        && own.body.is_some_and(|body| text.contains(&unified(&body.bytes)))
                })
        })
    }

    /// The format and the window, as far as lzrig's comment or ZXSC's gives them.
    pub(crate) fn stated(&self) -> (Option<Format>, Option<Window>) {
        let text = lzrig_asm::decode_text(&self.saved);
        if let Some(statement) = statement(&text) {
            let mut words = statement.split_whitespace();
            return (words.next().and_then(|word| word.parse().ok()), words.next().and_then(|word| word.parse().ok()));
        }
        let is_moveable = text.lines().any(|line| line.trim_end().ends_with(ZXSC_WIDTH_COMMENT));
        match text.lines().rev().find_map(zxsc_window) {
            window @ Some(_) if is_moveable => (Some(Format::of_window(true)), window),
            // ZXSC gives the whole screen as the window of linear data too.
            Some(Window::FULL) | None => (None, None),
            window => (Some(Format::of_window(false)), window),
        }
    }

    /// The file with other data lines, and every other line as it was saved.
    pub(crate) fn with_stream(&self, stream: &[u8]) -> Result<Vec<u8>> {
        // Those files also state the stream's sizes, which another stream would make wrong.
        let Some((cpu, program)) = &self.assembled else {
            return Err(Error::data(
                "lzrig does not edit a C array or a toolchain's source; write it anew with `compress`",
            ));
        };
        let unfit = || Error::data("its stream is not one block of bare data lines in ASCII or UTF-8");
        let address = program.origin + stream_start(program) as u32;
        let numbers = || program.lines.iter().filter(|line| line.address >= address).map(|line| line.number);
        let (first, last) = numbers().min().zip(numbers().max()).ok_or_else(unfit)?;
        let lines: Vec<_> = self.saved.split_inclusive(|&byte| byte == b'\n').collect();
        let old = lines.get(first - 1..last).filter(|old| old.iter().all(|line| is_bare(line))).ok_or_else(unfit)?;
        let line_end = if old[0].ends_with(b"\r\n") { "\r\n" } else { "\n" };
        let new = data_lines(stream, *cpu).replace('\n', line_end);
        let saved = [lines[..first - 1].concat(), new.into_bytes(), lines[last..].concat()].concat();
        let rewritten = Self::read(self.name.clone(), saved)?;
        if rewritten.stream() == stream { Ok(rewritten.saved) } else { Err(unfit()) }
    }
}

/// Whether replacing the line loses no label and no comment of the user's.
fn is_bare(line: &[u8]) -> bool {
    std::str::from_utf8(line).is_ok_and(|line| {
        let line = line.trim().trim_end_matches(ZXSC_WIDTH_COMMENT);
        !line.contains(';') && line.split_whitespace().next().is_none_or(|word| cpu_of_directive(word).is_some())
    })
}

/// A routine needs these to assemble, and their values make no difference to the stream.
fn symbols_left_to_the_user() -> Vec<(String, i64)> {
    let descriptors = Catalog::names().into_iter().filter_map(|name| Catalog::descriptor(name)?.ok());
    let names = descriptors.flat_map(|descriptor| descriptor.symbols.into_keys());
    names.chain([ZXSC_DESTINATION.into()]).map(|name| (name, 0)).collect()
}

/// After the last instruction; and at the label, if there is one, since a routine may end with tables.
fn stream_start(program: &Program) -> usize {
    let Some(last) = program.lines.iter().rfind(|line| line.is_instruction) else { return 0 };
    let after_code = (last.address + last.length - program.origin) as usize;
    let offset_of = |label| usize::try_from(program.symbol(label)?.checked_sub(program.origin.into())?).ok();
    let mut labelled = [DATA_LABEL, ZXSC_DATA_LABEL].into_iter().filter_map(offset_of);
    labelled.find(|&offset| offset <= program.bytes.len()).unwrap_or(after_code)
}

/// ZXSC's last comment, such as `;; 2y,1x,4rows,3cols`.
fn zxsc_window(line: &str) -> Option<Window> {
    let mut fields = line.trim().strip_prefix(";; ")?.split(',');
    let mut field = |unit: &str| fields.next()?.strip_suffix(unit)?.parse().ok();
    let (y, x, height, width) = (field("y")?, field("x")?, field("rows")?, field("cols")?);
    Window::new(x, y, width, height).ok()
}
