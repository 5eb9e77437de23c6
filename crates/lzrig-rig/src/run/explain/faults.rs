//! Explains a processor's fault: what the routine touched, and which flag would allow it.

use lzrig_codecs::Order;
use lzrig_machine::description::Video;
use lzrig_machine::{Fault, FaultKind, NoteKind};

use crate::routine::CodeIn;
use crate::run::calls::Attempt;
use crate::run::problem::{Check, Problem};
use crate::run::stage::{Part, Stage};
use crate::text::counted;

/// An access this close to a part of the call is described by its distance from it.
const NEAR: u32 = 0x100;
/// The most that one instruction pushes before it moves the pointer: a `movem` of every register.
const LARGEST_PUSH: u32 = 64;

/// Where an address lies with respect to a part of the call.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Side {
    Below,
    Within,
    Above,
}

/// The part of the call that an address is nearest to.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Neighbour {
    /// 1 for the very next byte, and 0 within the part.
    distance: u32,
    pub part: Part,
    pub side: Side,
    offset: u32,
}

pub(crate) fn explain_fault(stage: &Stage, fault: &Fault, attempt: &Attempt) -> Problem {
    let (check, message, hints) = match fault.kind {
        FaultKind::UnmappedWrite { address } if is_past_stack_limit(stage, address, attempt) => (
            Check::Stack,
            format!("needs more than {} of stack", counted(stage.routine.descriptor.max_stack_bytes, "byte")),
            vec!["if it may have more, give --max-stack-bytes".into()],
        ),
        FaultKind::ReadOnlyWrite { address } if stage.code.offset_of(address).is_some() => (
            Check::StrayWrite,
            format!("writes to its own code ({}), which is read-only here", stage.code.place(address)),
            vec![match stage.routine.descriptor.self_modifying {
                _ if stage.routine.descriptor.code_in == Some(CodeIn::Rom) => "it needs --code-in ram".into(),
                true => "to run it from RAM, give --code-at".into(),
                false => "if it is meant to run from RAM, give --self-modifying true (`self_modifying = true`)".into(),
            }],
        ),
        FaultKind::UnmappedWrite { address } | FaultKind::ReadOnlyWrite { address } => {
            let message = format!("writes outside the destination, at {}", locate(stage, address));
            (Check::StrayWrite, message, hints_for_stray(stage, address, true, attempt))
        }
        FaultKind::UnmappedRead { address } => (
            Check::StrayRead,
            format!("reads {}", locate(stage, address)),
            hints_for_stray(stage, address, false, attempt),
        ),
        FaultKind::UnwrittenRead { address } => {
            let hint =
                stage.is_variable(address).then(|| "a descriptor's `memory` can give that RAM its `words`".into());
            let message = format!("reads memory that was never written, at {}", locate(stage, address));
            (Check::UnwrittenRead, message, Vec::from_iter(hint))
        }
        FaultKind::VideoWriteOutside { .. } => (Check::StrayWrite, fault.kind.to_string(), Vec::new()),
        FaultKind::VideoUnwrittenRead { .. } => (Check::UnwrittenRead, fault.kind.to_string(), Vec::new()),
        FaultKind::VideoTooFast { .. } | FaultKind::VideoAddressTooSoon { .. } => {
            (Check::VideoTiming, fault.kind.to_string(), vec![hint_for_video_timing(stage, attempt)])
        }
        FaultKind::VideoNotAttached { .. } => {
            let hint = "if that is where its output goes, give --writes-to video";
            (Check::StrayWrite, fault.kind.to_string(), vec![hint.into()])
        }
        FaultKind::AddressError { .. } => (Check::OddAddress, fault.kind.to_string(), Vec::new()),
        FaultKind::CycleLimit { .. } => {
            let (cycles, state) = match stage.is_limit_fixed {
                true => (stage.cycle_limit, ""),
                false => (attempt.totals.cycles, ", and has stopped making progress"),
            };
            let cycles = counted(cycles, "cycle");
            (Check::Runaway, format!("is still running after {cycles}{state} (see --cycle-limit)"), Vec::new())
        }
        FaultKind::WildJump { .. } => (Check::Crash, fault.kind.to_string(), Vec::from_iter(hint_for_binary(stage))),
        _ => (Check::Crash, fault.kind.to_string(), Vec::new()),
    };
    hints.into_iter().fold(Problem::new(check, message).at(&stage.code, Some(fault.pc)), Problem::noting)
}

