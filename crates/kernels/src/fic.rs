//! The fully independent conditional approximation: K ≈ FᵀF + diag(K − FᵀF), where F = L⁻¹ Kux.

use dense_tiles::{Accum, axpy, backward_substitute, column_mut, dot, forward_substitute};
use faer::{Mat, MatMut, MatRef};
use rayon::prelude::*;

use crate::Kernel;
use crate::block::Evaluator;
use crate::dense::{DenseCovariance, FicGradient};
use crate::error::{Error, require_finite_gradient, require_size};
use crate::points::Points;
use crate::simd::{NEGLIGIBLE, vectorised};
use crate::storage::zero_matrix;

/// The jitters tried in turn, relative to the kernel's variance.
const JITTERS: [f64; 7] = [0.0, 1e-9, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4];
/// Kuu is well conditioned if no eigenvalue is below this share of the variance.
const LEAST_EIGENVALUE: f64 = 1e-10;
/// Points whose covariances are formed and solved for together, while they are in cache.
const BLOCK_POINTS: usize = 384;

/// A kernel projected on m inducing points: the low-rank part of FIC.
#[derive(Debug, Clone)]
pub struct Fic {
    kernel: Kernel,
    inducing: Mat<f64>,
    /// L in the lower triangle, where L Lᵀ = Kuu + jitter · I.
    factor: Mat<f64>,
    jitter: f64,
}

impl Fic {
    /// Factors the covariance Kuu of the rows of `inducing`, in O(m³).
    ///
    /// If an eigenvalue of Kuu is below about 1e-10 of the variance, the least sufficient
    /// [`jitter`](Self::jitter) of 1e-9, 1e-8, … of the variance is added to its diagonal.
    ///
    /// # Errors
    /// If there are no inducing points, they are not finite or do not suit the kernel, or Kuu cannot
    /// be allocated or factored.
    pub fn new(kernel: Kernel, inducing: Mat<f64>) -> Result<Self, Error> {
        let variance = kernel.variance();
        let jitters = JITTERS.map(|relative| relative * variance);
        Self::factorize(kernel, inducing, &jitters, |factor| {
            least_eigenvalue(factor) >= LEAST_EIGENVALUE * variance
        })
    }

    /// As [`new`](Self::new), but adds exactly this to the diagonal of Kuu. Given an earlier
    /// [`jitter`](Self::jitter), it rebuilds the same approximation in any release.
    ///
    /// # Errors
    /// As [`new`](Self::new), or if the jitter is negative or not finite.
    pub fn with_jitter(kernel: Kernel, inducing: Mat<f64>, jitter: f64) -> Result<Self, Error> {
        if !(jitter >= 0.0 && jitter.is_finite()) {
            return Err(Error::BadJitter { jitter });
        }
        Self::factorize(kernel, inducing, &[jitter], |_| true)
    }

    /// Takes the first of the jitters that gives an acceptable factor.
    fn factorize(
        kernel: Kernel,
        inducing: Mat<f64>,
        jitters: &[f64],
        is_acceptable: impl Fn(MatRef<'_, f64>) -> bool,
    ) -> Result<Self, Error> {
        let points = Points::new("inducing point", inducing.as_ref())?;
        let evaluator = Evaluator::new(&kernel, points.dimension())?;
        if points.len() == 0 {
            return Err(Error::Empty {
                what: "inducing point",
            });
        }
        let covariance = DenseCovariance {
            evaluator: &evaluator,
            inducing: &points,
            points: &points,
        };
        let mut factor = zero_matrix(points.len(), points.len())?;
        for &jitter in jitters {
            blocks(factor.as_mut()).for_each(|(first, block)| covariance.fill(first, block));
            (0..points.len()).for_each(|i| factor[(i, i)] += jitter);
            if dense_tiles::cholesky(factor.as_mut()).is_ok() && is_acceptable(factor.as_ref()) {
                flush_negligible(factor.as_mut(), kernel.variance());
                return Ok(Self {
                    kernel,
                    inducing,
                    factor,
                    jitter,
                });
            }
        }
        let jitter = jitters.iter().copied().fold(0.0, f64::max);
        Err(Error::SingularInducing { jitter })
    }

    /// The kernel that is approximated.
    pub fn kernel(&self) -> &Kernel {
        &self.kernel
    }

    /// The inducing points, one to a row.
    pub fn inducing(&self) -> MatRef<'_, f64> {
        self.inducing.as_ref()
    }

    /// What was added to the diagonal of Kuu; zero if it is well conditioned.
    pub fn jitter(&self) -> f64 {
        self.jitter
    }

