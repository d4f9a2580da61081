//! Coordinates in which points more than one apart have no sparse covariance, which tiles need.

use faer::{Mat, MatRef};
use kernels::{Factor, Kernel, Term};

use super::{Covariance, Effect, Process};
use crate::data::level;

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
    /// Places that depend on their own row alone. Those that covary with no other are spread by
    /// their values, so that equal rows stay together.
    pub fn own_places(&self, x: MatRef<'_, f64>) -> Option<Mat<f64>> {
        let mut places = self.places(x, Points::New)?;
        for row in (0..x.nrows()).filter(|_| self.field().is_none()) {
            if places[(row, 0)] < 0.0 {
                let mut hasher = crc32fast::Hasher::new();
                x.row(row)
                    .iter()
                    .for_each(|&value| hasher.update(&level(value).to_le_bytes()));
                places[(row, 0)] = -APART * (1.0 + f64::from(hasher.finalize()));
            }
        }
        Some(places)
    }

    /// `None` if the sparse part is dense, or joins patterns that cross.
    pub fn places(&self, x: MatRef<'_, f64>, points: Points) -> Option<Mat<f64>> {
        let has_blocks = |effect: &Effect| effect.shared_levels(x).is_some();
        if points == Points::Inputs && self.effects.iter().any(has_blocks) {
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
            let axes = Vec::from_iter((0..reaches.len()).filter(|&d| reaches[d].is_finite()));
            let place =
                |i, k: usize| (seen[(i, axes[k])] / reaches[axes[k]]).clamp(-FARTHEST, FARTHEST);
            return (!axes.is_empty()).then(|| Mat::from_fn(seen.nrows(), axes.len(), place));
        }
        for (block, members) in process.blocks(x, seen)?.iter().enumerate() {
            members
                .iter()
                .for_each(|&row| places[(row, 0)] = APART * block as f64);
        }
        Some(places)
    }
}

/// The half-axes of an ellipsoid that holds the support; infinite along an axis that some term does
/// not bound.
fn reaches(kernel: &Kernel, dimension: usize) -> Option<Vec<f64>> {
    let widest = |most: Vec<f64>, term| {
        let own = term_reaches(term, dimension)?;
        Some(most.iter().zip(own).map(|(a, b)| a.max(b)).collect())
    };
    kernel.terms().iter().try_fold(vec![0.0; dimension], widest)
}

/// From its compact factors, the smallest first, that share no axis. The product of k ellipsoids lies
/// within one that is √k times as wide.
fn term_reaches(term: &Term, dimension: usize) -> Option<Vec<f64>> {
    let lengths = |factor: &Factor| {
        Vec::from_iter((0..dimension).filter_map(|d| Some((d, factor.length_scale(d)?))))
    };
    let log_volume = |own: &[(usize, f64)]| own.iter().map(|(_, length)| length.ln()).sum::<f64>();
    let compact = term
        .factors()
        .iter()
        .filter(|factor| factor.family().is_compact());
    let mut factors = Vec::from_iter(compact.map(lengths));
    factors.sort_by(|a, b| log_volume(a).total_cmp(&log_volume(b)));
    let (mut reaches, mut count) = (vec![f64::INFINITY; dimension], 0.0_f64);
    for own in factors {
        if own.iter().all(|&(d, _)| reaches[d].is_infinite()) {
            own.into_iter().for_each(|(d, length)| reaches[d] = length);
            count += 1.0;
        }
    }
    (count > 0.0).then(|| reaches.iter().map(|reach| reach * count.sqrt()).collect())
}
