//! The options of a fit.

use std::ops::ControlFlow;
use std::sync::Arc;

use kernels::{Family, Kernel};

use crate::data::{Dataset, Globe, Measures, Units};
use crate::error::require_positive;
use crate::inference::{DEFAULT_TOLERANCE, EpOptions, Hook, Progress, Solver};
use crate::model::start::STARTING_MAGNITUDE;
use crate::model::{Formula, Hyperprior, Scaling};
use crate::search::{Choice, Inducing, Named, Preferences};
use crate::train::Plan;
use crate::{Classifier, Error, Link, Schedule};

/// The options of a fit, from [`Classifier::builder`]. They are checked when fitting starts.
///
/// Without a [`family`](Self::family), a [`kernel`](Self::kernel) or a [`formula`](Self::formula) the
/// model is chosen automatically, from the data and the evidence.
#[derive(Debug, Clone)]
#[must_use]
pub struct Builder {
    family: Option<Family>,
    kernel: Option<Kernel>,
    formula: Option<Formula>,
    measures: Measures,
    initialize_length_scales: bool,
    magnitude: Option<f64>,
    length_scales: Option<Vec<f64>>,
    coordinates: Option<Vec<usize>>,
    optimize: bool,
    preferences: Preferences,
    ep: EpOptions,
    link: Link,
    max_memory: Option<u64>,
}

impl Default for Builder {
    fn default() -> Self {
        Self {
            family: None,
            kernel: None,
            formula: None,
            measures: Measures::default(),
            initialize_length_scales: false,
            magnitude: None,
            length_scales: None,
            coordinates: None,
            optimize: true,
            preferences: Preferences {
                scaling: None,
                inducing: None,
                block_size: None,
                magnitude_prior: None,
                length_scale_prior: None,
                units: Units::StandardDeviations,
                max_steps: 50,
                seed: 0,
            },
            ep: EpOptions {
                schedule: Schedule::Parallel,
                solver: Solver::Auto,
                precisions: ep_core::Precisions::NonNegative,
                power: 1.0,
                tolerance: DEFAULT_TOLERANCE,
                max_rounds: 100,
                hook: None,
            },
            link: Link::Probit,
            max_memory: None,
        }
    }
}

