use ep_core::{Prior, PriorGradient};

use crate::Error;
use crate::tiling::Neighbourhood;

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

    /// Whether an error of [`prior`](Self::prior) says that those sites take too much memory. Their
    /// halo is then narrowed, if it can be. By default none does.
    fn is_too_large(&self, error: &Self::Error) -> bool {
        let _ = error;
        false
    }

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

/// Narrows `around` until it has at most `most_sites` and the model can afford its prior.
pub(crate) fn prior_within<M: Model>(
    model: &M,
    around: &mut Neighbourhood,
    most_sites: usize,
) -> Result<Prior, M::Error> {
    around.narrow(most_sites)?;
    loop {
        match model.prior(&around.sites()) {
            Err(error) if model.is_too_large(&error) => {
                around
                    .narrow(around.members.len() * 7 / 8)
                    .map_err(|_| error)?;
            }
            prior => return prior,
        }
    }
}
