//! The arguments besides the buffers' addresses, which the checks vary unless the user has fixed them.

use std::borrow::Cow;

use lzrig_machine::description::Video;

use super::job::{Call, Job};
use super::placement::Variation;
use crate::error::{Error, Result};
use crate::routine::{Descriptor, Expression, Routine};
use crate::text::counted;

/// The bits of a map's word above its tile's number: priority, palette and flips.
const TILE_FLAGS: u16 = 0xF800;
/// The bits of a video address that every chip takes in the first word of its command.
const LOW_VIDEO_BITS: i64 = 0x3FFF;

/// Where in video memory the output starts.
pub(crate) fn video_address(descriptor: &Descriptor, video: &Video, bytes: u32, variation: Variation) -> Result<u32> {
    let step = video.alignment.max(descriptor.alignment.destination.into());
    let highest = video.memory_bytes.saturating_sub(bytes);
    let address = match (descriptor.video_at, variation) {
        (Some(at), _) if at >= video.memory_bytes || !at.is_multiple_of(step) => {
            let size = video.memory_bytes;
            return Err(Error::usage(format!("--video-at must be a multiple of {step} below ${size:X}, not ${at:X}")));
        }
        (Some(at), _) if at > highest => {
            let room = counted(video.memory_bytes - at, "byte");
            return Err(Error::too_large(format!("video memory has {room} from ${at:X} on (see --video-at)")));
        }
        (Some(at), _) => at,
        _ if has_constant_video_address(descriptor) => 0,
        (None, Variation::Usual) => 0,
        // Odd, and across the middle, where a carry runs through every bit of the address.
        (None, Variation::SourceAcross) => {
            (video.memory_bytes / 2).saturating_sub((bytes / 2).min(0x1000) | 1).min(highest)
        }
        (None, Variation::DestinationAcross) => highest,
    };
    Ok(address / step * step)
}

/// Whether the descriptor seems to pass address 0 as a number, as in `de = 0x4000`, so that no other can be tried.
fn has_constant_video_address(descriptor: &Descriptor) -> bool {
    let constant = |value: &Expression| value.value_by(&|_| None).ok();
    let may_be_address_0 = |value: i64| value & LOW_VIDEO_BITS == 0 && value & 0x00FF_0000 == 0;
    // A symbol of 0 is nearly always a switch for conditional assembly.
    let symbols = descriptor.symbols.values().filter_map(constant).filter(|&value| value != 0);
    !descriptor.arguments().chain(descriptor.symbols.values()).any(|value| value.mentions("video_address"))
        && descriptor.arguments().filter_map(constant).chain(symbols).any(may_be_address_0)
}

/// Says that only one video address was tried, where the user did not ask for that.
pub(crate) fn advice(descriptor: &Descriptor) -> Option<String> {
    let stays_at_0 =
        descriptor.writes_to_video() && descriptor.video_at.is_none() && has_constant_video_address(descriptor);
    stays_at_0.then(|| {
        "was tried only at video address 0, since it is given a constant that may be that address; \
         pass `video_address` instead, or give --video-at 0"
            .into()
    })
}

/// What the routine adds to each word of a map.
pub(crate) fn starting_tile(routine: &Routine, job: &Job, call: &Call, variation: Variation) -> u16 {
    let (descriptor, expected) = (&routine.descriptor, call.expected.as_deref().unwrap_or_default());
    if descriptor.starting_tile.is_some() || !descriptor.takes_starting_tile() || !job.is_measured() {
        return descriptor.starting_tile.unwrap_or(0);
    }
    // Correct routines differ in whether they add a flag or OR it, so only flags that the map leaves clear are set.
    let used_flags = || expected.chunks(2).fold(0, |flags, word| flags | u16::from(word[0]) << 8);
    match variation {
        Variation::Usual => 0,
        Variation::SourceAcross => 0x0155,
        Variation::DestinationAcross => 0x06AA | (TILE_FLAGS & !used_flags()),
    }
}

/// The right output with this starting tile. Expected bytes that are not the stream's plain data are taken as they are.
pub(crate) fn expected_with<'a>(job: &Job, call: &'a Call, starting_tile: u16) -> Option<Cow<'a, [u8]>> {
    let expected = call.expected.as_deref()?;
    let decode = |starting_tile| {
        let mut options = job.options.clone();
        options.starting_tile = starting_tile;
        lzrig_codecs::decode(job.format?, &job.packed, &options).ok().map(|decoded| decoded.bytes)
    };
    let is_changed = starting_tile != 0 && decode(0).is_some_and(|plain| plain == expected);
    Some(is_changed.then(|| decode(starting_tile)).flatten().map_or(expected.into(), Cow::Owned))
}
