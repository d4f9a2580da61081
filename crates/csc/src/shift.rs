//! Adding to the diagonal, to make a singular matrix definite.

use crate::{CscMatrix, Error, SymmetricMatrix, Triplet};

/// What to add to each diagonal entry.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Shift {
    /// This amount: A + β I.
    Absolute(f64),
    /// This share of the entry: A + β diag(A). It suits rows in different units.
    Relative(f64),
}

impl SymmetricMatrix {
    /// A copy with its diagonal shifted. It stores the whole diagonal, and shares this matrix's
    /// pattern if that does too.
    ///
    /// # Errors
    /// If an entry of the result is not finite.
    pub fn shifted(&self, shift: Shift) -> Result<Self, Error> {
        let (n, pattern) = (self.dimension(), self.pattern());
        if (0..n).any(|j| pattern.rows(j).first() != Some(&(j as u32))) {
            let zeros = (0..n).map(|j| Triplet::new(j, j, 0.0));
            return Self::from_triplets(n, self.lower().triplets().chain(zeros))?.shifted(shift);
        }
        let mut values = self.values().to_vec();
        for &entry in &pattern.column_starts()[..n] {
            values[entry] += match shift {
                Shift::Absolute(amount) => amount,
                Shift::Relative(share) => share * values[entry],
            };
        }
        Self::from_lower(CscMatrix::new(pattern.clone(), values)?)
    }
}
