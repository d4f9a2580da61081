//! A model whose kernel the user named: its starting point, and the search from there.

use faer::Mat;
use kernels::{Factor, Term};

use crate::builder::DEFAULT_TOLERANCE;
use crate::covariance::{Covariance, is_global};
use crate::error::require_size;
use crate::fitter::Fitter;
use crate::memory::{Footprint, SparsePart};
use crate::optimizer::Stopping;
use crate::parameters::Beliefs;
use crate::search::{Candidate, Effort};
use crate::training::{Standardizer, Training};
use crate::{Error, Family, Inducing, Kernel, Scaling, samples};

pub(crate) const STARTING_MAGNITUDE: f64 = 4.0;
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

/// A kernel whose length-scales are `length` units of each feature.
pub(crate) fn scaled_kernel(
    family: Family,
    magnitude: f64,
    length: f64,
    units: &[f64],
) -> Result<Kernel, Error> {
    Ok(Kernel::new(family, magnitude, &in_units(length, units))?)
}

fn in_units(length: f64, units: &[f64]) -> Vec<f64> {
    units
        .iter()
        .map(|unit| (length * unit).clamp(1e-99, 1e99))
        .collect()
}

/// The same kernel, with other length-scales for each factor.
fn with_length_scales(
    kernel: &Kernel,
    length_scales: impl Fn(&Factor) -> Vec<f64>,
) -> Result<Kernel, Error> {
    let rebuilt = |term: &Term| {
        let mut product = Kernel::constant(term.magnitude())?;
        for factor in term.factors() {
            let unit = Kernel::new(factor.family(), 1.0, &length_scales(factor))?;
            product = product.times(
                factor
                    .dimension()
                    .into_iter()
                    .fold(unit, Kernel::with_dimension),
            )?;
        }
        Ok::<_, Error>(product)
    };
    let terms = kernel.terms();
    terms[1..].iter().try_fold(
        rebuilt(&terms[0])?,
        |sum, term| Ok(sum.plus(rebuilt(term)?)),
    )
}

/// The root-mean-square distance of the inputs from their centre, in these units; one if they
/// are all equal.
pub(crate) fn radius(training: &Training, units: &[f64]) -> f64 {
    let Standardizer {
        spreads, varies, ..
    } = &training.standardizer;
    let varying = (0..units.len()).filter(|&d| varies[d]);
    varying
        .map(|d| spreads[d] / units[d])
        .reduce(f64::hypot)
        .unwrap_or(1.0)
}

/// The support, in these units, within which an input has about this many neighbours.
pub(crate) fn support_for(
    training: &Training,
    units: &[f64],
    neighbours: f64,
) -> Result<f64, Error> {
    let mut longest = 4.0 * radius(training, units);
    let mut shortest = 1e-5 * longest;
    for _ in 0..12 {
        let middle = (shortest * longest).sqrt();
        let kernel = scaled_kernel(Family::Pp0, 1.0, middle, units)?;
        if kernel.mean_neighbours(training.inputs.as_ref())? > neighbours {
            longest = middle;
        } else {
            shortest = middle;
        }
    }
    Ok(shortest)
}

