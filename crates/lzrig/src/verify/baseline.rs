//! The figures that a user has accepted, and the check that none has grown.
//!
//! Users store these files, so a key is never renamed or removed.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::case::Case;
use crate::error::{Error, Result};
use crate::files;
use crate::run::{Check, Problem};
use crate::text::{counted, grouped};

const VERSION: u64 = 1;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Key {
    routine: String,
    file: String,
    machine: String,
}

impl Key {
    /// As Windows would compare the paths.
    fn loosely(&self) -> [String; 3] {
        [&self.routine, &self.file, &self.machine].map(|text| text.to_lowercase().replace('\\', "/"))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Figures {
    code_bytes: u64,
    packed_bytes: u64,
    cycles: u64,
}

#[derive(Serialize, Deserialize)]
struct Entry {
    #[serde(flatten)]
    key: Key,
    #[serde(flatten)]
    figures: Figures,
}

#[derive(Default)]
pub(super) struct Baseline(BTreeMap<Key, Figures>);

fn entry_of(case: &Case) -> (Key, Figures) {
    let key = Key { routine: case.routine.clone(), file: case.file.clone(), machine: case.machine.clone() };
    (key, Figures { code_bytes: case.code_bytes as u64, packed_bytes: case.packed_bytes as u64, cycles: case.cycles })
}

impl Baseline {
    pub(super) fn read(path: &Path, may_be_absent: bool) -> Result<Self> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u64,
        }
        #[derive(Deserialize)]
        struct Stored {
            cases: Vec<Entry>,
        }
        let name = files::name(path);
        match (path.exists(), may_be_absent) {
            (false, true) => return Ok(Self::default()),
            (false, false) => return Err(Error::usage("no such baseline; add --accept to create it").within(name)),
            (true, _) => {}
        }
        let text = files::read_text(path)?;
        let malformed = |error: serde_json::Error| Error::data(format!("{name}: not a baseline: {error}"));
        let Versioned { version } = serde_json::from_str(&text).map_err(malformed)?;
        if version != VERSION {
            return Err(Error::data(format!(
                "{name}: this lzrig reads baselines of version {VERSION}, and this one says {version}"
            )));
        }
        let Stored { cases } = serde_json::from_str(&text).map_err(malformed)?;
        Ok(Self(cases.into_iter().map(|entry| (entry.key, entry.figures)).collect()))
    }

    /// Fails each case that has grown, and sums up the rest.
    pub(super) fn compare(&self, cases: &mut [Case]) -> Result<String> {
        let loose: BTreeMap<_, _> = self.0.iter().map(|(key, figures)| (key.loosely(), figures)).collect();
        let (mut same, mut better, mut worse, mut new) = (0, 0, 0, 0);
        for case in cases.iter_mut().filter(|case| case.ok) {
            let (key, now) = entry_of(case);
            let Some(&then) = self.0.get(&key).or_else(|| loose.get(&key.loosely()).copied()) else {
                new += 1;
                continue;
            };
            let pairs = [
                ("cycles", then.cycles, now.cycles),
                ("packed bytes", then.packed_bytes, now.packed_bytes),
                ("code bytes", then.code_bytes, now.code_bytes),
            ];
            let grown: Vec<_> = (pairs.iter().filter(|(_, then, now)| now > then))
                .map(|(what, then, now)| format!("{what} grew from {} to {}", grouped(then), grouped(now)))
                .collect();
            if grown.is_empty() {
                *(if now == then { &mut same } else { &mut better }) += 1;
            } else {
                worse += 1;
                case.fail(Problem::new(Check::Baseline, grown.join(", ")).noting("--accept takes the new figures"));
            }
        }
        if new > 0 && same + better + worse == 0 {
            return Err(Error::data(
                "it holds none of these routines and files; give the same paths as when it was made, or --accept",
            ));
        }
        Ok(format!("{same} unchanged, {better} better, {worse} worse, {new} not in it"))
    }

    /// Keeps the entries of routines and files that this run left out.
    pub(super) fn accept(mut self, cases: &[Case], path: &Path) -> Result<String> {
        self.0.extend(cases.iter().map(entry_of));
        // A line for each case, so that a diff shows what changed.
        let lines = self.0.into_iter().map(|(key, figures)| serde_json::to_string(&Entry { key, figures }));
        let lines = lines.collect::<Result<Vec<_>, _>>().map_err(Error::data)?;
        files::overwrite(
            path,
            format!("{{\"version\":{VERSION},\"cases\":[\n{}\n]}}\n", lines.join(",\n")).as_bytes(),
        )?;
        Ok(format!("accepted the figures of {}", counted(cases.len(), "case")))
    }
}
