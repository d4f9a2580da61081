//! No input causes a panic, and whatever is returned is finite.

use ep_core::faer::Mat;
use ep_core::likelihood::{Gaussian, Logit, Poisson, StudentT};
use ep_core::{
    Ep, Error, Fit, Likelihood, NewPoints, Posterior, Precisions, Prior, Sites, SymmetricMatrix,
};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::series::{SCHEDULES, is_sound, stripes, tent};

/// Draws arguments that are usually sensible, so that the wild ones get deep.
struct Source(Xoshiro256PlusPlus);

impl Source {
    fn below(&mut self, bound: usize) -> usize {
        self.0.random_range(0..bound)
    }

    fn number(&mut self, usual: f64) -> f64 {
        let wild = [
            f64::NAN,
            f64::INFINITY,
            -1e300,
            1e300,
            1e150,
            1e18,
            1e-300,
            0.0,
            -1.0,
        ];
        *wild.get(self.below(200)).unwrap_or(&usual)
    }

    fn size(&mut self, usual: usize) -> usize {
        *[0, usual + 1].get(self.below(60)).unwrap_or(&usual)
    }

    fn numbers(&mut self, len: usize) -> Vec<f64> {
        (0..self.size(len)).map(|_| self.number(0.7)).collect()
    }

    fn features(&mut self, rank: usize, n: usize) -> Mat<f64> {
        Mat::from_fn(self.size(rank), self.size(n), |_, _| self.number(0.5))
    }

    fn covariance(&mut self, n: usize) -> SymmetricMatrix {
        let scale = [1.0, 1.0, 1.0, 0.0, 1e-300, 1e300][self.below(6)];
        let mut matrix = tent(self.size(n), scale, 1 + self.below(3));
        matrix
            .values_mut()
            .iter_mut()
            .for_each(|value| *value = self.number(*value));
        matrix
    }

    fn signed_fit(&mut self, n: usize, rank: usize) -> Result<Fit, Error> {
        let prior = Prior::sparse(self.covariance(n))?.with_low_rank(self.features(rank, n))?;
        let mut precisions = self.numbers(n);
        precisions
            .iter_mut()
            .step_by(2)
            .for_each(|tau| *tau = -*tau);
        let ep = Ep::new()
            .precisions(Precisions::Signed)
            .power(self.number(0.8));
        let ep = ep.warm_start(Sites::signed(precisions, self.numbers(n))?);
        let values = Vec::from_iter((0..n).map(|i| self.number(4.0 * (i % 2) as f64)));
        let ep = ep.max_rounds(self.below(6));
        match StudentT::new(&values, self.number(0.3), 3.0) {
            Ok(student) => ep.fit(prior, &student),
            Err(_) => ep.fit(prior, &stripes(n)),
        }
    }

    fn fit(&mut self, n: usize, rank: usize) -> Result<Fit, Error> {
        let prior = Prior::sparse(self.covariance(n))?.with_low_rank(self.features(rank, n))?;
        let prior = prior.with_mean(self.numbers(n))?;
        let mut ep = Ep::new().schedule(SCHEDULES[self.below(2)]);
        ep = ep.tolerance(self.number(1e-4)).max_rounds(self.below(6));
        if self.below(3) == 0 {
            let sites = Sites::new(self.numbers(n), self.numbers(n))?;
            ep = ep.warm_start(Posterior::new(prior.clone(), sites)?.sites().clone());
        }
        let values = self.numbers(n);
        let likelihood: &dyn Likelihood =
            match (self.below(4), Gaussian::new(&values, self.number(1.0))) {
                (0, Ok(gaussian)) => &gaussian.clone(),
                (1, _) => &Poisson::new(&Vec::from_iter(values.iter().map(|&value| value as u64))),
                (2, _) => &Logit::new(&vec![false; values.len()]),
                _ => &stripes(values.len()),
            };
        ep.fit(prior, likelihood)
    }
}

#[test]
fn wild_input_gives_an_error_or_finite_results() {
    let mut fits = 0;
    for seed in 0..7000 {
        let mut source = Source(Xoshiro256PlusPlus::seed_from_u64(seed));
        let (n, rank) = (source.below(6), source.below(3));
        let fit = if seed < 6000 {
            source.fit(n, rank)
        } else {
            source.signed_fit(n, rank)
        };
        let Ok(fit) = fit else {
            continue;
        };
        fits += 1;
        assert!(is_sound(&fit), "seed {seed}: {fit:?}");
        if let Ok(gradient) = fit.gradient() {
            gradient.sparse.lower().check_finite().unwrap();
            assert!(gradient.low_rank.as_ref().is_all_finite(), "seed {seed}");
            let slope = gradient.along(&source.covariance(n));
            assert!(slope.map_or(true, f64::is_finite), "seed {seed}");
        }
        let new = if seed % 2 == 0 {
            NewPoints::new(source.covariance(n).to_full(), source.numbers(n))
        } else {
            NewPoints::joint(source.covariance(n).to_full(), source.covariance(n))
        };
        let new = new
            .with_low_rank(source.features(rank, n))
            .with_mean(source.numbers(n));
        if let Ok(joint) = fit.posterior().predict_joint(new.clone()) {
            assert!(joint.covariance.as_ref().is_all_finite(), "seed {seed}");
        }
        let draw = fit
            .posterior()
            .sampler(new.clone())
            .and_then(|sampler| sampler.draw(seed));
        assert!(draw.iter().flatten().all(|f| f.is_finite()), "seed {seed}");
        let weights = fit.posterior().low_rank_weights();
        assert!(weights.covariance.as_ref().is_all_finite(), "seed {seed}");
        for f in fit.posterior().predict(new).unwrap_or_default() {
            assert!(
                f.mean.is_finite() && (0.0..f64::INFINITY).contains(&f.variance),
                "seed {seed}"
            );
        }
    }
    assert!(fits > 1750, "only {fits} attempts got as far as a fit");
}
