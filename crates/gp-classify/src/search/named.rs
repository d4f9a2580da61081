//! A model whose kernel the user named: its starting point, and the search from there.

use kernels::{Family, Kernel, Term};

use super::Preferences;
use super::climb::{Effort, Mode, climb};
use crate::Error;
use crate::data::{Inputs, Sample};
use crate::error::require_size;
use crate::inference::{Candidate, DEFAULT_TOLERANCE, Engine, Room};
use crate::model::start::{in_units, support_for, with_length_scales};
use crate::model::{Beliefs, Partition, Process, Scaling, is_global};

/// A compact kernel starts with at most this many neighbours of an input.
const STARTING_NEIGHBOURS: f64 = 100.0;
/// EP's tolerance while searching, and the gain in log posterior at which the search stops. All
/// three shrink with a tolerance below the default.
const SEARCH_TOLERANCE: f64 = 1e-2;
const LEAST_GAIN: f64 = 0.01;
const GAIN_FOR_EACH_INPUT: f64 = 1e-5;
/// On many inputs, a compact kernel is first fitted to this many patches of this size.
const PATCHES: usize = 4;
const PATCH_SIZE: usize = 2500;

/// The kernel that the user named.
#[derive(Debug, Clone)]
pub(crate) enum Named {
    /// One correlation, with one length-scale or one for each feature.
    Family {
        family: Family,
        magnitude: f64,
        length_scales: Vec<f64>,
    },
    /// With all its hyperparameters.
    Kernel(Kernel),
    /// With length-scales that the data is to replace.
    Shape(Kernel),
}

impl Named {
    pub fn start(
        &self,
        inputs: &Inputs,
        preferences: &Preferences,
        room: Room,
    ) -> Result<Candidate, Error> {
        let mut kernel = match self {
            Self::Family {
                family,
                magnitude,
                length_scales,
            } => {
                if length_scales.len() != 1 {
                    require_size(
                        "number of length-scales",
                        inputs.dimension(),
                        length_scales.len(),
                    )?;
                }
                Kernel::new(*family, *magnitude, length_scales)?
            }
            Self::Kernel(kernel) => kernel.clone(),
            Self::Shape(shape) => sized(shape, inputs, preferences)?,
        };
        if preferences.scaling == Some(Scaling::PerFeature) {
            kernel = with_length_scales(&kernel, |factor| match *factor.length_scales() {
                [length] => vec![length; inputs.dimension()],
                _ => factor.length_scales().to_vec(),
            })?;
        }
        let mut process = Process::new(kernel, None);
        process.inducing = preferences.inducing_inputs(inputs, room)?;
        cut(&mut process, inputs, preferences)?;
        Ok(Candidate::cold(process.into()))
    }
}

/// Makes the blocks that the user asked for, in the metric of the first projected factor.
fn cut(process: &mut Process, inputs: &Inputs, preferences: &Preferences) -> Result<(), Error> {
    let projected = process
        .kernel
        .terms()
        .iter()
        .filter(|term| process.is_low_rank(term));
    if let Some((size, factor)) = preferences
        .block_size
        .zip(projected.flat_map(Term::factors).next())
    {
        let lengths = factor.length_scales().iter().copied().cycle();
        let mut units = Vec::from_iter(lengths.take(inputs.dimension()));
        // Centres lie on a grid that is fine only beside units of the data's size.
        let radius = inputs.radius(&units);
        units.iter_mut().for_each(|unit| *unit *= radius);
        process.partition =
            Some(Partition::new(inputs.points(), &units, size, preferences.seed)?.into());
    }
    Ok(())
}

/// Each factor reaches across the data or, if compact, no further than keeps the matrix sparse.
fn sized(shape: &Kernel, inputs: &Inputs, preferences: &Preferences) -> Result<Kernel, Error> {
    let units = inputs.lengths(preferences.units);
    let radius = inputs.radius(&units);
    // In many dimensions a compact kernel falls to nothing well inside its support.
    let mut support = (2.0 + inputs.dimension() as f64 / 4.0) * radius;
    let is_all_fic = preferences.inducing.is_some() && !shape.terms().iter().any(is_global);
    let has_compact = shape.terms().iter().any(Term::is_compact);
    if has_compact && !is_all_fic && inputs.len() as f64 > 10.0 * STARTING_NEIGHBOURS {
        support = support.min(support_for(
            inputs.points(),
            &units,
            radius,
            STARTING_NEIGHBOURS,
        )?);
    }
    with_length_scales(shape, |factor| {
        let is_compact = factor.family().is_compact();
        in_units(if is_compact { support } else { radius }, &units)
    })
}

pub(super) fn learn(
    engine: &mut Engine<'_>,
    data: &Sample<'_>,
    mut start: Candidate,
    preferences: &Preferences,
) -> Result<Mode, Error> {
    let beliefs = Beliefs {
        magnitude: preferences.magnitude_prior.unwrap_or_default(),
        length_scale: preferences.length_scale_prior.unwrap_or_default(),
        scaling: preferences.scaling.unwrap_or(Scaling::PerFeature),
        units: preferences.units,
        moves_inducing: preferences.moves_inducing(),
    };
    let tolerance = engine.options.tolerance;
    let looseness = (tolerance / DEFAULT_TOLERANCE).min(1.0);
    let effort = Effort::new(
        tolerance.max(looseness * SEARCH_TOLERANCE),
        looseness * (LEAST_GAIN + GAIN_FOR_EACH_INPUT * data.len() as f64),
        preferences.max_steps,
    );
    let is_local =
        start.covariance.inducing().is_none() && start.covariance.processes[0].kernel.is_compact();
    if is_local && data.len() >= 4 * PATCHES * PATCH_SIZE {
        let rough = climb(
            engine,
            &data.patches(PATCH_SIZE, PATCHES),
            start,
            beliefs,
            effort,
        )?;
        start = Candidate {
            sites: None,
            ..rough.candidate
        };
    }
    let mut mode = climb(engine, data, start, beliefs, effort)?;
    cut(
        &mut mode.candidate.covariance.processes[0],
        &data.inputs,
        preferences,
    )?;
    Ok(mode)
}
