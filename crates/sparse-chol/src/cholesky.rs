use csc::{CscMatrix, Ordering, Pattern, Permutation, SymmetricMatrix, Triplet, require_size};
use dense_tiles::BadPivot;
use faer::MatRef;

use crate::fronts::Fronts;
use crate::rounding::Uncertainty;
use crate::{Error, Supernode, Symbolic, numeric};

/// The factorisation P A Pᵀ = L Lᵀ of a sparse positive definite matrix.
#[derive(Debug, Clone)]
pub struct Cholesky {
    symbolic: Symbolic,
    values: Vec<f64>,
    /// Room for the fronts of the [probe](crate::rounding).
    probe: Vec<f64>,
    is_valid: bool,
}

impl Cholesky {
    /// Orders, analyses and factorises a matrix.
    ///
    /// # Errors
    /// As [`Symbolic::analyze`] and [`with_symbolic`](Self::with_symbolic).
    pub fn new(matrix: &SymmetricMatrix) -> Result<Self, Error> {
        Self::with_symbolic(Symbolic::analyze(matrix, &Ordering::Automatic)?, matrix)
    }

    /// Factorises a matrix whose pattern has been analysed.
    ///
    /// # Errors
    /// As [`refactor`](Self::refactor), or if the factor cannot be allocated.
    pub fn with_symbolic(symbolic: Symbolic, matrix: &SymmetricMatrix) -> Result<Self, Error> {
        let mut factor = Self::zeroed(symbolic)?;
        factor.refactor(matrix)?;
        Ok(factor)
    }

    /// Adopts a factor computed elsewhere: `lower` is L in P A Pᵀ = L Lᵀ. The result may keep the
    /// columns in another order, with the same fill. Its analysed pattern is that of L, in the
    /// caller's numbering.
    ///
    /// # Errors
    /// If `lower` is not a finite lower triangle of the permutation's size with a positive diagonal.
    pub fn from_factor(permutation: Permutation, lower: &CscMatrix) -> Result<Self, Error> {
        require_size("rows of the factor", permutation.len(), lower.nrows())?;
        let lower = SymmetricMatrix::from_lower(lower.clone())?;
        let original = |k: usize| permutation.order()[k] as usize;
        if let Some(k) = lower.diagonal().iter().position(|&pivot| pivot <= 0.0) {
            return Err(Error::NotPositiveDefinite {
                column: original(k),
            });
        }
        let entries = lower.lower().triplets().map(|t| {
            let (i, j) = (original(t.row), original(t.column));
            Triplet::new(i.max(j), i.min(j), t.value)
        });
        let entries = SymmetricMatrix::from_triplets(permutation.len(), entries)?;
        let mut factor = Self::zeroed(Symbolic::analyze(&entries, &Ordering::Given(permutation))?)?;
        for (&index, &value) in factor.symbolic.value_indices().iter().zip(entries.values()) {
            factor.values[index] = value;
        }
        factor.is_valid = true;
        Ok(factor)
    }

    fn zeroed(symbolic: Symbolic) -> Result<Self, Error> {
        let zeros = |len: usize| {
            let bytes = len.saturating_mul(size_of::<f64>());
            dense_tiles::try_zeros(len).ok_or(Error::OutOfMemory { bytes })
        };
        Ok(Self {
            values: zeros(symbolic.stored_values())?,
            probe: zeros(Fronts::len_for(&symbolic.0.structure))?,
            symbolic,
            is_valid: false,
        })
    }

    /// Factorises new values on the same pattern, in [`Symbolic::flops`] operations. It allocates
    /// nothing, beyond a fixed workspace that each thread keeps from its first use.
    ///
    /// # Errors
    /// A different pattern or a value that is not finite leaves the factor as it was. A matrix that
    /// is indefinite, or [singular to working precision](crate#singular-matrices), overwrites it:
    /// every use is then [`Error::NoFactor`] until a refactorisation succeeds.
    pub fn refactor(&mut self, matrix: &SymmetricMatrix) -> Result<(), Error> {
        if matrix.pattern() != self.symbolic.pattern() {
            return Err(Error::PatternChanged);
        }
        matrix.lower().check_finite()?;
        let (analysis, entries) = (&*self.symbolic.0, matrix.values());
        let mut room = std::mem::take(&mut self.probe);
        let mut probe = Fronts::new(&analysis.structure, &mut room);
        let outcome = numeric::factorize(analysis, entries, &mut self.values, &mut probe)
            .and_then(|()| Uncertainty { analysis, entries }.check(self, &mut probe));
        self.probe = room;
        self.is_valid = outcome.is_ok();
        outcome.map_err(|BadPivot(k)| Error::NotPositiveDefinite {
            column: self.symbolic.permutation().order()[k] as usize,
        })
    }

