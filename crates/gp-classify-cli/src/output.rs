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
    let Some(path) = path.filter(|&path| path != Path::new("-")) else {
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
    let Some(path) = path.filter(|&path| path != Path::new("-")) else {
        return Ok(());
    };
    let resolved = |path: &Path| path.canonicalize().ok();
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
    replace::probe(path).map_err(|error| Failure::writing(path.display(), error))
}

/// Standard output, a device or a pipe.
pub fn is_stream(path: &Path) -> bool {
    path == Path::new("-") || replace::is_special(path)
}
