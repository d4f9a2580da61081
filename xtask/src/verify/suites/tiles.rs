//! `ep-tiles` against the whole solve, which the other suites hold against dense EP.

use ep_core::{Ep, Normal, Prior, PriorGradient};
use ep_tiles::{Model, Status, Tiled, Tiling};
use faer::{Mat, MatRef};

use super::inference::compare_normals;
use super::likelihoods::{data, observed};
use super::results::{MOST_ROUNDS, Parts, TOLERANCE};
use crate::verify::case::{Case, Outcome, Property};
use crate::verify::convert::to_faer;
use crate::verify::dense::kernel::{Correlation, Covariance};
use crate::verify::dense::likelihood::Gaussian;
use crate::verify::dense::matrix::{Matrix, tabulate};
use crate::verify::generate::{Random, SIDE, Structure};

/// The tiles' tolerance. EP's error may be a few times its residual, whole or tiled.
const AGREEMENT: Property = Property::new("disagreement of tiles", 1e-5);
const MARGINALS: Property = Property::new("marginal mean and variance", 3e-5);
const PREDICTION: Property = Property::new("predicted mean and variance", 3e-5);
const PATCHES: Property = Property::new("prediction from the whole fit's sites", 1e-5);
const LOO: Property = Property::new("leave-one-out log density", 1e-4);
const EVIDENCE: Property = Property::new("log evidence", 1e-6);
const GRADIENT: Property = Property::new("gradient, beside its largest entry", 1e-3);

const DIMENSIONS: [&str; 3] = ["one dimension", "two dimensions", "three dimensions"];
pub const KINDS: &[&str] = &[
    DIMENSIONS[0],
    DIMENSIONS[1],
    DIMENSIONS[2],
    "uniform inputs",
    "clustered inputs",
    "a low-rank part",
    "no low-rank part",
    "a halo that was widened",
];

/// The neighbours of a uniform point within its support, and the tiles that the points are cut into.
const NEIGHBOURS: f64 = 10.0;
const TILES: usize = 12;

struct Field {
    parts: Parts,
    x: Mat<f64>,
    /// The longest length-scale of the compact terms.
    reach: f64,
}

fn rows(x: MatRef<'_, f64>, rows: &[usize]) -> Mat<f64> {
    Mat::from_fn(rows.len(), x.ncols(), |i, d| x[(rows[i], d)])
}

/// The prior mean, which is not zero.
fn trend(x: MatRef<'_, f64>) -> Vec<f64> {
    x.col(0).iter().map(|x| 0.5 * x.sin()).collect()
}

impl Model for Field {
    type Error = Box<dyn std::error::Error + Send + Sync>;

    fn prior(&self, sites: &[usize]) -> Outcome<Prior> {
        let x = rows(self.x.as_ref(), sites);
        Ok(self.parts.prior(x.as_ref())?.with_mean(trend(x.as_ref()))?)
    }

    fn gradient(
        &self,
        sites: &[usize],
        prior: &Prior,
        by_prior: PriorGradient,
    ) -> Outcome<Vec<f64>> {
        let (x, by_level) = (rows(self.x.as_ref(), sites), by_prior.mean.iter().sum());
        let (by_parameters, by_inducing) = self.parts.gradient(x.as_ref(), prior, by_prior)?;
        Ok([by_parameters, by_inducing, vec![by_level]].concat())
    }
}

/// Points in a box with these sides. Half of clustered points gather about a few of the others.
fn points(count: usize, sides: &[f64], spread: Option<f64>, random: &mut Random) -> Matrix {
    let mut x = tabulate(count, sides.len(), |_, d| random.uniform(0.0, sides[d]));
    for (i, spread) in (count / 2..count).zip(spread.into_iter().cycle()) {
        let centre = x[random.below(1 + count / 100)].clone();
        x[i] = centre
            .iter()
            .map(|c| c + spread * (random.signed() + random.signed()))
            .collect();
    }
    x
}

fn gaussians(normals: &[Normal]) -> Vec<Gaussian> {
    let gaussian = |&Normal { mean, variance }| Gaussian { mean, variance };
    normals.iter().map(gaussian).collect()
}

/// Three dimensions, five shapes of prior and eight likelihoods, on uniform or clustered inputs.
pub fn check(case: &mut Case) -> Outcome {
    let structure = case.variant(&[
        Structure::Sparse,
        Structure::FicPlusCompact,
        Structure::ConstantPlusCompact,
        Structure::Sparse,
        Structure::Fic,
    ]);
    let dimension = case.variant(&[1, 2, 3]);
    let covariance = case
        .random
        .covariance(structure, &vec![vec![0.0; dimension]]);
    // With no halo, what is left is EP's own error, which pure FIC amplifies most.
    let tolerance = if structure == Structure::Fic {
        1e-6
    } else {
        AGREEMENT.limit
    };
    compare(
        case,
        covariance,
        dimension,
        Tiled::new().tolerance(tolerance),
    )
    .map(drop)
}

