//! Built code: a 68000 executable or relocatable object in ELF, as a [`CodeImage`].
//!
//! An executable stays where it was linked, with its variables as start-up code would leave them. An object is linked
//! here, for any address: its code and constants first, and its variables after them.

mod lines;
mod linking;

use std::collections::BTreeMap;

use object::elf::{EM_68K, ET_EXEC, ET_REL, FileHeader32};
use object::read::elf::{ElfFile32, FileHeader};
use object::{BigEndian, Object, ObjectSymbol, SymbolKind};

use self::linking::{Linked, LoadedSection};
use crate::error::{Error, Result};
use crate::image::{CodeImage, Segment};

type Elf<'a> = ElfFile32<'a, BigEndian>;

/// Sections of an executable that are no further apart than this become one segment. Alignment leaves such gaps.
const WIDEST_GAP: u64 = 0x100;
/// The flag in the header of a file that was built with `-m68000`.
const EF_M68K_M68000: u32 = 0x0100_0000;
/// How many names a message lists.
const NAMES_SHOWN: usize = 12;

/// Whether the file starts as ELF does.
pub fn is_elf(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\x7FELF")
}

/// The code in `bytes`. An object is linked for `origin`, and `defines` give values to the symbols that it lacks.
///
/// # Errors
/// The file is damaged, is for another processor, is neither an executable nor an object, is larger than the 68000's
/// memory, needs a symbol that nothing defines, or has a relocation that needs a real linker.
pub fn read(file: &str, bytes: &[u8], origin: u32, defines: &[(String, i64)]) -> Result<CodeImage> {
    image(file, &parse(bytes).map_err(|error| error.within(file))?, origin, defines).map_err(|error| error.within(file))
}

/// Checks that the file leaves no doubt about what to call, for a routine with no `entry`.
///
/// # Errors
/// It has several global labels in its code, and no entry point among them. Or it is not a file that [`read`] takes.
pub fn require_one_entry(file: &str, bytes: &[u8]) -> Result<()> {
    let elf = parse(bytes).map_err(|error| error.within(file))?;
    let labels = global_labels(&elf);
    let is_one_place =
        |label: &Label| (label.section_index(), label.address()) == (labels[0].section_index(), labels[0].address());
    if labels.iter().all(is_one_place) || has_entry_point(&elf) {
        return Ok(());
    }
    let names = listed(labels.iter().filter_map(|label| label.name().ok()));
    Err(Error::usage(format!("which routine is to be called? Give --entry with one of {names}")).within(file))
}

type Label<'a, 'file> = object::read::elf::ElfSymbol32<'a, 'file, BigEndian>;

fn parse(bytes: &[u8]) -> Result<Elf<'_>> {
    // The machine's number is checked before the rest, whose layout depends on the class and the byte order.
    let is_for_68000 = FileHeader32::<BigEndian>::parse(bytes)
        .is_ok_and(|header| header.is_big_endian() && header.e_machine(BigEndian) == EM_68K);
    if !is_for_68000 && bytes.len() >= size_of::<FileHeader32<BigEndian>>() {
        return Err(Error::data("this ELF file is not for the 68000; give any other code as a raw binary"));
    }
    let elf = Elf::parse(bytes).map_err(damaged)?;
    let is_dynamic = elf.section_by_name(".dynamic").is_some();
    if is_dynamic || ![ET_EXEC, ET_REL].contains(&elf.elf_header().e_type(BigEndian)) {
        return Err(Error::data(
            "this ELF file is neither an object nor a static executable; link it with -static -nostdlib",
        ));
    }
    Ok(elf)
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::data(format!("the ELF file is damaged ({cause})"))
}

fn is_object(elf: &Elf) -> bool {
    elf.elf_header().e_type(BigEndian) == ET_REL
}

fn listed<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let names: Vec<_> = names.collect();
    let shown = names[..names.len().min(NAMES_SHOWN)].join(", ");
    if names.len() > NAMES_SHOWN { format!("{shown} and {} more", names.len() - NAMES_SHOWN) } else { shown }
}

