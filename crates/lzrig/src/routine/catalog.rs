//! Turns what a user calls a routine (a built-in name, a descriptor, a source or a binary) into a [`Routine`].

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use lzrig_codecs::Format;
use lzrig_machine::Cpu;

use super::descriptor::Descriptor;
use super::includes::{Includes, find_in_any_case};
use super::originals::{self, Finding};
use super::{Body, BodyKind, Overrides, Routine};
use crate::error::{Error, Result};
use crate::files;

const FAMILIES: [&str; 3] = ["original/", "fast/", "small/"];
const BINARY_EXTENSIONS: [&str; 6] = ["bin", "gen", "md", "rom", "raw", "com"];

#[derive(Debug, Default)]
pub(crate) struct Catalog {
    originals_folder: Option<PathBuf>,
    overrides: Overrides,
    findings: OnceLock<Vec<Finding>>,
}

impl Catalog {
    pub(crate) fn new(originals_folder: Option<PathBuf>, overrides: Overrides) -> Self {
        Self { originals_folder, overrides, findings: OnceLock::new() }
    }

    /// The built-in names: for each format the original, then ours.
    pub(crate) fn names() -> Vec<&'static str> {
        let family = |name: &str| FAMILIES.iter().position(|family| name.starts_with(family));
        let mut names: Vec<_> =
            lzrig_routines::FILES.iter().filter_map(|(path, _)| path.strip_suffix(".toml")).collect();
        names.retain(|name| family(name).is_some());
        names.sort_by_key(|name| (name.split_once('/').map(|(_, format)| format), family(name)));
        names
    }

    /// A built-in descriptor, which costs no search and no assembly.
    pub(crate) fn descriptor(name: &str) -> Option<Result<Descriptor>> {
        let path = format!("{name}.toml");
        lzrig_routines::file(&path).map(|text| Descriptor::parse(&path, text))
    }

    /// The originals and our fast routines whose descriptors `suit`, without building any.
    pub(crate) fn leading_names(suit: impl Fn(&Descriptor) -> bool) -> Vec<&'static str> {
        let suits =
            |name: &&str| Self::descriptor(name).and_then(Result::ok).is_some_and(|descriptor| suit(&descriptor));
        Self::names().into_iter().filter(|name| !name.starts_with("small/")).filter(suits).collect()
    }

    pub(crate) fn all(&self) -> Result<Vec<Routine>> {
        // One pass over the folders finds every original.
        let originals = Self::names().into_iter().filter(|name| name.starts_with(FAMILIES[0]));
        let wanted = originals.filter_map(|name| Some(Self::descriptor(name)?.map(|descriptor| (name, descriptor))));
        let findings = self.search(&wanted.collect::<Result<Vec<_>>>()?)?;
        self.findings.get_or_init(|| findings);
        Self::names().into_iter().map(|name| self.get(name, None)).collect()
    }

    /// `format` is for a routine that does not say its own.
    pub(crate) fn get(&self, name: &str, format: Option<Format>) -> Result<Routine> {
        if let Some(descriptor) = Self::descriptor(name) {
            return self.described(name, descriptor?, None);
        }
        let path = Path::new(name);
        if !path.is_file() {
            let known = Self::names();
            let alike: Vec<_> = known.into_iter().filter(|known| known.contains(&name.to_lowercase())).collect();
            let hint = if alike.is_empty() {
                "`lzrig routines` lists them".into()
            } else {
                format!("try {}", alike.join(", "))
            };
            return Err(Error::usage(format!("`{name}` is neither a file nor a built-in routine; {hint}")));
        }
        let (name, extension) = (files::name(path), files::extension(path));
        let mut descriptor = Descriptor::default();
        if extension == "toml" {
            descriptor = Descriptor::parse(&name, &files::read_text(path)?)?;
        } else {
            let file = path.file_name().map(|file| file.to_string_lossy().into_owned());
            let is_binary = BINARY_EXTENSIONS.contains(&extension.as_str());
            *(if is_binary { &mut descriptor.binary } else { &mut descriptor.source }) = file;
            // Nobody has promised that it is fit for ROM.
            descriptor.self_modifying = true;
        }
        descriptor.format = descriptor.format.or(format);
        self.overrides.describe(&mut descriptor);
        self.described(&name, descriptor, path.parent())
    }

    /// `folder` is the descriptor's own; a built-in one has none.
    fn described(&self, name: &str, mut descriptor: Descriptor, folder: Option<&Path>) -> Result<Routine> {
        let finding = match descriptor.original {
            Some(_) => self.find_original(name, &descriptor)?,
            None => None,
        };
        self.overrides.apply(&mut descriptor);
        let body = match (&finding, folder) {
            (Some(finding), _) => Some(finding.adapt(&mut descriptor)?),
            _ if descriptor.original.is_some() => None,
            (None, Some(folder)) => Some(self.body_on_disk(name, &mut descriptor, folder)?),
            (None, None) => Some(embedded_body(name, &descriptor)?),
        };
        let mut routine = match descriptor.cpu {
            Some(cpu) => Routine::new(name, cpu, descriptor, body)?,
            None => for_either_cpu(name, descriptor, body)?,
        };
        routine.has_known_hash = finding.map(|finding| finding.has_known_hash);
        Ok(routine)
    }

    fn find_original(&self, name: &str, descriptor: &Descriptor) -> Result<Option<Finding>> {
        match self.findings.get().filter(|_| Self::names().contains(&name)) {
            Some(findings) => Ok(findings.iter().find(|finding| finding.name == name).cloned()),
            None => Ok(self.search(&[(name, descriptor.clone())])?.pop()),
        }
    }

    fn search(&self, wanted: &[(&str, Descriptor)]) -> Result<Vec<Finding>> {
        originals::search(&originals::folders(self.originals_folder.as_deref())?, wanted)
    }

    fn body_on_disk(&self, name: &str, descriptor: &mut Descriptor, folder: &Path) -> Result<Body> {
        let beside = |file: &String| folder.join(file.replace('\\', "/"));
        let (file, kind) = match (&descriptor.source, &descriptor.binary) {
            (Some(source), None) => {
                let mut includes = self.overrides.source.includes();
                includes.folders.extend(descriptor.include_folders.iter().map(beside).chain([folder.to_owned()]));
                for (spelt, file) in &descriptor.includes {
                    includes.renamed.entry(spelt.clone()).or_insert_with(|| beside(file));
                }
                (source, BodyKind::Source { lines: descriptor.lines.clone().map(|lines| lines.0), includes })
            }
            (None, Some(binary)) => {
                // An entry address only has a meaning once the image has one, and a ROM starts at 0.
                if descriptor.entry.as_ref().is_some_and(|entry| entry.value_by(&|_| None).is_ok()) {
                    descriptor.addresses.code.get_or_insert(0);
                }
                (binary, BodyKind::Binary)
            }
            _ => return Err(Error::data("a descriptor needs either `source` or `binary`").within(name)),
        };
        let path = find_in_any_case(folder, file).unwrap_or_else(|| beside(file));
        let bytes = files::read(&path).map_err(|error| Error::data(error).within(name))?;
        Ok(Body { file: files::name(&path), bytes: bytes.into(), kind })
    }
}

