//! Random observations, the likelihoods that describe them, and a check of their tilted moments.

use ep_core::likelihood::{
    self, Binomial, Link, Logit, NegativeBinomial, Poisson, Probit, Quadrature,
};
use ep_core::{Likelihood, Normal, Tilted};

use crate::verify::case::{Case, Outcome, Property};
use crate::verify::dense::likelihood::{Datum, Gaussian};
use crate::verify::generate::Random;

const MASS: Property = Property::new("log normaliser", 1e-8);
const MOMENTS: Property = Property::new("tilted mean and variance", 1e-8);

/// The kinds of [`Datum`].
const KINDS: usize = 8;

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
pub struct Observed(Box<dyn Likelihood>);

impl Observed {
    pub fn new(data: &[Datum]) -> Outcome<Self> {
        let (mut labels, mut values, mut exposures) = (Vec::new(), Vec::new(), Vec::new());
        let (mut counts, mut totals) = (Vec::new(), Vec::new());
        for &datum in data {
            match datum {
                Datum::Probit(label) | Datum::Logit(label) => labels.push(label),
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
                Datum::Secant(_) => {}
            }
        }
        Ok(Self(match data[0] {
            Datum::Probit(_) => Box::new(Probit::new(&labels)),
            Datum::Logit(_) => Box::new(Logit::new(&labels)),
            Datum::ProbitBinomial { .. } => {
                Box::new(Binomial::new(&counts, &totals, Link::Probit)?)
            }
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
        }))
    }
}

impl Likelihood for Observed {
    fn site_count(&self) -> usize {
        self.0.site_count()
    }

    fn tilted(&self, site: usize, cavity: Normal) -> Tilted {
        self.0.tilted(site, cavity)
    }

    fn loo_log_density(&self, site: usize, cavity: Normal) -> f64 {
        self.0.loo_log_density(site, cavity)
    }
}

/// The size bounds the counts, so the likelihood is often far narrower than the cavity.
pub fn check(case: &mut Case) -> Outcome {
    let data = data(case.index, 1, case.size as f64, &mut case.random);
    let (mean, variance) = (
        case.random.uniform(-8.0, 8.0),
        case.random.log_uniform(0.01, 20.0),
    );
    let found = Observed::new(&data)?.tilted(0, Normal { mean, variance });
    let expected = data[0].tilted(Gaussian { mean, variance });
    case.compare(MASS, &[found.log_normalizer], &[expected.log_mass]);
    let Gaussian { mean, variance } = expected.shape;
    case.compare(
        MOMENTS,
        &[
            (found.mean - mean) / variance.sqrt(),
            found.variance / variance,
        ],
        &[0.0, 1.0],
    );
    Ok(())
}
