//! Where the standard library knows of no descriptors or owners, as on Windows.

use std::fs::{File, Metadata};
use std::io;
use std::path::Path;

pub(super) fn descriptor(_: &Path) -> Option<u32> {
    None
}

pub(super) fn open_stream(path: &Path) -> io::Result<File> {
    File::options().write(true).open(path)
}

/// It has the access list of its folder.
pub(super) fn create_private(path: &Path) -> io::Result<File> {
    File::create_new(path)
}

pub(super) fn inherit(file: &File, _: &Path, old: &Metadata) -> io::Result<()> {
    file.set_permissions(old.permissions())
}
