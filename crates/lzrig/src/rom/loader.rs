//! Assembles the programs in `asm/loaders`.

use std::collections::BTreeMap;

use lzrig_asm::{File, Files, Program};
use lzrig_machine::Cpu;

use crate::error::{Error, Result};
use crate::routine::assembler_options;

pub(super) type LoaderSymbols = Vec<(&'static str, u32)>;

struct Embedded;

impl Files for Embedded {
    fn read(&self, _including_file: &str, name: &str) -> Result<File, String> {
        let text = lzrig_routines::file(&format!("loaders/{name}")).ok_or(format!("{name} is not built in"))?;
        Ok(File { name: format!("asm/loaders/{name}"), bytes: text.into() })
    }
}

pub(super) struct Loader(Program);

impl Loader {
    /// A later definition hides an earlier one.
    pub(super) fn assemble(name: &str, cpu: Cpu, origin: u32, defines: &[&[(&str, u32)]]) -> Result<Self> {
        let file = Embedded.read("", name).map_err(Error::data)?;
        let mut options = assembler_options(cpu);
        options.origin = origin;
        let defines: BTreeMap<_, _> = defines.concat().into_iter().collect();
        options.defines = defines.into_iter().map(|(name, value)| (name.to_owned(), value.into())).collect();
        Ok(Self(lzrig_asm::assemble(&file.name, &file.bytes, &options, &Embedded)?))
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.0.bytes
    }

    pub(super) fn length(&self) -> u32 {
        self.0.bytes.len() as u32
    }

    pub(super) fn address(&self, label: &str) -> Result<u32> {
        let address = self.0.symbol(label).ok_or_else(|| Error::data(format!("the loader has no label {label}")))?;
        Ok(address as u32)
    }
}
