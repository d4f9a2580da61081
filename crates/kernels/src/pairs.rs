//! Packs the entries of sparse columns into full blocks, however short the columns are.

use std::ops::Range;

use crate::block::{LANES, Lanes, aligned_lanes};
use crate::points::Points;
use crate::simd::vectorised;

/// The entries of a run of compressed columns, as pairs of points.
pub(crate) struct Pairs<'a> {
    pub(crate) row_points: &'a Points<'a>,
    pub(crate) column_points: &'a Points<'a>,
    pub(crate) columns: Range<usize>,
    /// The column starts of the whole matrix.
    pub(crate) starts: &'a [usize],
    /// The rows of these columns alone.
    pub(crate) rows: &'a [u32],
}

impl Pairs<'_> {
    /// Calls `visit(entries, differences)` on consecutive blocks, where `entries` index `rows`.
    /// Spare lanes of the last block hold finite leftovers.
    pub(crate) fn for_each_block(&self, mut visit: impl FnMut(Range<usize>, &[Lanes])) {
        let mut storage = Vec::new();
        let differences = aligned_lanes(&mut storage, self.row_points.dimension());
        let base = self.starts[self.columns.start];
        let mut column = self.columns.start;
        for first in (0..self.rows.len()).step_by(LANES) {
            let end = self.rows.len().min(first + LANES);
            let mut entry = first;
            while entry < end {
                while self.starts[column + 1] - base <= entry {
                    column += 1;
                }
                let stop = end.min(self.starts[column + 1] - base);
                self.subtract(differences, entry - first, &self.rows[entry..stop], column);
                entry = stop;
            }
            visit(first..end, differences);
        }
    }

    fn subtract(&self, differences: &mut [Lanes], lane: usize, rows: &[u32], column: usize) {
        let first = rows[0] as usize;
        if rows[rows.len() - 1] as usize - first < rows.len() {
            let run = first..first + rows.len();
            return subtract_run(
                differences,
                lane,
                self.row_points,
                run,
                self.column_points.point(column),
            );
        }
        for (feature, origin) in self.column_points.point(column).enumerate() {
            let values = self.row_points.feature(feature);
            for (difference, &row) in differences[feature][lane..].iter_mut().zip(rows) {
                *difference = values[row as usize] - origin;
            }
        }
    }
}

/// Writes the differences of consecutive points from an origin, starting at `lane`.
pub(crate) fn subtract_run(
    differences: &mut [Lanes],
    lane: usize,
    points: &Points<'_>,
    rows: Range<usize>,
    origin: impl Iterator<Item = f64>,
) {
    vectorised!({
        for (feature, origin) in origin.enumerate() {
            let values = &points.feature(feature)[rows.clone()];
            let differences = &mut differences[feature];
            if let Some(whole) = values.first_chunk::<LANES>() {
                let mut lanes = *whole;
                for lane in &mut lanes {
                    *lane -= origin;
                }
                *differences = lanes;
            } else {
                for (difference, value) in differences[lane..].iter_mut().zip(values) {
                    *difference = value - origin;
                }
            }
        }
    });
}
