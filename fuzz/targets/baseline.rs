//! Any bytes as a baseline: a verdict, or an error that names the file.

#![no_main]

use std::sync::LazyLock;

static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

libfuzzer_sys::fuzz_target!(|baseline: &[u8]| {
    let path = FOLDER.path().join("fuzz.json");
    std::fs::write(&path, baseline).unwrap();
    if let Err(error) = lzrig::Verify::new().routine("small/zxsc").data("word", "ab").baseline(path).run() {
        assert!(error.to_string().contains("fuzz.json"), "{error}");
    }
});
