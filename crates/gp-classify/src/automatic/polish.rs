//! The last steps of the search, on as many inputs as they need and can afford.

use ep_core::sparse_chol::Symbolic;

use super::Chooser;
use super::local::Support;
use crate::covariance::Covariance;
use crate::fitter::AnalysisCache;
use crate::parameters::Beliefs;
use crate::search::{Candidate, Mode};
use crate::training::Training;
use crate::{Error, Inducing, samples};

/// The polish takes as many steps as this many operations for each input would pay rounds of EP.
const BUDGET: f64 = 2e7;
const MOST_STEPS: usize = 8;
/// Learning p hyperparameters from m inputs loses about p / 2m nats an input, which on this many
/// patches of this size is well below a worthwhile gain. They stand in for data twice their size.
const PATCHES: usize = 16;
const PATCH_SIZE: usize = 2048;

impl Chooser<'_, '_> {
    /// `support` bounds the compact term of `rough`, if it has one.
    pub(super) fn polish(
        &mut self,
        mut rough: Mode,
        support: Option<&Support>,
    ) -> Result<Mode, Error> {
        let training = self.training;
        let moves_inducing = matches!(self.fitter.options.inducing, Some(Inducing::Optimized(_)));
        let steps = if moves_inducing {
            usize::MAX
        } else if training.len() > 2 * PATCHES * PATCH_SIZE {
            rough = self.polish_on_patches(rough, support)?;
            usize::from(
                self.analysis(training, &rough.candidate.covariance)?
                    .is_none(),
            )
        } else {
            self.affordable_steps(training, &rough.candidate.covariance)?
        };
        rough.candidate.sites = None;
        if steps == 0 {
            return Ok(rough);
        }
        let mut effort = self.effort(training, steps);
        if support.is_some() {
            (effort.neighbours, effort.flops) = (self.most_neighbours(), self.most_flops());
        }
        let beliefs = Beliefs {
            moves_inducing,
            ..self.beliefs
        };
        self.fitter
            .search(training, rough.candidate, beliefs, effort)
    }

    fn polish_on_patches(&mut self, rough: Mode, support: Option<&Support>) -> Result<Mode, Error> {
        let patches = samples::patches(self.training, self.fitter.positive, PATCH_SIZE, PATCHES);
        let steps = self.affordable_steps(&patches, &rough.candidate.covariance)?;
        if steps == 0 {
            return Ok(rough);
        }
        let mut effort = self.effort(&patches, steps);
        if let Some(support) = support {
            effort.neighbours = support.most_neighbours(&patches)?;
        }
        let start = Candidate::cold(rough.candidate.covariance);
        let mut mode = self.fitter.search(&patches, start, self.beliefs, effort)?;
        if let Some(support) = support {
            support.name_bound(&mut mode);
        }
        Ok(mode)
    }

    /// `None` if the model does not fit in memory. A support fitted to patches may be too wide for
    /// the whole, and it then takes a step of a search to shorten it.
    fn analysis(
        &self,
        rows: &Training,
        covariance: &Covariance,
    ) -> Result<Option<Symbolic>, Error> {
        let (x, limit) = (rows.inputs.as_ref(), self.fitter.memory_limit);
        match AnalysisCache::default().analyze(covariance, x, limit) {
            Ok(analysed) => Ok(Some(analysed.symbolic)),
            Err(Error::MemoryLimit { .. }) => Ok(None),
            Err(error) => Err(error),
        }
    }

    /// The steps on these rows that the budget pays for.
    fn affordable_steps(&self, rows: &Training, covariance: &Covariance) -> Result<usize, Error> {
        let Some(symbolic) = self.analysis(rows, covariance)? else {
            return Ok(1);
        };
        let (n, rank) = (rows.len() as f64, covariance.rank() as f64);
        let round = 3.0 * symbolic.flops()
            + 4.0 * symbolic.factor_nnz() as f64 * rank
            + 4.0 * n * rank * rank;
        Ok(((BUDGET * n / round) as usize).min(MOST_STEPS))
    }
}