/// The display is on. If the routine has written its register, no flag would turn it off.
fn hint_for_video_timing(stage: &Stage, attempt: &Attempt) -> String {
    let display = NoteKind::VideoRegister { register: Video::DISPLAY_REGISTER };
    match attempt.remarks.iter().find(|note| note.kind == display) {
        Some(note) => {
            let place = stage.code.place(note.pc);
            format!("it turns the display on itself (its first write to that register is at {place})")
        }
        None => "if it only runs while the screen is blank, give --display off".into(),
    }
}

fn is_past_stack_limit(stage: &Stage, address: u32, attempt: &Attempt) -> bool {
    let (stack, pointer) = (stage.stack(), stage.routine.stack_top(attempt.stack_pointer));
    // Further off, the pointer has been loaded with something else.
    let has_only_grown = pointer <= stack.end && stack.start.saturating_sub(pointer) < 0x1_0000;
    let is_in_frame = has_only_grown && (pointer.saturating_sub(LARGEST_PUSH)..stack.start).contains(&address);
    is_in_frame || (1..=8).contains(&stack.start.wrapping_sub(address))
}

fn hints_for_stray(stage: &Stage, address: u32, is_write: bool, attempt: &Attempt) -> Vec<String> {
    const RAM: &str = "if that is its work RAM, declare it with --ram ADDRESS,BYTES";
    let Some(Neighbour { distance, part, side, .. }) = neighbour(stage, address) else {
        return [RAM.into()].into_iter().chain(hint_for_binary(stage)).collect();
    };
    let is_forwards = stage.job.order != Order::Falling;
    let (behind, ahead) = if is_forwards { (Side::Below, Side::Above) } else { (Side::Above, Side::Below) };
    let has_just_begun = attempt.output.len() <= 1 && distance <= 2;
    let hint = match part {
        Part::Stream | Part::Output if is_forwards && side == behind && has_just_begun => {
            "if it unpacks from the top down, give --backwards"
        }
        Part::Stream if side == ahead && !is_write => {
            "if it may read that far, and the value does not matter, give --reads-past-end"
        }
        Part::Output if side == behind && !is_write => "if the stream was packed with a prefix, give --prefix FILE",
        Part::Stack if side == Side::Above && !is_write => {
            "if it takes its arguments as C passes them, give --stack-arguments source,destination"
        }
        Part::Variables => "if it needs more, give more bytes to --ram",
        _ if distance > 16 => RAM,
        _ => return Vec::new(),
    };
    vec![hint.into()]
}

/// A raw binary that strays has most likely been built for another address.
fn hint_for_binary(stage: &Stage) -> Option<String> {
    let is_raw = stage.code.cpu.is_none() && !stage.code.is_relocatable;
    is_raw.then(|| {
        format!("the binary lies at ${:X}; if it was built for another address, give --code-at", stage.code.origin)
    })
}

/// An address, with its distance from the nearest part.
fn locate(stage: &Stage, address: u32) -> String {
    let place = neighbour(stage, address).map_or("which is none of its memory".into(), |near| match near.side {
        Side::Below => format!("{} before the {}", counted(near.distance, "byte"), near.part),
        Side::Within => format!("offset ${:X} of the {}", near.offset, near.part),
        Side::Above => format!("{} past the {}", counted(near.distance, "byte"), near.part),
    });
    format!("${address:04X}, {place}")
}

pub(crate) fn neighbour(stage: &Stage, address: u32) -> Option<Neighbour> {
    let variables = stage.variables().map(|range| (Part::Variables, range));
    let neighbours = stage.buffers().chain([(Part::Stack, stage.stack())]).chain(variables).map(|(part, range)| {
        let (distance, side) = match address {
            _ if address < range.start => (range.start - address, Side::Below),
            _ if address >= range.end => (address - range.end + 1, Side::Above),
            _ => (0, Side::Within),
        };
        Neighbour { distance, part, side, offset: address.wrapping_sub(range.start) }
    });
    neighbours.min().filter(|nearest| nearest.distance <= NEAR)
}
