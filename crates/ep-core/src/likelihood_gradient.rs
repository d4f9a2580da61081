//! The gradient of the log evidence by the likelihood's parameters. At a fixed point the evidence is
//! stationary in the sites, so with the power η of the fit it is (1 / η) Σᵢ ∂ log Ẑᵢ / ∂θ.

use rayon::prelude::*;

use crate::error::{finite, require_size};
use crate::{Error, Fit, Likelihood, Normal};

/// Sites that a thread takes at least.
const CHUNK: usize = 256;

impl Fit {
    /// The derivatives of the log evidence by each of the likelihood's
    /// [`parameters`](Likelihood::parameters), on their unconstrained scales. `likelihood` must be
    /// the one that was fitted. Like [`gradient`](Self::gradient), it is exact at a fixed point
    /// with no clamped site.
    ///
    /// # Errors
    /// If the likelihood has another number of sites, or does not give one finite derivative for
    /// each parameter at each site, or a sum overflows.
    pub fn likelihood_gradient(&self, likelihood: &dyn Likelihood) -> Result<Vec<f64>, Error> {
        let site_count = self.posterior().prior().site_count();
        require_size(
            "sites of the likelihood",
            site_count,
            likelihood.site_count(),
        )?;
        let power = self.power;
        let at_site =
            |site| likelihood.log_normalizer_gradient(site, self.matched_cavity(site), power);
        // Collected first, so that the order of the sums does not depend on the threads.
        let sites = (0..site_count).into_par_iter().with_min_len(CHUNK);
        let terms: Vec<Vec<f64>> = sites.map(at_site).collect();

        let mut sums = vec![0.0; likelihood.parameters().len()];
        for (index, slopes) in terms.iter().enumerate() {
            require_size(
                "derivatives of a site's normaliser",
                sums.len(),
                slopes.len(),
            )?;
            for (sum, &value) in sums.iter_mut().zip(slopes) {
                if !value.is_finite() {
                    let what = "derivative by a parameter of the likelihood";
                    return Err(Error::BadValue { what, index, value });
                }
                *sum += value;
            }
        }
        let checked = |sum: f64| finite("derivative of the log evidence", sum / power);
        sums.into_iter().map(checked).collect()
    }

    /// The cavity at which a site's moments were matched, prior mean included.
    fn matched_cavity(&self, site: usize) -> Normal {
        let posterior = self.posterior();
        let mut cavity = posterior.cavity(site, self.power);
        cavity.mean += posterior.prior.mean[site];
        cavity
    }
}
