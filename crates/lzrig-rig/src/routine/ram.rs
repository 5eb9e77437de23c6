//! Where a routine's declared RAM lies, before the call's addresses are chosen.
//!
//! A block at `code + 169`, or at a label, moves with the code, so the code needs a place with room for both.

use super::Routine;
use super::expression::Scope;
use super::layout::Layout;
use crate::error::Result;

/// Far enough to tell a move from chance, and a multiple of any `align` that a routine is likely to have.
const TRIAL_MOVE: u32 = 0x400;

/// What a block of RAM moves with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Anchor {
    Nothing,
    Code,
    Source,
    Destination,
}

impl Anchor {
    fn address(self, layout: &mut Layout) -> Option<&mut u32> {
        match self {
            Self::Nothing => None,
            Self::Code => Some(&mut layout.code),
            Self::Source => Some(&mut layout.source),
            Self::Destination => Some(&mut layout.destination),
        }
    }
}

impl Routine {
    /// Finds each block's anchor, by moving one part of `sample` at a time.
    pub(super) fn find_ram_anchors(&self, sample: Layout) -> Result<Vec<Anchor>> {
        let (fixed, usual) = (self.descriptor.addresses, self.ram_addresses(sample)?);
        let mut anchors = vec![Anchor::Nothing; usual.len()];
        let parts =
            [(Anchor::Code, fixed.code), (Anchor::Source, fixed.source), (Anchor::Destination, fixed.destination)];
        for (part, _) in parts.into_iter().filter(|(_, fixed)| fixed.is_none() && !usual.is_empty()) {
            let mut moved = sample;
            part.address(&mut moved).into_iter().for_each(|address| *address += TRIAL_MOVE);
            for ((anchor, before), after) in anchors.iter_mut().zip(&usual).zip(self.ram_addresses(moved)?) {
                if after - before == i64::from(TRIAL_MOVE) {
                    *anchor = part;
                }
            }
        }
        Ok(anchors)
    }

    /// Each block's anchor, its distance from it (or its address) and its length, for a call of `sample`'s sizes.
    pub(crate) fn ram_around(&self, mut sample: Layout) -> Result<Vec<(Anchor, i64, u32)>> {
        let blocks = self.descriptor.memory.iter().zip(self.ram_addresses(sample)?).zip(&self.ram_anchors);
        let mut base = |anchor: Anchor| anchor.address(&mut sample).map_or(0, |address| i64::from(*address));
        Ok(blocks.map(|((block, address), &anchor)| (anchor, address - base(anchor), block.bytes)).collect())
    }

    fn ram_addresses(&self, layout: Layout) -> Result<Vec<i64>> {
        if self.descriptor.memory.is_empty() {
            return Ok(Vec::new());
        }
        let variables = self.with_symbols(layout.variables())?;
        let address = |at| match (Scope { variables: &variables, code: None }).value(at) {
            // Only a label needs the code, and building it takes far longer.
            Err(_) if self.is_available() => {
                Scope { variables: &variables, code: Some(&*self.build(&variables)?) }.value(at)
            }
            known => known,
        };
        let addresses = self.descriptor.memory.iter().map(|block| address(&block.at));
        addresses.collect::<Result<_>>().map_err(|error| error.within(&self.name))
    }
}
