//! Developer tasks. Each one calls the library.

mod snapshots;

use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use lzrig::internal::{self, Error};

const USAGE: &str = "\
cargo xtask verify [ARGUMENTS]   `lzrig verify`, then the snapshots and roms/; INSTA_UPDATE=always accepts new figures
cargo xtask roms                 assemble our routines into roms/, and build a bootable image for every routine
cargo xtask figures [CORPUS]     the table of docs/routines.md
cargo xtask savings PEERS        the table of docs/frame-budget.md
cargo xtask model ROUTINE        a freshly fitted cost model, for a descriptor";

/// The originals that `../shared/spec` holds, which CI must not do without.
const REQUIRED: [&str; 2] = ["original/kosinski", "original/saxman-z80"];

fn main() -> ExitCode {
    let mut arguments = env::args_os().skip(1);
    let task = arguments.next().unwrap_or_default();
    let arguments: Vec<_> = arguments.collect();
    let corpus = || workspace().join("../shared/corpus");
    let print = |text: Result<String, Error>| internal::print(&text?).map(|()| true);
    internal::exit_code(match (task.to_str(), &arguments[..]) {
        (Some("verify"), _) => verify(arguments),
        (Some("roms"), []) => print(internal::write_roms(&workspace().join("roms"), originals())),
        (Some("figures"), []) => print(internal::routine_table(&corpus(), originals())),
        (Some("figures"), [corpus]) => print(internal::routine_table(corpus.as_ref(), originals())),
        (Some("savings"), [peers]) => print(internal::savings_table(&corpus(), peers.as_ref(), originals())),
        (Some("model"), [routine]) => print(internal::fitted_model(&routine.to_string_lossy(), originals())),
        _ => {
            eprintln!("{USAGE}");
            return ExitCode::from(2);
        }
    })
}

/// The tests point `LZRIG_WORKSPACE` at a copy that they have damaged.
fn workspace() -> PathBuf {
    env::var_os("LZRIG_WORKSPACE")
        .map_or_else(|| Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name(""), PathBuf::from)
}

fn originals() -> Option<PathBuf> {
    Some(workspace().join("../shared/spec"))
        .filter(|folder| folder.is_dir() && env::var_os("LZRIG_ORIGINALS").is_none())
}

fn verify(arguments: Vec<OsString>) -> Result<bool, Error> {
    let internal::Regression { report, figures } = internal::verify(arguments, originals())?;
    let mut failures = Vec::new();
    if report.ok() && !figures.is_empty() {
        failures.extend(snapshots::differing(&workspace().join("tests/snapshots"), &figures));
        eprintln!("{} of {} snapshots hold", figures.len() - failures.len(), figures.len());
    }
    let stale = internal::stale_binaries(&workspace().join("roms"))?;
    failures.extend(stale.iter().map(|path| format!("{} is stale; run `cargo xtask roms`", path.display())));
    if env::var_os("LZRIG_REQUIRE_ALL").is_some() {
        let has_run = |name: &&str| report.cases().iter().any(|case| case.routine == *name && case.verified);
        failures.extend(REQUIRED.iter().filter(|name| !has_run(name)).map(|name| format!("{name} did not run")));
    }
    for failure in &failures {
        eprintln!("FAIL {failure}");
    }
    Ok(report.ok() && failures.is_empty())
}
