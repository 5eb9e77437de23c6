//! What the user wants of a stream.

use std::str::FromStr;

use lzrig_machine::{Cpu, Machine};

use crate::error::{Error, Result};
use crate::routine::number;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Aim {
    /// The smallest stream, and the fastest of that size
    Size,
    /// The stream that unpacks fastest
    Cycles,
    /// The bytes that the original compressor gave
    Original,
}

#[derive(Clone, Debug, Default, clap::Args)]
pub(crate) struct Goal {
    /// What to aim for within the budget [default: cycles with only --max-bytes, or else size]
    #[arg(long, value_name = "AIM")]
    pub optimize: Option<Aim>,
    /// The routine whose cycles count [default: the format's original, or else our fast one]
    #[arg(long, value_name = "ROUTINE")]
    pub routine: Option<String>,
    /// The stream must fit in this many bytes
    #[arg(long, value_name = "N", value_parser = number::<usize>)]
    pub max_bytes: Option<usize>,
    /// The stream must unpack in this many cycles, or with --machine in this many frames: 2.5frames
    #[arg(long, value_name = "N")]
    pub max_cycles: Option<Time>,
}

impl Goal {
    pub(crate) fn aim(&self) -> Aim {
        let has_only_room = self.max_bytes.is_some() && self.max_cycles.is_none();
        self.optimize.unwrap_or(if has_only_room { Aim::Cycles } else { Aim::Size })
    }

    /// Whether a routine has to be run to know that the goal is met.
    pub(super) fn is_about_cycles(&self) -> bool {
        self.routine.is_some() || self.max_cycles.is_some() || self.aim() == Aim::Cycles
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Time {
    Cycles(u64),
    Frames(f64),
}

impl Time {
    pub(crate) fn cycles(self, machine: Machine, cpu: Cpu) -> Result<u64> {
        match (self, machine.clock(cpu)) {
            (Self::Cycles(cycles), _) => Ok(cycles),
            (Self::Frames(frames), Some(clock)) => Ok((frames * clock.cycles_per_frame) as u64),
            (Self::Frames(_), None) => Err(Error::usage("a budget in frames needs --machine")),
        }
    }
}

impl FromStr for Time {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let frames =
            ["frames", "frame", "f"].iter().find_map(|unit| text.strip_suffix(unit)?.trim().parse::<f64>().ok());
        match frames {
            Some(frames) if frames.is_finite() && frames > 0.0 => Ok(Self::Frames(frames)),
            _ => number(text)
                .map(Self::Cycles)
                .map_err(|cause| format!("{cause}, or a number of frames such as 2.5frames")),
        }
    }
}
