//! The kernels from which searches start.

use faer::MatRef;
use kernels::{Factor, Family, Kernel};

use crate::Error;

pub(crate) const STARTING_MAGNITUDE: f64 = 4.0;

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

/// The support, in these units, within which a point has about this many neighbours. `radius` is
/// that of the points.
pub(crate) fn support_for(
    points: MatRef<'_, f64>,
    units: &[f64],
    radius: f64,
    neighbours: f64,
) -> Result<f64, Error> {
    let kernel = |support| Kernel::new(Family::Pp0, 1.0, &in_units(support, units));
    longest_within(points, 4.0 * radius, neighbours, kernel)
}

/// The largest size, up to `longest`, at which the `kernel` gives a point at most this many neighbours.
pub(crate) fn longest_within(
    points: MatRef<'_, f64>,
    mut longest: f64,
    neighbours: f64,
    kernel: impl Fn(f64) -> Result<Kernel, kernels::Error>,
) -> Result<f64, Error> {
    let mut shortest = 1e-5 * longest;
    for _ in 0..12 {
        let middle = (shortest * longest).sqrt();
        if kernel(middle)?.mean_neighbours(points)? > neighbours {
            longest = middle;
        } else {
            shortest = middle;
        }
    }
    Ok(shortest)
}
