//! Labelled axes, legends and colour bars.

use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

use super::colours::{FAINT, INK, Scale};
use super::{Area, Drawn, FONT, IntoDrawn, printable};

pub(super) type Chart<'a, B> = ChartContext<'a, B, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

/// A name and a finite interval that is wide enough to put ticks on.
#[derive(Debug, Clone)]
pub struct Axis {
    name: String,
    from: f64,
    to: f64,
    /// If there are any, the ticks at 0, 1, 2, … bear these in place of numbers.
    labels: Vec<String>,
}

impl Axis {
    /// From the least of `values` to the greatest, and a `margin` of that width beyond each.
    pub fn covering(name: &str, values: impl IntoIterator<Item = f64>, margin: f64) -> Self {
        let finite = values
            .into_iter()
            .filter(|value| value.is_finite())
            .map(|value| value.clamp(-1e150, 1e150));
        let ends = finite
            .map(|value| (value, value))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (least, most) = ends.unwrap_or((0.0, 1.0));
        let size = least.abs().max(most.abs());
        let beyond = match most - least {
            width if width > 1e-13 * size && width > 1e-150 => margin * width,
            _ => (1e-3 * size).max(1.0),
        };
        Self {
            name: printable(name, 60),
            from: least - beyond,
            to: most + beyond,
            labels: Vec::new(),
        }
    }

    /// A place for each label, at 0, 1, 2, …
    pub(super) fn naming<'a>(labels: impl Iterator<Item = &'a str>) -> Self {
        let labels = Vec::from_iter(labels.map(|label| printable(label, 16)));
        Self {
            name: String::new(),
            from: -0.5,
            to: labels.len().max(1) as f64 - 0.5,
            labels,
        }
    }

    /// No further than `most` either side of zero.
    pub fn within(mut self, most: f64) -> Self {
        (self.from, self.to) = (self.from.max(-most), self.to.min(most));
        self
    }

    /// The value a `share` of the way along.
    pub fn at(&self, share: f64) -> f64 {
        self.from + share * (self.to - self.from)
    }

    /// How far along `value` is.
    pub(super) fn share(&self, value: f64) -> f64 {
        (value - self.from) / (self.to - self.from)
    }

    /// The same axis running the other way.
    pub(super) fn reversed(&self) -> Self {
        Self {
            from: self.to,
            to: self.from,
            ..self.clone()
        }
    }

    /// Enough digits to tell neighbouring ticks apart.
    fn tick(&self, value: f64) -> String {
        if !self.labels.is_empty() {
            let mut places = self.labels.iter().zip((0..).map(f64::from));
            let found = places.find(|(_, place)| (place - value).abs() < 1e-6);
            return found.map_or(String::new(), |(label, _)| label.clone());
        }
        let step = ((self.to - self.from).abs() / 20.0).log10().floor();
        let size = self.from.abs().max(self.to.abs()).log10().floor();
        let trimmed = |digits: &str| match digits.contains('.') {
            true => digits
                .trim_end_matches('0')
                .trim_end_matches('.')
                .to_owned(),
            false => digits.to_owned(),
        };
        if value.abs() < 0.5 * 10f64.powf(step) {
            "0".into()
        } else if (-4.0..6.0).contains(&size) || size - step > 4.0 && size > 0.0 && size < 15.0 {
            trimmed(&format!("{value:.*}", (-step).max(0.0) as usize))
        } else {
            let text = format!("{value:.*e}", (size - step) as usize);
            text.split_once('e')
                .map_or(text.clone(), |(digits, power)| {
                    format!("{}e{power}", trimmed(digits))
                })
        }
    }

    fn tick_length(&self) -> u32 {
        if let Some(longest) = self.labels.iter().map(|own| own.chars().count()).max() {
            return longest as u32;
        }
        let round = 10f64.powf(((self.to - self.from).abs() / 3.0).log10().floor());
        let lengths =
            [0.1, 0.45, 0.9].map(|share| self.tick((self.at(share) / round).round() * round).len());
        lengths.into_iter().fold(3, usize::max) as u32
    }
}

/// Two axes of a map.
#[derive(Debug, Clone)]
pub struct Plane {
    pub x: Axis,
    pub y: Axis,
    /// The map's width over its height; without it the map fills its panel.
    pub aspect: Option<f64>,
}

/// The pixels around a chart, and those of the labels below it.
const MARGIN: u32 = 12;
const RIGHT_MARGIN: u32 = 20;
const X_LABELS: u32 = 50;

fn y_labels(y: &Axis) -> u32 {
    36 + 8 * y.tick_length()
}

