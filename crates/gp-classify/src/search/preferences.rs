//! What the user asked of a search.

use faer::Mat;

use crate::Error;
use crate::data::{Inputs, Units};
use crate::error::require_size;
use crate::inference::Room;
use crate::model::{Hyperprior, Scaling};

/// Inducing inputs, which replace the kernel's global terms (all its terms, if none is global) by
/// their FIC approximation.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Inducing {
    /// Up to this many, placed by k-means.
    KMeans(usize),
    /// Up to this many, placed by k-means and then optimised with the hyperparameters.
    Optimized(usize),
    /// These, one to a row, in the data's own units.
    Given(Mat<f64>),
}

/// The options that bear on named and automatic models alike.
#[derive(Debug, Clone)]
pub(crate) struct Preferences {
    pub scaling: Option<Scaling>,
    pub inducing: Option<Inducing>,
    pub block_size: Option<usize>,
    pub magnitude_prior: Option<Hyperprior>,
    pub length_scale_prior: Option<Hyperprior>,
    pub units: Units,
    pub max_steps: usize,
    pub seed: u64,
}

impl Preferences {
    pub fn moves_inducing(&self) -> bool {
        matches!(self.inducing, Some(Inducing::Optimized(_)))
    }

    /// The inducing inputs that the user asked for.
    pub fn inducing_inputs(&self, inputs: &Inputs, room: Room) -> Result<Option<Mat<f64>>, Error> {
        let (n, dimension) = (inputs.len(), inputs.dimension());
        match &self.inducing {
            None => Ok(None),
            Some(Inducing::KMeans(count) | Inducing::Optimized(count)) => {
                room.require_rank(n.min(*count))?;
                let mut units = inputs.lengths(self.units);
                if self.units == Units::AsGiven {
                    // Centres lie on a grid that is fine only beside units of the data's size.
                    let radius = inputs.radius(&units);
                    units.fill(radius);
                }
                inputs.centres(*count, &units, self.seed).map(Some)
            }
            Some(Inducing::Given(given)) => {
                require_size("features of the inducing inputs", dimension, given.ncols())?;
                Ok(Some(given.clone()))
            }
        }
    }
}
