//! Finds the plain file that a stream was made from, by its name: `level` or `level.bin` for `level.pck`, and
//! `level.bin` for `level.bin.pck`.

use std::collections::{HashMap, HashSet};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::inputs::{Input, InputKind};
use super::team::Team;
use crate::files;
use crate::packed_file::format_by_name;

/// Files that lie beside data under the same name, and are not the data.
const SOURCE_EXTENSIONS: [&str; 10] = ["asm", "s", "inc", "toml", "c", "h", "o", "png", "bmp", "gif"];

/// Marks the inputs that a team claims as streams, and gives each the plain files that it may have been made from:
/// those in its own folder, or else those among the inputs.
pub(super) fn pair_up(inputs: &mut [Input], teams: &[Team], all_are_streams: bool) {
    let is_claimed = |path: &Path| teams.iter().any(|team| team.claims(path));
    let is_open_to_all = all_are_streams && teams.iter().any(|team| team.format.is_none());
    let is_stream = |input: &Input| input.path().is_some_and(is_claimed) || is_open_to_all;
    let streams: HashSet<_> = inputs.iter().filter(|input| is_stream(input)).filter_map(Input::path).collect();
    let may_be_plain = |path: &PathBuf| {
        !streams.contains(path.as_path())
            && !is_claimed(path)
            && format_by_name(path).is_none()
            && !SOURCE_EXTENSIONS.contains(&files::extension(path).as_str())
    };
    let plain_inputs = inputs.iter().filter(|input| input.kind == InputKind::Plain).filter_map(Input::path);
    let elsewhere = by_name(plain_inputs.map(Path::to_owned).filter(may_be_plain));
    let mut folders = HashMap::new();
    let mut partners = HashMap::new();
    for stream in &streams {
        let folder = stream.parent().unwrap_or(Path::new(""));
        let beside = folders.entry(folder).or_insert_with(|| by_name(files_in(folder).filter(may_be_plain)));
        let stem = stream.file_stem().unwrap_or_default().to_ascii_lowercase();
        partners.insert(stream.to_path_buf(), beside.get(&stem).or(elsewhere.get(&stem)).cloned().unwrap_or_default());
    }
    for input in inputs {
        if let Some(partners) = input.path().and_then(|path| partners.remove(path)) {
            input.partners = partners;
            input.kind = if input.kind == InputKind::Plain { InputKind::Claimed } else { input.kind };
        }
    }
}

fn files_in(folder: &Path) -> impl Iterator<Item = PathBuf> {
    let entries = Path::new(".").join(folder).read_dir().into_iter().flatten().flatten();
    entries.map(|entry| folder.join(entry.file_name())).filter(|path| path.is_file())
}

/// Each file under its name and under its stem, in lower case. Those with the whole name come first.
fn by_name(paths: impl Iterator<Item = PathBuf>) -> HashMap<OsString, Vec<PathBuf>> {
    let mut paths: Vec<_> = paths.collect();
    paths.sort();
    let names = paths.iter().filter_map(|path| Some((path.file_name()?, path)));
    let stems = paths.iter().filter_map(|path| Some((path.extension().and(path.file_stem())?, path)));
    let mut index = HashMap::<_, Vec<_>>::new();
    for (name, path) in names.chain(stems) {
        index.entry(name.to_ascii_lowercase()).or_default().push(path.clone());
    }
    index
}
