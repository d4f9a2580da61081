//! The global model: one stationary kernel plus a constant, dense or by FIC.

use kernels::{Family, Kernel};

use super::setting::{Afforded, Setting, metric};
use crate::Error;
use crate::data::Sample;
use crate::inference::{Candidate, Engine};
use crate::model::start::{STARTING_MAGNITUDE, scaled_kernel};
use crate::model::{Beliefs, Covariance, Scaling};
use crate::search::climb::{Mode, climb};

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

/// More features need more rows to tell their length-scales apart.
pub(super) fn sample_size(setting: &Setting<'_>) -> Afforded<usize> {
    let n = setting.data.len();
    let wanted = if n <= SMALL {
        n
    } else {
        (400 + 100 * setting.data.inputs.dimension()).min(SMALL)
    };
    let size = (1..=wanted)
        .rev()
        .find(|&size| setting.fits_dense(size))
        .unwrap_or(1);
    Afforded {
        value: size,
        is_cramped: size < wanted,
    }
}

/// Chooses the smoothness, and then whether each feature has its own length-scale.
pub(super) fn fit_dense(
    engine: &mut Engine<'_>,
    setting: &Setting<'_>,
    sample: &Sample<'_>,
) -> Result<Mode, Error> {
    let (units, effort) = (
        sample.inputs.lengths(setting.beliefs.units),
        setting.effort(sample, usize::MAX),
    );
    let kernel = scaled_kernel(
        Family::Matern32,
        STARTING_MAGNITUDE,
        sample.inputs.radius(&units),
        &units,
    )?;
    let start = Candidate::cold(with_constant(kernel, 1.0)?);
    let middle = climb(engine, sample, start, setting.beliefs, effort)?;
    let mut best = middle.clone();
    for family in [Family::SquaredExponential, Family::Matern12] {
        let Candidate { covariance, sites } = middle.candidate.clone();
        let [global, constant] = [0, 1].map(|k| covariance.kernel.terms()[k].magnitude());
        let stretch = if family == Family::Matern12 { 2.0 } else { 1.0 };
        let covariance = with_constant(
            scaled_kernel(family, global, stretch, metric(&covariance))?,
            constant,
        )?;
        let other = climb(
            engine,
            sample,
            Candidate { covariance, sites },
            setting.beliefs,
            effort,
        )?;
        if other.score > best.score {
            best = other;
            break;
        }
    }
    let scaling = setting.preferences.scaling;
    if scaling == Some(Scaling::Shared) || sample.inputs.dimension() == 1 {
        return Ok(best);
    }
    let beliefs = Beliefs {
        scaling: Scaling::PerFeature,
        departure: Some(DEPARTURE),
        ..setting.beliefs
    };
    let separate = climb(engine, sample, best.candidate.clone(), beliefs, effort)?;
    let is_better = separate.score > best.score + OCCAM_PENALTY * sample.inputs.dimension() as f64;
    Ok(if is_better || scaling == Some(Scaling::PerFeature) {
        separate
    } else {
        best
    })
}

/// The kernel on all the inputs: exact if that is affordable and FIC is not as good.
pub(super) fn on_all(
    setting: &Setting<'_>,
    kernel: &Kernel,
    sample: &Sample<'_>,
) -> Result<Afforded<Covariance>, Error> {
    let n = setting.data.len();
    let is_requested = setting.preferences.inducing.is_some();
    let mut covariance = Covariance {
        kernel: kernel.clone(),
        inducing: None,
    };
    let wanted = MOST_INDUCING
        .min(n / 2 + 1)
        .min((3e5 / (n as f64).sqrt()) as usize + 1);
    let most = setting.affordable_rank(wanted, 0.9);
    let mut count = FEWEST_INDUCING.min(most);
    loop {
        covariance.inducing = Some(setting.inducing(&covariance, count)?);
        let x = sample.inputs.points();
        if is_requested || covariance.parts(x)?.unexplained_variance(x)? < NEGLIGIBLE_VARIANCE {
            return Ok(Afforded {
                value: covariance,
                is_cramped: false,
            });
        }
        if count == most {
            let is_dense = n <= LARGEST_DENSE && setting.fits_dense(n);
            covariance.inducing.take_if(|_| is_dense);
            let is_cramped = !is_dense && (most < wanted || n <= LARGEST_DENSE);
            return Ok(Afforded {
                value: covariance,
                is_cramped,
            });
        }
        count = (2 * count).min(most);
    }
}
