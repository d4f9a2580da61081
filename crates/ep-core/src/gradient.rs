//! The gradient of the log evidence at a fixed point: ∂/∂K = ½ (α αᵀ − S Z S).

use csc::SymmetricMatrix;
use faer::Mat;

use crate::error::{finite, require_finite};
use crate::low_rank::update_columns;
use crate::{Error, Fit};

/// The derivatives of the log evidence by each part of the [`Prior`](crate::Prior). The chain rule
/// gives the derivative by any hyperparameter from these, so their cost is paid once.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct PriorGradient {
    /// By each entry of the sparse part, on its pattern. An entry below the diagonal and its
    /// mirror image each contribute this much.
    pub sparse: SymmetricMatrix,
    /// By each entry of F.
    pub low_rank: Mat<f64>,
    /// By each entry of the mean.
    pub mean: Vec<f64>,
}

impl PriorGradient {
    /// The derivative by a hyperparameter θ of the sparse part, given that part's derivative by θ.
    /// It costs a binary search for each entry.
    ///
    /// # Errors
    /// If `derivative` has the wrong size, or an entry that is not finite or not in the prior's
    /// pattern, or the sum overflows.
    pub fn along(&self, derivative: &SymmetricMatrix) -> Result<f64, Error> {
        crate::error::require_size(
            "rows of the derivative",
            self.sparse.dimension(),
            derivative.dimension(),
        )?;
        derivative.lower().check_finite()?;
        let terms = derivative.lower().triplets().map(|t| {
            let weight = self
                .sparse
                .get(t.row, t.column)
                .ok_or(Error::OutsidePattern {
                    row: t.row,
                    column: t.column,
                })?;
            Ok(weight * t.value * if t.row == t.column { 1.0 } else { 2.0 })
        });
        finite(
            "derivative of the log evidence",
            terms.sum::<Result<f64, Error>>()?,
        )
    }
}

impl Fit {
    /// The gradient of the log evidence, exact at convergence. It costs one pass over the sparse
    /// part, and with a low-rank part nm² operations and 2m more for each sparse entry.
    ///
    /// # Errors
    /// If it overflows.
    pub fn gradient(&self) -> Result<PriorGradient, Error> {
        let posterior = self.posterior();
        let (alpha, roots) = (&posterior.means.alpha, &posterior.roots);
        let mut sparse = posterior.prior.sparse.clone();
        posterior.map_inverse(&mut sparse, |i, j, z| {
            0.5 * (alpha[i] * alpha[j] - roots[i] * z * roots[j])
        })?;
        require_finite("gradient", &sparse.diagonal())?;

        // 2 F ∂/∂K = (F α) αᵀ − R⁻ᵀ W S, in the rows of F.
        let mut low_rank = posterior.low_rank.w.clone();
        dense_tiles::solve_upper(posterior.low_rank.r.as_ref(), low_rank.as_mut());
        low_rank.truncate(posterior.low_rank.feature_count(), alpha.len());
        update_columns(low_rank.as_mut(), |i, column| {
            for (value, weight) in column.iter_mut().zip(&posterior.means.weights) {
                *value = weight * alpha[i] - *value * roots[i];
            }
        });
        if low_rank.nrows() > 0 {
            let check = |i| require_finite("gradient by a feature", low_rank.col_as_slice(i));
            (0..low_rank.ncols()).try_for_each(check)?;
        }
        Ok(PriorGradient {
            sparse,
            low_rank,
            mean: alpha.clone(),
        })
    }
}