    /// F = L⁻¹ Kux, with a column for each row of `x`, in O(nm²).
    ///
    /// The FIC covariance is FᵀF plus the diagonal [`corrections`](Self::corrections).
    ///
    /// # Errors
    /// If the points are not finite or have the wrong dimension, or F cannot be allocated.
    pub fn features(&self, x: MatRef<'_, f64>) -> Result<Mat<f64>, Error> {
        let (evaluator, inducing, points) = self.prepare(x)?;
        let covariance = DenseCovariance {
            evaluator: &evaluator,
            inducing: &inducing,
            points: &points,
        };
        let mut features = zero_matrix(inducing.len(), points.len())?;
        blocks(features.as_mut()).for_each(|(first, mut block)| {
            covariance.fill(first, block.as_mut());
            dense_tiles::solve_lower(self.factor.as_ref(), block.as_mut());
            flush_negligible(block, self.kernel.variance());
        });
        Ok(features)
    }

    /// The variance that each column of [`features`](Self::features) leaves unexplained, in O(nm).
    /// It is variance − |column|², or zero where that rounds below zero, as at an inducing point.
    ///
    /// # Errors
    /// If `features` has the wrong number of rows or is not finite.
    pub fn corrections(&self, features: MatRef<'_, f64>) -> Result<Vec<f64>, Error> {
        require_size(
            "rows of the features",
            self.inducing.nrows(),
            features.nrows(),
        )?;
        let variance = self.kernel.variance();
        let correction = |(column, values): (usize, faer::ColRef<'_, f64>)| {
            let explained = match values.try_as_col_major() {
                Some(values) => dot(values.as_slice(), values.as_slice()),
                None => values.iter().map(|value| value * value).sum(),
            };
            if explained.is_finite() {
                return Ok((variance - explained).max(0.0));
            }
            let row = values.iter().position(|value| !(value * value).is_finite());
            Err(csc::Error::NotFinite {
                row: row.unwrap_or(0),
                column,
            }
            .into())
        };
        features.col_iter().enumerate().map(correction).collect()
    }

    /// The gradient of an objective that depends on FᵀF and the diagonal correction, in 2nm² + O(m³)
    /// operations.
    ///
    /// `features` is F for these points. `feature_weights`, whose storage is reused, is
    /// ∂objective/∂F with the correction held fixed; `diagonal_weights` is ∂objective/∂correction.
    /// The jitter is taken to keep its ratio to the kernel's variance.
    ///
    /// # Errors
    /// If a size is wrong, or a point or weight is not finite.
    pub fn gradient(
        &self,
        x: MatRef<'_, f64>,
        features: MatRef<'_, f64>,
        feature_weights: Mat<f64>,
        diagonal_weights: &[f64],
    ) -> Result<FicGradient, Error> {
        let (evaluator, inducing, points) = self.prepare(x)?;
        let (m, n, factor) = (inducing.len(), points.len(), self.factor.as_ref());
        require_size("rows of the features", m, features.nrows())?;
        require_size("columns of the features", n, features.ncols())?;
        require_size("rows of the feature weights", m, feature_weights.nrows())?;
        require_size("columns of the feature weights", n, feature_weights.ncols())?;
        require_size("number of diagonal weights", n, diagonal_weights.len())?;

        // G = feature weights − 2 F diag(diagonal weights) is the whole derivative by F.
        let mut total = feature_weights;
        blocks(total.as_mut()).for_each(|(first, block)| {
            for (j, column) in (first..).zip(block.col_iter_mut()) {
                let scale = 2.0 * diagonal_weights[j];
                faer::zip!(column, features.col(j)).for_each(|faer::unzip!(g, f)| *g -= scale * *f);
            }
        });
        let mut by_kuu = self.inducing_covariance_weights(total.as_ref(), features)?;

        // ∂objective/∂Kux = L⁻ᵀ G.
        let mut covariance = DenseCovariance {
            evaluator: &evaluator,
            inducing: &inducing,
            points: &points,
        };
        let through_kux: Vec<_> = blocks(total.as_mut())
            .map(|(first, mut block)| {
                dense_tiles::solve_upper(factor, block.as_mut());
                covariance.gradient(first, block.as_ref())
            })
            .collect();
        covariance.points = &inducing;
        let through_kuu: Vec<_> = blocks(by_kuu.as_mut())
            .map(|(first, block)| covariance.gradient(first, block.as_ref()))
            .collect();

        // The correction and the jitter both grow with the variance.
        let trace: f64 = (0..m).map(|i| by_kuu[(i, i)]).sum();
        let through_jitter = self.jitter / self.kernel.variance() * trace;
        let mut gradient =
            self.through_variance(diagonal_weights.iter().sum::<f64>() + through_jitter);
        through_kux.iter().for_each(|part| gradient.add(part, 1.0));
        // An inducing point moves both a row and a column of Kuu.
        through_kuu.iter().for_each(|part| gradient.add(part, 2.0));
        require_finite_gradient(&gradient.parameters)?;
        for feature in 0..inducing.dimension() {
            require_finite_gradient(gradient.inducing.col_as_slice(feature))?;
        }
        Ok(gradient)
    }