impl Plane {
    /// Draws a caption, and returns the part of `area` in which the [`chart`](Self::chart) has its aspect.
    pub(super) fn panel<B: DrawingBackend>(&self, area: &Area<B>, caption: &str) -> Drawn<Area<B>> {
        let below = area
            .margin(MARGIN, 0, 0, 0)
            .titled(&printable(caption, 62), (FONT, 21))
            .drawn()?;
        let (width, height) = below.dim_in_pixel();
        let width = f64::from(width.saturating_sub(MARGIN + RIGHT_MARGIN + y_labels(&self.y)));
        let height = f64::from(height.saturating_sub(MARGIN + X_LABELS));
        let aspect = self.aspect.unwrap_or(width / height);
        let spare = [width - height * aspect, height - width / aspect];
        let [beside, above] = spare.map(|pixels| (0.5 * pixels).round() as u32);
        Ok(below.margin(above, above, beside, beside))
    }

    pub(super) fn chart<'a, B: DrawingBackend>(&self, panel: &'a Area<B>) -> Drawn<Chart<'a, B>> {
        framed(
            ChartBuilder::on(panel).margin(MARGIN).margin_top(0),
            panel,
            &self.x,
            &self.y,
        )
    }
}

pub(super) fn chart<'a, B: DrawingBackend>(
    area: &'a Area<B>,
    caption: &str,
    x: &Axis,
    y: &Axis,
) -> Drawn<Chart<'a, B>> {
    let mut builder = ChartBuilder::on(area);
    builder
        .caption(printable(caption, 62), (FONT, 21))
        .margin(MARGIN);
    framed(&mut builder, area, x, y)
}

fn framed<'a, B: DrawingBackend>(
    builder: &mut ChartBuilder<'a, '_, B>,
    area: &Area<B>,
    x: &Axis,
    y: &Axis,
) -> Drawn<Chart<'a, B>> {
    let (width, height) = area.dim_in_pixel();
    let room = if width < 500 { 24 } else { 50 };
    let mut chart = builder
        .margin_right(RIGHT_MARGIN)
        .x_label_area_size(X_LABELS)
        .y_label_area_size(y_labels(y))
        .build_cartesian_2d(x.from..x.to, y.from..y.to)
        .drawn()?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(FAINT)
        .axis_style(INK)
        .x_labels((room / x.tick_length()).clamp(3, 8) as usize)
        .y_labels(if y.labels.is_empty() {
            (height as usize / 30).clamp(2, 8)
        } else {
            y.labels.len() + 1
        })
        .x_label_formatter(&|&value| x.tick(value))
        .y_label_formatter(&|&value| y.tick(value))
        .x_desc(&x.name)
        .y_desc(&y.name)
        .label_style((FONT, 17))
        .axis_desc_style((FONT, 20))
        .draw()
        .drawn()?;
    Ok(chart)
}

pub(super) fn legend<'a, B: DrawingBackend + 'a>(
    chart: &mut Chart<'a, B>,
    position: SeriesLabelPosition,
) -> Drawn {
    let mut labels = chart.configure_series_labels();
    labels.position(position).margin(7).label_font((FONT, 17));
    labels
        .background_style(WHITE.mix(0.92))
        .border_style(INK)
        .draw()
        .drawn()
}

/// Draws a colour bar on the right of `area`, and returns the rest.
pub(super) fn beside_bar<B: DrawingBackend>(
    area: &Area<B>,
    scale: Scale,
    axis: &Axis,
) -> Drawn<Area<B>> {
    let (rest, side) = area.split_horizontally(area.dim_in_pixel().0 - 62);
    let side = side.margin(38, 62, 0, 0);
    let mut bar = ChartBuilder::on(&side)
        .right_y_label_area_size(48)
        .build_cartesian_2d(0.0..1.0, axis.from..axis.to)
        .drawn()?;
    let edge = |band: usize| band as f64 / scale.bands as f64;
    let bands = (0..scale.bands).map(|band| {
        let colour = scale.colour(edge(band).midpoint(edge(band + 1)));
        Rectangle::new(
            [(0.0, axis.at(edge(band))), (1.0, axis.at(edge(band + 1)))],
            colour.filled(),
        )
    });
    bar.draw_series(bands).drawn()?;
    bar.configure_mesh()
        .disable_mesh()
        .axis_style(TRANSPARENT)
        .set_all_tick_mark_size(0)
        .y_labels(6)
        .y_label_formatter(&|&value| format!("\u{a0}{}", axis.tick(value)))
        .label_style((FONT, 17))
        .draw()
        .drawn()?;
    Ok(rest)
}
