//! Telling a singular matrix from a definite one, whatever the units of its rows.
//!
//! Row i of L Lᵀ sums kᵢ products, so rounding may move Aᵢᵢ by up to wᵢ = (4 + kᵢ/2) ε Aᵢᵢ. The
//! matrix is singular to working precision if some x has xᵀ A x ≤ xᵀ W x, with W = diag(w).
//!
//! Small pivots do not reveal that: an error made in a large row can arrive whole in a small one.
//! But entry j of y = L⁻¹ √W g, for random g, has a variance that is the bound on the relative
//! error of pivot j. The factorisation computes this *probe* while it has each panel in cache.
//! Only if an entry is large does inverse iteration from y look for an x.

use dense_tiles::BadPivot;

use crate::Cholesky;
use crate::fronts::{Action, Fronts};
use crate::structure::Structure;
use crate::symbolic::Analysis;

/// A lost pivot gives the probe a variance above one, and so an entry below this about once in 10⁴
/// at worst.
const SUSPECT_PROBE: f64 = 1e-4;
const INVERSE_ITERATIONS: usize = 2;

/// The relative error that rounding may leave in a diagonal entry of L Lᵀ, a sum of so many terms.
#[inline]
pub fn rounding_bound(terms: f64) -> f64 {
    (4.0 + 0.5 * terms) * f64::EPSILON
}

/// A number of either sign and of size ½ to 1½, scrambled from an index.
pub(crate) fn scrambled(index: usize) -> f64 {
    let mix = |bits: u64| (bits ^ bits >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let signed = (mix(mix(mix(index as u64 + 1))) as i64) as f64 / 2_f64.powi(63);
    signed + 0.5_f64.copysign(signed)
}

/// The stored entries left of the diagonal in each row of L.
pub(crate) fn row_lengths(structure: &Structure) -> Vec<u32> {
    let mut lengths = vec![0; structure.permutation.len()];
    for node in &structure.supernodes {
        let own = lengths[node.columns()].iter_mut();
        own.zip(0..).for_each(|(length, lane)| *length += lane);
        for &row in structure.below(node) {
            lengths[row as usize] += node.width() as u32;
        }
    }
    lengths
}

/// W, for a matrix with these entries.
#[derive(Clone, Copy)]
pub(crate) struct Uncertainty<'a> {
    pub analysis: &'a Analysis,
    pub entries: &'a [f64],
}

impl Uncertainty<'_> {
    /// √w for a column of L. Its pivot was positive, so A stores its diagonal entry.
    fn root(self, k: usize) -> f64 {
        let index = self.analysis.structure.permutation.order()[k] as usize;
        let diagonal = self.entries[self.analysis.pattern.column_starts()[index]];
        rounding_bound(self.analysis.row_lengths[k].into()).sqrt() * diagonal.sqrt()
    }

    /// Entry k of √W g.
    pub fn sample(self, k: usize) -> f64 {
        self.root(k) * scrambled(k)
    }

    /// Refuses a singular matrix, given the probe that its factorisation left.
    pub fn check(self, factor: &Cholesky, probe: &mut Fronts<'_>) -> Result<(), BadPivot> {
        let (mut column, mut largest) = (0, 0.0);
        probe.for_each(|k, y| {
            if y.abs() > largest {
                (column, largest) = (k, y.abs());
            }
        });
        if largest < SUSPECT_PROBE {
            return Ok(());
        }
        for iteration in 0..INVERSE_ITERATIONS {
            if iteration > 0 {
                probe.for_each(|k, value| *value *= self.root(k));
                probe.up(factor, Action::Solve);
            }
            // With x = L⁻ᵀ y, xᵀ A x is yᵀ y.
            let form = squared_norm(probe);
            probe.down(factor, Action::Solve);
            probe.for_each(|k, x| *x *= self.root(k));
            if !(squared_norm(probe) < form && form.is_finite()) {
                return Err(BadPivot(column));
            }
        }
        Ok(())
    }
}

fn squared_norm(vector: &mut Fronts<'_>) -> f64 {
    let mut sum = 0.0;
    vector.for_each(|_, value| sum += *value * *value);
    sum
}
