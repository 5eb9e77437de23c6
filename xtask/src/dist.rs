//! The archive that users download: the binary, its manual, and the licence notices of all that is linked into it.

use std::collections::{BTreeMap, BTreeSet};
use std::env;
use std::ffi::OsString;
use std::fmt::Write as _;
use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use cargo_metadata::{DependencyKind, Message, Metadata, MetadataCommand, Package};
use lzrig_rig::error::{Error, Result};
use lzrig_rig::files;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

const NOTICES_HEAD: &str = "\
lzrig is under the MIT licence; see LICENSE. Its binary also holds Rust's standard library (MIT OR Apache-2.0,
https://github.com/rust-lang/rust) and the crates below, each unmodified and under its own licence.
The source of each is at the address given with it.
";

/// Builds the command with `cargo_flags`, such as `--target`, and gives the archive's path.
pub(crate) fn build_archive(workspace: &Path, cargo_flags: &[OsString]) -> Result<PathBuf> {
    let binary = build_binary(workspace, cargo_flags)?;
    let target = named_target(cargo_flags).map_or_else(host_target, Ok)?;
    let metadata = metadata(workspace, &target)?;
    let name = format!("lzrig-{}-{target}", command_package(&metadata)?.version);
    let path = metadata.target_directory.join(format!("dist/{name}.zip")).into_std_path_buf();
    crate::write_file(&path, &archive(workspace, &name, &binary, &metadata)?)?;
    Ok(path)
}

fn build_binary(workspace: &Path, cargo_flags: &[OsString]) -> Result<PathBuf> {
    let mut cargo = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    cargo.args(["build", "--release", "--locked", "--package", "lzrig", "--message-format", "json-render-diagnostics"]);
    let output = cargo.args(cargo_flags).current_dir(workspace).stderr(Stdio::inherit()).output();
    let output = output.map_err(|error| Error::data(error).within("cargo"))?;
    let binary = Message::parse_stream(&output.stdout[..]).find_map(|message| match message {
        Ok(Message::CompilerArtifact(artifact)) => artifact.executable,
        _ => None,
    });
    binary.filter(|_| output.status.success()).map(Into::into).ok_or_else(|| Error::data("the build failed"))
}

fn named_target(cargo_flags: &[OsString]) -> Option<String> {
    let mut words = cargo_flags.iter().filter_map(|flag| flag.to_str()).flat_map(|flag| flag.splitn(2, '='));
    words.find(|&word| word == "--target").and(words.next()).map(str::to_owned)
}

fn host_target() -> Result<String> {
    let output = Command::new("rustc").args(["--print", "host-tuple"]).output();
    Ok(String::from_utf8_lossy(&output.map_err(|error| Error::data(error).within("rustc"))?.stdout).trim().into())
}

fn metadata(workspace: &Path, target: &str) -> Result<Metadata> {
    let flags = ["--locked", "--filter-platform", target].map(str::to_owned);
    MetadataCommand::new().current_dir(workspace).other_options(flags).exec().map_err(Error::data)
}

fn command_package(metadata: &Metadata) -> Result<&Package> {
    let mut packages = metadata.workspace_packages().into_iter();
    packages.find(|package| package.name == "lzrig").ok_or_else(|| Error::data("the workspace has no package lzrig"))
}

/// Everything lies in a folder called `name`.
fn archive(workspace: &Path, name: &str, binary: &Path, metadata: &Metadata) -> Result<Vec<u8>> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |path: &Path, mode: u32, bytes: &[u8]| {
        let options = SimpleFileOptions::default().unix_permissions(mode);
        zip.start_file_from_path(Path::new(name).join(path), options).map_err(Error::data)?;
        zip.write_all(bytes).map_err(Error::data)
    };
    add(binary.file_name().unwrap_or_default().as_ref(), 0o755, &files::read(binary)?)?;
    add("NOTICES.txt".as_ref(), 0o644, notices(metadata)?.as_bytes())?;
    let pages = ["LICENSE", "README.md", "ARCHITECTURE.md", "roms/README.md"].map(|page| workspace.join(page));
    for page in pages.into_iter().chain(files::walk(&workspace.join("docs"))?) {
        add(page.strip_prefix(workspace).unwrap_or(&page), 0o644, &files::read(&page)?)?;
    }
    Ok(zip.finish().map_err(Error::data)?.into_inner())
}

