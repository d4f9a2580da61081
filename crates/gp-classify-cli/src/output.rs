//! Where results go. A file is replaced whole or not at all.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::failure::{Failure, Outcome};

/// Writes `text` and a line end to standard output.
pub fn print(text: impl Display) -> Outcome {
    write(None, |out| writeln!(out, "{text}"))
}

/// Writes to `path`, or to standard output if there is none or it is `-`.
pub fn write(
    path: Option<&Path>,
    contents: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Outcome {
    let buffered = |sink: &mut dyn Write| {
        let mut buffer = BufWriter::with_capacity(1 << 16, sink);
        contents(&mut buffer).and_then(|()| buffer.flush())
    };
    let Some(path) = path.filter(|&path| path != Path::new("-")) else {
        return buffered(&mut io::stdout().lock())
            .map_err(|error| Failure::writing("standard output", error));
    };
    let result = match is_special(path) {
        true => File::create(path).and_then(|mut device| buffered(&mut device)),
        false => temporary_beside(path).and_then(|mut file| {
            buffered(file.as_file_mut())?;
            file.as_file().sync_all()?;
            file.persist(resolved(path))
                .map(drop)
                .map_err(|failed| failed.error)
        }),
    };
    result.map_err(|error| Failure::writing(path.display(), error))
}

/// Finds out before a long computation that its result could not be kept, or would replace an input.
pub fn check<'a>(path: Option<&Path>, inputs: impl IntoIterator<Item = &'a PathBuf>) -> Outcome {
    let Some(path) = path.filter(|&path| path != Path::new("-")) else {
        return Ok(());
    };
    if path.is_file()
        && inputs
            .into_iter()
            .any(|input| resolved(input) == resolved(path))
    {
        return Err(Failure::usage(format!(
            "{} is an input, and would be overwritten",
            path.display()
        )));
    }
    let probe = match is_special(path) {
        true if path.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
        true => Ok(()),
        false => temporary_beside(path).map(drop),
    };
    probe.map_err(|error| Failure::writing(path.display(), error))
}

/// Standard output, a device or a pipe.
pub fn is_stream(path: &Path) -> bool {
    path == Path::new("-") || is_special(path)
}

/// A device or a pipe is written to, not replaced.
fn is_special(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|metadata| !metadata.is_file())
}

fn resolved(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.into())
}

/// It has the permissions of the file it will replace, or else those of any new file.
fn temporary_beside(path: &Path) -> io::Result<NamedTempFile> {
    let path = resolved(path);
    let directory = path
        .parent()
        .filter(|parent| *parent != Path::new(""))
        .unwrap_or(Path::new("."));
    let file = tempfile::Builder::new()
        .prefix(".gp-classify-")
        .make_in(directory, |path| File::create_new(path))?;
    if let Ok(existing) = fs::metadata(&path) {
        file.as_file().set_permissions(existing.permissions())?;
    }
    Ok(file)
}
