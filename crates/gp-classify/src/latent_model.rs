//! The search for a model under a likelihood of the caller's own.

use ep_core::likelihood::Parameter;
use ep_core::{Likelihood, Normal, Precisions};
use faer::MatRef;

use crate::data::{Gaps, Inputs, Sample, Standardizer, select_rows};
use crate::error::require_size;
use crate::inference::{Allowance, Engine, EpOptions, Latent, Memory, Report, Solver};
use crate::{Builder, Error};

/// Rows of features, each with one site of a likelihood. Both are borrowed.
#[derive(Clone)]
#[must_use]
pub struct Observations<'a> {
    features: MatRef<'a, f64>,
    likelihood: &'a dyn Likelihood,
    /// The likelihood's parameters that are learnt.
    free: Vec<usize>,
    precisions: Precisions,
    power: f64,
}

impl std::fmt::Debug for Observations<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Observations")
            .field("shape", &self.features.shape())
            .field("parameters", &self.likelihood.parameters())
            .finish_non_exhaustive()
    }
}

impl<'a> Observations<'a> {
    /// Row i of `features` is where site i of `likelihood` was observed. Rows may repeat.
    ///
    /// # Errors
    /// If there are no rows or features, the numbers of rows and sites differ, or a feature is not finite.
    pub fn new(features: MatRef<'a, f64>, likelihood: &'a dyn Likelihood) -> Result<Self, Error> {
        require_size(
            "sites of the likelihood",
            features.nrows(),
            likelihood.site_count(),
        )?;
        match features.shape() {
            (0, _) => return Err(Error::Empty { what: "rows" }),
            (_, 0) => return Err(Error::Empty { what: "features" }),
            _ => Gaps::Refused.check(features)?,
        }
        Ok(Self {
            features,
            likelihood,
            free: (0..likelihood.parameters().len()).collect(),
            precisions: Precisions::default(),
            power: 1.0,
        })
    }

    /// Keeps one of the likelihood's [`parameters`](Likelihood::parameters) at its value, by its index.
    ///
    /// # Errors
    /// If there is no such parameter.
    pub fn with_fixed_parameter(mut self, index: usize) -> Result<Self, Error> {
        if index >= self.likelihood.parameters().len() {
            return Err(Error::BadOption {
                option: "the parameter's index",
                requirement: "below the number of the likelihood's parameters",
                value: index as f64,
            });
        }
        self.free.retain(|&free| free != index);
        Ok(self)
    }

    /// For a likelihood that is not log-concave: [`Precisions::Signed`], with this
    /// [power](ep_core::Ep::power). The model is then solved whole, and the memory limit leaves out
    /// what negative sites take.
    pub fn with_negative_sites(mut self, power: f64) -> Self {
        (self.precisions, self.power) = (Precisions::Signed, power);
        self
    }

    /// How high a site's observations are, from 0 to 1: by how far they pull a standard normal.
    fn share(&self, site: usize) -> f64 {
        let standard = Normal {
            mean: 0.0,
            variance: 1.0,
        };
        let pull = self.likelihood.tilted(site, standard).mean;
        if pull.is_finite() {
            0.5 + 0.5 * pull / (1.0 + pull.abs())
        } else {
            0.5
        }
    }
}

/// A latent Gaussian process fitted under any likelihood, by [`Builder::fit_latent`].
#[derive(Debug, Clone)]
pub struct LatentModel {
    inputs: Inputs,
    latent: Latent,
    report: Report,
    parameters: Vec<Parameter>,
    memory: Memory,
    solver: Solver,
}

impl Builder {
    /// As [`fit`](Self::fit), under any likelihood, whose own parameters are learnt with the kernel's
    /// unless the optimiser is off. Each has a normal prior about its starting value, with a standard
    /// deviation of 4 on its unconstrained scale. The [`link`](Self::link) is not used.
    ///
    /// Starting magnitudes and their priors suit latent values of order one, as under a log or logit
    /// link. Standardise observations that are on another scale.
    ///
    /// # Errors
    /// As [`fit`](Self::fit), or if the likelihood gives invalid moments or gradients. A site in an
    /// error is the caller's row.
    pub fn fit_latent(&self, observations: &Observations<'_>) -> Result<LatentModel, Error> {
        let (plan, features) = (self.plan()?, observations.features);
        let order = Standardizer::new(features).spatial_order(features)?;
        if plan.measures.offset.is_some() {
            let conflict = "a likelihood of the caller's own holds its own offset";
            return Err(Error::ConflictingOptions { conflict });
        }
        plan.measures.validate(features.ncols(), &[])?;
        plan.measures.check(features)?;
        let inputs = Inputs::new(select_rows(features, &order)).declaring(&[], plan.measures);
        let shares = order.iter().map(|&site| observations.share(site)).collect();
        let sample = Sample::new(&inputs, observations.likelihood, shares);
        let tasks = [sample.at_sites(order.clone()).learning(&observations.free)];
        let options = EpOptions {
            precisions: observations.precisions,
            power: observations.power,
            ..plan.ep.clone()
        };
        let memory = Memory::alone(&plan.max_memory.into());
        let mut engine = Engine::new(&options, memory.working);
        let fitted = rayon::scope(|_| {
            let shared = plan.choice.share(&mut engine, &tasks, plan.preferences)?;
            shared.fit(&mut engine, &tasks, 0, plan.preferences)
        })?;
        let parameters = fitted.parameters.clone();
        let (latent, report) = fitted.kept(memory);
        Ok(LatentModel {
            solver: options.effective_solver(),
            inputs,
            latent,
            report,
            parameters,
            memory,
        })
    }
}

impl LatentModel {
    /// The kernel that was found, the evidence, and the notices.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// The likelihood's parameters as they were learnt. [`Likelihood::with_parameters`] gives them
    /// to the likelihood of other observations.
    pub fn likelihood_parameters(&self) -> &[Parameter] {
        &self.parameters
    }

    /// The distribution of the latent value at each row of `features`. With that as its cavity,
    /// [`Likelihood::tilted`] gives the log density of a new observation.
    ///
    /// # Errors
    /// If the number of features is wrong, one is not finite, or tiles do not fit the memory limit.
    pub fn predict(&self, features: MatRef<'_, f64>) -> Result<Vec<Normal>, Error> {
        require_size(
            "number of features",
            self.inputs.dimension(),
            features.ncols(),
        )?;
        Gaps::Refused.check(features)?;
        self.inputs.measures.check(features)?;
        let allowance = Allowance {
            solver: self.solver,
            memory: &|| self.memory,
        };
        let new = self.latent.ordered(&self.inputs, features)?;
        Ok(rayon::scope(|_| {
            self.latent
                .predict(self.inputs.points(), &new, None, allowance)
        })?
        .latents)
    }
}
