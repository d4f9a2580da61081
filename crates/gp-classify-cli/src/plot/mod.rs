//! Pictures of plain numbers, as SVG or PNG. Nothing here knows about models.

mod axes;
mod colours;
mod curve;
mod effects;
mod field;
mod map;
mod raster;
mod reliability;
mod sparsity;
mod term;

use std::error::Error;
use std::path::Path;

use plotters::coord::Shift;
use plotters::prelude::*;

pub use axes::{Axis, Plane};
pub use curve::Curve;
pub use effects::{EffectCurve, EffectPanel, EffectShape, Effects, Estimate, NamedEstimate};
pub use field::Field;
pub use map::{Map, Scatter, TrainingPoint};
pub use reliability::Reliability;
pub use sparsity::Patterns;
pub use term::TermMap;

use raster::Raster;

/// The result of drawing.
pub type Drawn<T = ()> = Result<T, Box<dyn Error + Send + Sync>>;

/// A picture's file format.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Svg,
    Png,
}

impl Format {
    /// By the extension, in any letter case.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "svg" => Some(Self::Svg),
            "png" => Some(Self::Png),
            _ => None,
        }
    }
}

/// Panels under a title.
pub trait Figure {
    /// In pixels, with the title.
    fn height(&self) -> u32 {
        SIZE.1
    }

    fn draw<B: DrawingBackend>(&self, area: &Area<B>, format: Format) -> Drawn;
}

/// A rectangle of a picture.
pub type Area<B> = DrawingArea<B, Shift>;

const SIZE: (u32, u32) = (1240, 600);
const FONT: &str = "Noto Sans, Helvetica, Arial, sans-serif";

/// The contents of a picture's file.
pub fn render(figure: &impl Figure, title: &str, format: Format) -> Drawn<Vec<u8>> {
    plotters::style::register_font(FONT, FontStyle::Normal, ttf_noto_sans::REGULAR)
        .map_err(|_| "the built-in font is damaged")?;
    let size = (SIZE.0, figure.height());
    match format {
        Format::Svg => {
            let mut svg = String::new();
            compose(
                SVGBackend::with_string(&mut svg, size),
                figure,
                title,
                format,
            )?;
            // Without this, smoothing leaves seams between the cells of a map.
            let svg = svg.replace(
                "</svg>",
                "<style>rect{shape-rendering:crispEdges}</style>\n</svg>",
            );
            Ok(svg
                .replace(" opacity=\"1\"", "")
                .replace(" stroke=\"none\"", "")
                .into_bytes())
        }
        Format::Png => {
            let mut raster = Raster::new(size, ttf_noto_sans::REGULAR)?;
            compose(&mut raster, figure, title, format)?;
            raster.to_png()
        }
    }
}

fn compose<B: DrawingBackend>(
    backend: B,
    figure: &impl Figure,
    title: &str,
    format: Format,
) -> Drawn {
    let root = backend.into_drawing_area();
    root.fill(&WHITE).drawn()?;
    let below = root
        .margin(8, 0, 0, 0)
        .titled(&printable(title, 130), (FONT, 24))
        .drawn()?;
    figure.draw(&below, format)?;
    root.present().drawn()
}

/// The left and the right panel.
fn halves<B: DrawingBackend>(area: &Area<B>) -> [Area<B>; 2] {
    area.split_horizontally(SIZE.0 / 2).into()
}

/// Turns a backend's error, which may borrow, into one that does not.
trait IntoDrawn<T> {
    fn drawn(self) -> Drawn<T>;
}

impl<T, E: Error> IntoDrawn<T> for Result<T, E> {
    fn drawn(self) -> Drawn<T> {
        self.map_err(|error| error.to_string().into())
    }
}

/// At most `longest` characters, none of which XML forbids.
fn printable(text: &str, longest: usize) -> String {
    let safe = |c: char| {
        if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') {
            ' '
        } else {
            c
        }
    };
    let mut characters = text.chars().map(safe);
    let mut short: String = characters.by_ref().take(longest).collect();
    short.extend(characters.next().map(|_| '…'));
    short
}
