//! Recognises cartridges, also those that were dumped with their bytes in another order than the CPU sees.

use crate::Cpu;

const COPIER_HEADER_BYTES: usize = 512;
/// The size of any cartridge is a multiple of this.
const LEAST_ROM_BYTES: usize = 0x2000;
/// The copier that named the `.smd` format wrote blocks of this size after its header.
const SMD_BLOCK_BYTES: usize = 0x4000;
/// Where a Mega Drive cartridge says `SEGA`, sometimes after a space.
const SEGA_FIELD: std::ops::Range<usize> = 0x100..0x105;
const N64_MAGIC: [u8; 4] = [0x80, 0x37, 0x12, 0x40];
/// No cartridge is smaller, so a short file that merely looks like one is left alone.
const LEAST_BYTES: usize = 0x200;

/// The processor that starts a cartridge, if its header tells.
///
/// It is for lzrig's other crates, and carries no promise.
#[doc(hidden)]
pub fn cartridge_cpu(rom: &[u8]) -> Option<Cpu> {
    rom.get(SEGA_FIELD)?.windows(4).any(|word| word == b"SEGA").then_some(Cpu::M68000)
}

/// The length of the header that a copier has put in front of a ROM, which the file's size tells.
///
/// It is for lzrig's other crates, and carries no promise.
#[doc(hidden)]
pub fn copier_header_bytes(file: &[u8]) -> usize {
    let has_header = file.len() > COPIER_HEADER_BYTES && file.len() % LEAST_ROM_BYTES == COPIER_HEADER_BYTES;
    if has_header { COPIER_HEADER_BYTES } else { 0 }
}

/// A cartridge in the CPU's order, if `file` is one that is SMD-interleaved or byte-swapped.
///
/// It is for lzrig's other crates, and carries no promise.
#[doc(hidden)]
pub fn straighten_dump(file: &[u8]) -> Option<Vec<u8>> {
    Some(match order_of(file)? {
        DumpOrder::Swapped { unit } => swapped(file, unit),
        DumpOrder::Interleaved { header_bytes } => deinterleaved(&file[header_bytes..]),
    })
}

/// The reverse of [`straighten_dump`]: `rom` in the order of `file`, and with its header.
///
/// It is for lzrig's other crates, and carries no promise.
#[doc(hidden)]
pub fn as_dumped(file: &[u8], rom: Vec<u8>) -> Vec<u8> {
    match order_of(file) {
        None => rom,
        Some(DumpOrder::Swapped { unit }) => swapped(&rom, unit),
        Some(DumpOrder::Interleaved { header_bytes }) => [&file[..header_bytes], &interleaved(&rom)].concat(),
    }
}

enum DumpOrder {
    Swapped { unit: usize },
    Interleaved { header_bytes: usize },
}

fn order_of(file: &[u8]) -> Option<DumpOrder> {
    let is_cartridge = |rom: &[u8]| rom.starts_with(&N64_MAGIC) || cartridge_cpu(rom).is_some();
    let start = file.get(..LEAST_BYTES).filter(|start| !is_cartridge(start))?;
    if let Some(unit) = [2, 4].into_iter().find(|&unit| is_cartridge(&swapped(start, unit))) {
        return Some(DumpOrder::Swapped { unit });
    }
    let is_interleaved = |blocks: &[u8]| {
        let is_whole = blocks.len() >= SMD_BLOCK_BYTES && blocks.len().is_multiple_of(SMD_BLOCK_BYTES);
        is_whole && is_cartridge(&deinterleaved(&blocks[..SMD_BLOCK_BYTES]))
    };
    // Some tools strip the header and leave the blocks interleaved.
    let header_bytes = [COPIER_HEADER_BYTES, 0].into_iter().find(|&header| is_interleaved(&file[header..]))?;
    Some(DumpOrder::Interleaved { header_bytes })
}

fn swapped(bytes: &[u8], unit: usize) -> Vec<u8> {
    bytes.chunks(unit).flat_map(|word| word.iter().rev()).copied().collect()
}

/// Each block has the bytes of its odd addresses first, and then those of the even ones.
fn deinterleaved(blocks: &[u8]) -> Vec<u8> {
    let halves = blocks.chunks(SMD_BLOCK_BYTES).map(|block| block.split_at(SMD_BLOCK_BYTES / 2));
    halves.flat_map(|(odd, even)| even.iter().zip(odd).flat_map(|(&even, &odd)| [even, odd])).collect()
}

fn interleaved(rom: &[u8]) -> Vec<u8> {
    let halves = rom.chunks(SMD_BLOCK_BYTES).flat_map(|block| [&block[1..], block]);
    halves.flat_map(|half| half.iter().step_by(2)).copied().collect()
}
