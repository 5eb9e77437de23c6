//! Other packers' streams and sizes in `../shared/peers`, for tests and benchmarks.

use std::fs;

use lzrig_codecs::Format;

/// One row of the manifest.
pub(crate) struct Row {
    pub name: String,
    /// A game's stream comes without its data.
    pub plain: Option<Vec<u8>>,
    pub plain_sha256: String,
    /// With its length before any padding. Only some rows have one.
    pub stream: Option<(Vec<u8>, usize)>,
    pub best_peer_bytes: usize,
}

/// The rows for `format`, or none if the manifest is not there.
pub(crate) fn rows(format: Format) -> Vec<Row> {
    let Some(root) = lzrig_test_support::shared("peers") else { return Vec::new() };
    let manifest = fs::read_to_string(root.join("manifest.tsv")).unwrap();
    let mut rows = manifest.lines().map(|line| line.split('\t').collect::<Vec<_>>());
    let columns = rows.next().unwrap();
    let row = |row: Vec<&str>| {
        let field = |name: &str| row[columns.iter().position(|&column| column == name).unwrap()];
        let file = |name: &str| {
            Some(field(name)).filter(|path| !path.is_empty()).map(|path| fs::read(root.join(path)).unwrap())
        };
        Row {
            name: format!("{format} {} {}", field("plain"), field("stream")),
            plain: file("plain"),
            plain_sha256: field("plain_sha256").to_owned(),
            stream: file("stream").map(|stream| (stream, field("stream_bytes").parse().unwrap())),
            best_peer_bytes: field("best_peer_bytes").parse().unwrap(),
        }
    };
    rows.filter(|row| row[0] == format.name()).map(row).collect()
}
