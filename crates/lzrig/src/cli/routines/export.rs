//! `lzrig routines --export`.

use std::path::{Path, PathBuf};

use lzrig_codecs::Window;

use crate::error::{Error, Result};
use crate::export::{ExportedRoutine, Toolchain, own_source};
use crate::files::{self, Edit};
use crate::routine::{Catalog, Options};

#[derive(clap::Args)]
#[group(id = "exporting")]
pub(super) struct Arguments {
    /// Print this routine's source; add `.toml` to the name for its descriptor
    #[arg(long, value_name = "NAME", conflicts_with_all = ["json", "format"])]
    pub export: Option<String>,
    /// Translate it for this toolchain; gcc, sdcc and z88dk also get a C function and its header
    #[arg(long = "for", value_name = "TOOLCHAIN", requires = "export", ignore_case = true)]
    toolchain: Option<Toolchain>,
    /// Where the export goes: a file or, with --for, a folder [default: standard output]
    #[arg(short, long, value_name = "OUT", requires = "export")]
    output: Option<PathBuf>,
    /// The cells of the screen, for a routine that is built for one window
    #[arg(long, value_name = "X,Y,W,H", requires = "toolchain")]
    window: Option<Window>,
}

impl Arguments {
    pub(super) fn run(&self, name: &str, options: &Options) -> Result<()> {
        let output = self.output.as_deref().unwrap_or("-".as_ref());
        if let Some(descriptor) = lzrig_routines::file(name).filter(|_| name.ends_with(".toml")) {
            return match self.toolchain {
                Some(_) => Err(Error::usage("a descriptor is the same for every toolchain; leave out --for")),
                None => files::write(output, descriptor.as_bytes()),
            };
        }
        let routine = Catalog::new(options.clone()).get(name, None)?;
        crate::cli::remark_on_code(std::slice::from_ref(&routine));
        match self.toolchain {
            Some(toolchain) => {
                write(&ExportedRoutine::new(&routine, toolchain, options.settings().machine, self.window)?, output)
            }
            None => files::write(output, &own_source(&routine, options.settings().machine)?),
        }
    }
}

/// The header goes beside the source. A pipe or a device gets only the source, whose first lines declare the function.
fn write(exported: &ExportedRoutine, output: &Path) -> Result<()> {
    if files::is_standard_output(output) || (output.exists() && !output.is_file() && !output.is_dir()) {
        return files::write(output, exported.source.as_bytes());
    }
    let is_folder = output.is_dir() || output.extension().is_none() || output.to_string_lossy().ends_with(['/', '\\']);
    let source = if is_folder { output.join(&exported.stem).with_extension(exported.extension) } else { output.into() };
    if ["c", "h"].contains(&files::extension(&source).as_str()) {
        let cause = format!("the routine is assembler source; give -o a folder, or a .{} file", exported.extension);
        return Err(Error::usage(cause).within(files::name(output)));
    }
    if is_folder {
        files::create_folder(output)?;
    }
    let header = exported.header.iter().map(|header| (source.with_extension("h"), header));
    let written: Vec<_> = [(source.clone(), &exported.source)].into_iter().chain(header).collect();
    // Both are written or neither, and one that is up to date keeps its time.
    let old = written.iter().map(|(path, _)| path.is_file().then(|| files::peek(path)).transpose());
    let old = old.collect::<Result<Vec<_>>>()?;
    // The user has not named the header, which may be one of their own.
    if let Some(((path, _), Some(old))) = written.iter().zip(&old).nth(1)
        && !ExportedRoutine::has_written(old)
        && !files::is_forced()
    {
        let cause = "the routine's header would replace this file, which lzrig did not write; give -o another name";
        return Err(Error::usage(format!("{cause}, or --force")).within(files::name(path)));
    }
    let edits = written.iter().zip(&old).map(|((path, new), old)| Edit {
        path,
        old: old.as_deref(),
        new: Some(new.as_bytes()),
    });
    files::edit_all(&edits.filter(|edit| edit.old != edit.new).collect::<Vec<_>>())?;
    let names: Vec<_> = written.iter().map(|(path, _)| files::name(path)).collect();
    files::print(crate::text::harmless(&format!("wrote {}", names.join(" and "))) + "\n")
}
