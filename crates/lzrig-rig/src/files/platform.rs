//! What only Unix tells about a file: its hard links.

use std::fs::Metadata;

/// Whether both are of one file, under whichever names.
pub fn is_same_file(one: &Metadata, other: &Metadata) -> bool {
    inode(one).is_some() && inode(one) == inode(other)
}

/// Whether the file has hard links.
pub fn has_other_names(file: &Metadata) -> bool {
    links(file).is_some_and(|(_, count)| count > 1)
}

pub(super) fn inode(file: &Metadata) -> Option<(u64, u64)> {
    links(file).map(|(inode, _)| inode)
}

/// The file's device and number, and how many names it has.
#[cfg(unix)]
fn links(file: &Metadata) -> Option<((u64, u64), u64)> {
    use std::os::unix::fs::MetadataExt;
    Some(((file.dev(), file.ino()), file.nlink()))
}

#[cfg(not(unix))]
fn links(_: &Metadata) -> Option<((u64, u64), u64)> {
    None
}
