//! Predicted probability against observed frequency.

use plotters::prelude::*;

use super::axes::{chart, legend};
use super::colours::{BAND, INK, NEGATIVE};
use super::{Area, Axis, Drawn, Figure, Format, IntoDrawn, halves};

const BINS: usize = 10;

/// Predictions gathered in tenths of probability.
#[derive(Debug, Default)]
pub struct Reliability {
    bins: [Bin; BINS],
}

/// Sums over a bin's rows.
#[derive(Debug, Clone, Copy, Default)]
struct Bin {
    rows: f64,
    predicted: f64,
    observed: f64,
}

impl Reliability {
    /// Adds rows of this total weight that were given `probability` of being in the class.
    pub fn add(&mut self, probability: f64, is_in_class: bool, count: f64) {
        let bin = &mut self.bins[((probability * BINS as f64) as usize).min(BINS - 1)];
        bin.rows += count;
        bin.predicted += count * probability;
        bin.observed += if is_in_class { count } else { 0.0 };
    }
}

impl Bin {
    /// Wilson's 95 % interval for the frequency.
    fn interval(self) -> [f64; 2] {
        const Z: f64 = 1.96;
        let spread = Z * (self.observed * (1.0 - self.observed / self.rows) + Z * Z / 4.0).sqrt();
        [-spread, spread].map(|offset| (self.observed + Z * Z / 2.0 + offset) / (self.rows + Z * Z))
    }
}

impl Figure for Reliability {
    fn draw<B: DrawingBackend>(&self, area: &Area<B>, _: Format) -> Drawn {
        let [left, right] = &halves(area);
        let unit = |name| Axis::covering(name, [0.0, 1.0], 0.02);
        let predicted = unit("predicted probability");
        let mut diagram = chart(left, "Calibration", &predicted, &unit("observed frequency"))?;
        let ideal = diagram
            .draw_series([PathElement::new([(0.0, 0.0), (1.0, 1.0)], INK)])
            .drawn()?;
        ideal
            .label("perfect calibration")
            .legend(|(x, y)| PathElement::new([(x, y), (x + 18, y)], INK));
        let used = || self.bins.iter().filter(|bin| bin.rows > 0.0);
        let bars = used().map(|bin| {
            PathElement::new(
                bin.interval().map(|y| (bin.predicted / bin.rows, y)),
                NEGATIVE,
            )
        });
        diagram.draw_series(bars).drawn()?;
        let dots = used().map(|bin| {
            Circle::new(
                (bin.predicted / bin.rows, bin.observed / bin.rows),
                5,
                NEGATIVE.filled(),
            )
        });
        let dots = diagram.draw_series(dots).drawn()?;
        dots.label("observed, with 95 % interval")
            .legend(|(x, y)| Circle::new((x + 9, y), 5, NEGATIVE.filled()));
        legend(&mut diagram, SeriesLabelPosition::UpperLeft)?;

        let rows = Axis::covering("rows", used().map(|bin| 1.05 * bin.rows).chain([0.0]), 0.0);
        let mut histogram = chart(right, "Rows in each bin", &predicted, &rows)?;
        let columns = self.bins.iter().enumerate().flat_map(|(index, bin)| {
            let corners = [
                (index as f64 / BINS as f64, 0.0),
                ((index + 1) as f64 / BINS as f64, bin.rows),
            ];
            [BAND.filled(), NEGATIVE.into()].map(|style| Rectangle::new(corners, style))
        });
        histogram.draw_series(columns).drawn().map(drop)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn interval_ends_solve_the_score_equation() {
        let mut diagram = Reliability::default();
        diagram.add(0.31, true, 3.0);
        diagram.add(0.39, false, 17.0);
        let [low, high] = diagram.bins[3].interval();
        for (end, z) in [(low, 1.96), (high, -1.96)] {
            let score = (0.15 - end) / (end * (1.0 - end) / 20.0).sqrt();
            assert!((score - z).abs() < 1e-12, "{score}");
        }
    }
}