/// The global symbols that lie in code, without those that a linker adds to mark the ends of sections.
fn global_labels<'a, 'file>(elf: &'file Elf<'a>) -> Vec<Label<'a, 'file>> {
    use object::ObjectSection;
    let lies_in_code = |symbol: &Label| {
        let section = symbol.section_index().and_then(|index| elf.section_by_index(index).ok());
        section.is_some_and(|section| {
            linking::is_code(&section) && symbol.address().wrapping_sub(section.address()) < section.size()
        })
    };
    elf.symbols()
        .filter(|symbol| symbol.is_global() && symbol.kind() != SymbolKind::Data && lies_in_code(symbol))
        .collect()
}

/// A linker that is told of no entry point takes the first byte, which may belong to a private function.
fn has_entry_point(elf: &Elf) -> bool {
    let labels = global_labels(elf);
    !is_object(elf) && (labels.is_empty() || labels.iter().any(|label| label.address() == elf.entry()))
}

fn image(file: &str, elf: &Elf, origin: u32, defines: &[(String, i64)]) -> Result<CodeImage> {
    let linked = Linked::new(elf, origin, defines)?;
    let first_label = global_labels(elf).first().and_then(|label| linked.value_of(label));
    let entry = if has_entry_point(elf) { Some(elf.entry() as i64) } else { first_label }.map(|entry| entry as u32);

    let loaded = linked.loaded()?;
    let code_starts: Vec<_> = loaded.iter().filter(|section| section.is_code).map(|section| section.address).collect();
    let mut segments = segments(loaded, if is_object(elf) { u64::MAX } else { WIDEST_GAP });
    let holding = |address: u32| {
        segments.iter().position(|segment| (address.wrapping_sub(segment.address) as usize) < segment.bytes.len())
    };
    let entry = entry.into_iter().chain(code_starts).find_map(|entry| Some((entry, holding(entry)?)));
    let (entry, index) = entry.ok_or_else(|| Error::data("there is no code in it"))?;
    let code = segments.remove(index);

    let mut image = CodeImage::raw(file, code.address, code.bytes);
    (image.entry, image.other_segments, image.is_relocatable) = (entry, segments, is_object(elf));
    image.symbols = symbols(elf, &linked);
    if elf.elf_header().e_flags(BigEndian) & EF_M68K_M68000 != EF_M68K_M68000 {
        let advice = "it may hold instructions that the 68000 lacks; build it with -m68000";
        image.warnings.push(format!("{file} is marked as built for a later processor, so {advice}"));
    }
    if let Err(cause) = lines::add(&mut image, elf, &linked) {
        image.warnings.push(format!("{file}: its source lines cannot be read ({cause}), so addresses are shown"));
    }
    Ok(image)
}

/// Joins the sections that lie together and are alike in whether they can be written.
fn segments(mut sections: Vec<LoadedSection>, widest_gap: u64) -> Vec<Segment> {
    sections.sort_by_key(|section| section.address);
    let mut segments: Vec<Segment> = Vec::new();
    for LoadedSection { address, bytes, is_writable, .. } in sections {
        let follows = |last: &&mut Segment| {
            let gap = u64::from(address).checked_sub(u64::from(last.address) + last.bytes.len() as u64);
            last.is_writable == is_writable && gap.is_some_and(|gap| gap <= widest_gap)
        };
        match segments.last_mut().filter(follows) {
            Some(last) => {
                last.bytes.resize((address - last.address) as usize, 0);
                last.bytes.extend(bytes);
            }
            None => segments.push(Segment { address, bytes, is_writable }),
        }
    }
    segments
}

/// Of two symbols with one name, a global one wins.
fn symbols(elf: &Elf, linked: &Linked) -> BTreeMap<String, i64> {
    let is_named = |symbol: &Label| !matches!(symbol.kind(), SymbolKind::File | SymbolKind::Section);
    let (globals, locals): (Vec<_>, Vec<_>) = elf.symbols().filter(is_named).partition(Label::is_global);
    let entry = |symbol: &Label| {
        Some((symbol.name().ok().filter(|name| !name.is_empty())?.to_owned(), linked.value_of(symbol)?))
    };
    locals.iter().chain(&globals).filter_map(entry).collect()
}
