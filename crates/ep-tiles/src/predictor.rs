//! Prediction from the patches that new points fall in, which are built on demand and cached.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ep_core::{Normal, Sites};
use faer::MatRef;

use crate::error::require_size;
use crate::model::prior_within;
use crate::options::Bounds;
use crate::tiling::{Neighbourhood, Region};
use crate::{Model, Patch, Tiled, Tiling, Weights, lanes};

/// A patch's error is measured one unit inside its halo, and building it twice costs more than a
/// margin, so its halo starts this much wider than a fit's.
pub(crate) const SHELL: f64 = 1.4;

/// The share of the tolerance within which patches find the weights, which amplify their errors.
const FOR_WEIGHTS: f64 = 0.03;

/// A fitted model that builds only the factors near the points it is asked about. Any number of
/// threads may predict from it at once, and each patch is built by one of them.
#[derive(Debug)]
pub struct Predictor {
    tiling: Tiling,
    bounds: Bounds,
    sites: Sites,
    weights: Weights,
    /// For each tile, held while its patch is looked for and built.
    builders: Vec<Mutex<()>>,
    cache: Mutex<Cache>,
}

#[derive(Debug, Default)]
struct Cache {
    /// With their tiles, from the least recently used.
    patches: VecDeque<(usize, Arc<Patch>)>,
    most_bytes: u64,
}

/// The answer of a [`Predictor`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Predicted {
    /// The distribution of the latent value at each new point.
    pub latents: Vec<Normal>,
    /// The largest [`Patch::error`]. It is within the tolerance unless a limit stopped a halo.
    pub error: f64,
}

/// What a lock guards is whole at every step, so a panic elsewhere spoils nothing.
fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Cache {
    fn get(&mut self, tile: usize) -> Option<Arc<Patch>> {
        let place = self.patches.iter().position(|(own, _)| *own == tile)?;
        let (_, patch) = self.patches.remove(place)?;
        self.patches.push_back((tile, patch.clone()));
        Some(patch)
    }

    fn put(&mut self, tile: usize, patch: Arc<Patch>) {
        self.patches.push_back((tile, patch));
        while self
            .patches
            .iter()
            .map(|(_, patch)| patch.bytes())
            .sum::<u64>()
            > self.most_bytes
        {
            self.patches.pop_front();
        }
    }
}

impl Tiled<'_> {
    /// Predicts from the `sites` of any fit, tiled or whole, within this tolerance and these limits.
    /// Without the fit's `weights`, a pass over the tiles finds them: pass the default, which is
    /// empty, if the model has no low-rank part.
    ///
    /// # Errors
    /// As [`fit`](Self::fit).
    pub fn predictor<M: Model>(
        &self,
        tiling: Tiling,
        model: &M,
        sites: Sites,
        weights: Option<Weights>,
    ) -> Result<Predictor, M::Error> {
        self.bounds.check()?;
        require_size("number of sites", tiling.site_count(), sites.shifts().len())?;
        let tiles = Vec::from_iter(0..tiling.tile_count());
        let mut predictor = Predictor {
            builders: tiles.iter().map(|_| Mutex::default()).collect(),
            tiling,
            bounds: self.bounds.clone(),
            sites,
            weights: Weights::default(),
            cache: Mutex::default(),
        };
        predictor.weights = match weights {
            Some(weights) => weights,
            None => {
                let tolerance = FOR_WEIGHTS * self.bounds.tolerance;
                let messages = lanes::map(&tiles, self.bounds.lanes(), |&tile| {
                    let (patch, around) =
                        predictor.build(model, predictor.tiling.region(tile), None, tolerance)?;
                    Ok::<_, M::Error>(patch.message(|k| around.members[k].tile == tile))
                })?;
                // A second step removes what the first lost by taking the precision as symmetric.
                Weights::pooled(
                    messages.iter(),
                    Some(&Weights::pooled(messages.iter(), None)?),
                )?
            }
        };
        Ok(predictor)
    }
}

impl Predictor {
    /// Keeps patches of up to this many bytes in all between calls. Default: none.
    #[must_use]
    pub fn with_cache(self, bytes: u64) -> Self {
        locked(&self.cache).most_bytes = bytes;
        self
    }

