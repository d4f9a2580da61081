//! A kernel as sparse plus low rank, which is the form that EP takes.
//!
//! | Terms of the kernel | Inducing inputs | Sparse part | Low-rank part |
//! |---|---|---|---|
//! | compact and constant | none | compact terms | constants, exactly, in rank one |
//! | some global | none | all, stored dense | none |
//! | some global | given | compact terms | the others, by FIC |
//! | none global | given | none | all, by FIC |
//!
//! FIC's diagonal correction is added to the sparse part.

use ep_core::{Fit, NewPoints, Prior, SymmetricMatrix};
use faer::{Mat, MatRef};
use kernels::csc::{CscMatrix, Pattern};
use kernels::{Fic, Kernel, Term};

use crate::Error;

#[derive(Debug, Clone)]
pub(crate) struct Covariance {
    pub kernel: Kernel,
    pub inducing: Option<Mat<f64>>,
}

/// How the sparse part is stored, which decides how to make it smaller.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum SparsePart {
    Compact,
    Dense,
}

/// The gradient of the log evidence.
pub(crate) struct Gradient {
    /// By the kernel's log parameters.
    pub parameters: Vec<f64>,
    /// By the coordinates of the inducing inputs.
    pub inducing: Mat<f64>,
}

pub(crate) fn is_global(term: &Term) -> bool {
    !term.is_compact() && !term.factors().is_empty()
}

pub(crate) fn parameter_count(term: &Term) -> usize {
    1 + term
        .factors()
        .iter()
        .map(|factor| factor.length_scales().len())
        .sum::<usize>()
}

impl Covariance {
    pub fn is_low_rank(&self, term: &Term) -> bool {
        match (self.kernel.terms().iter().any(is_global), &self.inducing) {
            (true, None) => false,
            (false, Some(_)) => true,
            _ => !term.is_compact(),
        }
    }

    fn sum_of(&self, keep: impl Fn(&Term) -> bool) -> Option<Kernel> {
        let terms = self.kernel.terms().iter().filter(|term| keep(term));
        terms.cloned().map(Kernel::from).reduce(Kernel::plus)
    }

    pub fn sparse_kernel(&self) -> Option<Kernel> {
        self.sum_of(|term| !self.is_low_rank(term))
    }

    pub fn sparse_part(&self) -> SparsePart {
        match self.sparse_kernel() {
            Some(kernel) if !kernel.is_compact() => SparsePart::Dense,
            _ => SparsePart::Compact,
        }
    }

    pub fn rank(&self) -> usize {
        let has_low_rank = self
            .kernel
            .terms()
            .iter()
            .any(|term| self.is_low_rank(term));
        self.inducing
            .as_ref()
            .map_or(usize::from(has_low_rank), Mat::nrows)
    }

    /// Entries in the lower triangle of the sparse part, counted without storing them.
    pub fn count_entries(&self, x: MatRef<'_, f64>) -> Result<usize, Error> {
        Ok(self
            .sparse_kernel()
            .map_or(Ok(x.nrows()), |kernel| kernel.count_entries(x))?)
    }

    /// [`count_entries`](Self::count_entries), from a few hundred of the points.
    pub fn estimate_entries(&self, x: MatRef<'_, f64>) -> Result<usize, Error> {
        let neighbours = self
            .sparse_kernel()
            .map_or(Ok(1.0), |kernel| kernel.mean_neighbours(x))?;
        Ok((0.5 * (neighbours + 1.0) * x.nrows() as f64) as usize)
    }

    /// The sparse part, before FIC's correction.
    pub fn sparse_matrix(&self, x: MatRef<'_, f64>) -> Result<SymmetricMatrix, Error> {
        match self.sparse_kernel() {
            Some(kernel) => Ok(kernel.covariance(x)?),
            None => Ok(SymmetricMatrix::from_diagonal(&vec![0.0; x.nrows()])
                .map_err(kernels::Error::from)?),
        }
    }

    pub fn parts(&self, x: MatRef<'_, f64>) -> Result<Parts, Error> {
        self.parts_with(x, Fic::new)
    }

