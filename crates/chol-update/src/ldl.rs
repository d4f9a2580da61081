//! The editable factor, and what its edits share.

use std::fmt;

use csc::{Permutation, SparseVectorRef};

use crate::Error;
use crate::error::require_finite;
use crate::factor::{Backup, Factor, Layout};
use crate::kernel::{BadPivot, LANES};
use crate::rounding::Wear;
use crate::workspace::Workspace;

/// The largest diagonal entry that an edit may give A. No number in an update outgrows the diagonal.
pub(crate) const MAX_DIAGONAL: f64 = f64::MAX / 16.0;

/// How many times its usual size the limit on the pattern may become, for fill that comes and goes.
const MOST_SLACK: usize = 3;

/// P A Pᵀ = L D Lᵀ for a sparse symmetric positive definite A, kept current as A is edited.
///
/// L is unit lower triangular, D is diagonal and no edit moves a row in the ordering P. Every index
/// that goes in or comes out is the caller's. The [crate documentation](crate) lists the costs.
#[derive(Clone)]
pub struct Ldl {
    pub(crate) permutation: Permutation,
    pub(crate) factor: Factor,
    /// The diagonal of P A Pᵀ, which tells in advance whether an update would overflow.
    pub(crate) diagonal: Vec<f64>,
    pub(crate) wear: Vec<Wear>,
    /// P b.
    pub(crate) tracked: Vec<f64>,
    /// A fresh layout is considered when the panels have more rows than this.
    place_limit: usize,
    pub(crate) workspace: Workspace,
}

impl Ldl {
    pub(crate) fn from_parts(permutation: Permutation, factor: Factor, diagonal: Vec<f64>) -> Self {
        let n = permutation.len();
        Self {
            permutation,
            place_limit: place_limit(&factor),
            factor,
            wear: diagonal.iter().copied().map(Wear::new).collect(),
            diagonal,
            tracked: vec![0.0; n],
            workspace: Workspace::new(n),
        }
    }

    /// The factor of the identity, to be built up by [`add_row`](Self::add_row) or
    /// [`update`](Self::update).
    ///
    /// The ordering should suit the matrix to come. The best is the one that
    /// [`Symbolic::analyze`](sparse_chol::Symbolic::analyze) finds for its pattern, since it also
    /// puts like columns side by side.
    pub fn identity(permutation: Permutation) -> Self {
        let n = permutation.len();
        Self::from_parts(permutation, Factor::identity(n), vec![1.0; n])
    }

    /// Number of rows, and of columns.
    pub fn dimension(&self) -> usize {
        self.permutation.len()
    }

    /// The ordering P.
    pub fn permutation(&self) -> &Permutation {
        &self.permutation
    }

    /// The entry of D for each of the caller's indices.
    pub fn pivots(&self) -> impl ExactSizeIterator<Item = f64> {
        self.unpermuted(&self.factor.pivots)
    }

    /// log det A, in O(n).
    pub fn log_det(&self) -> f64 {
        self.factor.pivots.iter().map(|pivot| pivot.ln()).sum()
    }

    /// The entries in the pattern of L, with its diagonal and the zeros that pad it; in O(n).
    pub fn stored_values(&self) -> usize {
        self.factor.stored_values()
    }

    /// Lays the factor out afresh for the pattern that A has now, in time linear in its size. This
    /// releases the fill of deleted rows and joins like columns into dense panels.
    ///
    /// It is never required: an edit does it once the pattern has grown by half or more.
    pub fn compact(&mut self) {
        self.repack(self.factor.fresh_layout());
        self.place_limit = place_limit(&self.factor);
        self.workspace.backup = Backup::new(self.factor.capacity());
    }

    fn repack(&mut self, layout: Layout) {
        self.factor = self.factor.repacked(layout);
        let mut y = self.tracked.clone();
        self.forward_dense(&mut y);
        self.factor.y = y;
    }

    /// Ends an edit that succeeded.
    pub(crate) fn commit(&mut self) {
        self.workspace.growth.commit();
        if self.factor.place_count() <= self.place_limit {
            return;
        }
        let layout = self.factor.fresh_layout();
        let saves_an_eighth = |new: usize, old: usize| new < old - old / 8;
        let drops_fill = saves_an_eighth(layout.stored_values(), self.stored_values());
        if drops_fill || saves_an_eighth(layout.place_count(), self.factor.place_count()) {
            self.repack(layout);
        }
        let (old, mut new) = (self.place_limit, place_limit(&self.factor));
        if drops_fill {
            // That fill may well come back. More slack lets such a pattern settle.
            new = (old + old / 2).clamp(new, MOST_SLACK * new);
        }
        self.place_limit = old.max(new);
    }

    /// Ends an edit that failed and whose values are restored. The reach must cover what it worked on.
    pub(crate) fn abandon(&mut self, BadPivot(column): BadPivot) -> Error {
        let Workspace {
            vectors,
            reach,
            growth,
            ..
        } = &mut self.workspace;
        for vector in vectors.chunks_exact_mut(self.factor.work_len()) {
            reach.clean(&self.factor, vector);
        }
        growth.roll_back(&mut self.factor);
        Error::NotPositiveDefinite {
            column: self.index_at(column),
        }
    }

    /// The column of L for one of the caller's indices.
    pub(crate) fn position(&self, index: usize) -> Result<usize, Error> {
        let dimension = self.dimension();
        let position = self.permutation.position().get(index);
        position
            .map(|&position| position as usize)
            .ok_or(Error::IndexOutOfRange { index, dimension })
    }

    /// The caller's index for a column of L.
    pub(crate) fn index_at(&self, position: usize) -> usize {
        self.permutation.order()[position] as usize
    }

    pub(crate) fn unpermuted(&self, values: &[f64]) -> impl ExactSizeIterator<Item = f64> {
        let positions = self.permutation.position().iter();
        positions.map(move |&position| values[position as usize])
    }

    /// A column of a matrix whose values were overwritten need not be finite, so both are checked.
    pub(crate) fn check_vector(&self, vector: SparseVectorRef<'_>) -> Result<(), Error> {
        if let Some(&last) = vector.indices().last() {
            self.position(last as usize)?;
        }
        vector
            .iter()
            .try_for_each(|(row, value)| require_finite(row, value))
    }
}

/// Growth to this size pays for the packing that follows it. Wide panels wait longer: they cost more
/// to pack, and gain less.
fn place_limit(factor: &Factor) -> usize {
    let places = factor.place_count();
    places + (places + factor.dimension()) / 2 + factor.stored_values() / LANES
}

/// The columns of L at which a checked vector has entries.
pub(crate) fn support(
    permutation: &Permutation,
    vector: SparseVectorRef<'_>,
) -> impl Iterator<Item = u32> {
    let (indices, position) = (vector.indices().iter(), permutation.position());
    indices.map(move |&index| position[index as usize])
}

/// Writes the entries of P times a checked vector.
pub(crate) fn scatter(permutation: &Permutation, vector: SparseVectorRef<'_>, dense: &mut [f64]) {
    for (position, &value) in support(permutation, vector).zip(vector.values()) {
        dense[position as usize] = value;
    }
}

impl fmt::Debug for Ldl {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Ldl")
            .field("dimension", &self.dimension())
            .field("panels", &self.factor.panels.len())
            .field("stored_values", &self.stored_values())
            .finish_non_exhaustive()
    }
}
