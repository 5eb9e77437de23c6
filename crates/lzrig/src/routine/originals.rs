//! Recognises the original routines by content: as a listing inside any text, or as code inside any binary.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use lzrig_machine::Cpu;
use rayon::prelude::*;
use sha2::{Digest, Sha256};

use super::descriptor::{Descriptor, Original};
use super::includes::Includes;
use super::{Body, BodyKind, Routine};
use crate::error::{Error, Result};
use crate::files;

const MAX_LISTING_LINES: usize = 1000;

#[derive(Clone, Debug)]
pub(super) struct Finding {
    pub name: String,
    pub has_known_hash: bool,
    body: Body,
    /// Why a listing that looks like the routine is of no use.
    error: Option<Error>,
}

impl Finding {
    /// Fits the descriptor to this copy, and gives the copy.
    pub(super) fn adapt(&self, descriptor: &mut Descriptor) -> Result<Body> {
        if let Some(error) = &self.error {
            return Err(error.clone().within(format!("{} was found but does not assemble", self.name)));
        }
        if let (BodyKind::Binary, Some(original)) = (&self.body.kind, &descriptor.original) {
            descriptor.entry = Some(format!("code + {}", original.entry_offset).as_str().into());
            descriptor.addresses = original.addresses.or(descriptor.addresses);
        }
        Ok(self.body.clone())
    }

    /// Source beats a binary, because it has lines to blame.
    fn rank(&self) -> impl Ord + use<> {
        (self.error.is_some(), !self.has_known_hash, matches!(self.body.kind, BodyKind::Binary))
    }
}

/// Where to look, in order.
pub(super) fn folders(given: Option<&Path>) -> Result<Vec<PathBuf>> {
    let listed = std::env::var_os("LZRIG_ORIGINALS").unwrap_or_default();
    let listed = std::env::split_paths(&listed).filter(|path| !path.as_os_str().is_empty());
    let mut folders = Vec::new();
    for (path, origin) in given
        .map(|path| (path.to_owned(), "--originals"))
        .into_iter()
        .chain(listed.map(|path| (path, "LZRIG_ORIGINALS")))
    {
        if !path.exists() {
            return Err(Error::usage(format!("{origin} names {}, which does not exist", files::name(&path))));
        }
        folders.push(path);
    }
    folders.extend(Some(PathBuf::from("roms/originals")).filter(|path| path.is_dir()));
    Ok(folders)
}

/// The best copy of each wanted routine in the first folder that has a usable one.
pub(super) fn search(folders: &[PathBuf], wanted: &[(&str, Descriptor)]) -> Result<Vec<Finding>> {
    let mut best: Vec<Finding> = Vec::new();
    for folder in folders {
        let mut found: Vec<_> =
            files::walk(folder)?.par_iter().flat_map_iter(|path| search_file(path, wanted)).collect();
        found.sort_by_key(Finding::rank);
        best.extend(found);
    }
    best.sort_by_key(|finding| (finding.name.clone(), finding.error.is_some()));
    best.dedup_by(|later, first| later.name == first.name);
    Ok(best)
}

fn search_file(path: &Path, wanted: &[(&str, Descriptor)]) -> Vec<Finding> {
    // A folder of originals may hold anything, such as a disc image that is too large to read.
    let Ok(bytes) = files::peek(path) else { return Vec::new() };
    let (file, bytes) = (files::name(path), Arc::<[u8]>::from(bytes));
    let sample = lzrig_asm::decode_text(&bytes[..bytes.len().min(4096)]);
    let is_binary = sample.chars().any(|character| character < '\t');
    let text = if is_binary { String::new() } else { lzrig_asm::decode_text(&bytes) };
    let mut findings = Vec::new();
    for (name, descriptor) in wanted {
        let (Some(original), Some(cpu)) = (&descriptor.original, descriptor.cpu) else { continue };
        if is_binary {
            findings.extend(code_in(&bytes, original).map(|code| Finding {
                name: name.to_string(),
                has_known_hash: true,
                body: Body { file: file.clone(), bytes: code.into(), kind: BodyKind::Binary },
                error: None,
            }));
        } else if let Some(lines) = listing_in(&text, original) {
            let kind = BodyKind::Source { lines: Some(lines), includes: Includes::default() };
            findings.extend(appraise(name, cpu, descriptor, Body { file: file.clone(), bytes: bytes.clone(), kind }));
        }
    }
    if !findings.is_empty() {
        files::mark_input(path);
    }
    findings
}

/// Several routines share their labels, so one of a quite different size is taken for another.
fn appraise(name: &str, cpu: Cpu, descriptor: &Descriptor, body: Body) -> Option<Finding> {
    let original = descriptor.original.as_ref()?;
    let unpatched = Descriptor { patches: Vec::new(), entry: None, ..descriptor.clone() };
    let built =
        Routine::new(name, cpu, unpatched, Some(body.clone())).and_then(|routine| routine.build_at(original.addresses));
    let mut finding = Finding { name: name.to_owned(), has_known_hash: false, body, error: None };
    match built {
        Ok(code) if code.bytes.len().abs_diff(original.bytes) * 10 > original.bytes => return None,
        Ok(code) => finding.has_known_hash = sha256(&code.bytes) == original.sha256,
        Err(error) => finding.error = Some(error),
    }
    Some(finding)
}

fn listing_in(text: &str, original: &Original) -> Option<RangeInclusive<usize>> {
    if !original.first_labels.iter().any(|label| text.contains(label.as_str())) {
        return None;
    }
    let is_first = |line: &str| {
        let rest = original.first_labels.iter().find_map(|label| line.trim_start().strip_prefix(label.as_str()));
        rest.is_some_and(|rest| rest.starts_with(':'))
    };
    let is_past_end = |line: &&str| original.ends_before.iter().any(|end| line.trim_start().starts_with(end.as_str()));
    let mut lines = text.lines();
    let first = lines.position(is_first)? + 1;
    Some(first..=first + lines.take(MAX_LISTING_LINES).take_while(|line| !is_past_end(line)).count())
}

fn code_in<'a>(image: &'a [u8], original: &Original) -> Option<&'a [u8]> {
    let length = original.bytes.max(1);
    let mut sum: u64 = image.get(..length - 1)?.iter().map(|&byte| u64::from(byte)).sum();
    let mut refuted: &[u8] = &[];
    image.windows(length).find(|&code| {
        sum += u64::from(code[length - 1]);
        let is_likely = sum == original.byte_sum && code != refuted;
        sum -= u64::from(code[0]);
        if is_likely {
            refuted = code;
        }
        is_likely && sha256(code) == original.sha256
    })
}

fn sha256(bytes: &[u8]) -> String {
    format!("{:x}", Sha256::digest(bytes))
}
