//! A likelihood of one's own: Gaussian readings from a gauge that saturates at a ceiling.

use std::f64::consts::{SQRT_2, TAU};

use ep_core::faer::Mat;
use ep_core::{Ep, Likelihood, Normal, Prior, Tilted};

/// Each reading is min(f + noise, ceiling).
struct Censored {
    readings: Vec<f64>,
    ceiling: f64,
    noise_variance: f64,
}

impl Likelihood for Censored {
    fn site_count(&self) -> usize {
        self.readings.len()
    }

    fn tilted(&self, site: usize, cavity: Normal) -> Tilted {
        let spread = (cavity.variance + self.noise_variance).sqrt();
        let z = (cavity.mean - self.readings[site]) / spread;
        let log_density = -0.5 * (z * z + TAU.ln());
        // log Ẑ and its first two derivatives by z.
        let (log_normalizer, slope, curvature) = if self.readings[site] < self.ceiling {
            (log_density - spread.ln(), -z, -1.0)
        } else {
            let log_mass = (0.5 * libm::erfc(-z / SQRT_2)).ln();
            let ratio = (log_density - log_mass).exp();
            (log_mass, ratio, -ratio * (z + ratio))
        };
        let gain = cavity.variance / spread;
        Tilted {
            log_normalizer,
            mean: cavity.mean + gain * slope,
            variance: cavity.variance + gain * gain * curvature,
        }
    }
}

fn main() -> Result<(), ep_core::Error> {
    let (n, ceiling) = (21, 1.0);
    let level = |t: usize| 1.5 * (t as f64 / 6.0).sin();
    let gauge = Censored {
        readings: (0..n).map(|t| level(t).min(ceiling)).collect(),
        ceiling,
        noise_variance: 1e-3,
    };
    let covariance = Mat::from_fn(n, n, |i, j| {
        2.0 * (-(i.abs_diff(j) as f64 / 10.0).powi(2)).exp()
    });
    let fit = Ep::new().fit(Prior::dense(covariance.as_ref())?, &gauge)?;

    println!("{:?}\n\ntime  level  reading  estimate", fit.status());
    for (t, f) in fit.posterior().marginals().iter().enumerate() {
        let (reading, deviation) = (gauge.readings[t], f.variance.sqrt());
        println!(
            "{t:4} {:6.2} {reading:8.2} {:6.2} ± {deviation:.2}",
            level(t),
            f.mean
        );
    }
    Ok(())
}