fn embedded_body(name: &str, descriptor: &Descriptor) -> Result<Body> {
    let source = descriptor.source.as_deref().unwrap_or_default();
    let path = match source.strip_prefix("../") {
        Some(path) => path.to_owned(),
        None => format!("{}/{source}", name.split('/').next().unwrap_or_default()),
    };
    let text = lzrig_routines::file(&path).ok_or_else(|| Error::data(format!("{name}: {path} is not built in")))?;
    let kind = BodyKind::Source { lines: None, includes: Includes::default() };
    Ok(Body { file: format!("asm/{path}"), bytes: text.as_bytes().into(), kind })
}

/// A source assembles for one CPU only, so it need not be told which.
fn for_either_cpu(name: &str, descriptor: Descriptor, body: Option<Body>) -> Result<Routine> {
    let cpu = match &body {
        Some(Body { kind: BodyKind::Source { .. }, bytes, .. }) => likely_cpu(&lzrig_asm::decode_text(bytes)),
        Some(Body { bytes, .. }) if bytes.get(0x100..0x104) == Some(b"SEGA") => Some(Cpu::M68000),
        _ => None,
    };
    let usual = descriptor.format.and_then(|format| match format {
        Format::Saxman | Format::Yaz0 => None,
        _ if format == Format::Zxsc || format.is_screen() => Some(Cpu::Z80),
        _ => Some(Cpu::M68000),
    });
    let unknown = || Error::usage("which CPU is it for? Give --cpu z80 or --cpu 68000").within(name);
    Routine::new(name, cpu.or(usual).ok_or_else(unknown)?, descriptor, body)
}

/// No routine gets far without loading something, and the two CPUs have different words for that.
fn likely_cpu(source: &str) -> Option<Cpu> {
    let (mut z80, mut m68000) = (0, 0);
    for line in source.to_lowercase().lines() {
        for word in line.split(';').next().unwrap_or_default().split([' ', '\t', '.', ':']) {
            z80 += usize::from(matches!(word, "ld" | "ldi" | "ldir" | "ret"));
            m68000 += usize::from(matches!(word, "move" | "moveq" | "lea" | "rts"));
        }
    }
    (z80 != m68000).then_some(if z80 > m68000 { Cpu::Z80 } else { Cpu::M68000 })
}
