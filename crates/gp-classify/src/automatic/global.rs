//! The global model: one stationary kernel plus a constant, dense or by FIC.

use faer::Mat;

use super::{Chooser, metric};
use crate::covariance::Covariance;
use crate::named::{STARTING_MAGNITUDE, radius, scaled_kernel};
use crate::parameters::Beliefs;
use crate::search::{Candidate, Mode};
use crate::training::Training;
use crate::{Error, Family, Kernel, Notice, Scaling};

/// Up to this many inputs, every model is fitted to all of them.
const SMALL: usize = 1200;
/// Up to this many inputs, the global model is exact.
const LARGEST_DENSE: usize = 4000;
/// The prior standard deviation of a feature's log length-scale about the shared one.
const DEPARTURE: f64 = 1.0;
/// Per-feature length-scales must raise the log posterior by this much for each feature: about
/// the Occam factor of a parameter whose posterior is half as wide as its prior.
const OCCAM_PENALTY: f64 = 0.7;
/// Inducing inputs are doubled until they leave less latent variance than this unexplained.
/// The probit's own noise has variance one.
const NEGLIGIBLE_VARIANCE: f64 = 0.05;
const FEWEST_INDUCING: usize = 64;
const MOST_INDUCING: usize = 1024;

fn with_constant(kernel: Kernel, constant: f64) -> Result<Covariance, Error> {
    Ok(Covariance {
        kernel: kernel.plus(Kernel::constant(constant)?),
        inducing: None,
    })
}

impl Chooser<'_, '_> {
    /// More features need more rows to tell their length-scales apart.
    pub(super) fn sample_size(&mut self) -> usize {
        let n = self.training.len();
        let wanted = if n <= SMALL {
            n
        } else {
            (400 + 100 * self.training.dimension()).min(SMALL)
        };
        let size = (1..=wanted)
            .rev()
            .find(|&size| self.fits_dense(size))
            .unwrap_or(1);
        if size < wanted {
            self.fitter.note(Notice::MemoryBound);
        }
        size
    }

    /// Chooses the smoothness, and then whether each feature has its own length-scale.
    pub(super) fn fit_dense(&mut self, sample: &Training) -> Result<Mode, Error> {
        let (units, effort) = (self.fitter.units(sample), self.effort(sample, usize::MAX));
        let kernel = scaled_kernel(
            Family::Matern32,
            STARTING_MAGNITUDE,
            radius(sample, &units),
            &units,
        )?;
        let start = Candidate::cold(with_constant(kernel, 1.0)?);
        let middle = self.fitter.search(sample, start, self.beliefs, effort)?;
        let mut best = middle.clone();
        for family in [Family::SquaredExponential, Family::Matern12] {
            let Candidate { covariance, sites } = middle.candidate.clone();
            let [global, constant] = [0, 1].map(|k| covariance.kernel.terms()[k].magnitude());
            let stretch = if family == Family::Matern12 { 2.0 } else { 1.0 };
            let covariance = with_constant(
                scaled_kernel(family, global, stretch, metric(&covariance))?,
                constant,
            )?;
            let other = self.fitter.search(
                sample,
                Candidate { covariance, sites },
                self.beliefs,
                effort,
            )?;
            if other.score > best.score {
                best = other;
                break;
            }
        }
        let scaling = self.fitter.options.scaling;
        if scaling == Some(Scaling::Shared) || sample.dimension() == 1 {
            return Ok(best);
        }
        let beliefs = Beliefs {
            scaling: Scaling::PerFeature,
            departure: Some(DEPARTURE),
            ..self.beliefs
        };
        let separate = self
            .fitter
            .search(sample, best.candidate.clone(), beliefs, effort)?;
        let is_better = separate.score > best.score + OCCAM_PENALTY * sample.dimension() as f64;
        Ok(if is_better || scaling == Some(Scaling::PerFeature) {
            separate
        } else {
            best
        })
    }

    /// Inducing inputs by k-means in the kernel's own metric, unless the user placed them.
    pub(super) fn inducing(&self, global: &Covariance, count: usize) -> Result<Mat<f64>, Error> {
        match self.fitter.requested_inducing(self.training)? {
            Some(inducing) => Ok(inducing),
            None => self
                .training
                .centres(count, metric(global), self.fitter.options.seed),
        }
    }

    /// The kernel on all the inputs: exact if that is affordable and FIC is not as good.
    pub(super) fn global_model(
        &mut self,
        kernel: &Kernel,
        sample: &Training,
    ) -> Result<Covariance, Error> {
        let n = self.training.len();
        let is_requested = self.fitter.options.inducing.is_some();
        let mut covariance = Covariance {
            kernel: kernel.clone(),
            inducing: None,
        };
        let wanted = MOST_INDUCING
            .min(n / 2 + 1)
            .min((3e5 / (n as f64).sqrt()) as usize + 1);
        let most = self.affordable_rank(wanted, 0.9);
        let mut count = FEWEST_INDUCING.min(most);
        loop {
            covariance.inducing = Some(self.inducing(&covariance, count)?);
            let x = sample.inputs.as_ref();
            if is_requested || covariance.parts(x)?.unexplained_variance(x)? < NEGLIGIBLE_VARIANCE {
                return Ok(covariance);
            }
            if count == most {
                let is_dense = n <= LARGEST_DENSE && self.fits_dense(n);
                if !is_dense && (most < wanted || n <= LARGEST_DENSE) {
                    self.fitter.note(Notice::MemoryBound);
                }
                return Ok(Covariance {
                    inducing: covariance.inducing.filter(|_| !is_dense),
                    ..covariance
                });
            }
            count = (2 * count).min(most);
        }
    }
}
