//! Reads the samples of the SingleStepTests vectors. Their tests are unit tests because they set hidden state.

use std::fs::File;
use std::io::{BufRead, BufReader};

use flate2::read::GzDecoder;
use serde_json::Value;

/// The cases in `../shared/vectors/<name>.jsonl.gz`, or `None` if it is missing and that is allowed.
pub(crate) fn cases(name: &str) -> Option<impl Iterator<Item = Value>> {
    let file = File::open(lzrig_test_support::shared(&format!("vectors/{name}.jsonl.gz"))?).unwrap();
    Some(BufReader::new(GzDecoder::new(file)).lines().map(|line| serde_json::from_str(&line.unwrap()).unwrap()))
}

pub(crate) fn number(value: &Value) -> u32 {
    value.as_u64().unwrap() as u32
}

pub(crate) fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

/// A state's memory, as addresses and bytes.
pub(crate) fn ram(state: &Value) -> impl Iterator<Item = (u32, u8)> {
    list(&state["ram"]).iter().map(|pair| (number(&pair[0]), number(&pair[1]) as u8))
}
