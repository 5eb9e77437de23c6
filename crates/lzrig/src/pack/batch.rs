//! Many files in one call: which they are, where each goes, and running them on all cores.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

use lzrig_codecs::Format;
use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::files;
use crate::packed_file::packed_format;
use crate::text::progress_bar;

pub(crate) struct Input {
    pub path: PathBuf,
    /// The path below the folder in which it was found, or else the file's name.
    below: PathBuf,
}

/// The files that `paths` name, and those in its folders that are `wanted`.
pub(crate) fn gather(paths: &[PathBuf], wanted: impl Fn(&Path) -> bool, kind: &str) -> Result<Vec<Input>> {
    let mut inputs = Vec::new();
    for path in paths {
        if path.is_dir() {
            let count = inputs.len();
            for file in files::walk(path)?.into_iter().filter(|file| wanted(file)) {
                inputs.push(Input { below: file.strip_prefix(path).unwrap_or(&file).to_owned(), path: file });
            }
            if inputs.len() == count {
                return Err(Error::usage(format!("this folder has no {kind}")).within(files::name(path)));
            }
        } else if path.exists() || files::is_standard_stream(path) {
            inputs.push(Input { path: path.clone(), below: path.file_name().unwrap_or_default().into() });
        } else {
            return Err(Error::usage("no such file or folder").within(files::name(path)));
        }
    }
    Ok(inputs)
}

/// As [`gather`], taking from folders the files that look packed, and of those only the ones in `format` if given.
pub(crate) fn gather_packed(paths: &[PathBuf], format: Option<Format>) -> Result<Vec<Input>> {
    let wanted = |path: &Path| packed_format(path, format).is_some_and(|own| format.is_none_or(|format| format == own));
    let kind = format.map_or("packed", Format::name);
    gather(paths, wanted, &format!("files whose names say that they are {kind}; name the files themselves"))
}

/// Whether `-o` names a folder.
pub(crate) fn goes_to_folder(paths: &[PathBuf], output: &Path) -> bool {
    let ends_in_separator = output.to_string_lossy().ends_with(std::path::is_separator);
    paths.len() > 1 || paths.iter().any(|path| path.is_dir()) || output.is_dir() || ends_in_separator
}

/// One input and its output.
pub(crate) struct Task {
    pub input: PathBuf,
    pub output: PathBuf,
    makes_folder: bool,
}

impl Task {
    pub(crate) fn single(input: &Path, output: &Path) -> Result<Self> {
        files::refuse_overwriting(input, output)?;
        Ok(Self { input: input.to_owned(), output: output.to_owned(), makes_folder: false })
    }

    pub(crate) fn write(&self, bytes: &[u8]) -> Result<()> {
        self.output.parent().filter(|_| self.makes_folder).map(files::create_folder).transpose()?;
        files::write(&self.output, bytes)
    }
}

/// Gives each input a place in `folder`, and refuses the lot if any file would be written twice or an input lost.
///
/// `rename` gets the input, and its path below the folder in which it was found.
pub(crate) fn plan(inputs: Vec<Input>, folder: &Path, rename: impl Fn(&Path, &Path) -> PathBuf) -> Result<Vec<Task>> {
    if files::is_standard_stream(folder) || (folder.exists() && !folder.is_dir()) {
        return Err(Error::usage(format!("these inputs go to a folder, and `-o {}` is none", folder.display())));
    }
    let real_inputs: HashSet<_> = inputs.iter().filter_map(|input| fs::canonicalize(&input.path).ok()).collect();
    let (mut tasks, mut takers) = (Vec::new(), HashMap::new());
    for Input { path, below } in inputs {
        if files::is_standard_stream(&path) {
            return Err(Error::usage("standard input has no name to give a file in a folder; use -o FILE"));
        }
        let output = folder.join(rename(&path, &below));
        let real_output = fs::canonicalize(&output).ok();
        if let Some(real) = real_output.as_ref().filter(|real| real_inputs.contains(*real)) {
            files::refuse_overwriting(real, &output)?;
        }
        // Windows and macOS take names that differ in case for one file.
        let key = files::name(real_output.as_ref().unwrap_or(&output)).to_lowercase();
        if let Some(first) = takers.insert(key, files::name(&path)) {
            let (second, output) = (files::name(&path), files::name(&output));
            return Err(Error::usage(format!("{first} and {second} would both become {output}; nothing was written")));
        }
        tasks.push(Task { input: path, output, makes_folder: true });
    }
    Ok(tasks)
}

/// The results come in the order of `items`.
pub(crate) fn on_all_cores<I: Sync, O: Send>(items: &[I], work: impl Fn(&I) -> O + Sync) -> Vec<O> {
    if let [only] = items {
        return vec![work(only)];
    }
    let bar = progress_bar(items.len(), true);
    // One file at a time, since sizes differ widely.
    let results = items.par_iter().with_max_len(1).map(&work).inspect(|_| bar.inc(1)).collect();
    bar.finish_and_clear();
    results
}