    /// [`parts`](Self::parts), with the low-rank terms approximated by `approximate`.
    pub fn parts_with(
        &self,
        x: MatRef<'_, f64>,
        approximate: impl FnOnce(Kernel, Mat<f64>) -> Result<Fic, kernels::Error>,
    ) -> Result<Parts, Error> {
        let inducing = || {
            self.inducing
                .clone()
                .unwrap_or_else(|| x.subrows(0, 1).to_owned())
        };
        let fic = self
            .sum_of(|term| self.is_low_rank(term))
            .map(|kernel| approximate(kernel, inducing()));
        Ok(Parts {
            covariance: self.clone(),
            sparse: self.sparse_kernel(),
            fic: fic.transpose()?,
        })
    }
}

/// A [`Covariance`] ready to be evaluated.
#[derive(Debug, Clone)]
pub(crate) struct Parts {
    pub covariance: Covariance,
    sparse: Option<Kernel>,
    fic: Option<Fic>,
}

/// FIC's features at some points, and the variance that they leave unexplained.
struct Projection {
    features: Mat<f64>,
    corrections: Vec<f64>,
}

impl Parts {
    /// What FIC added to the covariance of the inducing inputs.
    pub fn jitter(&self) -> f64 {
        self.fic.as_ref().map_or(0.0, Fic::jitter)
    }

    fn project(&self, x: MatRef<'_, f64>) -> Result<Projection, Error> {
        let Some(fic) = &self.fic else {
            return Ok(Projection {
                features: Mat::zeros(0, x.nrows()),
                corrections: vec![0.0; x.nrows()],
            });
        };
        let features = fic.features(x)?;
        Ok(Projection {
            corrections: fic.corrections(features.as_ref())?,
            features,
        })
    }

    /// The mean of FIC's diagonal correction.
    pub fn unexplained_variance(&self, x: MatRef<'_, f64>) -> Result<f64, Error> {
        Ok(self.project(x)?.corrections.iter().sum::<f64>() / x.nrows() as f64)
    }

    /// `sparse` is [`Covariance::sparse_matrix`] of the same points.
    pub fn prior(&self, x: MatRef<'_, f64>, mut sparse: SymmetricMatrix) -> Result<Prior, Error> {
        let Projection {
            features,
            corrections,
        } = self.project(x)?;
        sparse.update_columns(|j, values| values[0] += corrections[j]);
        Ok(Prior::sparse(sparse)?.with_low_rank(features)?)
    }

    pub fn new_points(&self, x: MatRef<'_, f64>, new: MatRef<'_, f64>) -> Result<NewPoints, Error> {
        let cross = match &self.sparse {
            Some(kernel) => kernel.cross_covariance(x, new)?,
            None => Pattern::new(x.nrows(), new.nrows(), vec![0; new.nrows() + 1], Vec::new())
                .and_then(|empty| CscMatrix::new(empty, Vec::new()))
                .map_err(kernels::Error::from)?,
        };
        let Projection {
            features,
            corrections,
        } = self.project(new)?;
        let variance = self.sparse.as_ref().map_or(0.0, Kernel::variance);
        let variances = corrections
            .iter()
            .map(|correction| variance + correction)
            .collect();
        Ok(NewPoints::new(cross, variances).with_low_rank(features))
    }

    pub fn gradient(&self, x: MatRef<'_, f64>, fit: &Fit) -> Result<Gradient, Error> {
        let by_prior = fit.gradient()?;
        let by_sparse = self
            .sparse
            .as_ref()
            .map(|kernel| kernel.gradient(x, &by_prior.sparse));
        let mut by_sparse = by_sparse.transpose()?.unwrap_or_default().into_iter();
        let (mut by_low_rank, mut inducing) = (Vec::new().into_iter(), Mat::new());
        if let Some(fic) = &self.fic {
            let features = fit.posterior().prior().low_rank_part();
            let gradient =
                fic.gradient(x, features, by_prior.low_rank, &by_prior.sparse.diagonal())?;
            (by_low_rank, inducing) = (gradient.parameters.into_iter(), gradient.inducing);
        }
        let mut parameters = Vec::new();
        for term in self.covariance.kernel.terms() {
            let source = if self.covariance.is_low_rank(term) {
                &mut by_low_rank
            } else {
                &mut by_sparse
            };
            parameters.extend(source.take(parameter_count(term)));
        }
        Ok(Gradient {
            parameters,
            inducing,
        })
    }
}
