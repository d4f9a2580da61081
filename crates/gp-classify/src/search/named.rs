//! A model whose kernel the user named: its starting point, and the search from there.

use faer::Mat;
use kernels::{Factor, Family, Kernel, Term};

use super::climb::{Effort, Mode, climb};
use super::{Inducing, Preferences, written};
use crate::Error;
use crate::data::{Inputs, Sample, select_rows};
use crate::error::require_size;
use crate::inference::{Candidate, DEFAULT_TOLERANCE, Engine, Room, UNREAD};
use crate::model::start::{in_units, support_for, with_length_scales};
use crate::model::{Beliefs, Covariance, Formula, Partition, Process, Scaling, is_global};

/// A compact kernel starts with at most this many neighbours of an input.
pub(super) const STARTING_NEIGHBOURS: f64 = 100.0;
/// EP's tolerance while searching, and the gain in log posterior at which the search stops. All
/// three shrink with a tolerance below the default.
const SEARCH_TOLERANCE: f64 = 1e-2;
const LEAST_GAIN: f64 = 0.01;
const GAIN_FOR_EACH_INPUT: f64 = 1e-5;
/// On many inputs, a compact kernel is first fitted to this many patches of this size.
const PATCHES: usize = 4;
const PATCH_SIZE: usize = 2500;
/// The inputs among which a formula's inducing inputs are chosen, for each of those.
const CANDIDATES: usize = 64;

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
    Formula(Formula),
}

impl Named {
    pub fn start(
        &self,
        inputs: &Inputs,
        preferences: &Preferences,
        room: Room,
    ) -> Result<Candidate, Error> {
        let mut covariance = self.covariance(inputs, preferences)?;
        if let Some(process) = covariance.processes.first_mut() {
            process.inducing = match preferences.inducing {
                Some(Inducing::KMeans(count) | Inducing::Optimized(count))
                    if process.view.is_some() =>
                {
                    let (n, count) = (inputs.len(), count.min(inputs.len()));
                    room.require_rank(count)?;
                    let rows = Vec::from_iter((0..n).step_by(n.div_ceil(CANDIDATES * count)));
                    let sample = select_rows(inputs.points(), &rows);
                    // Which terms are projected depends only on there being some.
                    process.inducing = Some(Mat::new());
                    let units = projected_units(process, inputs);
                    Some(process.representatives(
                        sample.as_ref(),
                        &units,
                        count,
                        preferences.seed,
                    )?)
                }
                _ => preferences.inducing_inputs(inputs, room)?,
            };
        }
        cut(&mut covariance, inputs, preferences)?;
        Ok(Candidate::cold(covariance))
    }

    fn covariance(&self, inputs: &Inputs, preferences: &Preferences) -> Result<Covariance, Error> {
        let mut kernel = match self {
            Self::Formula(formula) => return written::covariance(formula, inputs, preferences),
            Self::Kernel(kernel) | Self::Shape(kernel) => kernel.clone(),
            Self::Family {
                family,
                magnitude,
                length_scales,
            } => {
                if length_scales.len() != 1 {
                    let count = inputs.dimension() - usize::from(inputs.measures.offset.is_some());
                    require_size("number of length-scales", count, length_scales.len())?;
                }
                Kernel::new(*family, *magnitude, length_scales)?
            }
        };
        let is_shape = matches!(self, Self::Shape(_));
        let is_selective = kernel
            .terms()
            .iter()
            .flat_map(Term::factors)
            .any(|own| own.features().is_some());
        if is_selective || !inputs.measures.is_empty() || !inputs.categories.is_empty() {
            let lengths = |factor: &Factor| (!is_shape).then(|| factor.length_scales().to_vec());
            return written::covariance(
                &Formula::from_kernel(&kernel, lengths),
                inputs,
                preferences,
            );
        }
        if is_shape {
            kernel = sized(&kernel, inputs, preferences)?;
        }
        if preferences.scaling == Some(Scaling::PerFeature) {
            kernel = with_length_scales(&kernel, |factor| match *factor.length_scales() {
                [length] => vec![length; inputs.dimension()],
                _ => factor.length_scales().to_vec(),
            })?;
        }
        Ok(Process::new(kernel, None).into())
    }
}

/// For each axis, the length-scale of the first projected factor that reads it, in a proportion that
/// gives the inputs a radius of one: centres lie on a grid that is fine only beside such units.
fn projected_units(process: &Process, inputs: &Inputs) -> Vec<f64> {
    let terms = || {
        process
            .kernel
            .terms()
            .iter()
            .filter(|term| process.is_low_rank(term))
    };
    let length = |axis| {
        terms()
            .flat_map(Term::factors)
            .find_map(|factor| factor.length_scale(axis))
    };
    let viewed = process.viewed(inputs.points()).map(Inputs::new);
    let points = viewed.as_ref().unwrap_or(inputs);
    let lengths =
        Vec::from_iter((0..points.dimension()).map(|axis| length(axis).unwrap_or(UNREAD)));
    let radius = points.radius(&lengths);
    lengths.iter().map(|length| length * radius).collect()
}

/// Makes the blocks that the user asked for.
fn cut(
    covariance: &mut Covariance,
    inputs: &Inputs,
    preferences: &Preferences,
) -> Result<(), Error> {
    let process = covariance
        .processes
        .first_mut()
        .filter(|own| !own.is_constant());
    if let Some((process, size)) = process.zip(preferences.block_size) {
        let (viewed, units) = (
            process.viewed(inputs.points()),
            projected_units(process, inputs),
        );
        let points = viewed.as_ref().map_or(inputs.points(), Mat::as_ref);
        process.partition = Some(Partition::new(points, &units, size, preferences.seed)?.into());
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
    let is_local = start.covariance.inducing().is_none() && data.len() >= 4 * PATCHES * PATCH_SIZE;
    if let Some(field) = start
        .covariance
        .field()
        .filter(|field| is_local && field.kernel.is_compact())
    {
        let patches = field.patches(data, PATCH_SIZE, PATCHES)?;
        let rough = climb(engine, &patches, start, beliefs, effort)?;
        start = Candidate {
            sites: None,
            ..rough.candidate
        };
    }
    let mut mode = climb(engine, data, start, beliefs, effort)?;
    cut(&mut mode.candidate.covariance, &data.inputs, preferences)?;
    Ok(mode)
}
