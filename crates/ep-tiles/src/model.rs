use ep_core::{Prior, PriorGradient};

use crate::Error;

/// A prior over all the sites, built a few sites at a time. `sites` always increase.
pub trait Model: Sync {
    /// What building may fail with.
    type Error: From<Error> + Send;

    /// The prior of these sites, in their order: the same entries, features and means that the
    /// prior of all the sites has for them.
    ///
    /// # Errors
    /// The model's own, which end the work.
    fn prior(&self, sites: &[usize]) -> Result<Prior, Self::Error>;

    /// The chain rule, from a gradient by the [`prior`](Self::prior) of these sites to one by the
    /// model's hyperparameters. By default there are none.
    ///
    /// # Errors
    /// The model's own, which end the work.
    fn gradient(
        &self,
        sites: &[usize],
        prior: &Prior,
        by_prior: PriorGradient,
    ) -> Result<Vec<f64>, Self::Error> {
        let _ = (sites, prior, by_prior);
        Ok(Vec::new())
    }
}
