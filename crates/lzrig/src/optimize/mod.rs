//! Chooses among the streams that decode to the same bytes.

use lzrig_codecs::{Format, Options};

use crate::error::{Error, Result};
use crate::routine::Catalog;
use crate::run::Settings;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Aim {
    /// The smallest stream, and the fastest of that size
    Size,
    /// The bytes that the original compressor gave
    Original,
}

/// What the user wants of a stream.
#[derive(Clone, Debug, Default, clap::Args)]
pub(crate) struct Goal {
    /// What to aim for [default: size]
    #[arg(long, value_name = "AIM")]
    pub optimize: Option<Aim>,
    /// The routine whose cycles count [default: the format's original, or else our fast one]
    #[arg(long, value_name = "ROUTINE")]
    pub routine: Option<String>,
}

/// Packs any number of inputs of one format towards one goal.
pub(crate) struct Packer {
    format: Format,
    goal: Goal,
}

pub(crate) struct Packed {
    pub bytes: Vec<u8>,
    /// What there is to say about its cycles, for the user.
    pub remark: Option<String>,
}

impl Packer {
    pub(crate) fn new(format: Format, goal: &Goal, _catalog: &Catalog, _settings: Settings) -> Result<Self> {
        Ok(Self { format, goal: goal.clone() })
    }

    pub(crate) fn pack(&self, plain: &[u8], options: &Options) -> Result<Packed> {
        let bytes = match self.goal.optimize {
            Some(Aim::Original) => lzrig_codecs::encode_original(self.format, plain, options),
            _ => smallest(self.format, plain, options),
        };
        Ok(Packed { bytes: bytes.map_err(Error::from)?, remark: None })
    }
}

/// The stream that `lzrig compress` writes when it is given no goal.
pub(crate) fn smallest(format: Format, plain: &[u8], options: &Options) -> Result<Vec<u8>, lzrig_codecs::Error> {
    lzrig_codecs::encode(format, plain, options)
}
