//! The inputs that lzrig makes for itself.

use lzrig_codecs::{Format, Window};

pub(crate) struct Sample {
    pub name: String,
    /// Samples of one group share a row in the table of verdicts.
    pub group: Option<&'static str>,
    pub bytes: Vec<u8>,
    /// Whether `bytes` is a stream already, and not data to be packed.
    pub is_packed: bool,
    pub window: Option<Window>,
}

/// Data such as users have.
pub(crate) fn realistic(format: Format) -> Vec<Sample> {
    let bytes = (0..if format.is_screen() { 6912_usize } else { 2048 })
        .map(|index| (index % 61 * (index / 500)) as u8)
        .collect();
    vec![Sample { name: "ramps".into(), group: None, bytes, is_packed: false, window: None }]
}

/// Data at the format's limits, which tries encoders as much as routines.
pub(crate) fn boundaries(format: Format) -> Vec<Sample> {
    let sample = |(name, bytes): (&str, &[u8])| Sample {
        name: name.into(),
        group: Some("boundary"),
        bytes: bytes.into(),
        is_packed: false,
        window: None,
    };
    [("empty", &[][..]), ("one-byte", &[1])].into_iter().filter(|_| !format.is_screen()).map(sample).collect()
}
