//! Replaces a file whole or not at all.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(not(unix), path = "portable.rs")]
mod platform;

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use same_file::Handle;
use tempfile::NamedTempFile;

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// What a path names, at the end of its links.
enum Target {
    /// An ordinary file, which need not exist.
    File(PathBuf),
    /// A device, a pipe, or a descriptor that is open already, whatever that leads to.
    Stream(PathBuf),
}

impl Target {
    fn of(path: &Path) -> io::Result<Self> {
        let mut path = std::path::absolute(path)?;
        for _ in 0..MOST_LINKS {
            if platform::descriptor(&path).is_some() {
                return Ok(Self::Stream(path));
            }
            match fs::read_link(&path) {
                Ok(link) => path = folder(&path).join(link),
                Err(_) if fs::metadata(&path).is_ok_and(|own| !own.is_file()) => {
                    return Ok(Self::Stream(path));
                }
                Err(_) => return Ok(Self::File(path)),
            }
        }
        Err(io::Error::other("too many levels of symbolic links"))
    }
}

fn folder(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

/// Writes a temporary file, syncs it and renames it to `path`. A stream is written to instead.
///
/// # Errors
/// Those of `contents`, or of the system.
pub fn write(path: &Path, contents: impl FnOnce(&mut File) -> io::Result<()>) -> io::Result<()> {
    let path = match Target::of(path)? {
        Target::Stream(path) => return contents(&mut platform::open_stream(&path)?),
        Target::File(path) => path,
    };
    let mut file = temporary_beside(&path)?;
    contents(file.as_file_mut())?;
    file.as_file().sync_all()?;
    file.persist(&path)?;
    // The file is in place by now, and not every system can sync a folder.
    let _ = File::open(folder(&path)).and_then(|folder| folder.sync_all());
    Ok(())
}

/// Tries all of [`write()`] that changes nothing.
///
/// # Errors
/// If `path` could not be written.
pub fn probe(path: &Path) -> io::Result<()> {
    match Target::of(path)? {
        Target::Stream(path) if path.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
        Target::Stream(_) => Ok(()),
        Target::File(path) => temporary_beside(&path).map(drop),
    }
}

/// Whether `path` is written to, not replaced.
pub fn is_stream(path: &Path) -> bool {
    matches!(Target::of(path), Ok(Target::Stream(_)))
}

/// Whether writing to `output` would change the ordinary file that `input` reads, under whatever
/// names. `None` is standard output or input.
pub fn overwrites(output: Option<&Path>, input: Option<&Path>) -> bool {
    // Opening a pipe would wait for its other end.
    let identity = |path: Option<&Path>, standard: fn() -> io::Result<Handle>| {
        let handle = match path {
            Some(path) => Handle::from_path(Some(path).filter(|own| own.is_file())?),
            None => standard(),
        };
        handle
            .ok()
            .filter(|own| own.as_file().metadata().is_ok_and(|own| own.is_file()))
    };
    identity(output, Handle::stdout).is_some_and(|own| Some(own) == identity(input, Handle::stdin))
}

/// It is never open to more users than the file that it will replace.
fn temporary_beside(path: &Path) -> io::Result<NamedTempFile> {
    let create = |temporary: &Path| match fs::metadata(path) {
        Ok(_) => platform::create_private(temporary),
        Err(_) => File::create_new(temporary),
    };
    let file = tempfile::Builder::new()
        .prefix(".gp-classify-")
        .make_in(folder(path), create)?;
    if let Ok(old) = fs::metadata(path) {
        platform::inherit(file.as_file(), path, &old)?;
    }
    Ok(file)
}
