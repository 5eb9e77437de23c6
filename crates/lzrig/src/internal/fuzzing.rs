//! Ways in for the fuzz targets.

use lzrig_codecs::{Format, Window};
use lzrig_machine::{Cpu, Machine};

use crate::error::Result;
use crate::routine::{Body, BodyKind, Options, Routine};
use crate::run::{Expect, Job, Settings, codec_options};
use crate::verify::Case;

/// Takes a descriptor as far as it will go, on a routine that copies four bytes.
pub fn try_descriptor(bytes: &[u8]) -> Result<()> {
    let descriptor = Options::parse("fuzz.toml", &lzrig_asm::decode_text(bytes))?.resolve();
    let cpu = descriptor.cpu.unwrap_or(Cpu::Z80);
    let source = if cpu == Cpu::Z80 { "start: ld bc,4\n ldir\n ret" } else { "start: move.l (a0)+,(a1)+\n rts" };
    let kind = BodyKind::Source { lines: descriptor.lines.clone().map(|lines| lines.0), includes: Default::default() };
    let body =
        descriptor.original.is_none().then(|| Body { file: "fuzz.asm".into(), bytes: source.as_bytes().into(), kind });
    let routine = Routine::new("fuzz.toml", cpu, descriptor, body)?;
    let window = routine.format().filter(|format| format.has_window()).and(Window::new(30, 22, 2, 2).ok());
    let plain = vec![7; if routine.format().is_some_and(Format::is_screen) { Window::SCREEN_BYTES } else { 4 }];
    let packed = routine
        .format()
        .map_or(Ok(plain.clone()), |format| lzrig_codecs::encode(format, &plain, &codec_options(window)))?;
    let job = Job::new(&routine, None, &packed, window, Expect::Bytes(&plain))?;
    for &machine in Machine::ALL {
        // An error on one machine says nothing about the next.
        let _ =
            Case::measure(&routine, "fuzz", &job, Settings { machine, cycle_limit: Some(2000), ..Settings::default() });
    }
    Ok(())
}

/// The screen in a file with this extension: a tape, a snapshot or a screen with a header.
pub fn screen_in_file(extension: &str, file: &[u8]) -> Result<Vec<u8>> {
    crate::input::plain::screen_in(extension, file).map(|screen| screen.bytes)
}

/// The files that the index of a plan lists, if each of them holds the index's own bytes.
pub fn files_in_plan_index(bytes: &[u8]) -> usize {
    crate::pack::plan_index::listed_files("packed.asm", &lzrig_asm::decode_text(bytes), |_| Some(bytes.into())).len()
}

/// The stream in a file called `name`, which is a C file or assembler source.
pub fn stream_in_source(name: &str, file: &[u8]) -> Result<Vec<u8>> {
    Ok(crate::input::source::StreamSource::read(name.into(), file.into())?.stream().into())
}
