//! Keeps an output from replacing a file that users cannot make again, such as a ROM, with another kind of file.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use lzrig_codecs::Window;

use super::{extension, name, peek};
use crate::cartridge::Image;
use crate::error::{Error, Result};
use crate::input::plain::screen_in;

/// Set by `--force`. The library has no way to set it.
static IS_FORCED: AtomicBool = AtomicBool::new(false);

const PICTURE: &str = "a picture";
const TAPE: &str = "a tape";
const SNAPSHOT: &str = "a snapshot";
const HEADERLESS_ROM: &str = "a ROM";

const SIGNATURES: [(&[u8], &str); 7] = [
    (b"\x7FELF", "an ELF file"),
    (b"\x89PNG\r\n", PICTURE),
    (b"GIF87a", PICTURE),
    (b"GIF89a", PICTURE),
    (b"\xFF\xD8\xFF\xE0", PICTURE),
    (b"ZXTape!\x1A", TAPE),
    (b"ZXST", SNAPSHOT),
];

/// The kinds that have no signature, or only a short one: their extensions, and a test of the contents.
type NamedKind = (&'static [&'static str], fn(&[u8]) -> bool, &'static str);
const NAMED_KINDS: [NamedKind; 7] = [
    (&["bmp"], |bytes| bytes.starts_with(b"BM"), PICTURE),
    (&["jpg", "jpeg"], |bytes| bytes.starts_with(b"\xFF\xD8"), PICTURE),
    (&["scr"], |bytes| screen_in("scr", bytes).is_ok(), PICTURE),
    (&["tap"], starts_with_tape_block, TAPE),
    (&["sna"], |bytes| bytes.len() > Window::SCREEN_BYTES && screen_in("sna", bytes).is_ok(), SNAPSHOT),
    // Z80 source has this extension too, but no zero bytes.
    (&["z80"], |bytes| bytes.contains(&0) && screen_in("z80", bytes).is_ok(), SNAPSHOT),
    (&["gen", "smd", "32x", "sms", "gg", "sg", "sc", "col", "rom", "mx1", "mx2"], has_size_of_rom, HEADERLESS_ROM),
];

/// Lets this process replace any file that is not one of its inputs.
pub(crate) fn force() {
    IS_FORCED.store(true, Ordering::Relaxed);
}

pub(crate) fn is_forced() -> bool {
    IS_FORCED.load(Ordering::Relaxed)
}

/// # Errors
/// `path` is a ROM, a tape, a snapshot, an ELF file or a picture, and `new` is not the same kind of file.
pub(super) fn require_same_kind(path: &Path, new: &[u8]) -> Result<()> {
    // A file that cannot be read is left to the write, which says why it fails.
    let Some(old) = (!is_forced() && path.is_file()).then(|| peek(path).ok()).flatten() else { return Ok(()) };
    let extension = extension(path);
    let Some(kind) = kind_of(&extension, &old) else { return Ok(()) };
    // Without a header, only its size tells a new build of a ROM from other data.
    if kind_of(&extension, new) == Some(kind) && (kind != HEADERLESS_ROM || new.len() == old.len()) {
        return Ok(());
    }
    let advice = if kind.ends_with("ROM") { ", or `compress --offset N` to put a stream into it" } else { "" };
    let cause = format!("this is {kind}, and the output is not; give --force to replace it{advice}");
    Err(Error::usage(cause).within(name(path)))
}

fn kind_of(extension: &str, bytes: &[u8]) -> Option<&'static str> {
    let by_signature = SIGNATURES.iter().find(|(signature, _)| bytes.starts_with(signature)).map(|&(_, kind)| kind);
    let by_name = || NAMED_KINDS.iter().find(|(extensions, fits, _)| extensions.contains(&extension) && fits(bytes));
    by_signature.or_else(|| Some(Image::of(bytes).console?.rom_name)).or_else(|| Some(by_name()?.2))
}

/// A length, and then that many bytes whose XOR is zero.
fn starts_with_tape_block(bytes: &[u8]) -> bool {
    let block = bytes.split_first_chunk().and_then(|(length, rest)| rest.get(..u16::from_le_bytes(*length).into()));
    block.is_some_and(|block| block.len() > 2 && block.iter().fold(0, |all, byte| all ^ byte) == 0)
}

/// Whole blocks of 8 KB, perhaps after a copier's header.
fn has_size_of_rom(bytes: &[u8]) -> bool {
    bytes.len() >= 0x2000 && bytes.len() % 0x2000 == lzrig_machine::copier_header_bytes(bytes)
}
