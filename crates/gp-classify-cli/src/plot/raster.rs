//! A backend that draws at three times the size and averages down to a PNG file.
//!
//! Plotters' own bitmap backend leaves gaps in short lines and sets letters on whole pixels.

use std::convert::Infallible;

use ab_glyph::{Font, FontRef, ScaleFont, point};
use plotters_backend::text_anchor::{HPos, VPos};
use plotters_backend::{
    BackendColor, BackendCoord, BackendStyle, BackendTextStyle, DrawingBackend, DrawingErrorKind,
};

use super::Drawn;

/// Samples along each side of a pixel.
const FINE: i32 = 3;

type Done = Result<(), DrawingErrorKind<Infallible>>;

pub(super) struct Raster {
    width: i32,
    height: i32,
    samples: Vec<[u8; 3]>,
    font: FontRef<'static>,
}

impl Raster {
    pub fn new((width, height): (u32, u32), font: &'static [u8]) -> Drawn<Self> {
        let (width, height) = (width as i32, height as i32);
        let samples = vec![[255; 3]; (width * height * FINE * FINE) as usize];
        Ok(Self {
            width,
            height,
            samples,
            font: FontRef::try_from_slice(font)?,
        })
    }

    pub fn to_png(&self) -> Drawn<Vec<u8>> {
        let pixels = square((0, 0), (self.width, self.height)).flat_map(|(x, y)| {
            let block = move || square((FINE * x, FINE * y), (FINE * x + FINE, FINE * y + FINE));
            let total = |channel: usize| {
                block()
                    .map(|at| i32::from(self.samples[self.index(at)][channel]))
                    .sum::<i32>()
            };
            [0, 1, 2].map(|channel| (total(channel) / (FINE * FINE)) as u8)
        });
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, self.width as u32, self.height as u32);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_compression(png::Compression::Best);
        encoder.set_filter(png::FilterType::NoFilter);
        encoder
            .write_header()?
            .write_image_data(&pixels.collect::<Vec<_>>())?;
        Ok(file)
    }

    fn index(&self, (x, y): BackendCoord) -> usize {
        (y * self.width * FINE + x) as usize
    }

    fn blend(&mut self, (x, y): BackendCoord, BackendColor { alpha, rgb }: BackendColor) {
        if (0..FINE * self.width).contains(&x) && (0..FINE * self.height).contains(&y) {
            let index = self.index((x, y));
            for (old, new) in self.samples[index].iter_mut().zip(<[u8; 3]>::from(rgb)) {
                *old = (alpha * f64::from(new) + (1.0 - alpha) * f64::from(*old) + 0.5) as u8;
            }
        }
    }

    /// The samples within `radius` pixels of the sample `centre`.
    fn disc(&mut self, centre: BackendCoord, radius: f64, colour: BackendColor) {
        let radius = radius * f64::from(FINE);
        let reach = radius as i32;
        for (x, y) in square((-reach, -reach), (reach + 1, reach + 1)) {
            if f64::from(x * x + y * y) <= radius * radius {
                self.blend((centre.0 + x, centre.1 + y), colour);
            }
        }
    }
}

/// The points from one corner up to, but not including, the other.
fn square(from: BackendCoord, to: BackendCoord) -> impl Iterator<Item = BackendCoord> {
    (from.1..to.1).flat_map(move |y| (from.0..to.0).map(move |x| (x, y)))
}

/// The sample in the middle of a pixel.
fn middle((x, y): BackendCoord) -> BackendCoord {
    (FINE * x + FINE / 2, FINE * y + FINE / 2)
}

impl DrawingBackend for &mut Raster {
    type ErrorType = Infallible;

    fn get_size(&self) -> (u32, u32) {
        (self.width as u32, self.height as u32)
    }

    fn ensure_prepared(&mut self) -> Done {
        Ok(())
    }

    fn present(&mut self) -> Done {
        Ok(())
    }

    fn draw_pixel(&mut self, (x, y): BackendCoord, colour: BackendColor) -> Done {
        square((FINE * x, FINE * y), (FINE * x + FINE, FINE * y + FINE))
            .for_each(|at| self.blend(at, colour));
        Ok(())
    }

    fn draw_line<S: BackendStyle>(
        &mut self,
        from: BackendCoord,
        to: BackendCoord,
        style: &S,
    ) -> Done {
        let (from, to) = (middle(from), middle(to));
        let steps = (to.0 - from.0).abs().max((to.1 - from.1).abs()).max(1);
        for step in 0..=steps {
            let between = |from: i32, to: i32| from + (to - from) * step / steps;
            self.disc(
                (between(from.0, to.0), between(from.1, to.1)),
                f64::from(style.stroke_width()) / 2.0,
                style.color(),
            );
        }
        Ok(())
    }

    fn draw_path<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        path: I,
        style: &S,
    ) -> Done {
        let path: Vec<_> = path.into_iter().collect();
        path.windows(2)
            .try_for_each(|ends| self.draw_line(ends[0], ends[1], style))
    }

    /// Every circle in these plots is filled.
    fn draw_circle<S: BackendStyle>(
        &mut self,
        centre: BackendCoord,
        radius: u32,
        style: &S,
        _: bool,
    ) -> Done {
        self.disc(middle(centre), f64::from(radius) + 0.1, style.color());
        Ok(())
    }

    fn draw_text<S: BackendTextStyle>(&mut self, text: &str, style: &S, at: BackendCoord) -> Done {
        let (size, colour, origin) = (style.size() as f32 * FINE as f32, style.color(), middle(at));
        let font = self.font.clone().into_scaled(size);
        let width: f32 = text.chars().map(|c| font.h_advance(font.glyph_id(c))).sum();
        let mut x = match style.anchor().h_pos {
            HPos::Left => 0.0,
            HPos::Center => -width / 2.0,
            HPos::Right => -width,
        };
        let baseline = match style.anchor().v_pos {
            VPos::Top => 0.6 * size,
            VPos::Center => 0.26 * size,
            VPos::Bottom => -0.2 * size,
        };
        for id in text.chars().map(|c| font.glyph_id(c)) {
            if let Some(outline) =
                font.outline_glyph(id.with_scale_and_position(size, point(x, baseline)))
            {
                let corner = outline.px_bounds().min;
                outline.draw(|x, y, cover| {
                    let (x, y) = style
                        .transform()
                        .transform(corner.x as i32 + x as i32, corner.y as i32 + y as i32);
                    let alpha = colour.alpha * f64::from(cover.min(1.0));
                    self.blend(
                        (origin.0 + x, origin.1 + y),
                        BackendColor { alpha, ..colour },
                    );
                });
            }
            x += font.h_advance(id);
        }
        Ok(())
    }
}
