use csc::{Ordering, SymmetricMatrix, Triplet};
use faer::{Mat, MatRef};
use sparse_chol::Symbolic;

use crate::Error;
use crate::error::{require_finite, require_non_negative, require_positive, require_size};
use crate::low_rank::squared_norms;

/// A site's precision is kept above this share of its prior precision, so that √τ can divide.
const LEAST_PRECISION: f64 = 1e-20;

/// A Gaussian prior over the latent values, with covariance K = sparse + FᵀF.
#[derive(Debug, Clone)]
pub struct Prior {
    /// Stores its whole diagonal.
    pub(crate) sparse: SymmetricMatrix,
    pub(crate) features: Mat<f64>,
    pub(crate) mean: Vec<f64>,
    /// The diagonal of K.
    pub(crate) variances: Vec<f64>,
    symbolic: Option<Symbolic>,
}

impl Prior {
    /// A zero-mean prior with a sparse covariance, which must be positive semi-definite. Zeros are
    /// stored for any diagonal entries that it lacks.
    ///
    /// # Errors
    /// If an entry is not finite or a variance is negative.
    pub fn sparse(mut covariance: SymmetricMatrix) -> Result<Self, Error> {
        covariance.lower().check_finite()?;
        let (n, variances) = (covariance.dimension(), covariance.diagonal());
        require_non_negative("prior variance", &variances)?;
        if (0..n).any(|i| covariance.pattern().rows(i).first() != Some(&(i as u32))) {
            let zeros = (0..n).map(|i| Triplet::new(i, i, 0.0));
            covariance =
                SymmetricMatrix::from_triplets(n, covariance.lower().triplets().chain(zeros))?;
        }
        Ok(Self {
            sparse: covariance,
            features: Mat::zeros(0, n),
            mean: vec![0.0; n],
            variances,
            symbolic: None,
        })
    }

    /// A zero-mean prior with a dense covariance. A round of EP then takes n³ operations.
    ///
    /// # Errors
    /// If the matrix is not square, symmetric and finite, or a variance is negative.
    pub fn dense(covariance: MatRef<'_, f64>) -> Result<Self, Error> {
        Self::sparse(SymmetricMatrix::from_dense(covariance)?)
    }

    /// Sets the low-rank part FᵀF of the covariance. F has m rows, and a column for each site. It
    /// adds 2nm² operations and m sparse solves to a round of EP.
    ///
    /// # Errors
    /// If F has the wrong number of columns or is not finite, or an m × m matrix cannot be
    /// allocated.
    pub fn with_low_rank(mut self, features: Mat<f64>) -> Result<Self, Error> {
        require_size(
            "columns of the low-rank features",
            self.site_count(),
            features.ncols(),
        )?;
        let square = features.nrows().saturating_mul(features.nrows());
        if Vec::<f64>::new().try_reserve_exact(square).is_err() {
            let bytes = square.saturating_mul(size_of::<f64>());
            return Err(sparse_chol::Error::OutOfMemory { bytes }.into());
        }
        let norms = squared_norms(features.as_ref());
        require_finite("low-rank variance", &norms)?;
        self.variances = self
            .sparse
            .diagonal()
            .iter()
            .zip(norms)
            .map(|(a, b)| a + b)
            .collect();
        self.features = features;
        Ok(self)
    }

    /// Sets the mean of each latent value.
    ///
    /// # Errors
    /// If the length is wrong or a value is not finite.
    pub fn with_mean(mut self, mean: Vec<f64>) -> Result<Self, Error> {
        require_size("length of the prior mean", self.site_count(), mean.len())?;
        require_finite("prior mean", &mean)?;
        self.mean = mean;
        Ok(self)
    }

    /// Uses an analysis of the sparse part made earlier, to choose the ordering, to see the size of
    /// the factor beforehand, or to share it among priors of one pattern.
    ///
    /// # Errors
    /// If it is not the analysis of [`sparse_part`](Self::sparse_part)'s pattern, which holds the
    /// whole diagonal.
    pub fn with_symbolic(mut self, symbolic: Symbolic) -> Result<Self, Error> {
        if symbolic.pattern() != self.sparse.pattern() {
            return Err(sparse_chol::Error::PatternChanged.into());
        }
        self.symbolic = Some(symbolic);
        Ok(self)
    }

    /// Number of latent values.
    pub fn site_count(&self) -> usize {
        self.sparse.dimension()
    }

    /// The sparse part of the covariance.
    pub fn sparse_part(&self) -> &SymmetricMatrix {
        &self.sparse
    }

    /// F, which has no rows if there is no low-rank part.
    pub fn low_rank_part(&self) -> MatRef<'_, f64> {
        self.features.as_ref()
    }

    pub(crate) fn analysis(&self) -> Result<Symbolic, Error> {
        require_positive("prior variance", &self.variances)?;
        match &self.symbolic {
            Some(symbolic) => Ok(symbolic.clone()),
            None => Ok(Symbolic::analyze(&self.sparse, &Ordering::Automatic)?),
        }
    }

    #[inline]
    pub(crate) fn least_precision(&self, site: usize) -> f64 {
        (LEAST_PRECISION / self.variances[site]).max(f64::MIN_POSITIVE)
    }
}
