//! The supplied likelihoods, and one that Python works out for many sites at once.

use std::sync::{Arc, PoisonError, RwLock};

use gp_classify::ep_core::likelihood::{
    Binomial, Gaussian, Logit, NegativeBinomial, NoisyProbit, Poisson, Probit, StudentT,
};
use gp_classify::ep_core::{self, Normal, Tilted};
use pyo3::prelude::*;

use crate::arrays::{Moments, Vector};
use crate::failure::{Failure, Outcome};
use crate::options::{LINKS, chosen};
use crate::work::Caller;

type Shared = Arc<dyn ep_core::Likelihood + Send>;

const UNANSWERED: Tilted = Tilted {
    log_normalizer: f64::NAN,
    mean: f64::NAN,
    variance: f64::NAN,
};

#[pyclass(frozen, from_py_object, module = "gp_classify._native")]
#[derive(Clone)]
pub struct Likelihood(Source);

#[derive(Clone)]
enum Source {
    Supplied(Shared),
    /// From sites and their cavities' moments to three arrays of the same length.
    Python(Arc<Py<PyAny>>),
}

impl std::fmt::Debug for Likelihood {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("Likelihood")
    }
}

impl Likelihood {
    fn supplied(likelihood: impl ep_core::Likelihood + Send + 'static) -> Self {
        Self(Source::Supplied(Arc::new(likelihood)))
    }

    pub fn for_job(self, site_count: usize, caller: &Caller) -> Shared {
        match self.0 {
            Source::Supplied(likelihood) => likelihood,
            Source::Python(tilted) => Arc::new(Vectorised {
                tilted,
                site_count,
                caller: caller.clone(),
                answers: RwLock::default(),
            }),
        }
    }
}

#[pymethods]
impl Likelihood {
    #[staticmethod]
    fn probit(labels: Vector<bool>) -> Self {
        Self::supplied(Probit::new(&labels.0))
    }

    #[staticmethod]
    fn logit(labels: Vector<bool>) -> Self {
        Self::supplied(Logit::new(&labels.0))
    }

    #[staticmethod]
    fn noisy_probit(labels: Vector<bool>, flip_rate: f64) -> Outcome<Self> {
        Ok(Self::supplied(NoisyProbit::new(&labels.0, flip_rate)?))
    }

    #[staticmethod]
    fn binomial(successes: Vector<u64>, trials: Vector<u64>, link: &str) -> Outcome<Self> {
        let refuse = |reason| Failure::value(format_args!("link cannot be {link:?}: {reason}"));
        Ok(Self::supplied(Binomial::new(
            &successes.0,
            &trials.0,
            chosen(link, &LINKS).map_err(refuse)?,
        )?))
    }

    #[staticmethod]
    fn poisson(counts: Vector<u64>, exposure: Vector) -> Outcome<Self> {
        Ok(Self::supplied(
            Poisson::new(&counts.0).with_exposure(&exposure.0)?,
        ))
    }

    #[staticmethod]
    fn negative_binomial(counts: Vector<u64>, dispersion: f64, exposure: Vector) -> Outcome<Self> {
        Ok(Self::supplied(
            NegativeBinomial::new(&counts.0, dispersion)?.with_exposure(&exposure.0)?,
        ))
    }

    #[staticmethod]
    fn gaussian(values: Vector, noise_variance: f64) -> Outcome<Self> {
        Ok(Self::supplied(Gaussian::new(&values.0, noise_variance)?))
    }

    #[staticmethod]
    fn student_t(values: Vector, scale: f64, degrees_of_freedom: f64) -> Outcome<Self> {
        Ok(Self::supplied(StudentT::new(
            &values.0,
            scale,
            degrees_of_freedom,
        )?))
    }

    #[staticmethod]
    fn vectorised(tilted: Py<PyAny>) -> Self {
        Self(Source::Python(tilted.into()))
    }
}

struct Vectorised {
    tilted: Arc<Py<PyAny>>,
    site_count: usize,
    caller: Caller,
    /// For each site, from the last pass that was anticipated.
    answers: RwLock<Vec<Option<Answer>>>,
}

#[derive(Clone, Copy)]
struct Answer {
    cavity: Normal,
    tilted: Tilted,
}

impl Vectorised {
    /// Empty if Python raised, which the caller then passes on.
    fn ask(&self, sites: &[usize], cavities: &[Normal]) -> Vec<Tilted> {
        let sites = Vector(sites.iter().map(|&site| site as i64).collect());
        let (tilted, cavities) = (self.tilted.clone(), Moments::from(cavities));
        let answer = self.caller.ask(move |py| {
            tilted
                .bind(py)
                .call1((sites, cavities))?
                .extract::<[Vector; 3]>()
        });
        answer.map_or(Vec::new(), |[logs, means, variances]| {
            let each = logs.0.into_iter().zip(means.0).zip(variances.0);
            each.map(|((log_normalizer, mean), variance)| Tilted {
                log_normalizer,
                mean,
                variance,
            })
            .collect()
        })
    }
}

impl ep_core::Likelihood for Vectorised {
    fn site_count(&self) -> usize {
        self.site_count
    }

    fn anticipate(&self, cavity: &dyn Fn(usize) -> Normal) {
        let is_proper = |own: Normal| (own.mean + own.variance).is_finite() && own.variance > 0.0;
        let all = (0..self.site_count).map(|site| (site, cavity(site)));
        let (sites, cavities): (Vec<_>, Vec<_>) = all.filter(|&(_, own)| is_proper(own)).unzip();
        let mut answers = vec![None; self.site_count];
        for ((&site, &cavity), tilted) in
            sites.iter().zip(&cavities).zip(self.ask(&sites, &cavities))
        {
            answers[site] = Some(Answer { cavity, tilted });
        }
        *self.answers.write().unwrap_or_else(PoisonError::into_inner) = answers;
    }

    fn tilted(&self, site: usize, cavity: Normal) -> Tilted {
        let known = self
            .answers
            .read()
            .unwrap_or_else(PoisonError::into_inner)
            .get(site)
            .copied();
        match known.flatten().filter(|own| own.cavity == cavity) {
            Some(answer) => answer.tilted,
            None => self.ask(&[site], &[cavity]).pop().unwrap_or(UNANSWERED),
        }
    }
}
