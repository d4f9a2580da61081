//! Inputs with a likelihood, and the subsets that stand in for all of them.

use std::borrow::Cow;

use ep_core::likelihood::Parameter;
use ep_core::parts::Restricted;
use ep_core::{Likelihood, Normal, Tilted};

use super::Inputs;
use crate::Error;

/// Some inputs, in spatial order, with what was observed at them.
pub(crate) struct Sample<'a> {
    pub inputs: Cow<'a, Inputs>,
    likelihood: &'a dyn Likelihood,
    /// Each input's site in `likelihood`, unless they are the same.
    sites: Option<Vec<usize>>,
    /// For each input, from 0 to 1, how high its observations are. Subsets are balanced by it.
    pub shares: Vec<f64>,
    /// The likelihood's parameters that a search may move.
    pub free: &'a [usize],
}

impl<'a> Sample<'a> {
    pub fn new(inputs: &'a Inputs, likelihood: &'a dyn Likelihood, shares: Vec<f64>) -> Self {
        Self {
            inputs: Cow::Borrowed(inputs),
            likelihood,
            sites: None,
            shares,
            free: &[],
        }
    }

    /// With each input's site in the likelihood.
    pub fn at_sites(mut self, sites: Vec<usize>) -> Self {
        self.sites = Some(sites);
        self
    }

    pub fn learning(mut self, free: &'a [usize]) -> Self {
        self.free = free;
        self
    }

    /// The likelihood's parameters as it was given.
    pub fn given_parameters(&self) -> Vec<Parameter> {
        self.likelihood.parameters()
    }

    /// The inputs' likelihood, with each free parameter moved by its offset, if there are any.
    pub fn moved(&self, offsets: &[f64]) -> Result<Box<dyn Likelihood + '_>, Error> {
        let mut likelihood: Box<dyn Likelihood> = Box::new(self.likelihood);
        if !offsets.is_empty() {
            let mut values =
                Vec::from_iter(self.given_parameters().iter().map(|own| own.unconstrained));
            self.free
                .iter()
                .zip(offsets)
                .for_each(|(&k, offset)| values[k] += offset);
            likelihood = self.likelihood.with_parameters(&values)?;
        }
        Ok(match &self.sites {
            Some(sites) => Box::new(Restricted { likelihood, sites }),
            None => likelihood,
        })
    }

    /// Names a site in an error as the likelihood does.
    pub fn blame(&self, error: Error) -> Error {
        match (error, &self.sites) {
            (Error::Ep(error), Some(sites)) => Error::Ep(error.among(sites)),
            (error, _) => error,
        }
    }

    pub fn len(&self) -> usize {
        self.inputs.len()
    }

    fn site(&self, input: usize) -> usize {
        self.sites.as_ref().map_or(input, |sites| sites[input])
    }

    pub fn subset(&self, inputs: &[usize]) -> Self {
        Self {
            inputs: Cow::Owned(self.inputs.subset(inputs)),
            likelihood: self.likelihood,
            sites: Some(inputs.iter().map(|&input| self.site(input)).collect()),
            shares: inputs.iter().map(|&input| self.shares[input]).collect(),
            free: self.free,
        }
    }

    /// About `count` regions of `size` to 2 `size` inputs, at full density: the short-range structure.
    /// They are spread evenly from the region whose classes are most mixed towards the least.
    pub fn patches(&self, size: usize, count: usize) -> Self {
        let n = self.len();
        // The spatial order halves the data repeatedly, so equal runs in a power of two are boxes.
        let regions = 1 << (n / size).max(1).ilog2();
        let region = |k: usize| k * n / regions..(k + 1) * n / regions;
        let shares = &self.shares;
        let purity = |k: usize| {
            let mean = shares[region(k)].iter().sum::<f64>() / region(k).len() as f64;
            (1e6 * (mean - 0.5).abs()).round() as u64
        };
        let mut by_purity: Vec<usize> = (0..regions).collect();
        by_purity.sort_by_cached_key(|&k| purity(k));
        let count = (count * size * regions / n).clamp(1, regions);
        let mut chosen: Vec<usize> = (0..count).map(|k| by_purity[k * regions / count]).collect();
        chosen.sort_unstable();
        self.subset(&chosen.into_iter().flat_map(region).collect::<Vec<_>>())
    }
}

impl Likelihood for Sample<'_> {
    fn site_count(&self) -> usize {
        self.len()
    }

    fn tilted(&self, input: usize, cavity: Normal) -> Tilted {
        self.likelihood.tilted(self.site(input), cavity)
    }

    fn loo_log_density(&self, input: usize, cavity: Normal) -> f64 {
        self.likelihood.loo_log_density(self.site(input), cavity)
    }
}
