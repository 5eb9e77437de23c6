//! Code that the user's own toolchain has built, with its symbols: Intel HEX, a cartridge, or a raw binary.
//!
//! The file is a whole program, which stays at the addresses that it was built for. [`crate::elf`] reads ELF, and
//! shares `reach` and `lines` with this module.

mod banks;
mod flow;
mod intel_hex;
pub(crate) mod lines;
mod origin;
pub(crate) mod reach;
mod sdcc;
mod symbols;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use lzrig_machine::Cpu;

use self::banks::Paging;
pub(crate) use self::intel_hex::is_intel_hex;
use self::reach::{Boundary, Reach};
pub use self::symbols::SymbolFile;
use crate::error::{Error, Result};
use crate::files;
use crate::image::{CodeImage, Segment, WIDEST_GAP, find_symbol, on_bus};
use crate::routine::Expression;

/// The cartridges of the Master System, the SG-1000 and the Game Gear.
pub const CARTRIDGE_EXTENSIONS: [&str; 3] = ["sms", "sg", "gg"];

/// A file of machine code, and what the user says about it.
pub struct Built<'a> {
    /// Its name.
    pub file: &'a str,
    /// Its contents.
    pub bytes: &'a [u8],
    /// The processor that it is for.
    pub cpu: Cpu,
    /// The label or address to call.
    pub entry: Option<&'a Expression>,
    /// Where its later calls enter, if it works in slices.
    pub resume_entry: Option<&'a Expression>,
    /// The address of a raw binary's first byte.
    pub origin: Option<u32>,
}

