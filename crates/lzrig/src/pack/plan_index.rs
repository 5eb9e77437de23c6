//! Tells which files of a folder an earlier `choose` wrote.
//!
//! The index, which is the file that includes all the others, ends with a comment for each file that was written:
//! `; lzrig wrote font.zx0 0123456789abcdef`. The number is the start of the file's SHA-256. The index's own line is the
//! last, with the hash of the text above it.

use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use crate::files;

const INDEX_NAMES: [&str; 2] = ["packed.asm", "packed.s"];
/// In the first line of every index.
const INDEX_MARK: &str = "Written by `lzrig choose`";
const RECORD_MARK: &str = "lzrig wrote ";
const HASH_BYTES: usize = 8;

/// A file that an earlier `choose` wrote, and that is still there.
#[derive(Clone)]
pub(crate) struct EarlierFile {
    pub path: PathBuf,
    /// Somebody has changed it since, so it is theirs.
    pub is_edited: bool,
}

/// The text of the comment that lists a file.
pub(super) fn record(name: &str, bytes: &[u8]) -> String {
    format!("{RECORD_MARK}{name} {}", hash(bytes))
}

/// What the index in `folder` says was written, the index included.
pub(crate) fn earlier_files(folder: &Path) -> Vec<EarlierFile> {
    let mut found = Vec::new();
    for index in INDEX_NAMES {
        let Some(bytes) = read_file(&folder.join(index)) else { continue };
        let text = lzrig_asm::decode_text(&bytes);
        let listed = listed_files(index, &text, |name| read_file(&folder.join(name)));
        found.extend(listed.into_iter().map(|(name, is_edited)| EarlierFile { path: folder.join(name), is_edited }));
    }
    found
}

fn read_file(path: &Path) -> Option<Vec<u8>> {
    path.is_file().then(|| files::peek(path).ok())?
}

/// Each existing file that the index called `index` lists, and whether it was edited. `read` gives a file by its name.
pub(crate) fn listed_files<'a>(
    index: &'a str,
    text: &'a str,
    read: impl Fn(&str) -> Option<Vec<u8>>,
) -> Vec<(&'a str, bool)> {
    if !text.lines().next().is_some_and(|line| line.contains(INDEX_MARK)) {
        return Vec::new();
    }
    let read = |name: &str| read(Some(name).filter(|name| name.chars().all(|it| is_in_word(it) || "-.".contains(it)))?);
    let records: Vec<_> = text.lines().filter_map(parse_record).collect();
    if records.is_empty() {
        return listed_without_hashes(index, text, read);
    }
    // Version control may have changed the line ends of a source.
    let has_hash = |bytes: &[u8], recorded| {
        hash(bytes) == recorded || hash(String::from_utf8_lossy(bytes).replace("\r\n", "\n").as_bytes()) == recorded
    };
    let others = records.iter().filter(|&&(name, _)| name != index);
    let mut listed: Vec<_> =
        others.filter_map(|&(name, recorded)| Some((name, !has_hash(&read(name)?, recorded)))).collect();
    let (above, last) = text.split_at(text.trim_end().rfind('\n').map_or(0, |end| end + 1));
    listed.push((index, parse_record(last).is_none_or(|(_, recorded)| recorded != hash(above.as_bytes()))));
    listed
}

/// The name and the hash.
fn parse_record(line: &str) -> Option<(&str, &str)> {
    let (comment_sign, record) = line.split_once(RECORD_MARK)?;
    let mut words = record.split_whitespace();
    words.next().zip(words.next()).filter(|_| !comment_sign.contains(is_in_word))
}

/// Version 0.1.0 recorded no hashes, so its files are known by the exact form of the lines that include them. The index
/// counts as edited if it has a line of any other form, and a stored file if its size has changed.
fn listed_without_hashes<'a>(
    index: &'a str,
    text: &'a str,
    read: impl Fn(&str) -> Option<Vec<u8>>,
) -> Vec<(&'a str, bool)> {
    let is_word = |text: &str| !text.is_empty() && text.chars().all(is_in_word);
    let (mut listed, mut is_edited) = (Vec::new(), false);
    for line in text.lines().filter(|line| !line.is_empty() && !line.starts_with(';')) {
        let Some((directive, name)) = line.strip_suffix('"').and_then(|line| line.split_once(" \"")) else {
            is_edited |=
                !line.strip_suffix(':').or(line.split_once(" equ ").map(|(name, _)| name)).is_some_and(is_word);
            continue;
        };
        let label = format!("packed_{}", name.split('.').next().unwrap_or_default());
        let is_source = directive == "\tinclude" && (name.starts_with("fast-") || name.starts_with("small-"));
        let is_stream = text.contains(&format!("\n{label}:\n{line}\n{label}_end:\n"));
        is_edited |= !is_source && !is_stream;
        if let Some(bytes) = read(name).filter(|_| is_source || is_stream) {
            let stored = format!(", not packed\n{label}_size equ ");
            listed.push((name, text.contains(&stored) && !text.contains(&format!("{stored}{}\n", bytes.len()))));
        }
    }
    listed.push((index, is_edited));
    listed
}

fn is_in_word(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

fn hash(bytes: &[u8]) -> String {
    Sha256::digest(bytes)[..HASH_BYTES].iter().map(|byte| format!("{byte:02x}")).collect()
}