/// With the narrowest halo on a rough and strong field, the comparison must miss and the tiles say so.
pub fn narrow(case: &mut Case) -> Outcome {
    let dimension = case.variant(&[2, 1, 3]);
    let mut covariance = case
        .random
        .covariance(Structure::Sparse, &vec![vec![0.0; dimension]]);
    let term = &mut covariance.exact.0[0];
    term.factors.truncate(1);
    (term.magnitude, term.factors[0].correlation) = (50.0, Correlation::COMPACT[0]);
    term.factors[0].length_scales = vec![3.5];
    let status = compare(
        case,
        covariance,
        dimension,
        Tiled::new().tolerance(AGREEMENT.limit).halo(1.0..=1.0),
    )?;
    let misses = |property: Property| {
        let mut errors = case.errors.iter();
        errors.any(|&(own, error)| own == property && !own.allows(error))
    };
    let is_caught = [MARGINALS, PATCHES, AGREEMENT].map(misses) == [true; 3];
    let marginals = case.errors.iter().find(|(own, _)| *own == MARGINALS);
    let is_honest = marginals.is_some_and(|&(_, error)| status.disagreement > 0.5 * error);
    case.errors.clear();
    case.require("a halo that is too narrow is caught", is_caught);
    case.require("the disagreement shows the error", is_honest);
    Ok(())
}

fn compare(
    case: &mut Case,
    mut covariance: Covariance,
    dimension: usize,
    options: Tiled<'_>,
) -> Outcome<Status> {
    let (n, random) = (case.size, &mut case.random);
    let factors = covariance.exact.0.iter().map(|term| &term.factors[0]);
    let reach = factors
        .flat_map(|factor| factor.length_scales.clone())
        .fold(1.0, f64::max);
    // A slab in three dimensions, so that a halo is not most of the points.
    let mut sides = match dimension {
        1 => vec![2.0 * n as f64 / NEIGHBOURS],
        2 => vec![(3.1 * n as f64 / NEIGHBOURS).sqrt(); 2],
        _ => [(1.4 * n as f64 / NEIGHBOURS).sqrt(); 2]
            .into_iter()
            .chain([3.0])
            .collect(),
    };
    sides.iter_mut().for_each(|side| *side *= reach);
    let stretch = sides[0] / SIDE;
    for point in &mut covariance.inducing {
        point
            .iter_mut()
            .zip(&sides)
            .for_each(|(x, side)| *x *= side / SIDE);
    }
    let global = covariance
        .projected
        .0
        .iter_mut()
        .flat_map(|term| &mut term.factors);
    global
        .flat_map(|factor| &mut factor.length_scales)
        .for_each(|length| *length *= stretch);
    let spread = random.chance(0.5).then_some(reach);
    let field = Field {
        parts: Parts::new(&covariance)?,
        x: to_faer(&points(n, &sides, spread, random)),
        reach,
    };
    let mut new = points(n / 4, &sides, None, random);
    new.push(vec![10.0 * sides[0]; dimension]);
    let (new, likelihood) = (to_faer(&new), observed(&data(case.index, n, 20.0, random))?);
    let new_points = |x: MatRef<'_, f64>, new: MatRef<'_, f64>| {
        Outcome::Ok(field.parts.new_points(x, new)?.with_mean(trend(new)))
    };

    let all = Vec::from_iter(0..n);
    let ep = Ep::new().tolerance(TOLERANCE).max_rounds(MOST_ROUNDS);
    let whole = ep.fit(field.prior(&all)?, &likelihood)?;
    let posterior = whole.posterior();
    let predictions = gaussians(&posterior.predict(new_points(field.x.as_ref(), new.as_ref())?)?);
    let places = |x: &Mat<f64>| x / field.reach;
    let tiling = Tiling::new(places(&field.x), n.div_ceil(TILES))?;
    let tiled = options.fit(&tiling, &field, &likelihood)?;
    let status = tiled.status;
    case.require(
        "both converge",
        whole.status().converged && status.converged,
    );
    case.require("it is solved in tiles", status.tiles >= TILES);
    case.record(AGREEMENT, status.disagreement);
    compare_normals(
        case,
        MARGINALS,
        &tiled.marginals,
        &gaussians(&posterior.marginals()),
    );
    case.compare(LOO, &tiled.loo_log_densities, whole.loo_log_densities());
    case.compare(EVIDENCE, &[tiled.log_evidence], &[whole.log_evidence()]);
    let gradient = field.gradient(&all, posterior.prior(), whole.gradient()?)?;
    let largest = gradient
        .iter()
        .fold(1.0, |largest, slope| slope.abs().max(largest));
    let scaled = |slopes: &[f64]| Vec::from_iter(slopes.iter().map(|slope| slope / largest));
    case.compare(GRADIENT, &scaled(&tiled.gradient), &scaled(&gradient));

    // From the whole fit, as from an older file, the weights must be found again.
    let sources = [
        (PREDICTION, tiled.sites, Some(tiled.weights)),
        (PATCHES, posterior.sites().clone(), None),
    ];
    for (property, sites, weights) in sources {
        let predictor = options.predictor(tiling.clone(), &field, sites, weights)?;
        let predicted = predictor.predict(&field, places(&new).as_ref(), |patch, own| {
            let (x, new) = (
                rows(field.x.as_ref(), patch.sites()),
                rows(new.as_ref(), own),
            );
            Ok(patch.predict(new_points(x.as_ref(), new.as_ref())?)?)
        })?;
        compare_normals(case, property, &predicted.latents, &predictions);
    }
    case.meet(DIMENSIONS[dimension - 1], true);
    case.meet(KINDS[3 + usize::from(spread.is_some())], true);
    case.meet(KINDS[5 + usize::from(covariance.inducing.is_empty())], true);
    case.meet(KINDS[7], status.halo > options.first_halo());
    Ok(status)
}
