//! `lzrig profile`.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use serde::Serialize;

use super::Held;
use super::options::Flags;
use super::subject::Subject;
use super::verify::InputFlags;
use crate::error::{Error, Result};
use crate::files;
use crate::input::packed::PackedFile;
use crate::routine::{Catalog, number};
use crate::run::{CheckLevel, Profile, Settings};
use crate::text::{Table, grouped, per, source_line};
use crate::verify::{Case, Report, Verification, Verify};

/// Show where a routine's cycles go, line by line and by kind of token
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  lzrig profile my.asm art/ -f zx0                                   summed over the files
  lzrig profile fast/zxsc-screen title.lzfs --machine spectrum48     one stream")]
pub(super) struct Arguments {
    /// A built-in name (see `lzrig routines`), or a descriptor, a source or a binary
    routine: String,
    /// Plain or packed files, and folders of them
    #[arg(required = true)]
    paths: Vec<PathBuf>,
    /// Where in one file the stream starts
    #[arg(long, value_name = "N", value_parser = number::<usize>)]
    offset: Option<usize>,
    /// The right output for one stream [default: what lzrig's decoder gives]
    #[arg(long, value_name = "FILE")]
    expect: Option<PathBuf>,
    /// One file whose name tells no format is plain data, even if it decodes as a stream
    #[arg(long, conflicts_with_all = ["packed", "offset", "expect"])]
    plain: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    inputs: InputFlags,
}

#[derive(Serialize)]
struct Profiled<'a> {
    /// The total of all files.
    #[serde(flatten)]
    case: &'a Case,
    #[serde(flatten)]
    profile: &'a Profile,
    /// As `verify --json` has it, unless one stream was profiled.
    #[serde(skip_serializing_if = "Option::is_none")]
    report: Option<&'a Report>,
}

impl Arguments {
    pub(super) fn run(self) -> Result<Held> {
        let verify = self.inputs.verify(self.paths, vec![self.routine.clone()]).only_inputs(true);
        let is_said_to_be_stream = self.offset.is_some() || self.expect.is_some();
        let is_file = |path: &&PathBuf| files::is_standard_stream(path) || (path.exists() && !path.is_dir());
        match verify.paths.first().filter(|_| verify.paths.len() == 1).filter(is_file) {
            Some(path) if is_said_to_be_stream || (!self.plain && is_stream(path, &verify)?) => {
                let Verify { format, window, .. } = verify;
                let (packed, offset, flags) = (path.clone(), self.offset.unwrap_or(0), Flags(verify.flags));
                let subject =
                    Subject { routine: self.routine, packed, format, offset, window, expect: self.expect, flags };
                profile_stream(&subject, self.json)
            }
            None if is_said_to_be_stream => Err(Error::usage("--offset and --expect need one file that exists")),
            _ => profile_all(&verify, self.json),
        }
    }
}

/// Whether a file that is profiled alone is a stream in a known format. Unlike in `verify`, its name need not say so.
fn is_stream(path: &Path, verify: &Verify) -> Result<bool> {
    // A pipe cannot be read twice.
    if !path.is_file() {
        return Ok(true);
    }
    let Ok(file) = PackedFile::read(path, 0) else { return Ok(true) };
    let routine = Catalog::new(verify.flags.clone()).get(&verify.routines[0], verify.format.or(file.format))?;
    if verify.extension.is_some() || routine.descriptor.extension.is_some() {
        return Ok(false);
    }
    let Some(format) = verify.format.or(routine.format()) else { return Ok(file.format.is_some()) };
    if verify.only_packed || file.format.is_some() || file.source.is_some() {
        return Ok(true);
    }
    let is_stream = file.looks_like(format, &routine.codec_options(verify.window));
    files::remark(match is_stream {
        true => format!("note: {} decodes as {format}; if it is plain data, give --plain", files::name(path)),
        false => {
            format!("note: {} is taken as plain data and packed; if it is a stream, give --packed", files::name(path))
        }
    });
    Ok(is_stream)
}

fn profile_stream(subject: &Subject, as_json: bool) -> Result<Held> {
    let (routine, job) = subject.load(true)?;
    routine.require()?;
    let (file, settings) = (subject.file(), Settings { check_level: CheckLevel::OneRun, ..subject.flags.settings() });
    let (case, _) = Case::measure(&routine, &file, &job, settings).map_err(|error| error.within(&file))?;
    let profiled = Profiled { case: &case, profile: &Profile::take(&routine, &job, settings)?, report: None };
    profiled.print(as_json, &super::run::describe(&case, &routine, settings.machine)).map(|()| case.ok)
}

