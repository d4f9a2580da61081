//! The local model: a compact kernel, with the global one in low rank if that helps.

use super::{Chooser, WORTHWHILE_GAIN, metric};
use crate::covariance::Covariance;
use crate::fitter::AnalysisCache;
use crate::named::{STARTING_MAGNITUDE, scaled_kernel, support_for};
use crate::search::{Candidate, Effort, MARGIN, Mode};
use crate::training::Training;
use crate::{Error, Family, Kernel, Notice, samples};

/// Inducing inputs beside a compact term, which takes care of the detail that they miss.
const RANK: usize = 192;
/// The fewest inputs in a patch, and about as many as all patches hold when they are small.
const PATCH: usize = 300;
const PATCHES_TOTAL: usize = 3000;
const STEPS: usize = 10;
/// The bound on mean neighbours is this, times the growth for each feature: a support must span a
/// few spacings of the inputs in every direction.
const NEIGHBOURS: f64 = 90.0;
const NEIGHBOURS_GROWTH: f64 = 1.5;
/// The bound on a factorisation: about a second on two cores, and linear in the inputs beyond that.
const FLOPS: f64 = 1e11;
const FLOPS_FOR_EACH_INPUT: f64 = 4e5;

/// The widest compact kernel that all the inputs can afford.
pub(super) struct Support {
    kernel: Kernel,
    /// What keeps it from being wider.
    bound: Notice,
}

impl Support {
    /// The bound on mean neighbours that keeps a search on some of the inputs within this support.
    pub fn most_neighbours(&self, patches: &Training) -> Result<f64, Error> {
        Ok(self.kernel.mean_neighbours(patches.inputs.as_ref())? / MARGIN)
    }

    /// Where such a search met that bound, gives the reason for it.
    pub fn name_bound(&self, mode: &mut Mode) {
        let notices = mode.notices.iter_mut();
        notices
            .filter(|notice| **notice == Notice::NeighbourBound)
            .for_each(|notice| *notice = self.bound);
    }
}

/// A model with a compact term, and how far that may widen.
pub(super) struct Local {
    pub mode: Mode,
    pub support: Support,
}

impl Chooser<'_, '_> {
    pub(super) fn most_neighbours(&self) -> f64 {
        NEIGHBOURS * NEIGHBOURS_GROWTH.powi(self.training.dimension() as i32)
    }

    pub(super) fn most_flops(&self) -> f64 {
        FLOPS + FLOPS_FOR_EACH_INPUT * self.training.len() as f64
    }

    /// `None` if even the narrowest does not fit in memory beside `smooth`.
    fn widest_support(&self, smooth: &Covariance) -> Result<Option<Support>, Error> {
        let (x, limit) = (self.training.inputs.as_ref(), self.fitter.memory_limit);
        let (mut neighbours, mut bound) = (MARGIN * self.most_neighbours(), Notice::NeighbourBound);
        while neighbours >= 2.0 {
            let length = support_for(self.training, metric(smooth), neighbours)?;
            let kernel = scaled_kernel(Family::Pp0, STARTING_MAGNITUDE, length, metric(smooth))?;
            let both = Covariance {
                kernel: kernel.clone().plus(smooth.kernel.clone()),
                ..smooth.clone()
            };
            let excess =
                match AnalysisCache::default().analyze(&both, x, (MARGIN * limit as f64) as u64) {
                    Ok(analysed) if analysed.symbolic.flops() <= self.most_flops() => {
                        return Ok(Some(Support { kernel, bound }));
                    }
                    Ok(analysed) => {
                        bound = Notice::NeighbourBound;
                        (analysed.symbolic.flops() / self.most_flops()).powf(0.7)
                    }
                    Err(Error::MemoryLimit { needed, limit, .. }) => {
                        bound = Notice::MemoryBound;
                        needed as f64 / limit as f64
                    }
                    Err(error) => return Err(error),
                };
            neighbours *= MARGIN / excess;
        }
        Ok(None)
    }

    /// The best model with a compact term, if it beats `global` on patches of the data.
    pub(super) fn local_model(&mut self, global: &Covariance) -> Result<Option<Local>, Error> {
        let wanted = RANK.min(self.training.len() / 4 + 1);
        let rank = self.affordable_rank(wanted, 0.4);
        if rank < wanted && self.fitter.options.inducing.is_none() {
            self.fitter.note(Notice::MemoryBound);
        }
        let smooth = Covariance {
            kernel: global.kernel.clone(),
            inducing: Some(self.inducing(global, rank)?),
        };
        let Some(support) = self.widest_support(&smooth)? else {
            self.fitter.note(Notice::MemoryBound);
            return Ok(None);
        };
        let kernel = support.kernel.clone();
        let size =
            PATCH.max((1.5 * kernel.mean_neighbours(self.training.inputs.as_ref())?) as usize);
        let patches = samples::patches(
            self.training,
            self.fitter.positive,
            size,
            (PATCHES_TOTAL / size).max(1),
        );
        let effort = Effort {
            neighbours: support.most_neighbours(&patches)?,
            ..self.effort(&patches, STEPS)
        };
        let start = Covariance {
            kernel: kernel.plus(smooth.kernel.clone()),
            ..smooth
        };
        let mut best = self.fit_smoothness(&patches, start, effort)?;

        let margin = WORTHWHILE_GAIN * patches.len() as f64;
        if self.fitter.options.inducing.is_none() {
            let terms = best.candidate.covariance.kernel.terms();
            let kernel = Kernel::from(terms[0].clone()).plus(terms[2].clone().into());
            let start = Candidate {
                covariance: Covariance {
                    kernel,
                    inducing: None,
                },
                sites: best.candidate.sites.clone(),
            };
            let compact = self
                .fitter
                .search(&patches, start, self.beliefs, effort.for_steps(2))?;
            if compact.score + margin > best.score {
                best = compact;
            }
        }
        let start = Candidate {
            covariance: global.clone(),
            sites: best.candidate.sites.clone(),
        };
        let rival = self
            .fitter
            .search(&patches, start, self.beliefs, self.effort(&patches, 0))?;
        support.name_bound(&mut best);
        if best.notices.contains(&Notice::MemoryBound) {
            self.fitter.note(Notice::MemoryBound);
        }
        Ok((best.score > rival.score + margin).then_some(Local {
            mode: best,
            support,
        }))
    }

    /// Tries smoother compact terms for as long as each beats the last.
    fn fit_smoothness(
        &mut self,
        patches: &Training,
        start: Covariance,
        effort: Effort,
    ) -> Result<Mode, Error> {
        let mut best = self
            .fitter
            .search(patches, Candidate::cold(start), self.beliefs, effort)?;
        for family in [Family::Pp1, Family::Pp2] {
            let mut next = best.candidate.clone();
            let terms = next.covariance.kernel.terms();
            let compact = Kernel::new(family, terms[0].magnitude(), metric(&next.covariance))?;
            next.covariance.kernel = terms[1..]
                .iter()
                .cloned()
                .map(Kernel::from)
                .fold(compact, Kernel::plus);
            let smoother = self
                .fitter
                .search(patches, next, self.beliefs, effort.for_steps(3))?;
            if smoother.score <= best.score {
                break;
            }
            best = smoother;
        }
        Ok(best)
    }
}
