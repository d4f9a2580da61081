//! The local model: a compact kernel, with the global one in low rank if that helps.

use kernels::{Family, Kernel};

use super::setting::{Afforded, Setting, WORTHWHILE_GAIN, metric};
use crate::Error;
use crate::data::Sample;
use crate::inference::{AnalysisCache, Candidate, Engine, Notice};
use crate::model::Covariance;
use crate::model::start::{STARTING_MAGNITUDE, scaled_kernel, support_for};
use crate::search::climb::{Effort, MARGIN, Mode, climb};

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
    pub fn most_neighbours(&self, patches: &Sample<'_>) -> Result<f64, Error> {
        Ok(self.kernel.mean_neighbours(patches.inputs.points())? / MARGIN)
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

pub(super) fn most_neighbours(setting: &Setting<'_>) -> f64 {
    NEIGHBOURS * NEIGHBOURS_GROWTH.powi(setting.data.inputs.dimension() as i32)
}

pub(super) fn most_flops(setting: &Setting<'_>) -> f64 {
    FLOPS + FLOPS_FOR_EACH_INPUT * setting.data.len() as f64
}

/// `None` if even the narrowest does not fit in memory beside `smooth`.
fn widest_support(setting: &Setting<'_>, smooth: &Covariance) -> Result<Option<Support>, Error> {
    let (x, limit) = (setting.data.inputs.points(), setting.memory_limit);
    let (mut neighbours, mut bound) = (MARGIN * most_neighbours(setting), Notice::NeighbourBound);
    while neighbours >= 2.0 {
        let length = support_for(&setting.data.inputs, metric(smooth), neighbours)?;
        let kernel = scaled_kernel(Family::Pp0, STARTING_MAGNITUDE, length, metric(smooth))?;
        let both = Covariance {
            kernel: kernel.clone().plus(smooth.kernel.clone()),
            ..smooth.clone()
        };
        let excess =
            match AnalysisCache::default().analyze(&both, x, (MARGIN * limit as f64) as u64) {
                Ok(analysed) if analysed.symbolic.flops() <= most_flops(setting) => {
                    return Ok(Some(Support { kernel, bound }));
                }
                Ok(analysed) => {
                    bound = Notice::NeighbourBound;
                    (analysed.symbolic.flops() / most_flops(setting)).powf(0.7)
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
pub(super) fn fit(
    engine: &mut Engine<'_>,
    setting: &Setting<'_>,
    global: &Covariance,
) -> Result<Afforded<Option<Local>>, Error> {
    let wanted = RANK.min(setting.data.len() / 4 + 1);
    let rank = setting.affordable_rank(wanted, 0.4);
    let is_cramped = rank < wanted && setting.preferences.inducing.is_none();
    let smooth = Covariance {
        kernel: global.kernel.clone(),
        inducing: Some(setting.inducing(global, rank)?),
    };
    let Some(support) = widest_support(setting, &smooth)? else {
        return Ok(Afforded {
            value: None,
            is_cramped: true,
        });
    };
    let kernel = support.kernel.clone();
    let size = PATCH.max((1.5 * kernel.mean_neighbours(setting.data.inputs.points())?) as usize);
    let patches = setting.data.patches(size, (PATCHES_TOTAL / size).max(1));
    let effort = Effort {
        neighbours: support.most_neighbours(&patches)?,
        ..setting.effort(&patches, STEPS)
    };
    let start = Covariance {
        kernel: kernel.plus(smooth.kernel.clone()),
        ..smooth
    };
    let mut best = fit_smoothness(engine, setting, &patches, start, effort)?;

    let margin = WORTHWHILE_GAIN * patches.len() as f64;
    if setting.preferences.inducing.is_none() {
        let terms = best.candidate.covariance.kernel.terms();
        let kernel = Kernel::from(terms[0].clone()).plus(terms[2].clone().into());
        let start = Candidate {
            covariance: Covariance {
                kernel,
                inducing: None,
            },
            sites: best.candidate.sites.clone(),
        };
        let compact = climb(
            engine,
            &patches,
            start,
            setting.beliefs,
            effort.for_steps(2),
        )?;
        if compact.score + margin > best.score {
            best = compact;
        }
    }
    let start = Candidate {
        covariance: global.clone(),
        sites: best.candidate.sites.clone(),
    };
    let rival = climb(
        engine,
        &patches,
        start,
        setting.beliefs,
        setting.effort(&patches, 0),
    )?;
    support.name_bound(&mut best);
    Ok(Afforded {
        is_cramped: is_cramped || best.notices.contains(&Notice::MemoryBound),
        value: (best.score > rival.score + margin).then_some(Local {
            mode: best,
            support,
        }),
    })
}

/// Tries smoother compact terms for as long as each beats the last.
fn fit_smoothness(
    engine: &mut Engine<'_>,
    setting: &Setting<'_>,
    patches: &Sample<'_>,
    start: Covariance,
    effort: Effort,
) -> Result<Mode, Error> {
    let mut best = climb(
        engine,
        patches,
        Candidate::cold(start),
        setting.beliefs,
        effort,
    )?;
    for family in [Family::Pp1, Family::Pp2] {
        let mut next = best.candidate.clone();
        let terms = next.covariance.kernel.terms();
        let compact = Kernel::new(family, terms[0].magnitude(), metric(&next.covariance))?;
        next.covariance.kernel = terms[1..]
            .iter()
            .cloned()
            .map(Kernel::from)
            .fold(compact, Kernel::plus);
        let smoother = climb(engine, patches, next, setting.beliefs, effort.for_steps(3))?;
        if smoother.score <= best.score {
            break;
        }
        best = smoother;
    }
    Ok(best)
}
