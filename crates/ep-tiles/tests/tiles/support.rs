use std::sync::atomic::{AtomicUsize, Ordering};

use ep_tiles::ep_core::likelihood::Probit;
use ep_tiles::ep_core::{Ep, Fit, NewPoints, Normal, Prior};
use ep_tiles::faer::{Mat, MatRef};
use ep_tiles::{Error, Model, Predicted, Predictor, Tiling};
use kernels::{Family, Kernel};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

pub const SIDE: f64 = 16.0;

/// A field with a support of one, and a few features.
pub struct Field {
    pub kernel: Kernel,
    pub x: Mat<f64>,
    pub rank: usize,
    /// The priors built so far, and the most sites in one.
    pub built: AtomicUsize,
    pub largest: AtomicUsize,
}

pub fn points(count: usize, seed: u64) -> Mat<f64> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    Mat::from_fn(count, 2, |_, _| SIDE * random.random::<f64>())
}

pub fn rows(x: MatRef<'_, f64>, rows: &[usize]) -> Mat<f64> {
    Mat::from_fn(rows.len(), x.ncols(), |i, d| x[(rows[i], d)])
}

/// Means in standard deviations, and variances as a share.
pub fn distance(found: &[Normal], expected: &[Normal]) -> f64 {
    assert_eq!(found.len(), expected.len());
    let errors = found.iter().zip(expected).map(|(a, b)| {
        (a.mean - b.mean).abs() / b.variance.sqrt() + (a.variance / b.variance - 1.0).abs()
    });
    errors.max_by(f64::total_cmp).unwrap()
}

impl Field {
    pub fn new(family: Family, magnitude: f64, rank: usize) -> Self {
        Self {
            kernel: Kernel::new(family, magnitude, &[1.0]).unwrap(),
            x: points(2000, 1),
            rank,
            built: 0.into(),
            largest: 0.into(),
        }
    }

    /// A constant, a slope, and bumps so narrow that each lies within a tile or a halo.
    fn features(&self, x: MatRef<'_, f64>) -> Mat<f64> {
        Mat::from_fn(self.rank, x.nrows(), |k, i| match k {
            0 => 2.0,
            1 => x[(i, 0)] / SIDE,
            _ => {
                10.0 * (-(x[(i, 0)] - k as f64).powi(2) * 8.0 - (x[(i, 1)] - 6.0).powi(2) * 8.0)
                    .exp()
            }
        })
    }

    pub fn labels(&self) -> Probit {
        let label =
            |i| (self.x[(i, 0)].sin() + (0.7 * self.x[(i, 1)]).cos() > 0.3) != (i % 11 == 0);
        Probit::new(&Vec::from_iter((0..self.x.nrows()).map(label)))
    }

    pub fn tiling(&self) -> Tiling {
        Tiling::new(self.x.clone(), 250).unwrap()
    }

    pub fn whole(&self) -> Fit {
        let prior = self.prior(&Vec::from_iter(0..self.x.nrows())).unwrap();
        Ep::new()
            .tolerance(1e-8)
            .fit(prior, &self.labels())
            .unwrap()
    }

    pub fn new_points(&self, x: MatRef<'_, f64>, new: MatRef<'_, f64>) -> NewPoints {
        let cross = self.kernel.cross_covariance(x, new).unwrap();
        NewPoints::new(cross, vec![self.kernel.variance(); new.nrows()])
            .with_low_rank(self.features(new))
    }

    pub fn predict(&self, predictor: &Predictor, new: MatRef<'_, f64>) -> Result<Predicted, Error> {
        predictor.predict(self, new, |patch, own| {
            let x = rows(self.x.as_ref(), patch.sites());
            patch.predict(self.new_points(x.as_ref(), rows(new, own).as_ref()))
        })
    }
}

impl Model for Field {
    type Error = Error;

    fn prior(&self, sites: &[usize]) -> Result<Prior, Error> {
        self.built.fetch_add(1, Ordering::Relaxed);
        self.largest.fetch_max(sites.len(), Ordering::Relaxed);
        let x = rows(self.x.as_ref(), sites);
        let prior = Prior::sparse(self.kernel.covariance(x.as_ref()).unwrap())?;
        Ok(prior.with_low_rank(self.features(x.as_ref()))?)
    }
}
