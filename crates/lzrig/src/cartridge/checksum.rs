//! The checksums in cartridges' headers.

use lzrig_machine::copier_header_bytes;

/// Gives the offset of a ROM's checksum, and the two bytes that belong there.
pub(super) type Checksum = fn(&[u8]) -> Option<(usize, [u8; 2])>;

const MEGA_DRIVE_CHECKSUM: usize = 0x18E;
const MEGA_DRIVE_LAST_ADDRESS: usize = 0x1A4;
const MEGA_DRIVE_HEADER_END: usize = 0x200;

const MASTER_SYSTEM_HEADER_BYTES: usize = 16;

/// Makes the checksum of `new` in whichever of `ways` was right for `old`. Returns false if none was.
pub(super) fn correct(ways: &[Checksum], old: &[u8], new: &mut [u8]) -> bool {
    let was_right = |way: &&Checksum| way(old).is_some_and(|(offset, value)| old[offset..].starts_with(&value));
    let Some((offset, value)) = ways.iter().find(was_right).and_then(|way| way(new)) else { return false };
    new[offset..offset + 2].copy_from_slice(&value);
    true
}

/// The sum of the words after the header, up to the last address that the header states.
pub(super) fn sega_to_stated_end(rom: &[u8]) -> Option<(usize, [u8; 2])> {
    let last = u32::from_be_bytes(*rom.get(MEGA_DRIVE_LAST_ADDRESS..)?.first_chunk()?);
    sega_to_end_of_file(rom.get(..=last as usize)?)
}

pub(super) fn sega_to_end_of_file(rom: &[u8]) -> Option<(usize, [u8; 2])> {
    let sum = words(rom.get(MEGA_DRIVE_HEADER_END..)?).fold(0, u16::wrapping_add);
    Some((MEGA_DRIVE_CHECKSUM, sum.to_be_bytes()))
}

/// SGDK's build stores the XOR of all the other words.
pub(super) fn sgdk(rom: &[u8]) -> Option<(usize, [u8; 2])> {
    let others = words(rom.get(..MEGA_DRIVE_CHECKSUM)?).chain(words(rom.get(MEGA_DRIVE_CHECKSUM + 2..)?));
    Some((MEGA_DRIVE_CHECKSUM, others.fold(0, |all, word| all ^ word).to_be_bytes()))
}

fn words(bytes: &[u8]) -> impl Iterator<Item = u16> {
    bytes.as_chunks().0.iter().map(|&word| u16::from_be_bytes(word))
}

/// The offset of `TMR SEGA`, in any of the three places where the BIOS looks.
pub(super) fn master_system_header(rom: &[u8]) -> Option<usize> {
    let is_header = |&offset: &usize| {
        rom.get(offset..offset + MASTER_SYSTEM_HEADER_BYTES).is_some_and(|it| it.starts_with(b"TMR SEGA"))
    };
    [0x7FF0, 0x3FF0, 0x1FF0].into_iter().map(|address| copier_header_bytes(rom) + address).find(is_header)
}

/// The sum of the bytes, without the header's own, up to the size that the header's last four bits state.
pub(super) fn master_system(rom: &[u8]) -> Option<(usize, [u8; 2])> {
    let (start, header) = (copier_header_bytes(rom), master_system_header(rom)?);
    let end = match rom[header + 15] & 0xF {
        0xA => 0x1FF0,
        0xB => 0x3FF0,
        0xC => 0x7FF0,
        0xD => 0xBFF0,
        0xE => 0x1_0000,
        0xF => 0x2_0000,
        code @ 0..=2 => 0x4_0000 << code,
        _ => return None,
    };
    let counted = (start..).zip(rom.get(start..start + end)?);
    let counted = counted.filter(|(offset, _)| !(header..header + MASTER_SYSTEM_HEADER_BYTES).contains(offset));
    Some((header + 10, counted.fold(0, |sum: u16, (_, &byte)| sum.wrapping_add(byte.into())).to_le_bytes()))
}