/// Verifies the routine on the files, and sums the profiles of the cases.
fn profile_all(verify: &Verify, as_json: bool) -> Result<Held> {
    let settings = Settings { check_level: CheckLevel::OneRun, ..verify.flags.settings() };
    // By routine, since the other edited copies of an original are verified too.
    let profiles = Mutex::new(HashMap::<String, Result<Profile>>::new());
    let Verification { report, routines, .. } = verify.execute_with_progress(|routine, _, job| {
        let profile = routine.require().and_then(|_| Profile::take(routine, job, settings));
        let mut profiles = profiles.lock().unwrap_or_else(PoisonError::into_inner);
        match (profiles.entry(routine.name.clone()).or_insert(Ok(Profile::default())), profile) {
            (Ok(sum), Ok(profile)) => sum.add(profile),
            (sum, Err(error)) => *sum = Err(error),
            (Err(_), Ok(_)) => {}
        }
    })?;
    let routine = &routines[0];
    routine.require()?;
    let cases: Vec<_> =
        report.cases.iter().filter(|it| it.routine == routine.name && it.instructions.is_some()).collect();
    let profile = profiles.into_inner().unwrap_or_else(PoisonError::into_inner).remove(&routine.name).transpose()?;
    let Some((total, profile)) = Case::total(&cases).zip(profile) else {
        return Err(Error::data(format!(
            "{} ran on none of these files\n{}",
            routine.name,
            report.findings(false).trim()
        )));
    };
    // The findings have the problems and the notes.
    let figures = Case { problem: None, notes: Vec::new(), ..total.clone() };
    let summary = super::run::describe(&figures, routine, settings.machine) + &report.findings(false);
    let case = Case { ok: report.ok(), ..total };
    Profiled { case: &case, profile: &profile, report: Some(&report) }.print(as_json, &summary).map(|()| case.ok)
}

impl Profiled<'_> {
    fn print(&self, as_json: bool, summary: &str) -> Result<()> {
        if as_json {
            return files::print_json(self);
        }
        let (profile, cycles) = (self.profile, self.case.cycles);
        files::print(format!("{}\n{}{summary}", by_line(profile, cycles), by_token(profile, cycles)))
    }
}

fn share(cycles: u64, total: u64) -> String {
    format!("{}%", per(cycles * 100, total as usize))
}

fn by_line(profile: &Profile, total: u64) -> Table {
    let has_branches = profile.lines.iter().any(|line| line.taken.is_some());
    let branch_headings: &[_] = if has_branches { &[">taken", ">not taken"] } else { &[] };
    let headings = [&[">executions", ">cycles", ">share"], branch_headings, &[">line", "source"]].concat();
    let mut table = Table::new(&headings);
    let mut add_row = |mut figures: Vec<String>, place, text| {
        figures.resize(headings.len() - 2, String::new());
        table.row(figures.into_iter().chain([place, text]));
    };
    let by_file = profile.lines.chunk_by(|one, next| one.file == next.file);
    for lines in by_file.filter(|lines| lines.iter().any(|line| line.address.is_some())) {
        add_row(Vec::new(), String::new(), format!("[{}]", lines[0].file));
        for line in lines {
            let run = line.address.map(|_| [grouped(line.executions), grouped(line.cycles), share(line.cycles, total)]);
            let branches = line.taken.map(|taken| [grouped(taken), grouped(line.branches - taken)]);
            let place =
                line.line.map_or_else(|| format!("${:04X}", line.address.unwrap_or(0)), |number| number.to_string());
            add_row(
                run.into_iter().flatten().chain(branches.into_iter().flatten()).collect(),
                place,
                source_line(&line.text),
            );
        }
    }
    table
}

fn by_token(profile: &Profile, total: u64) -> String {
    let mut table = Table::new(&["token", ">count", ">bytes", ">cycles", ">share", ">each", ">per byte"]);
    for form in &profile.tokens {
        let (count, bytes, cycles) = (form.count, form.output_bytes, form.cycles);
        table.row([
            form.token.into(),
            grouped(count),
            grouped(bytes),
            grouped(cycles),
            share(cycles, total),
            per(cycles, count),
            per(cycles, bytes),
        ]);
    }
    if profile.tokens.is_empty() { String::new() } else { format!("{table}\n") }
}
