//! Where the covariance matrix and its factor have entries.

use plotters::prelude::*;

use super::axes::{beside_bar, chart};
use super::colours::SEQUENTIAL;
use super::field::paint;
use super::{Area, Axis, Drawn, Field, Figure, Format, halves};

/// The share of stored entries in each block of K and of L, by column and row.
#[derive(Debug)]
pub struct Patterns {
    pub covariance: Field,
    pub factor: Field,
    pub fill_k: f64,
    pub fill_l: f64,
}

impl Figure for Patterns {
    fn draw<B: DrawingBackend>(&self, area: &Area<B>, format: Format) -> Drawn {
        let [left, right] = &halves(area);
        let percent = |name| Axis::covering(name, [0.0, 100.0], 0.0);
        let (columns, rows) = (
            percent("column (% of the order)"),
            percent("row (% of the order)").reversed(),
        );
        for (area, name, field, fill) in [
            (left, "Covariance K", &self.covariance, self.fill_k),
            (right, "Cholesky factor L", &self.factor, self.fill_l),
        ] {
            let area = beside_bar(area, SEQUENTIAL, &percent(""))?;
            let chart = chart(
                &area,
                &format!("{name}: fill {:.1} %", 100.0 * fill),
                &columns,
                &rows,
            )?;
            // A block with a single entry must not look empty.
            paint(&chart, format, |x, y| match field.cell(x, 1.0 - y) {
                0.0 => WHITE,
                share => SEQUENTIAL.colour(share),
            })?;
        }
        Ok(())
    }
}
