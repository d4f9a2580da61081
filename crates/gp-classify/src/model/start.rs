//! The kernels from which searches start.

use kernels::{Factor, Family, Kernel};

use crate::Error;
use crate::data::Inputs;

pub(crate) const STARTING_MAGNITUDE: f64 = 4.0;

/// A kernel whose length-scales are `length` units of each feature.
pub(crate) fn scaled_kernel(
    family: Family,
    magnitude: f64,
    length: f64,
    units: &[f64],
) -> Result<Kernel, Error> {
    Ok(Kernel::new(family, magnitude, &in_units(length, units))?)
}

pub(crate) fn in_units(length: f64, units: &[f64]) -> Vec<f64> {
    units
        .iter()
        .map(|unit| (length * unit).clamp(1e-99, 1e99))
        .collect()
}

/// The same kernel, with other length-scales for each factor.
pub(crate) fn with_length_scales(
    kernel: &Kernel,
    length_scales: impl Fn(&Factor) -> Vec<f64>,
) -> Result<Kernel, Error> {
    let rebuilt = |old: &Factor| {
        let new = Factor::new(old.family(), &length_scales(old));
        old.dimension()
            .into_iter()
            .fold(new, Factor::with_dimension)
    };
    let terms = kernel.terms().iter();
    Ok(Kernel::from_terms(terms.map(|term| {
        (term.magnitude(), term.factors().iter().map(rebuilt))
    }))?)
}

/// The support, in these units, within which an input has about this many neighbours.
pub(crate) fn support_for(inputs: &Inputs, units: &[f64], neighbours: f64) -> Result<f64, Error> {
    let mut longest = 4.0 * inputs.radius(units);
    let mut shortest = 1e-5 * longest;
    for _ in 0..12 {
        let middle = (shortest * longest).sqrt();
        let kernel = scaled_kernel(Family::Pp0, 1.0, middle, units)?;
        if kernel.mean_neighbours(inputs.points())? > neighbours {
            longest = middle;
        } else {
            shortest = middle;
        }
    }
    Ok(shortest)
}
