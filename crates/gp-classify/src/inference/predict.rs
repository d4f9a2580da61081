//! Prediction from a posterior, whole or in patches.

use ep_core::{NewPoints, Normal, Prior};
use ep_tiles::Patch;
use faer::MatRef;

use super::latent::{Patches, Source, Use};
use super::tiled::Local;
use super::{Allowance, Latent, Solved};
use crate::Error;
use crate::data::{Inputs, select_rows};
use crate::model::{Parts, Points};

/// Covariances formed at a time.
const CHUNK_ENTRIES: usize = 1 << 23;

/// A posterior on the inputs `x`, which are all of them or those near some points.
pub(super) struct Scope<'a> {
    pub x: MatRef<'a, f64>,
    pub parts: &'a Parts,
    pub prior: &'a Prior,
    pub answer: &'a dyn Fn(NewPoints) -> Result<Vec<Normal>, Error>,
}

/// Latent values, with an estimate of their error if they come from patches.
#[derive(Default)]
pub(crate) struct Answers {
    pub latents: Vec<Normal>,
    pub tile_error: f64,
}

impl Solved {
    pub(super) fn within<T>(&self, x: MatRef<'_, f64>, work: impl FnOnce(Scope<'_>) -> T) -> T {
        work(Scope {
            x,
            parts: &self.parts,
            prior: self.posterior.prior(),
            answer: &|points| Ok(self.posterior.predict(points)?),
        })
    }
}

impl Local {
    /// `patch` is on the same inputs.
    pub(super) fn within<T>(&self, patch: &Patch, work: impl FnOnce(Scope<'_>) -> T) -> T {
        work(Scope {
            x: self.x.as_ref(),
            parts: &self.parts,
            prior: patch.prior(),
            answer: &|points| Ok(patch.predict(points)?),
        })
    }
}

impl Scope<'_> {
    fn predict(&self, new: MatRef<'_, f64>) -> Result<Vec<Normal>, Error> {
        let (pattern, rank) = (
            self.prior.sparse_part().pattern(),
            self.prior.low_rank_part().nrows(),
        );
        let most_neighbours = (0..pattern.ncols()).map(|j| pattern.rows(j).len()).max();
        let chunk = (CHUNK_ENTRIES / (most_neighbours.unwrap_or(1) + rank)).max(256);
        let mut latents = Vec::with_capacity(new.nrows());
        for start in (0..new.nrows()).step_by(chunk) {
            let new = new.subrows(start, chunk.min(new.nrows() - start));
            latents.extend((self.answer)(
                self.parts.beside(self.x, self.prior, new)?.into(),
            )?);
        }
        Ok(latents)
    }
}

impl Latent {
    pub fn predict(
        &self,
        inputs: &Inputs,
        new: MatRef<'_, f64>,
        allowance: Allowance<'_>,
    ) -> Result<Answers, Error> {
        if new.nrows() == 0 {
            return Ok(Answers::default());
        }
        let order = inputs.standardizer.spatial_order(new)?;
        let mut answers = self.predict_in_order(
            inputs.points(),
            select_rows(new, &order).as_ref(),
            allowance,
        )?;
        for (latent, row) in answers.latents.clone().into_iter().zip(order) {
            answers.latents[row] = latent;
        }
        Ok(answers)
    }

    /// `new` is in spatial order, so that each chunk is local.
    fn predict_in_order(
        &self,
        x: MatRef<'_, f64>,
        new: MatRef<'_, f64>,
        allowance: Allowance<'_>,
    ) -> Result<Answers, Error> {
        let patches = match self.source(x, allowance, Use::Local)? {
            Source::Tiled(patches) => patches,
            Source::Whole(solved) => {
                return Ok(Answers {
                    latents: solved.within(x, |scope| scope.predict(new))?,
                    tile_error: 0.0,
                });
            }
        };
        let Patches { predictor, limit } = &*patches;
        let (model, places) = (self.model(x, *limit), self.places(new));
        let predicted = predictor.predict(&model, places.as_ref(), |patch, rows| {
            let new = select_rows(new, rows);
            model
                .local(patch.sites())?
                .within(patch, |scope| scope.predict(new.as_ref()))
        })?;
        Ok(Answers {
            latents: predicted.latents,
            tile_error: predicted.error,
        })
    }

    /// Only a model that has patches is asked.
    pub(super) fn places(&self, new: MatRef<'_, f64>) -> faer::Mat<f64> {
        self.covariance
            .places(new, Points::New)
            .unwrap_or_else(faer::Mat::new)
    }
}
