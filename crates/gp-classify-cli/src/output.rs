//! Where results go. A file is replaced whole or not at all.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use gp_classify::replace;

use crate::failure::{Failure, Outcome};

/// Writes `text` and a line end to standard output.
pub fn print(text: impl Display) -> Outcome {
    write(None, |out| writeln!(out, "{text}"))
}

/// Writes to `path`, or to standard output if there is none or it is `-`. An error that
/// [wraps](io::Error::other) a [`Failure`] abandons the writing, and is given back as that.
pub fn write(
    path: Option<&Path>,
    contents: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Outcome {
    let buffered = |sink: &mut dyn Write| {
        let mut buffer = BufWriter::with_capacity(1 << 16, sink);
        contents(&mut buffer).and_then(|()| buffer.flush())
    };
    let Some(path) = path.and_then(named) else {
        return buffered(&mut io::stdout().lock())
            .map_err(|error| failure("standard output", error));
    };
    let result = replace::write(path, |file| buffered(file));
    result.map_err(|error| failure(path.display(), error))
}

fn failure(name: impl ToString, error: io::Error) -> Failure {
    (error.downcast()).unwrap_or_else(|error| Failure::writing(name, error))
}

/// Finds out before a long computation that its result could not be kept, or would replace an input.
pub fn check<'a>(path: Option<&Path>, inputs: impl IntoIterator<Item = &'a PathBuf>) -> Outcome {
    let path = path.and_then(named);
    if inputs
        .into_iter()
        .any(|input| replace::overwrites(path, named(input)))
    {
        let name = path.map_or("standard output".into(), |path| path.display().to_string());
        return Err(Failure::usage(format!(
            "{name} is an input, and would be overwritten"
        )));
    }
    let probe =
        |path: &Path| replace::probe(path).map_err(|error| Failure::writing(path.display(), error));
    path.map_or(Ok(()), probe)
}

/// `None` for `-`, which is a standard stream.
fn named(path: &Path) -> Option<&Path> {
    Some(path).filter(|&path| path != Path::new("-"))
}

/// Standard output, a device, a pipe or an open descriptor.
pub fn is_stream(path: &Path) -> bool {
    named(path).is_none_or(replace::is_stream)
}
