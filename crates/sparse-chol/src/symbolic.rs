//! The analysis that all matrices of one pattern share.

use std::sync::Arc;

use csc::{EliminationTree, Graph, Ordering, Pattern, Permutation, SymmetricMatrix};

use crate::entry_map::EntryMap;
use crate::schedule::{self, Task};
use crate::structure::Structure;
use crate::{Error, Overlap, Supernode, amalgamate, rounding};

/// The ordering and supernodal structure of the Cholesky factor of a pattern.
///
/// It holds no factor values, so [`stored_values`](Self::stored_values) can be checked before they
/// are allocated. Clones share storage.
#[derive(Debug, Clone)]
pub struct Symbolic(pub(crate) Arc<Analysis>);

#[derive(Debug)]
pub(crate) struct Analysis {
    pub pattern: Pattern,
    pub structure: Structure,
    pub entry_map: EntryMap,
    pub plan: Task,
    pub row_lengths: Vec<u32>,
    factor_nnz: usize,
    flops: f64,
}

impl Symbolic {
    /// Orders and analyses the pattern of a matrix. Beyond the ordering, the time is almost linear
    /// in its entries.
    ///
    /// The ordering is refined in ways that add no fill: see [`permutation`](Self::permutation).
    ///
    /// # Errors
    /// If the ordering fails, or the matrix stores 2³² entries or more.
    pub fn analyze(matrix: &SymmetricMatrix, ordering: &Ordering) -> Result<Self, Error> {
        let pattern = matrix.pattern().clone();
        if u32::try_from(pattern.nnz()).is_err() {
            return Err(csc::Error::TooLarge {
                what: "an entry count",
                size: pattern.nnz(),
            }
            .into());
        }
        let graph = Graph::new(matrix);
        let initial = ordering.permutation(&graph)?;
        let tree = EliminationTree::new(&graph, &initial)?;
        let partition = amalgamate::partition(&tree);
        let order = partition
            .nodes
            .iter()
            .map(|&node| initial.order()[node as usize])
            .collect();
        let structure = Structure::new(&graph, Permutation::new(order)?, &partition.widths);
        drop(graph);
        Ok(Self(Arc::new(Analysis {
            entry_map: EntryMap::new(&pattern, &structure),
            plan: schedule::plan(&structure.supernodes),
            row_lengths: rounding::row_lengths(&structure),
            pattern,
            structure,
            factor_nnz: tree.factor_nnz(),
            flops: tree.flops(),
        })))
    }

    /// Number of rows, and of columns.
    pub fn dimension(&self) -> usize {
        self.0.pattern.ncols()
    }

    /// The pattern of the lower triangle that was analysed.
    pub fn pattern(&self) -> &Pattern {
        &self.0.pattern
    }

    /// P in P A Pᵀ = L Lᵀ: the ordering asked for, rearranged so that subtrees and supernodes are
    /// contiguous. That only renumbers L: [`Cholesky::to_lower_in`](crate::Cholesky::to_lower_in)
    /// gives it in the order asked for.
    pub fn permutation(&self) -> &Permutation {
        &self.0.structure.permutation
    }

    /// Structural entries of L, without the zeros that pad its panels.
    pub fn factor_nnz(&self) -> usize {
        self.0.factor_nnz
    }

    /// Floating-point operations in a factorisation, without padding.
    pub fn flops(&self) -> f64 {
        self.0.flops
    }

    /// Number of `f64` values that a factor allocates.
    pub fn stored_values(&self) -> usize {
        self.supernodes().last().map_or(0, |last| last.values().end)
    }

    /// The supernodes, in postorder.
    #[doc(hidden)]
    #[inline]
    pub fn supernodes(&self) -> &[Supernode] {
        &self.0.structure.supernodes
    }

    /// The supernode that holds a column of L.
    #[doc(hidden)]
    #[inline]
    pub fn supernode_of(&self, column: usize) -> Option<usize> {
        self.0
            .structure
            .supernode_of
            .get(column)
            .map(|&s| s as usize)
    }

    /// The increasing rows of a supernode's panel below its diagonal block; empty if there is no
    /// such supernode.
    #[doc(hidden)]
    #[inline]
    pub fn rows_below(&self, supernode: usize) -> &[u32] {
        let below = self
            .supernodes()
            .get(supernode)
            .map_or(0..0, |s| s.below.clone());
        &self.0.structure.rows_below[below]
    }

    /// How a supernode's rows below lie in its ancestors, starting with its parent.
    #[doc(hidden)]
    pub fn overlaps(&self, supernode: usize) -> impl Iterator<Item = Overlap<'_>> {
        let structure = &self.0.structure;
        let links = self
            .supernodes()
            .get(supernode)
            .map_or(0..0, |s| s.links.clone());
        structure.links[links].iter().map(|link| Overlap {
            ancestor: link.ancestor,
            run: link.run.clone(),
            panel_rows: &structure.panel_rows[link.panel_rows.clone()],
        })
    }

    /// The index among the panel values of a position in either triangle, in the caller's
    /// numbering, if the panels hold it. A binary search.
    #[doc(hidden)]
    pub fn value_index(&self, row: usize, column: usize) -> Option<usize> {
        let position = self.permutation().position();
        self.0
            .structure
            .locate(*position.get(row)?, *position.get(column)?)
    }

    /// [`value_index`](Self::value_index) for every entry of the analysed pattern.
    #[doc(hidden)]
    pub fn value_indices(&self) -> &[usize] {
        &self.0.entry_map.positions
    }
}