    /// The analysis, which other factors can share.
    pub fn symbolic(&self) -> &Symbolic {
        &self.symbolic
    }

    /// Number of rows, and of columns.
    pub fn dimension(&self) -> usize {
        self.symbolic.dimension()
    }

    /// log det A, in O(n).
    ///
    /// # Errors
    /// If the last refactorisation failed.
    pub fn log_det(&self) -> Result<f64, Error> {
        let values = self.values()?;
        let pivots = self.symbolic.supernodes().iter().flat_map(|supernode| {
            values[supernode.values()]
                .iter()
                .step_by(supernode.height() + 1)
        });
        Ok(2.0 * pivots.map(|pivot| pivot.ln()).sum::<f64>())
    }

    /// The panels of L, end to end: see [`Supernode`].
    ///
    /// # Errors
    /// If the last refactorisation failed.
    #[doc(hidden)]
    pub fn values(&self) -> Result<&[f64], Error> {
        if self.is_valid {
            Ok(&self.values)
        } else {
            Err(Error::NoFactor)
        }
    }

    /// A copy of L, numbered like P A Pᵀ: what [`from_factor`](Self::from_factor) takes. It may
    /// store some zeros beyond the fill.
    ///
    /// # Errors
    /// If the last refactorisation failed, or the copy cannot be allocated.
    pub fn to_lower(&self) -> Result<CscMatrix, Error> {
        let (stored, n) = (self.values()?, self.dimension());
        let (mut starts, mut rows, mut values) = (vec![0], Vec::new(), Vec::new());
        let reserved = rows
            .try_reserve_exact(stored.len())
            .and(values.try_reserve_exact(stored.len()));
        reserved.map_err(|_| Error::OutOfMemory {
            bytes: stored
                .len()
                .saturating_mul(size_of::<u32>() + size_of::<f64>()),
        })?;
        for (s, supernode) in self.symbolic.supernodes().iter().enumerate() {
            let panel = stored[supernode.values()].chunks_exact(supernode.height());
            for (lane, column) in panel.enumerate() {
                rows.extend(supernode.columns().skip(lane).map(|row| row as u32));
                rows.extend(self.symbolic.rows_below(s));
                values.extend(&column[lane..]);
                starts.push(rows.len());
            }
        }
        Ok(CscMatrix::new(Pattern::new(n, n, starts, rows)?, values)?)
    }

    /// The nonzero entries of L in Q A Qᵀ = L Lᵀ, for exactly the order Q that was asked for: the
    /// identity under [`Ordering::Natural`], or the one in [`Ordering::Given`].
    ///
    /// # Errors
    /// As [`to_lower`](Self::to_lower), or if the order has the wrong length or gives another factor.
    pub fn to_lower_in(&self, order: &Permutation) -> Result<CscMatrix, Error> {
        require_size("length of the permutation", self.dimension(), order.len())?;
        let (lower, own) = (self.to_lower()?, self.symbolic.permutation());
        let places = own.apply(order.position())?;
        let place = |k: usize| places[k] as usize;
        let nonzeros = || lower.triplets().filter(|t| t.value != 0.0);
        // The Cholesky factor is unique, so a renumbering that stays triangular is that factor.
        if let Some(t) = nonzeros().find(|t| place(t.row) < place(t.column)) {
            let [row, column] = [t.row, t.column].map(|k| own.order()[k] as usize);
            return Err(Error::OtherOrder { row, column });
        }
        let entries = nonzeros().map(|t| Triplet::new(place(t.row), place(t.column), t.value));
        Ok(CscMatrix::from_triplets(order.len(), order.len(), entries)?)
    }

    #[inline]
    pub(crate) fn panel_of(&self, supernode: &Supernode) -> MatRef<'_, f64> {
        let values = &self.values[supernode.values()];
        MatRef::from_column_major_slice(values, supernode.height(), supernode.width())
    }
}
