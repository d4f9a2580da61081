//! Figure 2: two-dimensional data, fitted by compact kernels built for more dimensions.

use kernels::{Family, Kernel};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::cells::Cells;
use super::regression::Regression;
use super::{Outcome, Plan};

pub const FAMILIES: [Family; 4] = [Family::Pp0, Family::Pp1, Family::Pp2, Family::Pp3];
pub const DIMENSIONS: [usize; 15] = [2, 5, 10, 15, 20, 25, 30, 35, 40, 45, 50, 55, 60, 65, 70];
/// Of the process that the data comes from, whose magnitude is one. The paper gives neither.
pub const TRUE_LENGTH_SCALE: f64 = 2.0;

/// At the posterior mode.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Estimate {
    pub length_scale: f64,
    pub fill_k: f64,
}

/// One family's estimates, for each data set and then each of the [`DIMENSIONS`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Sweep(Vec<[Estimate; DIMENSIONS.len()]>);

impl Sweep {
    /// A quantile over the data sets at each dimension, interpolated between order statistics.
    pub fn quantiles(&self, probability: f64, of: fn(&Estimate) -> f64) -> [f64; DIMENSIONS.len()] {
        std::array::from_fn(|k| {
            let mut values: Vec<f64> = self.0.iter().map(|set| of(&set[k])).collect();
            values.sort_by(f64::total_cmp);
            let rank = probability * (values.len() - 1) as f64;
            let (below, above) = (values[rank as usize], values[rank.ceil() as usize]);
            below + rank.fract() * (above - below)
        })
    }
}

/// A sweep for each of the [`FAMILIES`].
pub fn run(plan: &Plan, cells: &Cells) -> Outcome<Vec<Sweep>> {
    let sweep = |&family: &Family| {
        cells.get(&format!("regression-{family}"), || {
            let seeds = (0..plan.regression_sets).into_par_iter();
            // A boxed error cannot leave its thread.
            let sets = seeds.map(|seed| {
                estimates(family, plan.regression_points, seed).map_err(|error| error.to_string())
            });
            Ok(Sweep(sets.collect::<Result<_, _>>()?))
        })
    };
    FAMILIES.iter().map(sweep).collect()
}

/// Each dimension's search starts from the mode at the one before.
fn estimates(family: Family, points: usize, seed: u64) -> Outcome<[Estimate; DIMENSIONS.len()]> {
    let mut kernel = Kernel::new(family, 1.0, &[TRUE_LENGTH_SCALE])?;
    let data = Regression::draw(&kernel, points, seed)?;
    let mut estimates = DIMENSIONS.map(|_| Estimate::default());
    for (estimate, dimension) in estimates.iter_mut().zip(DIMENSIONS) {
        kernel = data.mode(kernel.with_dimension(dimension))?;
        let lower_entries = kernel.count_entries(data.inputs.as_ref())?;
        estimate.length_scale = kernel.log_parameters()[1].exp();
        estimate.fill_k = (2 * lower_entries - points) as f64 / (points * points) as f64;
    }
    Ok(estimates)
}
