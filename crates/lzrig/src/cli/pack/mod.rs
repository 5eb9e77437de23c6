//! The commands that pack and unpack files on the PC.

use std::path::PathBuf;

use lzrig_codecs::{Format, Window};

use super::Held;
use super::rig::{RigFlags, format_parser};
use crate::error::Result;
use crate::files;
use crate::optimize::{Goal, Packer};
use crate::run::codec_options;

#[derive(clap::Subcommand)]
pub(super) enum Command {
    /// Pack a file
    Compress {
        input: PathBuf,
        #[arg(short, long)]
        output: PathBuf,
        #[arg(short, long, value_parser = format_parser())]
        format: Format,
        #[arg(long)]
        window: Option<Window>,
        #[command(flatten)]
        goal: Goal,
        #[command(flatten)]
        rig: RigFlags,
    },
}

impl Command {
    pub(super) fn run(self) -> Result<Held> {
        let Self::Compress { input, output, format, window, goal, rig } = self;
        let packer = Packer::new(format, &goal, &rig.catalog(Default::default()), rig.settings())?;
        let packed = packer.pack(&files::read(&input)?, &codec_options(window))?;
        packed.remark.inspect(|remark| files::remark(remark));
        files::write(&output, &packed.bytes).map(|()| true)
    }
}
