//! Spells a stream as source.

use std::fmt::Write;

use lzrig_codecs::{Format, Window};
use lzrig_machine::Cpu;

use super::{DATA_LABEL, STATEMENT, ZXSC_DATA_LABEL, ZXSC_DESTINATION, directive};
use crate::error::{Error, Result};
use crate::routine::{Catalog, Routine, Variables};
use crate::text::counted;

const BYTES_PER_LINE: usize = 16;
const ORIGIN: usize = 32768;
const SCREEN: usize = 16384;
const ATTRIBUTES: usize = 22528;
/// Two loads, a call and a return.
const CALLER_BYTES: usize = 10;
const MEMORY_END: usize = 0x1_0000;
/// A 48K Spectrum's stack starts at 65367 and grows down.
const STACK_ROOM: usize = 512;

/// One of our routines, to go in front of the data.
pub(crate) struct Unpacker(Routine);

impl Unpacker {
    /// `family` is `fast` or `small`. Without `cpu`, any will do.
    pub(crate) fn find(family: &str, format: Format, cpu: Option<Cpu>) -> Result<Self> {
        let fits = |name: &&str| {
            let descriptor = name.starts_with(family).then(|| Catalog::descriptor(name)?.ok()).flatten();
            descriptor.is_some_and(|own| own.format == Some(format) && (cpu.is_none() || own.cpu == cpu))
        };
        let name = Catalog::names().into_iter().find(fits).ok_or_else(|| {
            let cpu = cpu.map(|cpu| format!(" on the {cpu}")).unwrap_or_default();
            Error::usage(format!("lzrig has no routine for {format}{cpu}; `lzrig routines` lists those it has"))
        })?;
        Catalog::default().get(name, None).map(Self)
    }

    pub(crate) fn name(&self) -> &str {
        &self.0.name
    }

    pub(crate) fn cpu(&self) -> Cpu {
        self.0.cpu
    }

    pub(crate) fn require_room_for(&self, plain_bytes: usize) -> Result<()> {
        self.0.require_room_for(plain_bytes).map_err(|error| error.within(&self.0.name))
    }

    /// The routine's source, after the symbols that the window settles. The others are the user's to define.
    fn text(&self, window: Option<Window>) -> Result<String> {
        let mut known = Variables::default();
        if let Some(window) = window {
            known.set("window_x", window.x());
            known.set("window_width", window.width());
        }
        let mut text = String::new();
        for (name, expression) in &self.0.descriptor.symbols {
            text += &match expression.value(&known) {
                Ok(value) => format!("{name} equ {value}\n"),
                Err(_) => format!("; Your program must define {name}.\n"),
            };
        }
        Ok(format!("{text}\n{}\n\n", lzrig_asm::decode_text(&self.0.require()?.bytes).trim_end()))
    }
}

/// A file to `include`. Without a routine it has no label, so a program can include any number of them.
pub(crate) fn data_file(
    stream: &[u8],
    format: Format,
    window: Option<Window>,
    cpu: Cpu,
    unpacker: Option<&Unpacker>,
) -> Result<String> {
    let mut text = statement(format, window);
    if let Some(unpacker) = unpacker {
        let alignment = if cpu == Cpu::M68000 { "\teven\n" } else { "" };
        text += &format!("{}{alignment}{DATA_LABEL}:\n", unpacker.text(window)?);
    }
    Ok(text + &data_lines(stream, cpu))
}

/// As ZXSC lays it out: the data first, and the comments last.
pub(crate) fn zxsc_data(stream: &[u8], format: Format, window: Option<Window>) -> String {
    data_lines(stream, Cpu::Z80) + &statement(format, window)
}

/// A program for `RANDOMIZE USR 32768`, and what the user must know about it.
pub(crate) fn zxsc_program(
    stream: &[u8],
    format: Format,
    window: Option<Window>,
    plain_bytes: usize,
) -> Result<(String, Option<String>)> {
    let unpacker = Unpacker::find("small", format, Some(Cpu::Z80))?;
    let end = ORIGIN + CALLER_BYTES + unpacker.0.code_bytes + stream.len();
    if end > MEMORY_END {
        let size = counted(end - ORIGIN, "byte");
        return Err(Error::data(format!("the program would take {size}, and only 32,768 lie above its address")));
    }
    let (mut destination, mut fallback, mut remark) = (ZXSC_DESTINATION.to_owned(), None, None);
    match (format, window) {
        (Format::ZxscWindow, Some(window)) => {
            destination = (ATTRIBUTES + 32 * usize::from(window.y()) + usize::from(window.x())).to_string();
        }
        _ if format.is_screen() => destination = ATTRIBUTES.to_string(),
        _ if plain_bytes == Window::SCREEN_BYTES => fallback = Some((SCREEN, "the screen")),
        _ if end + plain_bytes + STACK_ROOM <= MEMORY_END => fallback = Some((end, "just after this program")),
        _ => remark = Some(format!("the output does not fit after the program, so define {destination} as its place")),
    }
    let mut text = format!("\torg {ORIGIN}\n");
    if let Some((address, place)) = fallback {
        text += &format!("\tif !defined {destination}\n{destination} equ {address}\t; {place}\n\tendif\n");
    }
    let meaning = if format.is_screen() { "the attribute of the top-left cell" } else { "where the output goes" };
    let entry = unpacker.0.descriptor.entry.as_ref().map_or(format!("{}", ORIGIN + CALLER_BYTES), ToString::to_string);
    text += &format!("\tld hl,{ZXSC_DATA_LABEL}\n\tld de,{destination}\t; {meaning}\n\tcall {entry}\n\tret\n");
    text += &format!("{}{ZXSC_DATA_LABEL}:\n", unpacker.text(window)?);
    Ok((format!("{text}{}\tend {ORIGIN}\n", zxsc_data(stream, format, window)), remark))
}

fn statement(format: Format, window: Option<Window>) -> String {
    format!("{STATEMENT} {format}{}\n", window.map(|window| format!(" {window}")).unwrap_or_default())
}

pub(super) fn data_lines(bytes: &[u8], cpu: Cpu) -> String {
    let mut text = String::new();
    for line in bytes.chunks(BYTES_PER_LINE) {
        let _ = write!(text, "\t{} ", directive(cpu));
        for byte in line {
            let _ = write!(text, "${byte:02x},");
        }
        text.pop();
        text.push('\n');
    }
    text
}
