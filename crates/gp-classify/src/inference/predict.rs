//! Prediction from a posterior, whole or in patches.

use ep_core::{NewPoints, Normal, Posterior, Prior, Sampler};
use ep_tiles::Patch;
use faer::{Mat, MatRef};

use super::latent::{Patches, Source, Use};
use super::tiled::Local;
use super::{Allowance, Latent, Solved};
use crate::Error;
use crate::data::{Inputs, select_rows};
use crate::model::{Parts, Points};

/// The most covariances formed at a time. Under a limit they take about an eighth of it, at 16 to 32
/// bytes each.
const CHUNK_ENTRIES: u64 = 1 << 23;
const LIMIT_FOR_EACH_ENTRY: u64 = 256;

/// A posterior on the inputs `x`, which are all of them or those near some points.
pub(super) struct Scope<'a> {
    pub x: MatRef<'a, f64>,
    pub parts: &'a Parts,
    pub prior: &'a Prior,
    pub posterior: Extent<'a>,
}

#[derive(Clone, Copy)]
pub(super) enum Extent<'a> {
    Whole(&'a Posterior),
    Patch(&'a Patch),
}

/// New points with near ones near each other, so that each chunk of them is local.
pub(crate) struct Ordered {
    pub(super) points: Mat<f64>,
    /// The caller's row for each.
    pub(super) rows: Vec<usize>,
}

/// Latent values, with an estimate of their error if they come from patches.
#[derive(Default)]
pub(crate) struct Answers {
    pub latents: Vec<Normal>,
    pub tile_error: f64,
}

impl<'a> Extent<'a> {
    pub fn predict(self, points: NewPoints) -> Result<Vec<Normal>, Error> {
        match self {
            Self::Whole(posterior) => Ok(posterior.predict(points)?),
            Self::Patch(patch) => Ok(patch.predict(points)?),
        }
    }

    pub fn sampler(self, points: NewPoints) -> Result<Sampler<'a>, Error> {
        match self {
            Self::Whole(posterior) => Ok(posterior.sampler(points)?),
            Self::Patch(patch) => Ok(patch.sampler(points)?),
        }
    }
}

impl Solved {
    fn scope<'a>(&'a self, x: MatRef<'a, f64>) -> Scope<'a> {
        Scope {
            x,
            parts: &self.parts,
            prior: self.posterior.prior(),
            posterior: Extent::Whole(&self.posterior),
        }
    }
}

impl Local {
    /// `patch` is on the same inputs.
    fn scope<'a>(&'a self, patch: &'a Patch) -> Scope<'a> {
        Scope {
            x: self.x.as_ref(),
            parts: &self.parts,
            prior: patch.prior(),
            posterior: Extent::Patch(patch),
        }
    }
}

impl Scope<'_> {
    fn predict(
        &self,
        new: MatRef<'_, f64>,
        terms: Option<&[usize]>,
        limit: u64,
    ) -> Result<Vec<Normal>, Error> {
        let chosen = terms.map(|terms| self.parts.only(terms));
        let parts = chosen.as_ref().unwrap_or(self.parts);
        let (pattern, rank) = (
            self.prior.sparse_part().pattern(),
            self.prior.low_rank_part().nrows(),
        );
        let most_neighbours = (0..pattern.ncols()).map(|j| pattern.rows(j).len()).max();
        let entries = CHUNK_ENTRIES.min(limit / LIMIT_FOR_EACH_ENTRY) as usize;
        let chunk = (entries / (most_neighbours.unwrap_or(1) + rank + new.ncols())).max(256);
        let mut latents = Vec::with_capacity(new.nrows());
        for start in (0..new.nrows()).step_by(chunk) {
            let new = new.subrows(start, chunk.min(new.nrows() - start));
            latents.extend(
                self.posterior
                    .predict(parts.beside(self.x, self.prior, new)?.into())?,
            );
        }
        Ok(latents)
    }
}

impl Latent {
    pub fn ordered(&self, inputs: &Inputs, new: MatRef<'_, f64>) -> Result<Ordered, Error> {
        let rows = match self.covariance.field() {
            _ if new.nrows() == 0 => Vec::new(),
            Some(field) => field.spatial_order(inputs, new)?,
            None => inputs.standardizer.spatial_order(new)?,
        };
        let points = select_rows(new, &rows);
        Ok(Ordered { points, rows })
    }

    /// The whole function, or the sum of [some terms](Parts::only), in the caller's order.
    pub fn predict(
        &self,
        x: MatRef<'_, f64>,
        Ordered { points, rows }: &Ordered,
        terms: Option<&[usize]>,
        allowance: Allowance<'_>,
    ) -> Result<Answers, Error> {
        if rows.is_empty() {
            return Ok(Answers::default());
        }
        let new = points.as_ref();
        let (ordered, tile_error) = match self.source(x, allowance, Use::Local)? {
            Source::Whole(solved) => {
                let limit = (allowance.memory)().working;
                (solved.scope(x).predict(new, terms, limit)?, 0.0)
            }
            Source::Tiled(patches) => {
                let Patches { predictor, limit } = &*patches;
                let (model, places) = (self.model(x, *limit), self.places(new));
                let predicted = predictor.predict(&model, places.as_ref(), |patch, rows| {
                    let local = model.local(patch.sites())?;
                    local
                        .scope(patch)
                        .predict(select_rows(new, rows).as_ref(), terms, *limit)
                })?;
                (predicted.latents, predicted.error)
            }
        };
        let mut latents = ordered.clone();
        (ordered.into_iter().zip(rows)).for_each(|(latent, &row)| latents[row] = latent);
        Ok(Answers {
            latents,
            tile_error,
        })
    }

    /// Works with one posterior that serves all the `new` points jointly.
    pub(super) fn near<T>(
        &self,
        x: MatRef<'_, f64>,
        source: &Source,
        new: MatRef<'_, f64>,
        work: impl FnOnce(Scope<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        match source {
            Source::Whole(solved) => work(solved.scope(x)),
            Source::Tiled(patches) => {
                let model = self.model(x, patches.limit);
                let patch = patches.predictor.near(&model, self.places(new).as_ref())?;
                work(model.local(patch.sites())?.scope(&patch))
            }
        }
    }

    /// Only a model that has patches is asked.
    fn places(&self, new: MatRef<'_, f64>) -> Mat<f64> {
        self.covariance
            .places(new, Points::New)
            .unwrap_or_else(Mat::new)
    }
}
