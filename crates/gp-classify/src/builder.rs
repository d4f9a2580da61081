//! The options of a fit.

use std::ops::ControlFlow;
use std::sync::Arc;

use faer::Mat;

use crate::error::require_positive;
use crate::progress::Hook;
use crate::{Classifier, Dataset, Error, Family, Hyperprior, Kernel, Link, Progress, Schedule};

pub(crate) const DEFAULT_TOLERANCE: f64 = 1e-4;

/// Whether length-scales are learnt separately.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scaling {
    /// Each feature's length-scale is learnt separately.
    PerFeature,
    /// A kernel's length-scales move together, keeping their starting ratios: by default, those of
    /// the features' standard deviations.
    Shared,
}

/// Inducing inputs, which replace the kernel's global terms (all its terms, if none is global) by
/// their FIC approximation.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Inducing {
    /// Up to this many, placed by k-means.
    KMeans(usize),
    /// Up to this many, placed by k-means and then optimised with the hyperparameters.
    Optimized(usize),
    /// These, one to a row, in the data's own units.
    Given(Mat<f64>),
}

/// The options of a fit, from [`Classifier::builder`]. They are checked when fitting starts.
///
/// Without a [`family`](Self::family) or a [`kernel`](Self::kernel) the model is chosen
/// automatically, from the data and the evidence.
#[derive(Debug, Clone)]
#[must_use]
pub struct Builder {
    pub(crate) family: Option<Family>,
    pub(crate) kernel: Option<Kernel>,
    pub(crate) initialize_length_scales: bool,
    pub(crate) magnitude: Option<f64>,
    pub(crate) length_scales: Option<Vec<f64>>,
    pub(crate) scaling: Option<Scaling>,
    pub(crate) inducing: Option<Inducing>,
    pub(crate) magnitude_prior: Option<Hyperprior>,
    pub(crate) length_scale_prior: Option<Hyperprior>,
    pub(crate) optimize: bool,
    pub(crate) standardize: bool,
    pub(crate) link: Link,
    pub(crate) schedule: Schedule,
    pub(crate) tolerance: f64,
    pub(crate) max_rounds: usize,
    pub(crate) max_steps: usize,
    pub(crate) max_memory: Option<u64>,
    pub(crate) seed: u64,
    pub(crate) hook: Option<Hook>,
}

impl Default for Builder {
    fn default() -> Self {
        Self {
            family: None,
            kernel: None,
            initialize_length_scales: false,
            magnitude: None,
            length_scales: None,
            scaling: None,
            inducing: None,
            magnitude_prior: None,
            length_scale_prior: None,
            optimize: true,
            standardize: true,
            link: Link::Probit,
            schedule: Schedule::Parallel,
            tolerance: DEFAULT_TOLERANCE,
            max_rounds: 100,
            max_steps: 50,
            max_memory: None,
            seed: 0,
            hook: None,
        }
    }
}

impl Builder {
    /// Fits exactly the zero-mean Gaussian process of this family.
    pub fn family(mut self, family: Family) -> Self {
        self.family = Some(family);
        self
    }

    /// Fits the zero-mean Gaussian process of any sum or product of kernels, starting from its
    /// hyperparameters, which are in the data's own units.
    pub fn kernel(mut self, kernel: Kernel) -> Self {
        self.kernel = Some(kernel);
        self
    }

    /// Whether to replace the length-scales of the [`kernel`](Self::kernel) by the ones that each
    /// factor would start from as a [`family`](Self::family). Default false.
    pub fn initialize_length_scales(mut self, initialize: bool) -> Self {
        self.initialize_length_scales = initialize;
        self
    }

    /// The starting magnitude σ² of a [`family`](Self::family). Default 4.
    pub fn magnitude(mut self, magnitude: f64) -> Self {
        self.magnitude = Some(magnitude);
        self
    }

    /// The starting length-scales of a [`family`](Self::family), in the data's own units: one
    /// for each feature, or one that is isotropic in those units, and stays so unless
    /// [`Scaling::PerFeature`] is set. By default they are proportional to the features' standard deviations.
    pub fn length_scales(mut self, length_scales: &[f64]) -> Self {
        self.length_scales = Some(length_scales.to_vec());
        self
    }

    /// By default each length-scale of a family or kernel is learnt separately, and the automatic
    /// model chooses.
    pub fn scaling(mut self, scaling: Scaling) -> Self {
        self.scaling = Some(scaling);
        self
    }

    /// Default: none for a family or kernel; the automatic model chooses.
    pub fn inducing(mut self, inducing: Inducing) -> Self {
        self.inducing = Some(inducing);
        self
    }

    /// The prior on each magnitude σ². Default: [`Hyperprior::default`] for a family or kernel, and a
    /// broad log-normal for the automatic model.
    pub fn magnitude_prior(mut self, prior: Hyperprior) -> Self {
        self.magnitude_prior = Some(prior);
        self
    }

