//! Descriptors, owners and permissions on Linux, macOS and their like.

use std::fs::{File, Metadata, Permissions};
use std::io;
use std::os::fd::AsFd;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::Path;

use xattr::FileExt;

/// The number of a descriptor that `path` names.
pub(super) fn descriptor(path: &Path) -> Option<u32> {
    let number = path.file_name()?.to_str()?.parse().ok()?;
    let folder = path.parent()?.canonicalize().ok()?;
    let is_table =
        folder == Path::new("/dev/fd") || (folder.starts_with("/proc") && folder.ends_with("fd"));
    is_table.then_some(number)
}

/// Opening a descriptor's name anew loses its position, so the standard ones are shared, and any
/// other is added to.
pub(super) fn open_stream(path: &Path) -> io::Result<File> {
    let is_own = |standard| {
        super::folder(path).canonicalize().ok() == Path::new(standard).canonicalize().ok()
    };
    match descriptor(path).filter(|_| is_own("/dev/fd")) {
        Some(1) => Ok(io::stdout().as_fd().try_clone_to_owned()?.into()),
        Some(2) => Ok(io::stderr().as_fd().try_clone_to_owned()?.into()),
        _ => File::options().append(true).open(path),
    }
}

pub(super) fn create_private(path: &Path) -> io::Result<File> {
    File::options()
        .write(true)
        .create_new(true)
        .mode(0o600)
        .open(path)
}

/// Gives `file` the owner, group, attributes and permissions of the `old` file at `path`, as far as
/// the system allows. A group that cannot be kept passes none of its rights to another.
pub(super) fn inherit(file: &File, path: &Path, old: &Metadata) -> io::Result<()> {
    let group = Some(old.gid());
    let _ = fchown(file, Some(old.uid()), group).or_else(|_| fchown(file, None, group));
    let mut mode = old.mode();
    if file.metadata()?.gid() == old.gid() {
        // On Linux these hold the access list.
        for name in xattr::list(path).into_iter().flatten() {
            if let Ok(Some(value)) = xattr::get(path, &name) {
                let _ = file.set_xattr(&name, &value);
            }
        }
    } else {
        mode &= !0o070 | (mode & 0o007) << 3;
    }
    file.set_permissions(Permissions::from_mode(mode))
}
