//! What only Unix tells about a file: its hard links, its owner, and whether it is one that the process holds open.

pub(super) use self::system::{give_owner_of, has_other_names, inode, standard_output};

pub(super) fn is_same_file(one: &std::fs::Metadata, other: &std::fs::Metadata) -> bool {
    inode(one).is_some() && inode(one) == inode(other)
}

#[cfg(unix)]
mod system {
    use std::fs::{File, Metadata};
    use std::os::fd::AsFd;
    use std::os::unix::fs::{MetadataExt, fchown};

    pub(in crate::files) fn has_other_names(file: &Metadata) -> bool {
        file.nlink() > 1
    }

    pub(in crate::files) fn inode(file: &Metadata) -> Option<(u64, u64)> {
        Some((file.dev(), file.ino()))
    }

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

    pub(in crate::files) fn has_other_names(_: &Metadata) -> bool {
        false
    }

    pub(in crate::files) fn inode(_: &Metadata) -> Option<(u64, u64)> {
        None
    }

    pub(in crate::files) fn give_owner_of(_: &Metadata, _: &File) -> bool {
        true
    }

    pub(in crate::files) fn standard_output() -> Option<Metadata> {
        None
    }
}
