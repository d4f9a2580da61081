//! To and from the supernodal L Lᵀ factor, whose L is this one's L √D.

use csc::{CscMatrix, Ordering, Pattern, SymmetricMatrix};
use sparse_chol::{Cholesky, Symbolic};

use crate::factor::{Couplings, Factor, Layout, Source};
use crate::{Error, Ldl};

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
        // Each column from its diagonal down, and the rows below its diagonal block.
        let mut columns = Vec::with_capacity(cholesky.dimension());
        for (s, supernode) in symbolic.supernodes().iter().enumerate() {
            let panel = values[supernode.values()].chunks_exact(supernode.height());
            let rows = symbolic.rows_below(s);
            columns.extend(
                panel
                    .enumerate()
                    .map(|(lane, column)| (&column[lane..], rows)),
            );
        }
        let source = |j: usize| {
            let (column, rows) = columns[j];
            Source {
                end: j + column.len() - rows.len(),
                rows,
            }
        };
        let entry = |j: usize, offset: usize| columns[j].0[offset] / columns[j].0[0];
        let mut factor = Factor::pack(layout(symbolic, couplings), source, entry);

        let mut diagonal = vec![0.0; columns.len()];
        for (j, (column, rows)) in columns.iter().enumerate() {
            factor.pivots[j] = column[0] * column[0];
            let rows = (j..source(j).end).chain(rows.iter().map(|&row| row as usize));
            rows.zip(*column)
                .for_each(|(i, value)| diagonal[i] += value * value);
            let index = symbolic.permutation().order()[j] as usize;
            if factor.pivots[j] < f64::MIN_POSITIVE {
                return Err(Error::NotPositiveDefinite { column: index });
            }
            if !diagonal[j].is_finite() {
                return Err(Error::Overflow { row: index });
            }
        }
        let permutation = symbolic.permutation().clone();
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

/// The layout for the analysed pattern, in the order of the analysis.
fn layout(symbolic: &Symbolic, couplings: Couplings) -> Layout {
    let position = symbolic.permutation().position();
    let mut columns = vec![Vec::new(); position.len()];
    for (column, &j) in position.iter().enumerate() {
        for &row in symbolic.pattern().rows(column) {
            let i = position[row as usize];
            if i != j {
                columns[i.min(j) as usize].push(i.max(j));
            }
        }
    }
    Layout::new(columns.len(), couplings, |j| columns[j].iter().copied())
}
