//! The command line. Each command has a module, which parses its flags, calls the library and prints.

mod assemble;
mod compare;
mod frontier;
mod help;
mod options;
mod pack;
mod profile;
mod report;
mod rom;
mod routines;
mod run;
mod scan;
mod signals;
mod subject;
mod verify;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser};

pub(crate) use self::verify::Arguments as VerifyArguments;
use crate::error::Result;
use crate::files;
use crate::routine::Routine;

/// Does my data decode on the real 68000 or Z80 routine, and in how many cycles?
#[derive(Parser)]
#[command(name = "lzrig", version, max_term_width = 120, after_help = AFTER_HELP)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Let an output replace a ROM, tape, snapshot, ELF file or picture with another kind of file
    #[arg(long, global = true, hide_short_help = true, display_order = usize::MAX)]
    force: bool,
}

const AFTER_HELP: &str = "\
Examples:
  lzrig verify                                        every routine on the built-in suite
  lzrig compress level.bin -o level.kos               the smallest Kosinski stream
  lzrig run fast/kosinski level.kos                   does it decode, and in how many cycles?
  lzrig verify -f zxsc --routine my.asm               test a routine of your own

`-` is standard input or output. Numbers may be written 4096, 0x1000, $1000 or 1000h.
Exit codes: 0 all held; 1 a check failed or the data is bad; 2 the command was wrong.";

#[derive(clap::Subcommand)]
enum Command {
    #[command(flatten)]
    Pack(pack::PackCommand),
    Scan(scan::Arguments),
    Run(run::Arguments),
    Verify(verify::Arguments),
    Profile(profile::Arguments),
    Compare(compare::Arguments),
    Frontier(frontier::Arguments),
    Report(report::Arguments),
    Rom(rom::Arguments),
    Assemble(assemble::Arguments),
    Routines(routines::Arguments),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  lzrig completions powershell >> $PROFILE")]
    Completions {
        shell: clap_complete::Shell,
    },
}

/// Whether every check held.
type Held = bool;

/// Runs the `lzrig` command on the process's arguments.
pub fn main() -> ExitCode {
    let matches = help::shorten(Arguments::command()).get_matches();
    let Arguments { command, force } = Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    if force {
        files::force();
    }
    signals::watch();
    exit_code(files::protecting_inputs(|| dispatch(command)))
}

pub(crate) fn exit_code(result: Result<Held>) -> ExitCode {
    ExitCode::from(match result {
        Ok(held) => u8::from(!held),
        Err(error) => {
            files::remark(format!("error: {error}"));
            error.exit_code()
        }
    })
}

/// Says why the code that runs may not be the code that the user means. A report has these among its own notes.
fn remark_on_code(routines: &[Routine]) {
    let notes = routines.iter().flat_map(Routine::warnings).chain(Routine::notes_on_defines(routines));
    notes.for_each(|note| files::remark(format!("note: {note}")));
}

fn dispatch(command: Command) -> Result<Held> {
    match command {
        Command::Pack(command) => command.run(),
        Command::Scan(arguments) => arguments.run(),
        Command::Report(arguments) => arguments.run(),
        Command::Rom(arguments) => arguments.run(),
        Command::Frontier(arguments) => arguments.run(),
        Command::Run(arguments) => arguments.run(),
        Command::Verify(arguments) => arguments.run(),
        Command::Profile(arguments) => arguments.run(),
        Command::Compare(arguments) => arguments.run(),
        Command::Assemble(arguments) => arguments.run(),
        Command::Routines(arguments) => arguments.run(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "lzrig", &mut script);
            files::print(script).map(|()| true)
        }
    }
}
