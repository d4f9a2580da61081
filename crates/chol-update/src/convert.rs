//! To and from the supernodal L Lᵀ factor, whose L is this one's L √D.

use csc::{CscMatrix, Ordering, Pattern, Permutation, SymmetricMatrix};
use sparse_chol::{Cholesky, Symbolic};

use crate::factor::{Couplings, Factor, Layout, Source};
use crate::{Error, Ldl};

/// A column of a Cholesky factor, from its diagonal down.
#[derive(Clone, Copy)]
struct Column<'a> {
    values: &'a [f64],
    /// The rows of its last values. Those before are consecutive.
    rows: &'a [u32],
}

impl Ldl {
    /// Orders and factorises a matrix.
    ///
    /// # Errors
    /// If the matrix is not finite or not positive definite, or its factor does not fit in memory.
    pub fn new(matrix: &SymmetricMatrix) -> Result<Self, Error> {
        Self::with_ordering(matrix, &Ordering::default())
    }

    /// Factorises a matrix under a chosen ordering, refined as [`Symbolic::analyze`] does.
    ///
    /// # Errors
    /// As [`new`](Self::new), or if the ordering has the wrong length.
    pub fn with_ordering(matrix: &SymmetricMatrix, ordering: &Ordering) -> Result<Self, Error> {
        let cholesky = Cholesky::with_symbolic(Symbolic::analyze(matrix, ordering)?, matrix)?;
        Self::adopt(&cholesky, Couplings::Given)
    }

    /// Factorises a matrix in exactly this order, with no refinement. Edits are slower where the
    /// order keeps like columns apart.
    ///
    /// # Errors
    /// As [`with_ordering`](Self::with_ordering).
    pub fn with_permutation(
        matrix: &SymmetricMatrix,
        permutation: Permutation,
    ) -> Result<Self, Error> {
        let symbolic = Symbolic::analyze(matrix, &Ordering::Given(permutation.clone()))?;
        let lower = Cholesky::with_symbolic(symbolic, matrix)?.to_lower_in(&permutation)?;
        let column = |j: usize| Column {
            values: lower.column(j).values(),
            rows: &lower.column(j).indices()[1..],
        };
        let columns: Vec<_> = (0..lower.ncols()).map(column).collect();
        let layout = layout(matrix.pattern(), &permutation, Couplings::Given);
        Self::from_columns(permutation, layout, &columns)
    }

    /// Copies a factor, in time linear in its size. The pattern of A is taken to be that of
    /// L + Lᵀ, since the factor need not have come from a known matrix.
    ///
    /// # Errors
    /// If its last refactorisation failed, or the matrix it stands for is out of the range of `f64`.
    pub fn from_cholesky(cholesky: &Cholesky) -> Result<Self, Error> {
        Self::adopt(cholesky, Couplings::GivenAndFill)
    }

    fn adopt(cholesky: &Cholesky, couplings: Couplings) -> Result<Self, Error> {
        let (symbolic, values) = (cholesky.symbolic(), cholesky.values()?);
        let mut columns = Vec::with_capacity(cholesky.dimension());
        for (s, supernode) in symbolic.supernodes().iter().enumerate() {
            let panel = values[supernode.values()].chunks_exact(supernode.height());
            columns.extend(panel.enumerate().map(|(lane, column)| Column {
                values: &column[lane..],
                rows: symbolic.rows_below(s),
            }));
        }
        let permutation = symbolic.permutation().clone();
        let layout = layout(symbolic.pattern(), &permutation, couplings);
        Self::from_columns(permutation, layout, &columns)
    }

    fn from_columns(
        permutation: Permutation,
        layout: Layout,
        columns: &[Column<'_>],
    ) -> Result<Self, Error> {
        let source = |j: usize| {
            let Column { values, rows } = columns[j];
            Source {
                end: j + values.len() - rows.len(),
                rows,
            }
        };
        let entry = |j: usize, offset: usize| columns[j].values[offset] / columns[j].values[0];
        let mut factor = Factor::pack(layout, source, entry);

        let mut diagonal = vec![0.0; columns.len()];
        for (j, &Column { values, rows }) in columns.iter().enumerate() {
            factor.pivots[j] = values[0] * values[0];
            let rows = (j..source(j).end).chain(rows.iter().map(|&row| row as usize));
            rows.zip(values)
                .for_each(|(i, value)| diagonal[i] += value * value);
            let index = permutation.order()[j] as usize;
            if factor.pivots[j] < f64::MIN_POSITIVE {
                return Err(Error::NotPositiveDefinite { column: index });
            }
            if !diagonal[j].is_finite() {
                return Err(Error::Overflow { row: index });
            }
        }
        Ok(Self::from_parts(permutation, factor, diagonal))
    }

    /// The current factor as a supernodal L Lᵀ, without refactorising. This is the way to the
    /// selected inverse: the result's pattern holds every entry that A has.
    ///
    /// It sorts and analyses the pattern of L, and meanwhile holds about five copies of it. That
    /// pattern, not A's, is the one that the result's `refactor` expects.
    ///
    /// # Errors
    /// If L has too many entries to index, or the new panels cannot be allocated.
    pub fn to_cholesky(&self) -> Result<Cholesky, Error> {
        let (n, stored) = (self.dimension(), self.stored_values());
        let (mut rows, mut values) = (Vec::with_capacity(stored), Vec::with_capacity(stored));
        let (mut starts, mut column) = (vec![0], Vec::new());
        let factor = self.factor.settled();
        for (j, pivot) in factor.pivots.iter().enumerate() {
            column.push((j, 1.0));
            column.extend(factor.column(j));
            column.sort_by_key(|&(row, _)| row);
            let root = pivot.sqrt();
            rows.extend(column.iter().map(|&(row, _)| row as u32));
            values.extend(column.drain(..).map(|(_, value)| value * root));
            starts.push(rows.len());
        }
        let lower = CscMatrix::new(Pattern::new(n, n, starts, rows)?, values)?;
        Ok(Cholesky::from_factor(self.permutation.clone(), &lower)?)
    }
}

/// The layout for a lower triangle of A under an ordering.
fn layout(pattern: &Pattern, permutation: &Permutation, couplings: Couplings) -> Layout {
    let position = permutation.position();
    let mut columns = vec![Vec::new(); position.len()];
    for (column, &j) in position.iter().enumerate() {
        for &row in pattern.rows(column) {
            let i = position[row as usize];
            if i != j {
                columns[i.min(j) as usize].push(i.max(j));
            }
        }
    }
    Layout::new(columns.len(), couplings, |j| columns[j].iter().copied())
}
