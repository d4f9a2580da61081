//! A likelihood of the latent value plus a known offset.

use ep_core::{Likelihood, Normal, Tilted};

pub(super) struct Offset {
    pub inner: Box<dyn Likelihood>,
    /// For each site.
    pub offsets: Vec<f64>,
}

impl Offset {
    fn moved(&self, site: usize, cavity: Normal) -> Normal {
        let mean = cavity.mean + self.offsets[site];
        Normal { mean, ..cavity }
    }
}

impl Likelihood for Offset {
    fn site_count(&self) -> usize {
        self.offsets.len()
    }

    fn tilted(&self, site: usize, cavity: Normal) -> Tilted {
        let mut tilted = self.inner.tilted(site, self.moved(site, cavity));
        tilted.mean -= self.offsets[site];
        tilted
    }

    fn loo_log_density(&self, site: usize, cavity: Normal) -> f64 {
        self.inner.loo_log_density(site, self.moved(site, cavity))
    }
}
