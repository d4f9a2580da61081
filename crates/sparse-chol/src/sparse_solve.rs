//! Solves with a sparse right-hand side. L⁻¹ P b is zero outside the reach of b: the paths from its
//! entries to the roots.

use std::collections::{BTreeMap, BTreeSet};

use csc::{SparseVector, SparseVectorRef};
use dense_tiles::{add_product, add_transposed_product, backward_substitute, forward_substitute};

use crate::{Cholesky, Error};

/// The parts of a permuted vector that may be nonzero, by supernode.
type Segments = BTreeMap<usize, Vec<f64>>;

impl Cholesky {
    /// L⁻¹ P b, indexed like the columns of L; its squared norm is bᵀ A⁻¹ b. It reads only the
    /// panels in the reach of b.
    ///
    /// # Errors
    /// If `b` has an index out of range, the result overflows, or the last refactorisation failed.
    pub fn solve_lower_sparse(&self, b: SparseVectorRef<'_>) -> Result<SparseVector, Error> {
        self.collect(&self.forward_on_reach(b)?, |k| k)
    }

    /// A⁻¹ b. It reads only the panels of the connected components that b touches, on which the
    /// result is in general dense.
    ///
    /// # Errors
    /// As [`solve_lower_sparse`](Self::solve_lower_sparse).
    pub fn solve_sparse(&self, b: SparseVectorRef<'_>) -> Result<SparseVector, Error> {
        let structure = &self.symbolic().0.structure;
        let mut segments = self.forward_on_reach(b)?;
        let roots = segments
            .keys()
            .filter(|&&s| structure.supernodes[s].parent.is_none());
        let trees: Vec<_> = roots
            .map(|&s| structure.supernodes[s].first_descendant..=s)
            .collect();
        let mut known = Vec::new();
        for s in trees.into_iter().flat_map(Iterator::rev) {
            known.clear();
            for overlap in self.symbolic().overlaps(s) {
                let ancestor = &segments[&overlap.ancestor];
                known.extend(
                    overlap.panel_rows[..overlap.run.len()]
                        .iter()
                        .map(|&k| ancestor[k as usize]),
                );
            }
            let node = &structure.supernodes[s];
            let (diagonal, below) = self.panel_of(node).split_at_row(node.width());
            let own = segments.entry(s).or_insert_with(|| vec![0.0; node.width()]);
            add_transposed_product(own, -1.0, below, &known);
            backward_substitute(diagonal, own);
        }
        self.collect(&segments, |k| structure.permutation.order()[k] as usize)
    }

    fn forward_on_reach(&self, b: SparseVectorRef<'_>) -> Result<Segments, Error> {
        self.values()?;
        let structure = &self.symbolic().0.structure;
        let zeros = |s: usize| vec![0.0; structure.supernodes[s].width()];
        let mut segments = Segments::new();
        for (row, value) in b.iter() {
            let position = structure.permutation.position().get(row);
            let k = *position.ok_or(Error::IndexOutOfRange {
                index: row,
                dimension: self.dimension(),
            })? as usize;
            let s = structure.supernode_of[k] as usize;
            segments.entry(s).or_insert_with(|| zeros(s))
                [k - structure.supernodes[s].columns.start] = value;
        }
        let mut pending: BTreeSet<usize> = segments.keys().copied().collect();
        while let Some(s) = pending.pop_first() {
            let node = &structure.supernodes[s];
            let (diagonal, below) = self.panel_of(node).split_at_row(node.width());
            let own = segments.entry(s).or_insert_with(|| zeros(s));
            let mut update = vec![0.0; below.nrows()];
            forward_substitute(diagonal, own);
            add_product(&mut update, -1.0, below, own);
            for overlap in self.symbolic().overlaps(s) {
                let ancestor = segments
                    .entry(overlap.ancestor)
                    .or_insert_with(|| zeros(overlap.ancestor));
                for (&k, value) in overlap.panel_rows.iter().zip(&update[overlap.run]) {
                    ancestor[k as usize] += value;
                }
            }
            pending.extend(node.parent);
        }
        Ok(segments)
    }

    fn collect(
        &self,
        segments: &Segments,
        index: impl Fn(usize) -> usize,
    ) -> Result<SparseVector, Error> {
        let supernodes = self.symbolic().supernodes();
        let entries = segments
            .iter()
            .flat_map(|(&s, values)| supernodes[s].columns().zip(values));
        if let Some((k, _)) = entries.clone().find(|(_, value)| !value.is_finite()) {
            let row = self.symbolic().permutation().order()[k] as usize;
            return Err(Error::Overflow { row });
        }
        Ok(SparseVector::from_entries(
            entries.map(|(k, &value)| (index(k), value)),
        )?)
    }
}
