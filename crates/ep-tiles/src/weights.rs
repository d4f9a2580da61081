//! The weights w of the low-rank part, which are all that tiles share. With G = F S, their posterior
//! has the precision P = I + G A⁻¹ Gᵀ, and its mean is F α. Both are sums over the sites.

use dense_tiles::{add_product, axpy, backward_substitute, forward_substitute};
use ep_core::{Normal, Posterior};
use faer::{Mat, MatRef, Side};
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::error::{require_finite, require_size};

/// A precision of the weights is at least the prior's, I, but for the errors of tiles that have not
/// settled. Its eigenvalues are kept above this.
const LEAST_PRECISION: f64 = 0.1;

/// The posterior of the low-rank weights, given all the sites.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Weights {
    mean: Vec<f64>,
    /// The lower Cholesky factor of the precision, row after row.
    root: Vec<f64>,
}

/// What the sites of a tile's core say of the weights.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Message {
    /// The mean of the weights under which the tile was solved.
    pub at: Vec<f64>,
    /// The core's terms of F α there.
    pub pull: Vec<f64>,
    /// Its terms of G A⁻¹ Gᵀ, by columns: how fast the pull falls as the weights move.
    pub precision: Vec<f64>,
    /// The largest share of a marginal variance that is due to the weights.
    pub leverage: f64,
}

/// The sums over some tiles for Newton's step on w = F α(w), from an origin or else from zero.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Pool {
    /// F α at the origin.
    pull: Vec<f64>,
    precision: Vec<f64>,
}

impl Pool {
    pub(crate) fn of(message: &Message, origin: Option<&Weights>) -> Result<Self, Error> {
        let (rank, mut offset) = (message.at.len(), message.at.clone());
        if let Some(origin) = origin {
            require_size(
                "rows of a tile's low-rank features",
                origin.mean.len(),
                rank,
            )?;
            axpy(&mut offset, -1.0, &origin.mean);
        }
        let (mut pull, precision) = (message.pull.clone(), message.precision.clone());
        add_product(
            &mut pull,
            1.0,
            MatRef::from_column_major_slice(&precision, rank, rank),
            &offset,
        );
        Ok(Self { pull, precision })
    }

    /// Adds the sums of other tiles, from the same origin.
    ///
    /// # Errors
    /// If the ranks differ.
    pub fn add(&mut self, other: Self) -> Result<(), Error> {
        if self.pull.is_empty() {
            *self = other;
            return Ok(());
        }
        require_size(
            "rows of a tile's low-rank features",
            self.pull.len(),
            other.pull.len(),
        )?;
        axpy(&mut self.pull, 1.0, &other.pull);
        axpy(&mut self.precision, 1.0, &other.precision);
        Ok(())
    }

    /// Takes the step, once every tile is in.
    ///
    /// # Errors
    /// If the precision is too large to factorise.
    pub fn weights(self, origin: Option<&Weights>) -> Result<Weights, Error> {
        let (rank, mut step, sum) = (self.pull.len(), self.pull, self.precision);
        let mut mean = origin.map_or(vec![0.0; rank], |origin| origin.mean.clone());
        let root = root_of(Mat::from_fn(rank, rank, |i, j| {
            f64::from(i == j) + 0.5 * (sum[i * rank + j] + sum[j * rank + i])
        }))?;
        axpy(&mut step, -1.0, &mean);
        forward_substitute(root.as_ref(), &mut step);
        backward_substitute(root.as_ref(), &mut step);
        axpy(&mut mean, 1.0, &step);
        Ok(Weights::new(mean, root.as_ref()))
    }
}

impl From<&Posterior> for Weights {
    fn from(posterior: &Posterior) -> Self {
        let parts = posterior.parts();
        Self::new(parts.weights.to_vec(), parts.weights_root)
    }
}

impl Weights {
    pub(crate) fn new(mean: Vec<f64>, root: MatRef<'_, f64>) -> Self {
        let rows = (0..mean.len()).flat_map(|i| (0..=i).map(move |j| root[(i, j)]));
        Self {
            root: rows.collect(),
            mean,
        }
    }

    /// Their mean; empty if there is no low-rank part.
    pub fn mean(&self) -> &[f64] {
        &self.mean
    }

