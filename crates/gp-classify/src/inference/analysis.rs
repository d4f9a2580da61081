//! Orders and analyses the sparse part of a covariance, within the memory limit.

use ep_core::sparse_chol::{Ordering, Symbolic};
use ep_core::{Prior, SymmetricMatrix};
use faer::MatRef;

use super::Footprint;
use crate::Error;
use crate::model::{Covariance, Layout, Parts};

/// An ordering serves a pattern with fewer entries, down to this share. With more entries its
/// separators would leak.
const ORDERING_REUSE: f64 = 0.6;

/// A model whose estimated size is this many times the limit is refused on the estimate.
const HOPELESS: u64 = 4;

/// The sparse part of a covariance, analysed and known to fit in memory.
pub(crate) struct Analysed {
    layout: Layout,
    sparse: SymmetricMatrix,
    pub symbolic: Symbolic,
    pub footprint: Footprint,
}

/// The last analysis, from which the next may take its ordering.
#[derive(Default)]
pub(crate) struct AnalysisCache {
    last: Option<Symbolic>,
    entries_when_ordered: usize,
    flops_when_ordered: f64,
}

impl AnalysisCache {
    pub fn analyze(
        &mut self,
        covariance: &Covariance,
        x: MatRef<'_, f64>,
        limit: u64,
    ) -> Result<Analysed, Error> {
        let (inputs, dimension, rank) = (x.nrows(), x.ncols(), covariance.rank());
        let with_entries = |entries| Footprint {
            inputs,
            dimension,
            rank,
            entries,
            factor_values: entries,
        };
        let layout = Layout::new(covariance, x);
        if with_entries(inputs * (inputs + 1) / 2).bytes() > limit {
            // Counting exactly takes long when the entries are far too many, and an estimate is enough.
            let estimate = layout.estimate_entries(x)?;
            let is_hopeless = with_entries(estimate).bytes() / HOPELESS > limit;
            with_entries(if is_hopeless {
                estimate
            } else {
                layout.count_entries(x)?
            })
            .require_within(limit, covariance.sparse_part())?;
        }
        let sparse = layout.sparse_matrix(x)?;
        let ordering = match layout.is_block_diagonal() {
            true => Ordering::Natural,
            false => Ordering::Automatic,
        };
        let symbolic = self
            .symbolic(&sparse, &ordering)
            .map_err(ep_core::Error::from)?;
        let footprint = with_entries(sparse.values().len()).analysed(&symbolic);
        footprint.require_within(limit, covariance.sparse_part())?;
        Ok(Analysed {
            layout,
            sparse,
            symbolic,
            footprint,
        })
    }

    fn symbolic(
        &mut self,
        sparse: &SymmetricMatrix,
        ordering: &Ordering,
    ) -> Result<Symbolic, ep_core::sparse_chol::Error> {
        let entries = sparse.values().len();
        let share = entries as f64 / self.entries_when_ordered as f64;
        let reused = match self.last.take() {
            Some(last) if last.pattern() == sparse.pattern() => Some(last),
            Some(last) if (ORDERING_REUSE..=1.0).contains(&share) => Some(Symbolic::analyze(
                sparse,
                &Ordering::Given(last.permutation().clone()),
            )?),
            _ => None,
        };
        let symbolic = match reused.filter(|reused| reused.flops() <= self.flops_when_ordered) {
            Some(reused) => reused,
            None => {
                let fresh = Symbolic::analyze(sparse, ordering)?;
                (self.entries_when_ordered, self.flops_when_ordered) = (entries, fresh.flops());
                fresh
            }
        };
        Ok(self.last.insert(symbolic).clone())
    }
}

impl Analysed {
    pub fn into_prior(self, x: MatRef<'_, f64>) -> Result<(Parts, Prior), Error> {
        let parts = Parts::new(self.layout, x)?;
        let prior = parts.prior(x, self.sparse)?.with_symbolic(self.symbolic)?;
        Ok((parts, prior))
    }
}
