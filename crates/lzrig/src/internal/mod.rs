//! For the `lzrig` binary, `cargo xtask` and the fuzz targets. No part of the public interface.

mod binaries;
mod corpus;
mod figures;
mod fuzzing;
mod savings;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;
use lzrig_codecs::Format;
use lzrig_machine::Machine;

pub use self::binaries::stale_binaries;
pub use self::figures::routine_table;
pub use self::fuzzing::{screen_on_tape, try_descriptor};
pub use self::savings::savings_table;
use crate::case::Basis;
pub use crate::cli::main;
pub use crate::error::Error;
use crate::error::Result;
use crate::routine::{Catalog, Family, Overrides};
use crate::suite::CONFORMANCE;
use crate::text::Table;
use crate::verify::Row;
use crate::{Report, cli, files, rom};

/// What `lzrig verify` found, as the regression run needs it.
pub struct Regression {
    /// The verdicts.
    pub report: Report,
    /// Each routine's figures, if they are those of the built-in suite on the bare CPU.
    pub figures: Vec<(String, String)>,
}

/// Runs and prints `lzrig verify` with these arguments. `originals` counts unless they name another folder.
pub fn verify(arguments: Vec<OsString>, originals: Option<PathBuf>) -> Result<Regression> {
    let mut is_standard = false;
    let report = cli::VerifyArguments::parse_from(std::iter::once("cargo xtask verify".into()).chain(arguments))
        .run_with(|verify| {
            verify.originals = verify.originals.take().or(originals);
            is_standard = verify.paths.is_empty()
                && verify.format.is_none()
                && verify.compressor.is_none()
                && verify.settings.machine == Machine::Bare;
        })?;
    let mut figures = Vec::new();
    let rows: Vec<_> = report.rows().filter(|_| is_standard).collect();
    for rows in rows.chunk_by(|one, next| one.0[0].routine == next.0[0].routine) {
        let first = &rows[0].0[0];
        // A screen's model is only close.
        let is_exact = first.source == Basis::Emulated
            || !first.format.is_some_and(|name| name.parse().is_ok_and(Format::is_screen));
        if is_exact && Catalog::names().contains(&first.routine.as_str()) {
            let mut table = Table::new(&["input", ">size", ">packed", ">cycles"]);
            // Without these, an original has the same figures whether it is found or modelled.
            let is_left_out =
                |row: &Row| Family::of(&first.routine) == Some(Family::Original) && row.0[0].group == Some(CONFORMANCE);
            for row in rows.iter().filter(|row| !is_left_out(row)) {
                let sizes =
                    [row.sum(|case| case.output_bytes), row.sum(|case| case.packed_bytes)].map(|size| size.to_string());
                table.row([row.input()].into_iter().chain(sizes).chain([row.sum(|case| case.cycles).to_string()]));
            }
            figures.push((first.routine.clone(), format!("{} bytes of code\n{table}", first.code_bytes)));
        }
    }
    Ok(Regression { report, figures })
}

/// A routine's freshly fitted cost model, as its descriptor would hold it.
pub fn fitted_model(routine: &str, originals: Option<PathBuf>) -> Result<String> {
    Ok(catalog(originals).get(routine, None)?.fit_model()?.to_string())
}

/// Assembles our routines into `folder`, and builds a bootable image there for every available routine.
pub fn write_roms(folder: &Path, originals: Option<PathBuf>) -> Result<String> {
    binaries::write_binaries(folder)?;
    let images = rom::build_all(&catalog(originals), folder)?;
    Ok(images.iter().map(|image| files::name(image) + "\n").collect())
}

/// Prints an error as `lzrig` would, and gives its exit code.
pub fn exit_code(held: Result<bool>) -> ExitCode {
    cli::exit_code(held)
}

/// Writes to standard output.
pub fn print(text: &str) -> Result<()> {
    files::print(text)
}

fn catalog(originals: Option<PathBuf>) -> Catalog {
    Catalog::new(originals, Overrides::default())
}
