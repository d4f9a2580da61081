//! The automatic model. Every rule here reads sizes, costs or the evidence.
//!
//! 1. [`global`]: a dense fit to a thin sample gives the smoothness and the metric of the long-range
//!    structure. For few inputs the sample is all of them, and that is the model.
//! 2. [`local`]: in few dimensions, a compact term is added and fitted to patches of full density.
//! 3. [`polish`]: the better of the two on those patches is refined on more of the data.

mod global;
mod local;
mod polish;
mod setting;

use self::setting::Setting;
use super::Preferences;
use super::climb::Mode;
use crate::Error;
use crate::data::Sample;
use crate::inference::{Candidate, Engine, Notice};

/// Beyond this many features a compact kernel is either dense or sees no neighbours.
const MOST_COMPACT_FEATURES: usize = 8;

pub(super) fn choose(
    engine: &mut Engine<'_>,
    data: &Sample<'_>,
    preferences: &Preferences,
) -> Result<Mode, Error> {
    let setting = Setting::new(engine, data, preferences)?;
    let size = global::sample_size(&setting);
    let (sample, mut is_cramped) = (data.thinned(size.value), size.is_cramped);
    let mut mode = global::fit_dense(engine, &setting, &sample)?;
    if sample.len() < data.len() || preferences.inducing.is_some() {
        let global = global::on_all(&setting, &mode.candidate.covariance.kernel, &sample)?;
        let mut support = None;
        mode.candidate = Candidate::cold(global.value);
        is_cramped |= global.is_cramped;
        if data.inputs.dimension() <= MOST_COMPACT_FEATURES {
            let local = local::fit(engine, &setting, &mode.candidate.covariance)?;
            is_cramped |= local.is_cramped;
            if let Some(local) = local.value {
                (mode, support) = (local.mode, Some(local.support));
            }
        }
        mode = polish::polish(engine, &setting, mode, support.as_ref())?;
    }
    if is_cramped {
        mode.notices.retain(|&notice| notice != Notice::MemoryBound);
        mode.notices.insert(0, Notice::MemoryBound);
    }
    Ok(mode)
}
