//! Random observations, the likelihoods that describe them, and a check of their tilted moments.

use ep_core::likelihood::{
    self, Binomial, Link, Logit, NegativeBinomial, NoisyProbit, Poisson, Probit, Quadrature,
    StudentT,
};
use ep_core::{Likelihood, Normal, Tilted};

use crate::verify::case::{Case, Outcome, Property};
use crate::verify::dense::likelihood::{Datum, Gaussian, Moments, Powered, Tilt};
use crate::verify::dense::slope;
use crate::verify::generate::Random;

const MASS: Property = Property::new("log normaliser", 1e-8);
const MOMENTS: Property = Property::new("tilted mean and variance", 1e-8);
const BY_PARAMETERS: Property = Property::new("log normaliser by parameters", 1e-6);
const PARAMETERS: Property = Property::new("parameters, read and moved", 1e-12);

/// The log-concave kinds of [`Datum`].
pub const KINDS: usize = 8;

/// Observations of one kind, which `index` chooses, with counts and trials of at most `largest`.
pub fn data(index: usize, len: usize, largest: f64, random: &mut Random) -> Vec<Datum> {
    let (dispersion, variance) = (random.log_uniform(0.5, 50.0), random.log_uniform(0.01, 2.0));
    let datum = |_| {
        let trials = random.log_uniform(1.0, largest).round();
        let successes = (trials * random.uniform(0.0, 1.0)).round();
        let (count, exposure) = (successes, trials * random.log_uniform(0.1, 2.0));
        let (label, value) = (random.chance(0.5), random.uniform(-3.0, 3.0));
        match index % KINDS {
            0 => Datum::Probit(label),
            1 => Datum::Logit(label),
            2 => Datum::ProbitBinomial { successes, trials },
            3 => Datum::LogitBinomial { successes, trials },
            4 => Datum::Poisson { count, exposure },
            5 => Datum::NegativeBinomial {
                count,
                exposure,
                dispersion,
            },
            6 => Datum::Noisy(Gaussian {
                mean: value,
                variance,
            }),
            _ => Datum::Secant(value),
        }
    };
    (0..len).map(datum).collect()
}

/// The library's likelihood for observations of one kind.
pub fn observed(data: &[Datum]) -> Outcome<Box<dyn Likelihood>> {
    let (mut labels, mut values, mut exposures) = (Vec::new(), Vec::new(), Vec::new());
    let (mut counts, mut totals) = (Vec::new(), Vec::new());
    for &datum in data {
        match datum {
            Datum::Probit(label) | Datum::Logit(label) | Datum::Flipped { label, .. } => {
                labels.push(label)
            }
            Datum::ProbitBinomial { successes, trials }
            | Datum::LogitBinomial { successes, trials } => {
                counts.push(successes as u64);
                totals.push(trials as u64);
            }
            Datum::Poisson { count, exposure }
            | Datum::NegativeBinomial {
                count, exposure, ..
            } => {
                counts.push(count as u64);
                exposures.push(exposure);
            }
            Datum::Noisy(seen) => values.push(seen.mean),
            Datum::StudentT { value, .. } => values.push(value),
            Datum::Secant(_) => {}
        }
    }
    Ok(match data[0] {
        Datum::Probit(_) => Box::new(Probit::new(&labels)),
        Datum::Logit(_) => Box::new(Logit::new(&labels)),
        Datum::ProbitBinomial { .. } => Box::new(Binomial::new(&counts, &totals, Link::Probit)?),
        Datum::LogitBinomial { .. } => Box::new(Binomial::new(&counts, &totals, Link::Logit)?),
        Datum::Poisson { .. } => Box::new(Poisson::new(&counts).with_exposure(&exposures)?),
        Datum::NegativeBinomial { dispersion, .. } => {
            Box::new(NegativeBinomial::new(&counts, dispersion)?.with_exposure(&exposures)?)
        }
        Datum::Noisy(seen) => Box::new(likelihood::Gaussian::new(&values, seen.variance)?),
        Datum::Secant(_) => {
            let data = data.to_vec();
            Box::new(Quadrature::new(data.len(), move |site, f| {
                data[site].log_density(f)
            }))
        }
        Datum::StudentT { scale, freedom, .. } => Box::new(StudentT::new(&values, scale, freedom)?),
        Datum::Flipped { rate, .. } => Box::new(NoisyProbit::new(&labels, rate)?),
    })
}

