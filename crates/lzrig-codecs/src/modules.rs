//! Moduled files: a big-endian size, then one independent stream for each $1000 bytes.

use crate::sink::{Extent, Sink, Stop};
use crate::{Error, Module};

pub(crate) const MODULE_BYTES: usize = 0x1000;
pub(crate) const MAX_BYTES: usize = 0xFFFF;
const HEADER_BYTES: usize = 2;

/// How a moduled format lays its modules out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct ModuleLayout {
    /// Each module but the last is padded to a multiple of this.
    pub alignment: usize,
    /// A size in the header, and the size that the games take it for.
    pub misread: Option<(usize, usize)>,
}

impl ModuleLayout {
    fn size_read_from(self, header: usize) -> usize {
        self.misread.filter(|&(written, _)| written == header).map_or(header, |(_, read)| read)
    }

    fn next_module(self, end: usize) -> usize {
        HEADER_BYTES + (end - HEADER_BYTES).next_multiple_of(self.alignment)
    }

    /// Refuses a size that the games would take for another.
    pub(crate) fn check_size(self, output_bytes: usize) -> Result<(), Error> {
        if self.size_read_from(output_bytes) == output_bytes { Ok(()) } else { Err(Error::MisreadSize) }
    }

    /// Reads a whole file. `read_module` reads the stream at an offset, and returns the offset of its end.
    pub(crate) fn read<S: Sink>(
        self,
        packed: &[u8],
        sink: &mut S,
        read_module: impl Fn(&[u8], usize, &mut S) -> Result<usize, Stop>,
    ) -> Result<Extent, Stop> {
        let header = packed.first_chunk().ok_or(Stop::CutShort)?;
        let size = self.size_read_from(u16::from_be_bytes(*header).into());
        let mut extent = Extent::of(HEADER_BYTES);
        for start in (0..size).step_by(MODULE_BYTES) {
            let offset = self.next_module(extent.packed_bytes);
            extent.packed_bytes = read_module(packed, offset, sink)?;
            let (expected, actual) = (MODULE_BYTES.min(size - start), sink.position() - start);
            if actual != expected {
                return Err(Error::ModuleSizeLies { offset, expected, actual }.into());
            }
            extent.modules.push(Module { packed: offset..extent.packed_bytes, output: start..start + actual });
        }
        Ok(extent)
    }

    pub(crate) fn join(self, output_bytes: usize, streams: &[Vec<u8>]) -> Vec<u8> {
        let mut packed = (output_bytes as u16).to_be_bytes().to_vec();
        for stream in streams {
            packed.resize(self.next_module(packed.len()), 0);
            packed.extend_from_slice(stream);
        }
        packed
    }
}

/// Checks that only the last module is short, and that none is empty.
pub(crate) fn check_sizes(sizes: &[usize]) -> Result<(), Error> {
    for (index, &actual) in sizes.iter().enumerate() {
        let expected = if index + 1 < sizes.len() { MODULE_BYTES } else { actual.clamp(1, MODULE_BYTES) };
        if actual != expected {
            return Err(Error::BadModule { index, expected, actual });
        }
    }
    Ok(())
}