    fn prepare<'a>(
        &'a self,
        x: MatRef<'a, f64>,
    ) -> Result<(Evaluator, Points<'a>, Points<'a>), Error> {
        require_size("features of the points", self.inducing.ncols(), x.ncols())?;
        Ok((
            Evaluator::new(&self.kernel, x.ncols())?,
            Points::new("inducing point", self.inducing())?,
            Points::new("point", x)?,
        ))
    }

    /// ∂objective/∂Kuu = −½ L⁻ᵀ (G Fᵀ) L⁻¹, where G Fᵀ is symmetric.
    fn inducing_covariance_weights(
        &self,
        total: MatRef<'_, f64>,
        features: MatRef<'_, f64>,
    ) -> Result<Mat<f64>, Error> {
        let m = total.nrows();
        let mut weights = zero_matrix(m, m)?;
        dense_tiles::product_lower(
            weights.as_mut(),
            Accum::Add,
            total,
            features.transpose(),
            -0.5,
        );
        for j in 0..m {
            (j + 1..m).for_each(|i| weights[(j, i)] = weights[(i, j)]);
        }
        dense_tiles::solve_upper(self.factor.as_ref(), weights.as_mut());
        dense_tiles::solve_upper(self.factor.as_ref(), weights.as_mut().transpose_mut());
        Ok(weights)
    }

    /// The gradient of `weight` · variance.
    fn through_variance(&self, weight: f64) -> FicGradient {
        let mut parameters = Vec::new();
        for term in self.kernel.terms() {
            parameters.push(weight * term.magnitude());
            parameters.extend(term.parameters().skip(1).map(|_| 0.0));
        }
        FicGradient {
            parameters,
            inducing: Mat::zeros(self.inducing.nrows(), self.inducing.ncols()),
        }
    }
}

impl FicGradient {
    fn add(&mut self, part: &Self, inducing_multiple: f64) {
        axpy(&mut self.parameters, 1.0, &part.parameters);
        for feature in 0..self.inducing.ncols() {
            axpy(
                self.inducing.col_as_slice_mut(feature),
                inducing_multiple,
                part.inducing.col_as_slice(feature),
            );
        }
    }
}

/// Blocks of columns, each with the index of its first.
fn blocks(
    matrix: MatMut<'_, f64>,
) -> impl IndexedParallelIterator<Item = (usize, MatMut<'_, f64>)> {
    let (mut blocks, mut rest) = (Vec::new(), matrix);
    while rest.ncols() > 0 {
        let width = BLOCK_POINTS.min(rest.ncols());
        let block;
        (block, rest) = rest.split_at_col_mut(width);
        blocks.push((blocks.len() * BLOCK_POINTS, block));
    }
    blocks.into_par_iter()
}

/// Zeros the entries of a square root of a covariance whose products could be subnormal.
fn flush_negligible(mut block: MatMut<'_, f64>, variance: f64) {
    let floor = NEGLIGIBLE * variance.sqrt();
    for j in 0..block.ncols() {
        let column = column_mut(block.as_mut(), j);
        vectorised!({
            for value in column {
                *value = if value.abs() < floor { 0.0 } else { *value };
            }
        });
    }
}

/// An estimate from above of the least eigenvalue of L Lᵀ, by inverse iteration. The pivots alone
/// can overstate it by orders of magnitude.
fn least_eigenvalue(factor: MatRef<'_, f64>) -> f64 {
    let start = (0..factor.nrows()).map(|i| (1.0 + (i as f64).powi(2)).sin());
    let mut vector: Vec<f64> = start.collect();
    let mut length = dot(&vector, &vector).sqrt();
    for _ in 0..3 {
        vector.iter_mut().for_each(|value| *value /= length);
        forward_substitute(factor, &mut vector);
        backward_substitute(factor, &mut vector);
        length = dot(&vector, &vector).sqrt();
    }
    length.recip()
}
