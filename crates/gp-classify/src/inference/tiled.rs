//! A covariance on some inputs, as the model that `ep-tiles` builds a tile at a time.

use ep_core::{Prior, PriorGradient};
use faer::{Mat, MatRef};

use super::AnalysisCache;
use crate::Error;
use crate::data::select_rows;
use crate::model::{Covariance, Gradient, Layout, Parts};

pub(crate) struct TiledModel<'a> {
    pub covariance: &'a Covariance,
    pub x: MatRef<'a, f64>,
    /// For one tile, in bytes.
    pub limit: u64,
}

/// The inputs of a tile, and the covariance laid out on them.
pub(crate) struct Local {
    pub x: Mat<f64>,
    pub parts: Parts,
}

impl TiledModel<'_> {
    pub fn local(&self, sites: &[usize]) -> Result<Local, Error> {
        let x = select_rows(self.x, sites);
        let parts = Parts::new(Layout::new(self.covariance, x.as_ref()), x.as_ref())?;
        Ok(Local { x, parts })
    }

    /// Undoes the flattening in [`gradient`](ep_tiles::Model::gradient).
    pub fn unflatten(&self, mut parameters: Vec<f64>) -> Gradient {
        let by_inducing = parameters.split_off(self.covariance.log_parameters().len());
        let width = self.x.ncols();
        Gradient {
            parameters,
            inducing: Mat::from_fn(by_inducing.len() / width, width, |i, d| {
                by_inducing[i * width + d]
            }),
        }
    }
}

impl ep_tiles::Model for TiledModel<'_> {
    type Error = Error;

    fn prior(&self, sites: &[usize]) -> Result<Prior, Error> {
        let x = select_rows(self.x, sites);
        let analysed = AnalysisCache::default().analyze(self.covariance, x.as_ref(), self.limit)?;
        Ok(analysed.into_prior(x.as_ref())?.1)
    }

    fn is_too_large(&self, error: &Error) -> bool {
        matches!(error, Error::MemoryLimit { .. })
    }

    fn gradient(
        &self,
        sites: &[usize],
        prior: &Prior,
        by_prior: PriorGradient,
    ) -> Result<Vec<f64>, Error> {
        let Local { x, parts } = self.local(sites)?;
        let Gradient {
            mut parameters,
            inducing,
        } = parts.gradient(x.as_ref(), prior, by_prior)?;
        parameters.extend(inducing.row_iter().flat_map(|row| row.iter()));
        Ok(parameters)
    }
}
