//! Streams that break their format's rules in a way that some games or tools are known to.

use crate::{Decoded, Error, Format, Options, decode};

const YAZ0_MAGIC: &[u8] = b"Yaz0";
const YAZ1_MAGIC: &[u8] = b"Yaz1";
const YAZ0_SIZE: std::ops::Range<usize> = 4..8;

/// What an odd stream holds. It is for lzrig's other crates, and carries no promise.
#[doc(hidden)]
pub struct Salvaged {
    pub decoded: Decoded,
    /// What is odd about it, as a clause.
    pub oddity: &'static str,
}

#[doc(hidden)]
impl Format {
    /// As [`Self::from_magic`], and also for a signature that only [`Self::salvage`] accepts.
    pub fn from_any_magic(packed: &[u8]) -> Option<Self> {
        Self::from_magic(packed).or(packed.starts_with(YAZ1_MAGIC).then_some(Self::Yaz0))
    }

    /// For a stream that [`decode`] refuses, or that it stops reading early: what it holds if it is odd in a known way.
    pub fn salvage(self, packed: &[u8], options: &Options) -> Option<Salvaged> {
        if self != Self::Yaz0 || Self::from_any_magic(packed) != Some(self) {
            return None;
        }
        let size: [u8; 4] = packed.get(YAZ0_SIZE)?.try_into().ok()?;
        let with_size = |size: u32, end: usize| {
            decode(self, &[YAZ0_MAGIC, &size.to_be_bytes(), &packed[YAZ0_SIZE.end..end]].concat(), options)
        };
        let is_whole = |decoded: &Decoded| {
            [0, 0xFF].iter().any(|filler| packed[decoded.packed_bytes..].iter().all(|byte| byte == filler))
        };
        let as_stated = with_size(u32::from_be_bytes(size), packed.len());
        // A size that is too small also decodes, so only the reading that accounts for the whole file counts.
        if !as_stated.as_ref().is_ok_and(is_whole)
            && let Some(decoded) = with_size(u32::from_le_bytes(size), packed.len()).ok().filter(is_whole)
        {
            return Some(Salvaged { decoded, oddity: "the size in its header is little-endian" });
        }
        match as_stated {
            Ok(decoded) => packed
                .starts_with(YAZ1_MAGIC)
                .then_some(Salvaged { decoded, oddity: "it starts with Yaz1, which differs from Yaz0 only in that" }),
            Err(Error::Overrun { offset, limit }) => {
                // A stream that is cut off after that match says how much it has written by then.
                let end = offset + if packed[offset] >> 4 == 0 { 3 } else { 2 };
                let Err(Error::CutShort { output_bytes, .. }) = with_size(u32::MAX, end) else { return None };
                let mut decoded = with_size(output_bytes as u32, end).ok()?;
                decoded.bytes.truncate(limit);
                decoded.written_bytes = limit;
                Some(Salvaged { decoded, oddity: "its last match runs past its size, which only some games accept" })
            }
            Err(_) => None,
        }
    }
}
