use csc::Permutation;
use faer::MatRef;

use crate::Error;
use crate::points::Points;
use crate::simd::{max, min};

/// Cells up to this size are not cut again.
const LEAF: usize = 4;
/// Points looked at to find a cell's widest feature.
const SAMPLE: usize = 64;
/// Smaller cells stay on one thread.
const PARALLEL_POINTS: usize = 1 << 11;

/// An order of the rows of `x` that keeps near points near each other: the leaves of a kd-tree
/// that cuts each cell across its widest feature. O(n log n), in parallel.
///
/// Assembly is fastest on points in this order. Features should be on comparable scales.
///
/// # Errors
/// If there are no features or a coordinate is not finite.
pub fn spatial_order(x: MatRef<'_, f64>) -> Result<Permutation, Error> {
    let points = Points::new("point", x)?;
    Ok(Permutation::new(kd_order(
        &points,
        &vec![1.0; points.dimension()],
    ))?)
}

#[derive(Clone, Copy)]
struct Keyed {
    key: f64,
    row: u32,
}

/// The kd-tree order, with widths multiplied by `scales`.
pub(crate) fn kd_order(points: &Points<'_>, scales: &[f64]) -> Vec<u32> {
    let rows = 0..points.len() as u32;
    let mut cell: Vec<_> = rows.map(|row| Keyed { key: 0.0, row }).collect();
    cut(&mut cell, points, scales);
    cell.iter().map(|point| point.row).collect()
}

/// The first part's size is a power of two, so every aligned run of 2ᵏ points is a cell.
fn cut(cell: &mut [Keyed], points: &Points<'_>, scales: &[f64]) {
    let len = cell.len();
    if len <= LEAF {
        return;
    }
    let widest = |step| widest_feature(cell, step, points, scales);
    let Some(feature) = widest(len.div_ceil(SAMPLE)).or_else(|| widest(1)) else {
        return;
    };
    let values = points.feature(feature);
    for point in cell.iter_mut() {
        point.key = values[point.row as usize];
    }
    let half = len.next_power_of_two() / 2;
    cell.select_nth_unstable_by(half, |a, b| a.key.total_cmp(&b.key));
    let (low, high) = cell.split_at_mut(half);
    if len < PARALLEL_POINTS {
        cut(low, points, scales);
        cut(high, points, scales);
    } else {
        rayon::join(|| cut(low, points, scales), || cut(high, points, scales));
    }
}

/// Judged on every `step`-th point; `None` if those coincide.
fn widest_feature(
    cell: &[Keyed],
    step: usize,
    points: &Points<'_>,
    scales: &[f64],
) -> Option<usize> {
    let (mut widest, mut greatest_width) = (None, 0.0);
    for (feature, scale) in scales.iter().enumerate() {
        let values = points.feature(feature);
        let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
        for point in cell.iter().step_by(step) {
            let value = values[point.row as usize];
            (low, high) = (min(low, value), max(high, value));
        }
        if (high - low) * scale > greatest_width {
            (widest, greatest_width) = (Some(feature), (high - low) * scale);
        }
    }
    widest
}