impl Classifier {
    /// The default options, under which the model is chosen automatically.
    pub fn builder() -> Builder {
        Builder::default()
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

    /// Fits a sum of terms on chosen columns, which must have been [located](Formula::locate). The
    /// other options treat it as a [`kernel`](Self::kernel).
    pub fn formula(mut self, formula: Formula) -> Self {
        self.formula = Some(formula);
        self
    }

    /// Takes two features as degrees on the globe. A kernel that reads both measures the chord
    /// between places, with one length-scale in kilometres. The automatic model has its field there.
    pub fn lon_lat(mut self, longitude: usize, latitude: usize) -> Self {
        self.measures.globe = Some(Globe {
            longitude,
            latitude,
        });
        self
    }

    /// Adds a feature to the latent value as it is, in training and in prediction. No term reads it
    /// unless a formula names it. It needs two classes.
    pub fn offset(mut self, feature: usize) -> Self {
        self.measures.offset = Some(feature);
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
        self.preferences.scaling = Some(scaling);
        self
    }

    /// Default: none for a family or kernel; the automatic model chooses.
    pub fn inducing(mut self, inducing: Inducing) -> Self {
        self.preferences.inducing = Some(inducing);
        self
    }

    /// Beside inducing inputs, keeps the covariance exact within blocks of about this many nearby
    /// inputs (PIC), where FIC keeps only each input's own variance. Default: none for a family or
    /// kernel; the automatic model chooses.
    pub fn blocks(mut self, size: usize) -> Self {
        self.preferences.block_size = Some(size);
        self
    }

    /// The one to three numeric features on which the automatic model has its compact field. By
    /// default it looks for features that carry fine structure.
    pub fn coordinates(mut self, features: &[usize]) -> Self {
        self.coordinates = Some(features.to_vec());
        self
    }

    /// The prior on each magnitude σ². Default: [`Hyperprior::default`] for a family or kernel, and a
    /// broad log-normal for the automatic model.
    pub fn magnitude_prior(mut self, prior: Hyperprior) -> Self {
        self.preferences.magnitude_prior = Some(prior);
        self
    }

    /// The prior on each length-scale, with defaults as for
    /// [`magnitude_prior`](Self::magnitude_prior). See [`standardize`](Self::standardize) for its units.
    pub fn length_scale_prior(mut self, prior: Hyperprior) -> Self {
        self.preferences.length_scale_prior = Some(prior);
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
        self.preferences.units = match standardize {
            true => Units::StandardDeviations,
            false => Units::AsGiven,
        };
        self
    }

    /// Default [`Link::Probit`].
    pub fn link(mut self, link: Link) -> Self {
        self.link = link;
        self
    }

    /// Default [`Schedule::Parallel`].
    pub fn schedule(mut self, schedule: Schedule) -> Self {
        self.ep.schedule = schedule;
        self
    }

    /// Whether EP is solved whole or in tiles, in the fit and in its model's predictions. Default
    /// [`Solver::Auto`], which solves [`Schedule::Sequential`] whole.
    pub fn solver(mut self, solver: Solver) -> Self {
        self.ep.solver = solver;
        self
    }

    /// The tolerance of the final run of EP (see [`ep_core::Ep::tolerance`]), within which tiles
    /// also agree. Default 1e-4. A
    /// smaller one also tightens the search for a given kernel's hyperparameters, in proportion.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.ep.tolerance = tolerance;
        self
    }

    /// The most rounds in one run of EP. Default 100.
    pub fn max_rounds(mut self, max_rounds: usize) -> Self {
        self.ep.max_rounds = max_rounds;
        self
    }

    /// The most steps in one search for hyperparameters. Default 50.
    pub fn max_steps(mut self, max_steps: usize) -> Self {
        self.preferences.max_steps = max_steps;
        self
    }

    /// The memory that the fit may take, in bytes. The optimiser keeps within it, and a fixed
    /// model that exceeds it is refused before anything large is allocated. Default: three
    /// quarters of what is available to the process.
    ///
    /// With more than two classes, each has an equal share under a named kernel; the automatic
    /// model works on one at a time. The copies of the covariance and the
    /// factor that [`Schedule::Sequential`] keeps are not counted.
    pub fn max_memory(mut self, bytes: u64) -> Self {
        self.max_memory = Some(bytes);
        self
    }

