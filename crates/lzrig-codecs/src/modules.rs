//! Moduled files: a big-endian size, then one independent stream for each $1000 bytes.

use std::marker::PhantomData;

use crate::bits::{Descriptor, Stop};
use crate::format::{Extent, Layout, Original, Syntax};
use crate::sink::Sink;
use crate::token::Script;
use crate::{Error, Form, Format, Module, Options};

pub(crate) const MODULE_BYTES: usize = 0x1000;
pub(crate) const MAX_BYTES: usize = 0xFFFF;
const HEADER_BYTES: usize = 2;

/// A format that also comes in modules.
pub(crate) trait Modular: Syntax {
    const PACKING: Packing;

    /// Reads the stream that starts at `offset`, and returns the offset of its end.
    fn read_at(packed: &[u8], offset: usize, sink: &mut impl Sink) -> Result<usize, Stop>;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Packing {
    pub module_format: Format,
    /// Each module but the last is padded to a multiple of this.
    pub alignment: usize,
    /// A size in the header, and the size that the games take it for.
    pub misread: Option<(usize, usize)>,
    /// The fewest bytes that the encoders take.
    pub least_bytes: usize,
}

impl Packing {
    pub(crate) fn size_read_from(self, header: usize) -> usize {
        self.misread.filter(|&(written, _)| written == header).map_or(header, |(_, read)| read)
    }

    fn next_module(self, end: usize) -> usize {
        HEADER_BYTES + (end - HEADER_BYTES).next_multiple_of(self.alignment)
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

pub(crate) struct Moduled<S>(PhantomData<S>);

impl<S: Modular> Syntax for Moduled<S> {
    const FORMS: &[Form] = S::FORMS;
    const DESCRIPTOR: Descriptor = S::DESCRIPTOR;
    const LAYOUT: Layout = Layout::Modules(S::PACKING);
    const ORIGINAL: Option<Original> = S::ORIGINAL;

    fn read(packed: &[u8], _: &Options, sink: &mut impl Sink) -> Result<Extent, Error> {
        let header = packed.first_chunk().ok_or_else(|| Stop::CutShort.explain(packed, sink))?;
        let size = S::PACKING.size_read_from(u16::from_be_bytes(*header).into());
        let mut extent = Extent::of(HEADER_BYTES);
        for start in (0..size).step_by(MODULE_BYTES) {
            let offset = S::PACKING.next_module(extent.packed_bytes);
            extent.packed_bytes = S::read_at(packed, offset, sink).map_err(|stop| stop.explain(packed, sink))?;
            let (expected, actual) = (MODULE_BYTES.min(size - start), sink.position() - start);
            if actual != expected {
                return Err(Error::ModuleSizeLies { offset, expected, actual });
            }
            extent.modules.push(Module { packed: offset..extent.packed_bytes, output: start..start + actual });
        }
        Ok(extent)
    }

    fn write(script: &Script, options: &Options) -> Result<Vec<u8>, Error> {
        S::write(script, options)
    }
}
