//! Replaces a file whole or not at all.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

/// Writes a temporary file, syncs it and renames it to `path`.
///
/// # Errors
/// Those of `contents`, or of the system.
pub fn write(path: &Path, contents: impl FnOnce(&mut File) -> io::Result<()>) -> io::Result<()> {
    if is_special(path) {
        return contents(&mut File::create(path)?);
    }
    let mut file = temporary_beside(path)?;
    contents(file.as_file_mut())?;
    file.as_file().sync_all()?;
    file.persist(target(path)?)?;
    Ok(())
}

/// Tries all of [`write()`] that changes nothing.
///
/// # Errors
/// If `path` could not be written.
pub fn probe(path: &Path) -> io::Result<()> {
    match is_special(path) {
        true if path.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
        true => Ok(()),
        false => temporary_beside(path).map(drop),
    }
}

/// A device or a pipe is written to, not replaced.
pub fn is_special(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|metadata| !metadata.is_file())
}

/// Through a link, it is the target that is replaced.
fn target(path: &Path) -> io::Result<PathBuf> {
    fs::canonicalize(path).or_else(|_| std::path::absolute(path))
}

/// It has the permissions of the file it will replace, or else those of any new file.
fn temporary_beside(path: &Path) -> io::Result<NamedTempFile> {
    let path = target(path)?;
    let file = tempfile::Builder::new()
        .prefix(".gp-classify-")
        .make_in(path.parent().unwrap_or(&path), |path| {
            File::create_new(path)
        })?;
    if let Ok(existing) = fs::metadata(&path) {
        file.as_file().set_permissions(existing.permissions())?;
    }
    Ok(file)
}
