//! What only Unix tells about a file: its owner, and whether it is one that the process holds open.

pub(super) use self::system::{give_owner_of, standard_output};

#[cfg(unix)]
mod system {
    use std::fs::{File, Metadata};
    use std::os::fd::AsFd;
    use std::os::unix::fs::{MetadataExt, fchown};

    /// Whether `file` now has the owner and the group of `model`.
    pub(in crate::files) fn give_owner_of(model: &Metadata, file: &File) -> bool {
        file.metadata().is_ok_and(|own| (own.uid(), own.gid()) == (model.uid(), model.gid()))
            || fchown(file, Some(model.uid()), Some(model.gid())).is_ok()
    }

    pub(in crate::files) fn standard_output() -> Option<Metadata> {
        File::from(std::io::stdout().as_fd().try_clone_to_owned().ok()?).metadata().ok()
    }
}

#[cfg(not(unix))]
mod system {
    use std::fs::{File, Metadata};

    pub(in crate::files) fn give_owner_of(_: &Metadata, _: &File) -> bool {
        true
    }

    pub(in crate::files) fn standard_output() -> Option<Metadata> {
        None
    }
}
