//! EP on weighted observations, and its gradient by the likelihood's parameters, against dense EP.

use ep_core::likelihood::{Observation, Repeated, Weighted};
use ep_core::{Ep, Likelihood, Prior};

use super::inference::{EVIDENCE, LOO, compare_normals};
use super::likelihoods::{KINDS, data, observed};
use super::results::{MOST_ROUNDS, SCHEDULES, TOLERANCE};
use crate::verify::case::{Case, Outcome, Property};
use crate::verify::convert::to_symmetric;
use crate::verify::dense::ep::{Model, Solution};
use crate::verify::dense::likelihood::{Datum, Gaussian, Powered};
use crate::verify::dense::matrix::{Matrix, tabulate};
use crate::verify::dense::slope;
use crate::verify::generate::Random;

const MARGINALS: Property = Property::new("marginal mean and variance", 1e-6);
const BY_PARAMETERS: Property = Property::new("gradient by likelihood parameters", 1e-5);
const REFERENCE_TOLERANCE: f64 = 1e-9;

struct Row {
    place: Observation,
    seen: Powered,
}

struct Problem {
    covariance: Matrix,
    mean: Vec<f64>,
    rows: Vec<Row>,
}

impl Problem {
    /// Every kind of observation comes in turn, first one to a latent value and then repeated.
    fn new(index: usize, n: usize, random: &mut Random) -> Self {
        let (kind, has_repeats) = (index % (KINDS + 2), index / (KINDS + 2) % 2 == 1);
        let len = if has_repeats { 2 * n } else { n };
        let (data, magnitude) = if kind < KINDS {
            (data(kind, len, 60.0, random), 2.0)
        } else {
            (without_outliers(kind - KINDS, len, random), 0.15)
        };
        let row = |(k, datum)| Row {
            place: if has_repeats {
                Observation {
                    site: random.below(n),
                    count: random.pick(&[1, 1, 3]),
                }
            } else {
                Observation { site: k, count: 1 }
            },
            seen: Powered {
                datum,
                power: match random.below(5) {
                    0 => 0.0,
                    1 => 1.0,
                    _ => random.log_uniform(0.1, 3.0),
                },
            },
        };
        Self {
            rows: data.into_iter().enumerate().map(row).collect(),
            covariance: tabulate(n, n, |i, j| {
                magnitude * (1.0 - i.abs_diff(j) as f64 / 3.0).max(0.0)
            }),
            mean: (0..n).map(|_| random.uniform(-0.3, 0.3)).collect(),
        }
    }

    fn likelihood(&self) -> Outcome<impl Likelihood> {
        let data = Vec::from_iter(self.rows.iter().map(|row| row.seen.datum));
        let weights = Vec::from_iter(self.rows.iter().map(|row| row.seen.power));
        let places = Vec::from_iter(self.rows.iter().map(|row| row.place));
        let weighted = Weighted::new(observed(&data)?, &weights)?;
        Ok(Repeated::new(weighted, self.mean.len(), &places)?)
    }

    /// The reference has a site for each copy, and never sees a row of weight zero.
    fn copies(&self) -> impl Iterator<Item = &Row> {
        let counted = self.rows.iter().filter(|row| row.seen.power > 0.0);
        counted.flat_map(|row| std::iter::repeat_n(row, row.place.count as usize))
    }

    fn solve(&self, change: impl Fn(Datum) -> Datum, start: &[Gaussian]) -> Outcome<Solution> {
        let sites = Vec::from_iter(self.copies().map(|row| row.place.site));
        let changed = |row: &Row| Powered {
            datum: change(row.seen.datum),
            ..row.seen
        };
        let model = Model {
            covariance: tabulate(sites.len(), sites.len(), |i, j| {
                self.covariance[sites[i]][sites[j]]
            }),
            mean: sites.iter().map(|&site| self.mean[site]).collect(),
            data: self.copies().map(changed).collect(),
        };
        model.propagate(start, REFERENCE_TOLERANCE)
    }

    fn marginal(&self, solution: &Solution, site: usize) -> Gaussian {
        let covariances = &self.covariance[site];
        let prior = Gaussian {
            mean: self.mean[site],
            variance: covariances[site],
        };
        solution.predict(
            prior,
            &Vec::from_iter(self.copies().map(|row| covariances[row.place.site])),
        )
    }

    /// Σ weight · log p(y | the other copies) at each latent value.
    fn loo_log_densities(&self, solution: &Solution) -> Vec<f64> {
        let mut sums = vec![0.0; self.mean.len()];
        for (row, own) in self.copies().zip(&solution.sites) {
            let site = row.place.site;
            let marginal = self.marginal(solution, site);
            let variance = 1.0 / (1.0 / marginal.variance - 1.0 / own.variance);
            let shift =
                marginal.mean / marginal.variance - (own.mean + self.mean[site]) / own.variance;
            let cavity = Gaussian {
                mean: variance * shift,
                variance,
            };
            sums[site] += row.seen.power * row.seen.datum.tilted(cavity).log_mass;
        }
        sums
    }
}

/// Student-t values or flipped labels that ask for no negative precision under a narrow prior,
/// since the reference has none.
fn without_outliers(kind: usize, len: usize, random: &mut Random) -> Vec<Datum> {
    let (scale, freedom) = (random.uniform(1.0, 2.0), random.uniform(6.0, 30.0));
    let rate = random.log_uniform(1e-3, 5e-3);
    let datum = |_| match kind {
        0 => Datum::StudentT {
            value: random.uniform(-1.0, 1.0),
            scale,
            freedom,
        },
        _ => Datum::Flipped {
            label: random.chance(0.5),
            rate,
        },
    };
    (0..len).map(datum).collect()
}

pub fn check(case: &mut Case) -> Outcome {
    let problem = Problem::new(case.index, case.size, &mut case.random);
    let solution = problem.solve(|datum| datum, &[])?;
    let marginals = Vec::from_iter((0..case.size).map(|site| problem.marginal(&solution, site)));
    let evidence_slope = |k| {
        slope(|step| {
            let moved = problem.solve(|datum| datum.moved(k, step), &solution.sites);
            moved.map(|solution| solution.log_evidence)
        })
    };
    let parameter_count = problem.rows[0].seen.datum.parameters().len();
    let slopes = (0..parameter_count)
        .map(evidence_slope)
        .collect::<Outcome<Vec<_>>>()?;

    let likelihood = problem.likelihood()?;
    let prior =
        Prior::sparse(to_symmetric(&problem.covariance)?)?.with_mean(problem.mean.clone())?;
    for schedule in SCHEDULES {
        let ep = Ep::new()
            .schedule(schedule)
            .tolerance(TOLERANCE)
            .max_rounds(MOST_ROUNDS);
        let fit = ep.fit(prior.clone(), &likelihood)?;
        case.require("EP converges", fit.status().converged);
        case.compare(EVIDENCE, &[fit.log_evidence()], &[solution.log_evidence]);
        compare_normals(case, MARGINALS, &fit.posterior().marginals(), &marginals);
        case.compare(
            LOO,
            fit.loo_log_densities(),
            &problem.loo_log_densities(&solution),
        );
        case.compare(
            BY_PARAMETERS,
            &fit.likelihood_gradient(&likelihood)?,
            &slopes,
        );
    }
    Ok(())
}
