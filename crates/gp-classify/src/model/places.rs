//! Coordinates in which points more than one apart have no sparse covariance, which tiles need.

use faer::{Mat, MatRef};
use kernels::{Factor, Kernel, Term};

use super::{Covariance, Process, Rare};

/// The distance between blocks, which no halo crosses.
const APART: f64 = 1e6;
/// No coordinate is larger, so that squared distances are finite.
const FARTHEST: f64 = 1e150;

/// Whose points they are. A new point that covaries with no input may be put anywhere.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Points {
    Inputs,
    New,
}

impl Covariance {
    /// `None` if the sparse part is dense, or joins patterns that cross.
    pub fn places(&self, x: MatRef<'_, f64>, points: Points) -> Option<Mat<f64>> {
        if self
            .effects
            .iter()
            .any(|effect| effect.rare == Rare::Shared)
        {
            return None;
        }
        let links =
            |process: &&Process| process.sparse_kernel().is_some() || process.partition.is_some();
        let apart = |row: usize| {
            if points == Points::Inputs {
                -APART * (row + 1) as f64
            } else {
                -APART
            }
        };
        let mut places = Mat::from_fn(x.nrows(), 1, |row, _| apart(row));
        let process = match Vec::from_iter(self.processes.iter().filter(links))[..] {
            [] => return Some(places),
            [only] => only,
            _ => return None,
        };
        let viewed = process.viewed(x);
        let seen = viewed.as_ref().map_or(x, Mat::as_ref);
        if let Some(kernel) = process.sparse_kernel() {
            let reaches = reaches(&kernel, seen.ncols()).filter(|_| process.partition.is_none())?;
            let place = |i, d: usize| (seen[(i, d)] / reaches[d]).clamp(-FARTHEST, FARTHEST);
            return Some(Mat::from_fn(seen.nrows(), seen.ncols(), place));
        }
        for (block, members) in process.blocks(x, seen)?.iter().enumerate() {
            members
                .iter()
                .for_each(|&row| places[(row, 0)] = APART * block as f64);
        }
        Some(places)
    }
}

/// The half-axes of an ellipsoid that holds the support: that of each term's smallest compact factor.
fn reaches(kernel: &Kernel, dimension: usize) -> Option<Vec<f64>> {
    let lengths = |factor: &Factor| {
        Vec::from_iter(
            factor
                .length_scales()
                .iter()
                .copied()
                .cycle()
                .take(dimension),
        )
    };
    let log_volume = |lengths: &[f64]| lengths.iter().map(|length| length.ln()).sum::<f64>();
    let smallest = |term: &Term| {
        let compact = term
            .factors()
            .iter()
            .filter(|factor| factor.family().is_compact());
        compact
            .map(lengths)
            .min_by(|a, b| log_volume(a).total_cmp(&log_volume(b)))
    };
    kernel
        .terms()
        .iter()
        .try_fold(vec![0.0; dimension], |most: Vec<f64>, term| {
            Some(
                most.iter()
                    .zip(smallest(term)?)
                    .map(|(a, b)| a.max(b))
                    .collect(),
            )
        })
}
