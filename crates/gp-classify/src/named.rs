//! A model whose kernel the user named: its starting point, and the search from there.

use faer::Mat;

use crate::builder::DEFAULT_TOLERANCE;
use crate::covariance::Covariance;
use crate::error::require_size;
use crate::fitter::Fitter;
use crate::optimizer::Stopping;
use crate::parameters::Beliefs;
use crate::search::{Candidate, Effort};
use crate::training::Training;
use crate::{Error, Family, Inducing, Kernel, Scaling};

pub(crate) const STARTING_MAGNITUDE: f64 = 4.0;
/// A compact kernel starts with at most this many neighbours of an input.
const STARTING_NEIGHBOURS: f64 = 100.0;

pub(crate) fn knob(name: &str, default: f64) -> f64 {
    std::env::var(name).map_or(default, |v| v.parse().unwrap())
} //TRACE

/// A kernel whose length-scales are `length` units of each feature.
pub(crate) fn scaled_kernel(
    family: Family,
    magnitude: f64,
    length: f64,
    units: &[f64],
) -> Result<Kernel, Error> {
    let length_scales: Vec<f64> = units
        .iter()
        .map(|unit| (length * unit).clamp(1e-99, 1e99))
        .collect();
    Ok(Kernel::new(family, magnitude, &length_scales)?)
}

/// The root-mean-square distance of the inputs from their centre, in these units.
pub(crate) fn radius(training: &Training, units: &[f64]) -> f64 {
    let spreads = training.standardizer.spreads.iter().zip(units);
    spreads.fold(0.0, |radius, (spread, unit)| radius.hypot(spread / unit))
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
            Some(Inducing::KMeans(count) | Inducing::Optimized(count)) => training
                .centres(*count, &self.units(training), self.options.seed)
                .map(Some),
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
        let units = self.units(training);
        // In many dimensions a compact kernel falls to nothing well inside its support.
        let reach = if family.is_compact() {
            2.0 + training.dimension() as f64 / 4.0
        } else {
            1.0
        };
        let mut length = reach * radius(training, &units);
        if family.is_compact()
            && training.len() as f64 > 10.0 * STARTING_NEIGHBOURS
            && self.options.inducing.is_none()
        {
            length = length.min(support_for(training, &units, STARTING_NEIGHBOURS)?);
        }
        scaled_kernel(family, magnitude, length, &units)
    }

    pub fn named_model(&mut self, training: &Training, kernel: Kernel) -> Result<Candidate, Error> {
        let options = self.options;
        let covariance = Covariance {
            kernel,
            inducing: self.requested_inducing(training)?,
        };
        let start = Candidate {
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
            tolerance: options.tolerance.max(looseness * knob("STOL", 1e-2)),
            stopping: Stopping {
                gain: looseness * knob("GAIN", 0.01 + 1e-5 * training.len() as f64),
                steps: options.max_steps,
            },
            neighbours: knob("NB", f64::INFINITY),
            flops: f64::INFINITY,
        };
        let mode = self.search(training, start, beliefs, effort)?;
        mode.notices.iter().for_each(|&notice| self.note(notice));
        Ok(mode.candidate)
    }
}