    /// Seeds k-means and the folds of cross-validation. Default 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.preferences.seed = seed;
        self
    }

    /// Calls `hook` after each round of EP, in tiles from several threads at once. If it breaks, the
    /// fit ends with [`Error::Cancelled`].
    pub fn on_progress(
        mut self,
        hook: impl Fn(&Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        self.ep.hook = Some(Hook(Arc::new(hook)));
        self
    }

    /// Trains a classifier, on rayon's current thread pool. Check its
    /// [`reports`](Classifier::reports) for whether EP converged.
    ///
    /// # Errors
    /// If an option is invalid, the data has one class, the model does not fit the memory limit,
    /// EP breaks down, or the hook cancels.
    pub fn fit(&self, data: &Dataset<'_>) -> Result<Classifier, Error> {
        let plan = self.plan()?;
        plan.check(data)?;
        Classifier::train(&plan, data, &data.counted_rows(), None)
    }

    pub(crate) fn plan(&self) -> Result<Plan<'_>, Error> {
        require_positive("the tolerance", self.ep.tolerance)?;
        require_positive("the number of rounds", self.ep.max_rounds as f64)?;
        self.magnitude
            .iter()
            .try_for_each(|&value| require_positive("the magnitude", value))?;
        let mut length_scales = self.length_scales.iter().flatten();
        length_scales.try_for_each(|&value| require_positive("a length-scale", value))?;
        let priors = [
            self.preferences.magnitude_prior,
            self.preferences.length_scale_prior,
        ];
        priors
            .into_iter()
            .flatten()
            .try_for_each(Hyperprior::validate)?;
        (self.preferences.block_size.iter())
            .try_for_each(|&size| require_positive("the size of a block", size as f64))?;
        match &self.preferences.inducing {
            Some(Inducing::KMeans(count) | Inducing::Optimized(count)) => {
                require_positive("the number of inducing inputs", *count as f64)?
            }
            Some(Inducing::Given(inputs)) => {
                require_positive("the number of inducing inputs", inputs.nrows() as f64)?
            }
            None => {}
        }
        if self.ep.solver == Solver::Tiled && self.ep.schedule != Schedule::Parallel {
            let conflict = "tiles are solved by the parallel schedule only";
            return Err(Error::ConflictingOptions { conflict });
        }
        Ok(Plan {
            choice: self.choice()?,
            preferences: &self.preferences,
            ep: &self.ep,
            link: self.link,
            measures: self.measures,
            max_memory: self.max_memory,
        })
    }

    fn choice(&self) -> Result<Choice, Error> {
        let refuse = |conflict| Err(Error::ConflictingOptions { conflict });
        let magnitude = self.magnitude.unwrap_or(STARTING_MAGNITUDE);
        let named = match (self.family, self.kernel.clone()) {
            (Some(_), Some(_)) => return refuse("give either a family or a kernel, not both"),
            (None, _) if self.magnitude.is_some() || self.length_scales.is_some() => {
                return refuse("a magnitude or length-scale needs a family");
            }
            (_, None) if self.initialize_length_scales => {
                return refuse("initialising the length-scales needs a kernel");
            }
            (None, None) => match &self.formula {
                Some(formula) if !formula.is_kernel() => Some(Named::Formula(formula.clone())),
                Some(formula) if formula.factors().any(|own| own.length_scales.is_none()) => {
                    Some(Named::Shape(formula.to_kernel()?))
                }
                Some(formula) => Some(Named::Kernel(formula.to_kernel()?)),
                None => None,
            },
            _ if self.formula.is_some() => {
                return refuse("a formula takes the place of a family or kernel");
            }
            (None, Some(shape)) if self.initialize_length_scales => Some(Named::Shape(shape)),
            (None, Some(kernel)) => Some(Named::Kernel(kernel)),
            (Some(family), None) => Some(match self.length_scales.clone() {
                Some(length_scales) => Named::Family {
                    family,
                    magnitude,
                    length_scales,
                },
                None => Named::Shape(Kernel::new(family, magnitude, &[1.0])?),
            }),
        };
        if let Some((globe, named)) = self.measures.globe.zip(self.coordinates.as_ref())
            && !(named.len() == 2
                && named.contains(&globe.longitude)
                && named.contains(&globe.latitude))
        {
            return refuse(
                "longitude and latitude are the coordinates; a field on more needs a formula",
            );
        }
        match named {
            Some(_) if self.coordinates.is_some() => {
                refuse("only the automatic model takes coordinates")
            }
            Some(_)
                if self.preferences.block_size.is_some() && self.preferences.inducing.is_none() =>
            {
                refuse("blocks need inducing inputs")
            }
            Some(named) if self.optimize => Ok(Choice::Learnt(named)),
            None if self.optimize => Ok(Choice::Automatic {
                coordinates: self.coordinates.clone(),
            }),
            _ if self.preferences.moves_inducing() => {
                refuse("inducing inputs cannot be optimised while the optimiser is off")
            }
            Some(named) => Ok(Choice::Fixed(named)),
            None => refuse(
                "the automatic model always learns its hyperparameters; name a kernel to fix them",
            ),
        }
    }
}