fn cavity(random: &mut Random) -> Gaussian {
    Gaussian {
        mean: random.uniform(-8.0, 8.0),
        variance: random.log_uniform(0.01, 20.0),
    }
}

fn to_normal(Gaussian { mean, variance }: Gaussian) -> Normal {
    Normal { mean, variance }
}

fn compare(case: &mut Case, found: Tilted, expected: Moments) {
    case.compare(MASS, &[found.log_normalizer], &[expected.log_mass]);
    let Gaussian { mean, variance } = expected.shape;
    let standardised = [
        (found.mean - mean) / variance.sqrt(),
        found.variance / variance,
    ];
    case.compare(MOMENTS, &standardised, &[0.0, 1.0]);
}

/// The size bounds the counts, so the likelihood is often far narrower than the cavity.
pub fn check(case: &mut Case) -> Outcome {
    let data = data(case.index, 1, case.size as f64, &mut case.random);
    let cavity = cavity(&mut case.random);
    let found = observed(&data)?.tilted(0, to_normal(cavity));
    compare(case, found, data[0].tilted(cavity));
    Ok(())
}

/// Powers of the log-concave likelihoods.
pub fn powers(case: &mut Case) -> Outcome {
    let datum = data(case.index, 1, case.size as f64, &mut case.random)[0];
    check_power(case, datum)
}

/// Powers of the likelihoods whose tilted distribution may have two modes.
pub fn robust(case: &mut Case) -> Outcome {
    let random = &mut case.random;
    let datum = if case.index.is_multiple_of(2) {
        Datum::StudentT {
            value: random.uniform(-8.0, 8.0),
            scale: random.log_uniform(0.05, 3.0),
            freedom: random.log_uniform(0.5, 200.0),
        }
    } else {
        Datum::Flipped {
            label: random.chance(0.5),
            rate: random.log_uniform(1e-8, 0.49),
        }
    };
    check_power(case, datum)
}

/// One power in four is one.
fn check_power(case: &mut Case, datum: Datum) -> Outcome {
    let cavity = cavity(&mut case.random);
    let power = if case.random.chance(0.25) {
        1.0
    } else {
        case.random.log_uniform(0.05, 20.0)
    };
    let reference = |datum| Powered { datum, power }.tilted(cavity);
    let tilted = |likelihood: &dyn Likelihood| {
        let found = likelihood.tilted_power(0, to_normal(cavity), power);
        found.ok_or("a supplied likelihood does not support a power")
    };
    let read = |likelihood: &dyn Likelihood| {
        Vec::from_iter(
            likelihood
                .parameters()
                .iter()
                .map(|parameter| parameter.unconstrained),
        )
    };
    let likelihood = observed(&[datum])?;
    compare(case, tilted(&likelihood)?, reference(datum));
    case.compare(PARAMETERS, &read(&likelihood), &datum.parameters());

    let mut slopes = Vec::new();
    for k in 0..datum.parameters().len() {
        // log Ẑ bends sharply where one mode takes over, so the differences are extrapolated.
        let stretched =
            |by: f64| slope(|step| Outcome::Ok(reference(datum.moved(k, by * step)).log_mass / by));
        slopes.push((4.0 * stretched(2.0)? - stretched(4.0)?) / 3.0);
        let moved = datum.moved(k, case.random.uniform(-1.0, 1.0));
        let other = likelihood.with_parameters(&moved.parameters())?;
        case.compare(PARAMETERS, &read(&other), &moved.parameters());
        compare(case, tilted(&other)?, reference(moved));
    }
    let found = likelihood.log_normalizer_gradient(0, to_normal(cavity), power);
    case.compare(BY_PARAMETERS, &found, &slopes);
    Ok(())
}
