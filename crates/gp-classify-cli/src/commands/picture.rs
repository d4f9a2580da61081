//! Where a figure is written, and in which format.

use std::path::{Path, PathBuf};

use crate::failure::{Failure, Outcome};
use crate::output;
use crate::plot::{Figure, Format, render};

/// A picture's file.
#[derive(Debug)]
pub struct Picture<'a> {
    path: &'a Path,
    format: Format,
}

impl<'a> Picture<'a> {
    pub fn new<'b>(path: &'a Path, inputs: impl IntoIterator<Item = &'b PathBuf>) -> Outcome<Self> {
        let format = Format::of(path).or(output::is_stream(path).then_some(Format::Svg));
        let format = format.ok_or_else(|| {
            Failure::usage(format!("{} must end in .png or .svg", path.display()))
        })?;
        output::check(Some(path), inputs)?;
        Ok(Self { path, format })
    }

    pub fn write(&self, figure: &impl Figure, title: &str) -> Outcome {
        let contents = render(figure, title, self.format).map_err(|cause| Failure::File {
            name: "cannot draw".into(),
            cause,
        })?;
        output::write(Some(self.path), |out| out.write_all(&contents))
    }
}