impl Fitter<'_> {
    /// The inducing inputs that the user asked for.
    pub fn requested_inducing(&self, training: &Training) -> Result<Option<Mat<f64>>, Error> {
        match &self.options.inducing {
            None => Ok(None),
            Some(Inducing::KMeans(count) | Inducing::Optimized(count)) => {
                let footprint = Footprint::low_rank(
                    training.len(),
                    training.dimension(),
                    training.len().min(*count),
                );
                footprint.require_within(self.memory_limit, SparsePart::Compact)?;
                let mut units = self.units(training);
                if !self.options.standardize {
                    // Centres lie on a grid that is fine only beside units of the data's size.
                    let radius = radius(training, &units);
                    units.fill(radius);
                }
                training
                    .centres(*count, &units, self.options.seed)
                    .map(Some)
            }
            Some(Inducing::Given(inputs)) => {
                require_size(
                    "features of the inducing inputs",
                    training.dimension(),
                    inputs.ncols(),
                )?;
                Ok(Some(inputs.clone()))
            }
        }
    }

    pub fn starting_kernel(&self, training: &Training, family: Family) -> Result<Kernel, Error> {
        let magnitude = self.options.magnitude.unwrap_or(STARTING_MAGNITUDE);
        if let Some(length_scales) = &self.options.length_scales {
            if length_scales.len() != 1 {
                require_size(
                    "number of length-scales",
                    training.dimension(),
                    length_scales.len(),
                )?;
            }
            return Ok(Kernel::new(family, magnitude, length_scales)?);
        }
        let shape = Kernel::new(family, magnitude, &[1.0])?;
        self.with_starting_length_scales(training, &shape)
    }

    /// Each factor reaches across the data or, if compact, no further than keeps the matrix sparse.
    pub fn with_starting_length_scales(
        &self,
        training: &Training,
        shape: &Kernel,
    ) -> Result<Kernel, Error> {
        let units = self.units(training);
        let radius = radius(training, &units);
        // In many dimensions a compact kernel falls to nothing well inside its support.
        let mut support = (2.0 + training.dimension() as f64 / 4.0) * radius;
        let is_all_fic = self.options.inducing.is_some() && !shape.terms().iter().any(is_global);
        let has_compact = shape.terms().iter().any(Term::is_compact);
        if has_compact && !is_all_fic && training.len() as f64 > 10.0 * STARTING_NEIGHBOURS {
            support = support.min(support_for(training, &units, STARTING_NEIGHBOURS)?);
        }
        with_length_scales(shape, |factor| {
            let is_compact = factor.family().is_compact();
            in_units(if is_compact { support } else { radius }, &units)
        })
    }

    pub fn named_model(
        &mut self,
        training: &Training,
        mut kernel: Kernel,
    ) -> Result<Candidate, Error> {
        let options = self.options;
        if options.scaling == Some(Scaling::PerFeature) {
            kernel = with_length_scales(&kernel, |factor| match *factor.length_scales() {
                [length] => vec![length; training.dimension()],
                _ => factor.length_scales().to_vec(),
            })?;
        }
        let covariance = Covariance {
            kernel,
            inducing: self.requested_inducing(training)?,
        };
        let mut start = Candidate {
            covariance,
            sites: None,
        };
        if !options.optimize {
            return Ok(start);
        }
        let beliefs = Beliefs {
            magnitude: options.magnitude_prior.unwrap_or_default(),
            length_scale: options.length_scale_prior.unwrap_or_default(),
            scaling: options.scaling.unwrap_or(Scaling::PerFeature),
            departure: None,
            moves_inducing: matches!(options.inducing, Some(Inducing::Optimized(_))),
        };
        let looseness = (options.tolerance / DEFAULT_TOLERANCE).min(1.0);
        let effort = Effort {
            tolerance: options.tolerance.max(looseness * SEARCH_TOLERANCE),
            stopping: Stopping {
                gain: looseness * (LEAST_GAIN + GAIN_FOR_EACH_INPUT * training.len() as f64),
                steps: options.max_steps,
            },
            neighbours: f64::INFINITY,
            flops: f64::INFINITY,
        };
        let is_local = start.covariance.inducing.is_none() && start.covariance.kernel.is_compact();
        if is_local && training.len() >= 4 * PATCHES * PATCH_SIZE {
            let patches = samples::patches(training, self.positive, PATCH_SIZE, PATCHES);
            let rough = self.search(&patches, start, beliefs, effort)?;
            start = Candidate::cold(rough.candidate.covariance);
        }
        let mode = self.search(training, start, beliefs, effort)?;
        mode.notices.iter().for_each(|&notice| self.note(notice));
        Ok(mode.candidate)
    }
}