impl Built<'_> {
    /// The image, with the symbols in `symbol_file` or else in a file of the same name beside the code. It is `None`
    /// for a raw binary whose symbols, if any, give no reason to fix its address.
    ///
    /// # Errors
    /// Either file is damaged, the entry is unknown, or the address of a raw binary cannot be told.
    pub fn load(&self, symbol_file: Option<&Path>) -> Result<Option<CodeImage>> {
        let symbols = match symbol_file {
            Some(path) => Some(SymbolFile::read(path)?),
            None => SymbolFile::beside(self.file.as_ref())?,
        };
        let is_raw = !is_intel_hex(self.bytes) && !self.is_cartridge();
        if is_raw && symbol_file.is_none() && !self.names_symbol() {
            // Such a binary runs without symbols, so a file that only happens to lie beside it must not stop it.
            let image = symbols.and_then(|symbols| self.with_symbols(&symbols).ok());
            return Ok(image.filter(|image| image.origin != 0 || self.origin.is_some()));
        }
        self.with_symbols(&symbols.unwrap_or_default()).map(Some)
    }

    fn is_cartridge(&self) -> bool {
        self.origin.unwrap_or(0) == 0 && CARTRIDGE_EXTENSIONS.contains(&files::extension(self.file.as_ref()).as_str())
    }

    fn names_symbol(&self) -> bool {
        self.entry.is_some_and(|entry| entry.value_by(&|name| (name == "code").then_some(0)).is_err())
    }

    /// As [`Self::load`], with symbols that have been read.
    pub fn with_symbols(&self, symbols: &SymbolFile) -> Result<CodeImage> {
        let named_entry = self.named_entry(symbols).map_err(|error| error.within(self.file))?;
        let has_banks = self.cpu.facts().has_banked_rom();
        let paging = has_banks.then(|| Paging::for_entry(named_entry.unwrap_or(0)));
        let in_view = |address| paging.map_or(Some(address), |paging| paging.address_of(address));
        let labels: Vec<_> =
            symbols.labels.iter().filter_map(|(name, at)| Some((name.clone(), in_view(*at)?))).collect();
        let (named_entry, mut warnings) = (named_entry.and_then(in_view), Vec::new());

        let (mut sections, start) = match paging {
            _ if is_intel_hex(self.bytes) => {
                let (runs, start) = intel_hex::read(self.file, self.bytes)?;
                (if let Some(paging) = paging { paging.of_runs(runs) } else { runs }, start)
            }
            Some(paging) if self.is_cartridge() => (paging.of_cartridge(self.bytes), None),
            _ => (
                vec![Segment::code(self.origin_of_raw(&labels, named_entry, &mut warnings)?, self.bytes.to_vec())],
                None,
            ),
        };
        let first = sections.iter().map(|section| section.address).min().unwrap_or(0);
        let from_first = |entry: &Expression| entry.value_by(&|_| Some(first.into())).ok().map(|entry| entry as u32);
        let entry = named_entry.or_else(|| from_first(self.entry?)).or(start).unwrap_or(first);
        if has_banks {
            warnings.extend(sdcc::add_variables(&mut sections, symbols));
        }

        let names = by_name(&labels, symbols);
        let resume_entry = self.resume_entry.and_then(|entry| entry.address_by(&|name| find_symbol(&names, name)).ok());
        let reach = Reach::of(
            resume_entry.into_iter().chain([entry]),
            self.cpu,
            &sections,
            labels.iter().map(|(_, at)| (*at, Boundary::Global)),
        );
        let reached = reach.ranges(&sections);
        if self.is_cartridge() {
            banks::free_a_slot(&mut sections, &reached);
        }
        let mut image = CodeImage::linked(self.file, self.cpu, sections, entry, WIDEST_GAP)
            .map_err(|error| error.within(self.file))?;
        image.symbols = names;
        image.labels = labels.into_iter().rev().map(|(name, address)| (on_bus(address), name)).collect();
        // With no entry, the whole file is the routine.
        image.reachable = self.entry.map(|_| reached);
        if is_intel_hex(self.bytes) && self.origin.is_some_and(|origin| origin != image.origin) {
            warnings.push(format!("{}: --code-at has no effect, since Intel HEX gives its own addresses", self.file));
        }
        image.warnings = warnings;
        let records = symbols.lines.iter().filter_map(|line| Some(line.at(in_view(line.address)?)));
        let folder = Path::new(&symbols.name).parent().unwrap_or(Path::new(""));
        if !lines::add(&mut image, &records.collect::<Vec<_>>(), &reach.instructions, folder) {
            let cause = "its source lines do not fit the code's instructions, so labels are shown instead";
            image.warnings.push(format!("{}: {cause}", symbols.name));
        }
        Ok(image)
    }

    /// The entry with its bank, unless there is none or it counts from the first byte.
    fn named_entry(&self, symbols: &SymbolFile) -> Result<Option<u32>> {
        let Some(entry) = self.entry else {
            let is_c_program = symbols.labels.iter().any(|(name, _)| name == "_main");
            let question = "which routine of this program is to be called? Give --entry with its name";
            return if is_c_program { Err(Error::usage(question)) } else { Ok(None) };
        };
        if !self.names_symbol() {
            return Ok(entry.value_by(&|_| None).ok().map(|entry| entry as u32));
        }
        let places: BTreeSet<_> = symbols.labels.iter().filter(|(name, _)| *name == entry.to_string()).collect();
        if places.len() > 1 {
            let places = places.iter().map(|(_, address)| format!("${address:X}")).collect::<Vec<_>>().join(", ");
            return Err(Error::usage(format!("several labels are called {entry}; give --entry with one of {places}")));
        }
        let names = by_name(&symbols.labels, symbols);
        let advice = match symbols.name.as_str() {
            "" => "no symbol file lies beside the code, so give one with --symbols, or an address".to_owned(),
            name => format!("the symbols are those of {name}"),
        };
        let address = entry.address_by(&|name| find_symbol(&names, name));
        address.map(Some).map_err(|error| Error::data(format!("the entry: {error}; {advice}")))
    }

    fn origin_of_raw(&self, labels: &[(String, u32)], entry: Option<u32>, warnings: &mut Vec<String>) -> Result<u32> {
        // An entry that is an address in the file counts from zero, as in a ROM.
        let is_offset = !self.names_symbol() && entry.is_some_and(|entry| (entry as usize) < self.bytes.len());
        if let Some(origin) = self.origin.or(is_offset.then_some(0)) {
            return Ok(origin);
        }
        let addresses = labels.iter().map(|(_, address)| on_bus(*address)).collect();
        let question = "its symbols do not show the address that it was built for; give --code-at";
        let origin = origin::best_fit(self.cpu, self.bytes, &addresses, entry.map(on_bus))
            .ok_or_else(|| Error::usage(question).within(self.file))?;
        warnings.push(format!(
            "{} is taken to start at ${origin:X}, which fits its symbols best; see --code-at",
            self.file
        ));
        Ok(origin)
    }
}

/// Of several labels with one name, the first counts.
fn by_name(labels: &[(String, u32)], symbols: &SymbolFile) -> BTreeMap<String, i64> {
    let labels = labels.iter().rev().map(|(name, address)| (name.clone(), i64::from(*address)));
    symbols.constants.clone().into_iter().chain(labels).collect()
}