    /// The prior on each length-scale, with defaults as for
    /// [`magnitude_prior`](Self::magnitude_prior). See [`standardize`](Self::standardize) for its units.
    pub fn length_scale_prior(mut self, prior: Hyperprior) -> Self {
        self.length_scale_prior = Some(prior);
        self
    }

    /// Whether to search for the posterior mode of the hyperparameters. Default true; false needs
    /// a family or kernel.
    pub fn optimize(mut self, optimize: bool) -> Self {
        self.optimize = optimize;
        self
    }

    /// Whether starting length-scales and their prior are measured in each feature's standard
    /// deviations rather than in the data's own units. Default true.
    pub fn standardize(mut self, standardize: bool) -> Self {
        self.standardize = standardize;
        self
    }

    /// Default [`Link::Probit`].
    pub fn link(mut self, link: Link) -> Self {
        self.link = link;
        self
    }

    /// Default [`Schedule::Parallel`].
    pub fn schedule(mut self, schedule: Schedule) -> Self {
        self.schedule = schedule;
        self
    }

    /// The tolerance of the final run of EP: see [`ep_core::Ep::tolerance`]. Default 1e-4. A
    /// smaller one also tightens the search for a given kernel's hyperparameters, in proportion.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = tolerance;
        self
    }

    /// The most rounds in one run of EP. Default 100.
    pub fn max_rounds(mut self, max_rounds: usize) -> Self {
        self.max_rounds = max_rounds;
        self
    }

    /// The most steps in one search for hyperparameters. Default 50.
    pub fn max_steps(mut self, max_steps: usize) -> Self {
        self.max_steps = max_steps;
        self
    }

    /// The memory that the fit may take, in bytes. The optimiser keeps within it, and a fixed
    /// model that exceeds it is refused before anything large is allocated. Default: three
    /// quarters of what is available on Linux, and 6 GiB elsewhere.
    ///
    /// With more than two classes, each has an equal share. The copies of the covariance and the
    /// factor that [`Schedule::Sequential`] keeps are not counted.
    pub fn max_memory(mut self, bytes: u64) -> Self {
        self.max_memory = Some(bytes);
        self
    }

    /// Seeds k-means and the folds of cross-validation. Default 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Calls `hook` after each round of EP. If it breaks, the fit ends with [`Error::Cancelled`].
    pub fn on_progress(
        mut self,
        hook: impl Fn(&Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        self.hook = Some(Hook(Arc::new(hook)));
        self
    }

    /// Trains a classifier, on rayon's current thread pool. Check its
    /// [`reports`](Classifier::reports) for whether EP converged.
    ///
    /// # Errors
    /// If an option is invalid, the data has one class, the model does not fit the memory limit,
    /// EP breaks down, or the hook cancels.
    pub fn fit(&self, data: &Dataset<'_>) -> Result<Classifier, Error> {
        self.validate()?;
        Classifier::train(self, data, &data.counted_rows(), None)
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        require_positive("the tolerance", self.tolerance)?;
        require_positive("the number of rounds", self.max_rounds as f64)?;
        self.magnitude
            .iter()
            .try_for_each(|&value| require_positive("the magnitude", value))?;
        let mut length_scales = self.length_scales.iter().flatten();
        length_scales.try_for_each(|&value| require_positive("a length-scale", value))?;
        let priors = [self.magnitude_prior, self.length_scale_prior];
        priors
            .into_iter()
            .flatten()
            .try_for_each(Hyperprior::validate)?;
        match &self.inducing {
            Some(Inducing::KMeans(count) | Inducing::Optimized(count)) => {
                require_positive("the number of inducing inputs", *count as f64)?
            }
            Some(Inducing::Given(inputs)) => {
                require_positive("the number of inducing inputs", inputs.nrows() as f64)?
            }
            None => {}
        }
        let conflict = if self.family.is_some() && self.kernel.is_some() {
            "give either a family or a kernel, not both"
        } else if self.family.is_none()
            && (self.magnitude.is_some() || self.length_scales.is_some())
        {
            "a magnitude or length-scale needs a family"
        } else if self.kernel.is_none() && self.initialize_length_scales {
            "initialising the length-scales needs a kernel"
        } else if matches!(self.inducing, Some(Inducing::Optimized(_))) && !self.optimize {
            "inducing inputs cannot be optimised while the optimiser is off"
        } else if self.is_automatic() && !self.optimize {
            "the automatic model always learns its hyperparameters; name a kernel to fix them"
        } else {
            return Ok(());
        };
        Err(Error::ConflictingOptions { conflict })
    }

    pub(crate) fn is_automatic(&self) -> bool {
        self.family.is_none() && self.kernel.is_none()
    }
}