/// Other people's crates in the binary. Macros and what only builds or tests it are not.
fn linked_crates(metadata: &Metadata) -> Result<Vec<&Package>> {
    let graph = metadata.resolve.as_ref().ok_or_else(|| Error::data("cargo did not resolve the dependencies"))?;
    let (mut linked, mut pending) = (BTreeSet::new(), vec![&command_package(metadata)?.id]);
    while let Some(id) = pending.pop() {
        if !metadata[id].targets.iter().any(|target| target.is_proc_macro()) && linked.insert(id) {
            let dependencies = graph[id].deps.iter();
            let normal = dependencies.filter(|on| on.dep_kinds.iter().any(|how| how.kind == DependencyKind::Normal));
            pending.extend(normal.map(|dependency| &dependency.pkg));
        }
    }
    Ok(linked.into_iter().map(|id| &metadata[id]).filter(|package| package.source.is_some()).collect())
}

/// A list of the crates, and then each licence text once, with the crates that carry it.
fn notices(metadata: &Metadata) -> Result<String> {
    let (mut notices, mut carriers) = (NOTICES_HEAD.to_owned(), BTreeMap::<String, Vec<&str>>::new());
    for package in linked_crates(metadata)? {
        let Package { name, version, .. } = package;
        let licence = package.license.as_ref().ok_or_else(|| Error::data("it states no licence").within(name))?;
        let _ = write!(notices, "\n{name} {version}: {licence}\n    https://crates.io/crates/{name}/{version}\n");
        let texts = licence_texts(package)?;
        if texts.is_empty() {
            let authors = if package.authors.is_empty() { "its authors".into() } else { package.authors.join(", ") };
            let _ = writeln!(notices, "    Copyright {authors}");
            for id in licence.split([' ', '/', '(', ')']).filter(|word| !["", "OR", "AND", "WITH"].contains(word)) {
                let _ = writeln!(notices, "    Its terms: https://spdx.org/licenses/{id}.html");
            }
        }
        texts.into_iter().for_each(|text| carriers.entry(text).or_default().push(name));
    }
    for (text, names) in carriers {
        let _ = write!(notices, "\n{}\nFor {}:\n\n{text}\n", "-".repeat(80), names.join(", "));
    }
    Ok(notices)
}

fn licence_texts(package: &Package) -> Result<Vec<String>> {
    let folder = package.manifest_path.with_file_name("");
    let is_notice = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        path.is_file() && ["licen", "copying", "copyright", "notice"].iter().any(|start| name.starts_with(start))
    };
    let entries = folder.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let paths: Vec<PathBuf> = entries.map_err(|error| Error::data(error).within(&folder))?;
    paths.into_iter().filter(is_notice).map(|path| Ok(files::read_text(&path)?.trim_end().to_owned())).collect()
}

#[cfg(test)]
mod tests {
    use lzrig_test_support::workspace;

    use super::*;

    #[test]
    fn the_archive_holds_the_binary_and_the_notices_of_what_is_linked() {
        let metadata = metadata(workspace(), &host_target().unwrap()).unwrap();
        let bytes = archive(workspace(), "top", &workspace().join("rustfmt.toml"), &metadata).unwrap();
        let mut zip = zip::ZipArchive::new(Cursor::new(bytes)).unwrap();
        assert_eq!(zip.by_name("top/rustfmt.toml").unwrap().unix_mode().map(|mode| mode & 0o777), Some(0o755));
        assert!(zip.by_name("top/LICENSE").is_ok() && zip.by_name("top/docs/limits.md").is_ok());

        let notices = std::io::read_to_string(zip.by_name("top/NOTICES.txt").unwrap()).unwrap();
        for wanted in [": MPL-2.0\n", "crates.io/crates/m68000/", "licenses/MPL-2.0.html", "For iz80:\n\n"] {
            assert!(notices.contains(wanted), "{wanted}");
        }
        for unlinked in ["\ninsta ", "\nserde_derive ", "\nlzrig-rig "] {
            assert!(!notices.contains(unlinked), "{unlinked}");
        }
    }

    #[test]
    fn the_target_is_read_in_either_spelling() {
        let target = |flags: &[&str]| named_target(&flags.iter().map(OsString::from).collect::<Vec<_>>());
        assert_eq!([target(&["-v", "--target", "a"]), target(&["--target=a"])], [Some("a".into()), Some("a".into())]);
        assert_eq!(target(&["--target-dir", "a"]), None);
    }
}
