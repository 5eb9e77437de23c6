//! A folder of real streams with a `manifest.tsv`, which the docs' tables are measured on.

use std::path::Path;

use lzrig::{Case, internal};
use lzrig_codecs::{Format, Window};
use lzrig_rig::error::{Error, Result};
use lzrig_rig::files;
use lzrig_rig::routine::Routine;
use lzrig_rig::run::{Expect, Job};

pub(crate) struct Stream {
    /// Its path within the corpus.
    pub name: String,
    pub format: Format,
    pub window: Option<Window>,
    pub plain: Vec<u8>,
    pub packed: Vec<u8>,
    pub best_peer_bytes: usize,
}

pub(crate) fn read(folder: &Path) -> Result<Vec<Stream>> {
    let manifest = folder.join("manifest.tsv");
    let text = files::read_text(&manifest)?;
    let headings: Vec<_> = text.lines().next().unwrap_or_default().split('\t').collect();
    let stream = |line: &str| -> Result<_> {
        let field = |name| {
            headings.iter().zip(line.split('\t')).find(|(heading, _)| **heading == name).map_or("", |(_, field)| field)
        };
        Ok(Stream {
            name: field("packed").into(),
            format: field("format").parse().map_err(Error::data)?,
            window: field("window").parse().ok(),
            plain: files::read(&folder.join(field("plain")))?,
            packed: files::read(&folder.join(field("packed")))?,
            best_peer_bytes: field("best_peer_bytes").parse().map_err(Error::data)?,
        })
    };
    let located =
        |(number, line)| stream(line).map_err(|error| error.within(format!("{}:{number}", files::name(&manifest))));
    (1..).zip(text.lines()).skip(1).map(located).collect()
}

impl Stream {
    /// A routine on `packed`: this stream, or another of the same data.
    pub(crate) fn time(&self, routine: &Routine, format: Format, packed: &[u8]) -> Result<Case> {
        let job = Job::new(routine, Some(format), packed, self.window, Expect::Bytes(&self.plain))?;
        let case = internal::measure(routine, &self.name, &job)?;
        match &case.problem {
            Some(problem) => Err(Error::data(format!("{} on {}: {problem}", routine.name, self.name))),
            None => Ok(case),
        }
    }
}
