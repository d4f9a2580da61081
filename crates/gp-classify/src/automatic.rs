//! The automatic model.
use crate::fitter::Fitter;
use crate::search::Candidate;
use crate::training::Training;
use crate::{Error, Family};

impl Fitter<'_> {
    pub fn automatic_model(&mut self, training: &Training) -> Result<Candidate, Error> {
        let family = if training.len() > 2000 {
            Family::Pp2
        } else {
            Family::Matern32
        };
        self.named_model(training, self.starting_kernel(training, family)?)
    }
}