    /// The posterior of cᵀ w for each column c of `directions`, such as a coefficient.
    ///
    /// # Errors
    /// If there is not a row for each weight, or the weights were read from damaged data.
    pub fn along(&self, directions: MatRef<'_, f64>) -> Result<Vec<Normal>, Error> {
        self.check(self.mean.len())?;
        require_size(
            "rows of the directions",
            self.mean.len(),
            directions.nrows(),
        )?;
        let root = self.root();
        let along = directions.col_iter().map(|direction| {
            let mut whitened = Vec::from_iter(direction.iter().copied());
            let mean = dense_tiles::dot(&whitened, &self.mean);
            forward_substitute(root.as_ref(), &mut whitened);
            let variance = dense_tiles::dot(&whitened, &whitened);
            Normal { mean, variance }
        });
        Ok(along.collect())
    }

    /// Checks weights that were deserialised.
    ///
    /// # Errors
    /// If they are not `rank` finite weights with a proper precision.
    #[doc(hidden)]
    pub fn check(&self, rank: usize) -> Result<(), Error> {
        require_size("number of weights", rank, self.mean.len())?;
        let entries = rank * (rank + 1) / 2;
        require_size(
            "entries of the weights' precision",
            entries,
            self.root.len(),
        )?;
        require_finite("weight", &self.mean)?;
        require_finite("entry of the weights' precision", &self.root)?;
        require_finite("log pivot of the weights' precision", &self.log_pivots())
    }

    pub(crate) fn root(&self) -> Mat<f64> {
        let entry = |i, j| {
            if j > i {
                0.0
            } else {
                self.root[i * (i + 1) / 2 + j]
            }
        };
        Mat::from_fn(self.mean.len(), self.mean.len(), entry)
    }

    /// They sum to log |P|.
    pub(crate) fn log_pivots(&self) -> Vec<f64> {
        let diagonal = (0..self.mean.len()).map(|k| self.root[k * (k + 3) / 2]);
        diagonal.map(|root| 2.0 * root.ln()).collect()
    }

    /// Those that the messages give, summed in their order.
    pub(crate) fn pooled<'a>(
        messages: impl Iterator<Item = &'a Message>,
        origin: Option<&Self>,
    ) -> Result<Self, Error> {
        let mut pool = Pool::default();
        for message in messages {
            pool.add(Pool::of(message, origin)?)?;
        }
        pool.weights(origin)
    }

    /// About how far a tile's marginals are from those under these weights, as EP measures it. The
    /// tile was solved under others, which had the log pivots `under`.
    pub(crate) fn drift(&self, message: &Message, under: &[f64]) -> f64 {
        let mut whitened = vec![0.0; self.mean.len()];
        for (i, (own, at)) in self.mean.iter().zip(&message.at).enumerate() {
            let row = &self.root[i * (i + 1) / 2..][..=i];
            axpy(&mut whitened[..=i], own - at, row);
        }
        let pivots = self.log_pivots().into_iter().zip(under);
        let of_variance = pivots.fold(0.0, |most, (a, b)| (a - b).abs().max(most));
        let of_mean = dense_tiles::dot(&whitened, &whitened).sqrt();
        (message.leverage.sqrt() * of_mean).max(message.leverage * of_variance)
    }
}

/// The Cholesky factor of a precision, of which the lower triangle is read and written.
pub(crate) fn root_of(mut precision: Mat<f64>) -> Result<Mat<f64>, Error> {
    let rank = precision.nrows();
    let mut margin = precision.clone();
    (0..rank).for_each(|k| margin[(k, k)] -= LEAST_PRECISION);
    let breakdown = |feature| ep_core::Error::LowRankBreakdown { feature };
    if let Err(dense_tiles::BadPivot(feature)) = dense_tiles::cholesky(margin.as_mut()) {
        let eigen = (precision.self_adjoint_eigen(Side::Lower)).map_err(|_| breakdown(feature))?;
        let scaled = Mat::from_fn(rank, rank, |i, k| {
            eigen.U()[(i, k)] * eigen.S()[k].max(LEAST_PRECISION).sqrt()
        });
        let (left, right) = (scaled.as_ref(), scaled.transpose());
        dense_tiles::product_lower(precision.as_mut(), faer::Accum::Replace, left, right, 1.0);
    }
    dense_tiles::cholesky(precision.as_mut()).map_err(|bad| breakdown(bad.0))?;
    Ok(precision)
}
