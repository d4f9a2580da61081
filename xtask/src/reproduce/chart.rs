//! A grid of line charts as a PNG. It is drawn enlarged and then averaged down, for smooth lines.

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::Outcome;

const FONT: &str = "Noto Sans";
const ZOOM: i32 = 3;
const WIDTH: i32 = 1240;
const PANEL_HEIGHT: i32 = 340;
const LEGEND_HEIGHT: i32 = 40;

/// From Okabe and Ito's palette, which stays distinct under colour blindness.
pub const COLOURS: [RGBColor; 3] = [
    RGBColor(213, 94, 0),
    RGBColor(0, 114, 178),
    RGBColor(0, 158, 115),
];

/// In the pixels of the finished picture.
type Position = (f64, f64);

#[derive(Debug, Clone, Copy)]
pub enum Stroke {
    Solid,
    Dashed,
    Dotted,
}

#[derive(Debug)]
pub struct Line {
    pub name: String,
    pub colour: RGBColor,
    pub stroke: Stroke,
    pub has_markers: bool,
    pub points: Vec<(f64, f64)>,
}

/// It runs from its first tick to its last.
#[derive(Debug, Clone)]
pub struct Axis {
    label: &'static str,
    ticks: Vec<f64>,
    scale: fn(f64) -> f64,
}

impl Axis {
    /// From zero to a round number that covers the values.
    pub fn linear(label: &'static str, values: impl IntoIterator<Item = f64>) -> Self {
        let largest = values.into_iter().fold(1e-3, f64::max);
        let steps = (-3..).flat_map(|power| [1.0, 2.0, 5.0].map(|m| m * 10_f64.powi(power)));
        let step = steps
            .take(60)
            .find(|step| 7.0 * step >= largest)
            .unwrap_or(largest);
        let ticks = (0..=(largest / step).ceil() as u32).map(|k| f64::from(k) * step);
        Self {
            label,
            ticks: ticks.collect(),
            scale: |value| value,
        }
    }

    pub fn logarithmic(label: &'static str, ticks: Vec<f64>) -> Self {
        Self {
            label,
            ticks,
            scale: f64::ln,
        }
    }

    /// Logarithmic, over the powers of ten that cover the values.
    pub fn decades(label: &'static str, values: impl Iterator<Item = f64> + Clone) -> Self {
        let powers = values.map(|value| value.log10().floor() as i32);
        let range = powers.clone().min().unwrap_or(0)..=powers.max().unwrap_or(0) + 1;
        Self::logarithmic(label, range.map(|power| 10_f64.powi(power)).collect())
    }

    fn place(&self, value: f64, start: f64, end: f64) -> f64 {
        let [first, last, value] =
            [self.ticks[0], self.ticks[self.ticks.len() - 1], value].map(self.scale);
        start + (end - start) * (value - first) / (last - first)
    }
}

#[derive(Debug)]
pub struct Panel {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub lines: Vec<Line>,
}

/// The panels row by row, over a legend of the first one's lines.
pub fn render(panels: &[Panel], columns: usize) -> Outcome<Vec<u8>> {
    plotters::style::register_font(FONT, FontStyle::Normal, ttf_noto_sans::REGULAR)
        .map_err(|_| "the built-in font is damaged")?;
    let rows = panels.len().div_ceil(columns);
    let height = rows as i32 * PANEL_HEIGHT + LEGEND_HEIGHT;
    let size = ((ZOOM * WIDTH) as u32, (ZOOM * height) as u32);
    let mut pixels = vec![255; 3 * (size.0 * size.1) as usize];
    {
        let root = BitMapBackend::with_buffer(&mut pixels, size).into_drawing_area();
        let (grid, legend) = root.split_vertically(ZOOM * (height - LEGEND_HEIGHT));
        for (area, panel) in grid.split_evenly((rows, columns)).into_iter().zip(panels) {
            Canvas(area).panel(panel, f64::from(WIDTH) / columns as f64)?;
        }
        Canvas(legend).legend(&panels[0].lines)?;
    }
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, WIDTH as u32, height as u32);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Best);
    encoder.write_header()?.write_image_data(&shrink(&pixels))?;
    Ok(file)
}

