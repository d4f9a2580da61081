//! Values on a square grid, painted as bands of colour or traced along a level.

use plotters::prelude::*;

use super::axes::Chart;
use super::{Drawn, Format, IntoDrawn};

/// Values at `side` × `side` points of the unit square.
#[derive(Debug, Clone)]
pub struct Field {
    side: usize,
    values: Vec<f64>,
}

impl Field {
    /// `value` takes a column and a row, each below `side`, which is at least 1.
    pub fn from_fn(side: usize, value: impl Fn(usize, usize) -> f64) -> Self {
        let side = side.max(1);
        Self {
            side,
            values: (0..side * side)
                .map(|index| value(index % side, index / side))
                .collect(),
        }
    }

    pub(super) fn values(&self) -> impl Iterator<Item = f64> {
        self.values.iter().copied()
    }

    fn get(&self, column: usize, row: usize) -> f64 {
        self.values[row.min(self.side - 1) * self.side + column.min(self.side - 1)]
    }

    /// The value of the cell that holds the point.
    pub(super) fn cell(&self, x: f64, y: f64) -> f64 {
        self.get(
            (x * self.side as f64) as usize,
            (y * self.side as f64) as usize,
        )
    }

    /// Bilinear, with the outermost points on the edges of the square.
    pub(super) fn interpolate(&self, x: f64, y: f64) -> f64 {
        let (x, y) = (x * (self.side - 1) as f64, y * (self.side - 1) as f64);
        let (column, row) = (x as usize, y as usize);
        let along =
            |row| self.get(column, row) * (1.0 - x.fract()) + self.get(column + 1, row) * x.fract();
        along(row) * (1.0 - y.fract()) + along(row + 1) * y.fract()
    }

    /// Segments along which the field changes sign, by marching squares.
    pub(super) fn zero_contour(&self) -> Vec<[[f64; 2]; 2]> {
        let last = self.side - 1;
        let crossing = |from: [usize; 2], to: [usize; 2]| {
            let (a, b) = (self.get(from[0], from[1]), self.get(to[0], to[1]));
            let between = |d: usize| {
                (from[d] as f64 + (to[d] as f64 - from[d] as f64) * a / (a - b)) / last as f64
            };
            ((a > 0.0) != (b > 0.0)).then(|| [between(0), between(1)])
        };
        let mut segments = Vec::new();
        for (x, y) in (0..last * last).map(|index| (index % last, index / last)) {
            let corners = [[x, y], [x + 1, y], [x + 1, y + 1], [x, y + 1], [x, y]];
            let crossings: Vec<_> = corners
                .windows(2)
                .filter_map(|edge| crossing(edge[0], edge[1]))
                .collect();
            segments.extend_from_slice(crossings.as_chunks().0);
        }
        segments
    }
}

/// Fills a chart with the `colour` at each point of the unit square, a rectangle to each run.
pub(super) fn paint<B: DrawingBackend>(
    chart: &Chart<B>,
    format: Format,
    colour: impl Fn(f64, f64) -> RGBColor,
) -> Drawn {
    let area = chart.plotting_area().strip_coord_spec();
    let (width, height) = area.dim_in_pixel();
    let (width, height) = (width as i32, height as i32);
    // Each rectangle costs a line of an SVG file.
    let step = if format == Format::Svg { 2 } else { 1 };
    let share = |pixel: i32, size: i32| {
        ((f64::from(pixel) + 0.5 * f64::from(step)) / f64::from(size)).min(1.0)
    };
    for top in (0..height).step_by(step as usize) {
        let at = |left| colour(share(left, width), 1.0 - share(top, height));
        let mut left = 0;
        while left < width {
            let own = at(left);
            let right = (left..width)
                .step_by(step as usize)
                .find(|&x| at(x) != own)
                .unwrap_or(width);
            let corners = [(left, top), (right, (top + step).min(height))];
            area.draw(&Rectangle::new(corners, own.filled())).drawn()?;
            left = right;
        }
    }
    Ok(())
}
