//! Finds the files that a source includes.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::files;

/// Where included files are looked for, besides beside the file that includes them and in the working folder.
#[derive(Clone, Debug, Default)]
pub struct Includes {
    /// Searched after the including file's own folder.
    pub folders: Vec<PathBuf>,
    /// Files that stand in for a name as the source spells it.
    pub renamed: BTreeMap<String, PathBuf>,
}

impl lzrig_asm::Files for Includes {
    fn read(&self, including_file: &str, name: &str) -> Result<lzrig_asm::File, String> {
        let renamed = self.renamed.iter().find(|(spelt, _)| spelt.replace('\\', "/").eq_ignore_ascii_case(name));
        let path = match renamed {
            Some((_, path)) => path.clone(),
            None => (Path::new(including_file).parent().into_iter())
                .chain(self.folders.iter().map(PathBuf::as_path))
                .chain([Path::new("")])
                .find_map(|folder| find_in_any_case(folder, name))
                .ok_or("no such file beside the source or in an include folder (see -I and --include-as)")?,
        };
        let bytes = files::read(&path).map_err(|error| error.to_string())?;
        Ok(lzrig_asm::File { name: files::name(&path), bytes })
    }
}

/// Sources written on Windows often get the case of a path wrong.
pub(crate) fn find_in_any_case(folder: &Path, name: &str) -> Option<PathBuf> {
    let mut path = folder.to_owned();
    for part in Path::new(&name.replace('\\', "/")).components() {
        let exact = path.join(part);
        path = if exact.exists() {
            exact
        } else {
            let mut entries = Path::new(".").join(&path).read_dir().ok()?.flatten().map(|entry| entry.file_name());
            path.join(entries.find(|entry| entry.eq_ignore_ascii_case(part))?)
        };
    }
    path.is_file().then_some(path)
}
