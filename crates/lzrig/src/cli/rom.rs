//! `lzrig rom`.

use super::Held;
use crate::error::Result;

#[derive(clap::Subcommand)]
pub(super) enum Command {}

impl Command {
    pub(super) fn run(self) -> Result<Held> {
        match self {}
    }
}