fn shrink(pixels: &[u8]) -> Vec<u8> {
    let (zoom, width) = (ZOOM as usize, WIDTH as usize);
    let mut small = Vec::new();
    for band in pixels.chunks(3 * width * zoom * zoom) {
        let mut sums = vec![0; 3 * width];
        for (k, &value) in band.iter().enumerate() {
            sums[3 * (k / 3 / zoom % width) + k % 3] += i32::from(value);
        }
        small.extend(sums.iter().map(|sum| (sum / (ZOOM * ZOOM)) as u8));
    }
    small
}

fn enlarge((x, y): Position) -> (i32, i32) {
    let [x, y] = [x, y].map(|value| (value * f64::from(ZOOM)).round() as i32);
    (x, y)
}

fn font(size: i32, anchor: HPos) -> TextStyle<'static> {
    TextStyle::from((FONT, ZOOM * size)).pos(Pos::new(anchor, VPos::Center))
}

struct Canvas<'a>(DrawingArea<BitMapBackend<'a>, Shift>);

impl Canvas<'_> {
    fn text(&self, text: &str, style: &TextStyle<'_>, at: Position) -> Outcome {
        Ok(self.0.draw_text(text, style, enlarge(at))?)
    }

    fn rule(&self, points: &[Position], grey: u8) -> Outcome {
        let points: Vec<_> = points.iter().copied().map(enlarge).collect();
        let style = RGBColor(grey, grey, grey).stroke_width(ZOOM as u32);
        Ok(self.0.draw(&PathElement::new(points, style))?)
    }

    fn line(&self, line: &Line, points: impl Iterator<Item = Position>) -> Outcome {
        let points: Vec<_> = points.map(enlarge).collect();
        for &point in points.iter().filter(|_| line.has_markers) {
            self.0
                .draw(&Circle::new(point, 4 * ZOOM, line.colour.filled()))?;
        }
        let style = line.colour.stroke_width(2 * ZOOM as u32);
        let dash = match line.stroke {
            Stroke::Solid => return Ok(self.0.draw(&PathElement::new(points, style))?),
            Stroke::Dashed => 9,
            Stroke::Dotted => 3,
        };
        Ok(self.0.draw(&DashedPathElement::new(
            points,
            dash * ZOOM,
            4 * ZOOM,
            style,
        ))?)
    }

    fn panel(&self, panel: &Panel, width: f64) -> Outcome {
        let (left, right) = (72.0, width - 24.0);
        let (top, bottom) = (40.0, f64::from(PANEL_HEIGHT) - 56.0);
        let x = |value| panel.x.place(value, left, right);
        let y = |value| panel.y.place(value, bottom, top);
        // Single precision hides the rounding error of a tick.
        let number = |tick: f64| (tick as f32).to_string();
        for &tick in &panel.x.ticks {
            self.rule(&[(x(tick), top), (x(tick), bottom)], 230)?;
            self.text(
                &number(tick),
                &font(17, HPos::Center),
                (x(tick), bottom + 14.0),
            )?;
        }
        for &tick in &panel.y.ticks {
            self.rule(&[(left, y(tick)), (right, y(tick))], 230)?;
            self.text(&number(tick), &font(17, HPos::Right), (left - 8.0, y(tick)))?;
        }
        self.rule(&[(left, top), (left, bottom), (right, bottom)], 0)?;
        let (middle, label) = ((left + right) / 2.0, font(19, HPos::Center));
        self.text(&panel.title, &font(22, HPos::Center), (middle, 20.0))?;
        self.text(panel.x.label, &label, (middle, bottom + 36.0))?;
        let upright = label.transform(FontTransform::Rotate270);
        self.text(panel.y.label, &upright, (16.0, (top + bottom) / 2.0))?;
        panel
            .lines
            .iter()
            .try_for_each(|line| self.line(line, line.points.iter().map(|&(a, b)| (x(a), y(b)))))
    }

    fn legend(&self, lines: &[Line]) -> Outcome {
        const SPACING: f64 = 230.0;
        let first = (f64::from(WIDTH) - SPACING * lines.len() as f64) / 2.0 + 40.0;
        for (k, line) in lines.iter().enumerate() {
            let (x, y) = (first + SPACING * k as f64, f64::from(LEGEND_HEIGHT) / 2.0);
            self.line(line, [(x, y), (x + 48.0, y)].into_iter())?;
            self.text(&line.name, &font(19, HPos::Left), (x + 58.0, y))?;
        }
        Ok(())
    }
}
