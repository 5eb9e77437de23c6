//! The corpus of real files in `../shared`, for tests and benchmarks.

use std::fs;

use lzrig_codecs::{Format, Options};

/// One row of the corpus's manifest.
pub(crate) struct Sample {
    pub name: String,
    pub format: Format,
    pub options: Options,
    pub plain: Vec<u8>,
    pub plain_sha256: String,
    /// With the padding that the game has.
    pub packed: Vec<u8>,
    pub packed_bytes: usize,
    pub best_peer_bytes: usize,
}

/// The samples, or none if the corpus is not there.
pub(crate) fn corpus() -> Vec<Sample> {
    let Some(root) = lzrig_test_support::shared("corpus") else { return Vec::new() };
    let manifest = fs::read_to_string(root.join("manifest.tsv")).unwrap();
    let mut rows = manifest.lines().map(|line| line.split('\t').collect::<Vec<_>>());
    let columns = rows.next().unwrap();
    rows.map(|row| {
        let field = |name: &str| row[columns.iter().position(|&column| column == name).unwrap()];
        let mut options = Options::default();
        options.window = field("window").parse().ok();
        Sample {
            name: field("packed").to_owned(),
            format: field("format").parse().unwrap(),
            options,
            plain: fs::read(root.join(field("plain"))).unwrap(),
            plain_sha256: field("plain_sha256").to_owned(),
            packed: fs::read(root.join(field("packed"))).unwrap(),
            packed_bytes: field("packed_bytes").parse().unwrap(),
            best_peer_bytes: field("best_peer_bytes").parse().unwrap(),
        }
    })
    .collect()
}