    /// Predicts the points at these `places`, one to a row. For the points of each tile,
    /// `predict(patch, rows)` forms their [`NewPoints`](ep_core::NewPoints) and calls
    /// [`Patch::predict`]. A point's patch does not depend on the other points, or on the cache.
    ///
    /// # Errors
    /// If a place is not finite or has the wrong size, a tile is too large, `predict` does not answer
    /// each row, as [`Posterior::new`](ep_core::Posterior::new), or the model's own.
    pub fn predict<M: Model>(
        &self,
        model: &M,
        places: MatRef<'_, f64>,
        predict: impl Fn(&Patch, &[usize]) -> Result<Vec<Normal>, M::Error> + Sync,
    ) -> Result<Predicted, M::Error> {
        self.tiling.check(places)?;
        let mut by_tile = BTreeMap::<usize, Vec<usize>>::new();
        for row in 0..places.nrows() {
            let tile = self.tiling.root.tile_at(|axis| places[(row, axis)]);
            by_tile.entry(tile).or_default().push(row);
        }
        // Patches at hand go first, before new ones push them out.
        let mut groups = Vec::from_iter(by_tile);
        let at_hand = Vec::from_iter(locked(&self.cache).patches.iter().map(|&(tile, _)| tile));
        groups.sort_by_key(|(tile, _)| !at_hand.contains(tile));
        let answers = lanes::map(&groups, self.bounds.lanes(), |(tile, rows)| {
            let patch = self.patch(model, *tile)?;
            let latents = predict(&patch, rows)?;
            require_size("predictions for a tile", rows.len(), latents.len())?;
            let error = patch.error();
            Ok::<_, M::Error>(Predicted { latents, error })
        })?;
        let unanswered = Normal {
            mean: 0.0,
            variance: 0.0,
        };
        let (mut latents, mut error) = (vec![unanswered; places.nrows()], 0.0_f64);
        for ((_, rows), answer) in groups.iter().zip(answers) {
            rows.iter()
                .zip(answer.latents)
                .for_each(|(&row, latent)| latents[row] = latent);
            error = error.max(answer.error);
        }
        Ok(Predicted { latents, error })
    }

    /// One patch for a few `places`, however far apart, for what depends on them jointly.
    ///
    /// # Errors
    /// As [`predict`](Self::predict).
    pub fn near<M: Model>(&self, model: &M, places: MatRef<'_, f64>) -> Result<Patch, M::Error> {
        self.tiling.check(places)?;
        let points = places
            .row_iter()
            .map(|row| Region::point(row.iter().copied()));
        // A patch needs a site, and the places may be far from any.
        let regions = Vec::from_iter(points.chain([self.tiling.place(0)]));
        Ok(self
            .build(model, &regions, Some(&self.weights), self.bounds.tolerance)?
            .0)
    }

    fn patch<M: Model>(&self, model: &M, tile: usize) -> Result<Arc<Patch>, M::Error> {
        let _building = locked(&self.builders[tile]);
        if let Some(patch) = locked(&self.cache).get(tile) {
            return Ok(patch);
        }
        let build = || {
            self.build(
                model,
                self.tiling.region(tile),
                Some(&self.weights),
                self.bounds.tolerance,
            )
        };
        let threads = rayon::current_num_threads() / self.bounds.lanes();
        let patch = Arc::new(dense_tiles::in_own_pool(threads, build)?.0);
        locked(&self.cache).put(tile, patch.clone());
        Ok(patch)
    }

    /// Widens the halo until the error is within the tolerance, or a limit stops it.
    fn build<M: Model>(
        &self,
        model: &M,
        regions: &[Region],
        weights: Option<&Weights>,
        tolerance: f64,
    ) -> Result<(Patch, Neighbourhood), M::Error> {
        let mut bounds = self.bounds.clone();
        bounds.tolerance = tolerance;
        let mut halo = bounds.first_halo(SHELL);
        loop {
            let mut around = self.tiling.around(regions, halo);
            let prior = prior_within(model, &mut around, bounds.most_sites)?;
            let patch = Patch::new(&around, prior, &self.sites, weights);
            let patch = patch.map_err(|error| error.among(&around.sites()))?;
            let must_grow = patch.error() > tolerance && around.halo == halo;
            match bounds.widened(halo, patch.error()).filter(|_| must_grow) {
                Some(wider) => halo = wider,
                None => return Ok((patch, around)),
            }
        }
    }
}
