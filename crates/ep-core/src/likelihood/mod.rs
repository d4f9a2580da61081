//! The interface between EP and a likelihood, and the likelihoods supplied.

/// A univariate normal distribution.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Normal {
    /// Its mean.
    pub mean: f64,
    /// Its variance.
    pub variance: f64,
}

/// The moments of a tilted distribution, p(yᵢ | f) N(f | cavity) / Ẑ.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Tilted {
    /// log Ẑ, the log of the integral of p(yᵢ | f) N(f | cavity) over f.
    pub log_normalizer: f64,
    /// The mean of f.
    pub mean: f64,
    /// The variance of f.
    pub variance: f64,
}

/// Observations that each depend on one latent value: p(y | f) = Πᵢ p(yᵢ | fᵢ).
pub trait Likelihood: Sync {
    /// Number of sites, one for each latent value.
    fn site_count(&self) -> usize;

    /// The tilted moments at a site.
    ///
    /// EP passes a site below [`site_count`](Self::site_count) and a finite cavity of positive
    /// variance, and turns moments that are not finite into an error that names the site. The
    /// supplied likelihoods answer other arguments with NaN.
    fn tilted(&self, site: usize, cavity: Normal) -> Tilted;

    /// The log density of a site's observations, each given all the others. It is log Ẑ unless
    /// the site stands for several observations.
    fn loo_log_density(&self, site: usize, cavity: Normal) -> f64 {
        self.tilted(site, cavity).log_normalizer
    }
}
