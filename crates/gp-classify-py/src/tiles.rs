//! The steps of a scattered fit, on values that Dask can move: arrays, and bytes that only this
//! release reads.

use gp_classify::ep_tiles::scattered::{
    self, Assessment, District, LastPass, Pool, Request, Solved,
};
use gp_classify::ep_tiles::{Status, Weights};
use gp_classify::faer::Mat;
use gp_classify::scattered::NOT_TILEABLE;
use gp_table::Fault;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use serde::Serialize;
use serde::de::DeserializeOwned;
use table_model::features;

use crate::arrays::{Matrix, Moments, Vector};
use crate::failure::{Failure, Outcome};
use crate::frame::{self, Cells, Labelled, Targets};
use crate::model::{Model, Noted};
use crate::options::Options;
use crate::work::{Threads, run, run_to_end};

/// A value as bytes.
#[derive(Debug, Clone)]
pub struct Packed<T>(T);

impl<'py, T: DeserializeOwned> FromPyObject<'_, 'py> for Packed<T> {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let bytes = object.cast::<PyBytes>()?;
        Ok(Self(
            postcard::from_bytes(bytes.as_bytes()).map_err(Failure::from)?,
        ))
    }
}

impl<'py, T: Serialize> IntoPyObject<'py> for Packed<T> {
    type Target = PyBytes;
    type Output = Bound<'py, PyBytes>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        Ok(PyBytes::new(
            py,
            &postcard::to_stdvec(&self.0).map_err(Failure::from)?,
        ))
    }
}

fn last_pass(solved: Vec<Packed<Solved>>, Packed(weights): Packed<Weights>) -> LastPass {
    LastPass {
        solved: solved.into_iter().map(|own| own.0).collect(),
        weights,
    }
}

fn matrices(tiles: Vec<Matrix>) -> Vec<Mat<f64>> {
    tiles.into_iter().map(|own| own.0).collect()
}

#[pyclass(frozen, module = "gp_classify._native")]
#[derive(Debug)]
pub struct Cuts(scattered::Cuts);

/// A district, and the tiles that a task for it depends on.
#[derive(Debug, IntoPyObject)]
struct Needs(Packed<District>, Vec<usize>);

impl Needs {
    fn new(district: Option<District>) -> Outcome<Self> {
        let district = district.ok_or_else(|| Failure::value("there is no such tile"))?;
        let tiles = district.tiles.clone();
        Ok(Self(Packed(district), tiles))
    }
}

#[pymethods]
impl Cuts {
    #[new]
    fn new(json: &str) -> Outcome<Self> {
        Ok(Self(serde_json::from_str(json)?))
    }

    fn to_json(&self) -> Outcome<String> {
        Ok(serde_json::to_string(&self.0)?)
    }

    fn __getnewargs__(&self) -> Outcome<(String,)> {
        Ok((self.to_json()?,))
    }

    fn __len__(&self) -> usize {
        self.0.tile_count()
    }

    fn district_to_predict(&self, tile: usize, halo: f64) -> Outcome<Needs> {
        Needs::new(self.0.district_to_predict(tile, halo))
    }
}

/// What the client knows of one latent function's fit.
#[pyclass(module = "gp_classify._native")]
#[derive(Debug)]
pub struct Passes {
    options: Options,
    cuts: scattered::Cuts,
    requests: Vec<Request>,
    weights: Option<Weights>,
    status: Status,
    log_evidence: f64,
}

#[derive(Debug, IntoPyObject)]
struct Order(usize, Packed<Request>, Needs);

#[pymethods]
impl Passes {
    #[new]
    fn new(options: Options, cuts: &Cuts) -> Self {
        let requests = options.tiled().first_requests(cuts.0.tile_count());
        Self {
            options,
            cuts: cuts.0.clone(),
            requests,
            weights: None,
            status: Status::default(),
            log_evidence: 0.0,
        }
    }

    /// The tiles to solve next; none once the fit is over.
    fn orders(&self) -> Outcome<Vec<Order>> {
        let order = |&own: &Request| {
            Ok(Order(
                own.tile,
                Packed(own),
                Needs::new(self.cuts.district(own.tile, own.halo))?,
            ))
        };
        self.requests.iter().map(order).collect()
    }

    /// On a worker: the sums of some tiles, from the weights that they were last given.
    #[staticmethod]
    fn sum(
        py: Python<'_>,
        solved: Vec<Packed<Solved>>,
        origin: Option<Packed<Weights>>,
    ) -> PyResult<Packed<Pool>> {
        run_to_end(py, Threads::ONE, || {
            let (mut pool, origin) = (Pool::default(), origin.map(|own| own.0));
            solved
                .iter()
                .try_for_each(|own| pool.add(own.0.pool(origin.as_ref())?))?;
            Ok(Packed(pool))
        })
    }

    /// On a worker, or on the client.
    #[staticmethod]
    fn add(pools: Vec<Packed<Pool>>) -> Outcome<Packed<Pool>> {
        let mut pool = Pool::default();
        pools.into_iter().try_for_each(|own| pool.add(own.0))?;
        Ok(Packed(pool))
    }

    /// The weights, from the sums of all the tiles.
    fn step(&mut self, py: Python<'_>, pool: Packed<Pool>) -> PyResult<Packed<Weights>> {
        let weights = run_to_end(py, self.options.threads, || {
            Ok(pool.0.weights(self.weights.as_ref())?)
        })?;
        Ok(Packed(self.weights.insert(weights).clone()))
    }

    /// On a worker.
    #[staticmethod]
    fn assess(
        district: Packed<District>,
        solved: Vec<Packed<Solved>>,
        weights: Packed<Weights>,
    ) -> Packed<Assessment> {
        Packed(district.0.assess(&last_pass(solved, weights)))
    }

    fn review(&mut self, assessments: Vec<Packed<Assessment>>) {
        self.status.passes += 1;
        let assessments = Vec::from_iter(assessments.into_iter().map(|own| own.0));
        let review = self.options.tiled().review(
            &assessments,
            self.weights.get_or_insert_default(),
            &mut self.status,
        );
        (self.requests, self.log_evidence) = (review.requests, review.log_evidence);
    }

    /// The widest.
    fn halo(&self) -> f64 {
        self.status.halo
    }

    /// `model` with the weights and the report of this fit.
    fn adopted(&self, py: Python<'_>, model: &Model, latent: usize) -> PyResult<Model> {
        run_to_end(py, Threads::ONE, || {
            let (mut model, weights) =
                ((*model.0).clone(), self.weights.clone().unwrap_or_default());
            model.classifier.adopt(
                latent,
                weights,
                self.status,
                self.log_evidence,
                self.options.tolerance,
            )?;
            Ok(model.into())
        })
    }
}

/// One latent function of a model that lends its prior.
#[pyclass(frozen, module = "gp_classify._native")]
#[derive(Debug, Clone)]
pub struct Share {
    model: Model,
    latent: usize,
    options: Options,
}

/// Labelled rows, and where each is in its frame.
#[derive(Debug, IntoPyObject)]
struct Usable(Matrix, Vector<usize>);

#[derive(Debug, IntoPyObject)]
struct Answers(Moments, f64);

impl Share {
    fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(gp_classify::scattered::Share<'_>, &Options) -> Outcome<T> + Send + 'static,
    ) -> PyResult<T> {
        let own = self.clone();
        run(py, self.options.threads, move |_| {
            work(own.model.0.classifier.share(own.latent)?, &own.options)
        })
    }
}

#[pymethods]
impl Share {
    #[new]
    fn new(model: Model, latent: usize, options: Options) -> Self {
        Self {
            model,
            latent,
            options,
        }
    }

    /// The model's prior alone, and whether blocks were taken out of it.
    #[staticmethod]
    fn prior(py: Python<'_>, model: &Model, keeps_blocks: bool) -> PyResult<(Model, bool)> {
        run_to_end(py, Threads::ONE, || {
            let mut model = (*model.0).clone();
            model.classifier.drop_rows()?;
            let dropped = !keeps_blocks && model.classifier.drop_blocks();
            Ok((model.into(), dropped))
        })
    }

    fn feature_count(&self) -> usize {
        self.model.0.classifier.feature_count()
    }

    fn has_field(&self) -> Outcome<bool> {
        Ok(self.model.0.classifier.share(self.latent)?.has_field())
    }

    fn features(&self, py: Python<'_>, inputs: Vec<Cells>) -> PyResult<Noted<Matrix>> {
        self.model
            .on_rows(py, inputs, self.options.threads, |_, rows| {
                Ok(features(rows).into())
            })
    }

    /// The usable rows, of which a part of a table may have none.
    fn labelled(
        &self,
        py: Python<'_>,
        inputs: Vec<Cells>,
        targets: Targets,
    ) -> PyResult<Noted<Usable>> {
        let model = self.model.0.clone();
        run(py, self.options.threads, move |_| {
            let labelled = Labelled::new(&model.schema, inputs, targets)?;
            let own = match labelled.encode(&model.schema, model.classifier.classes()) {
                Err(error)
                    if matches!(error.fault, Fault::NoLabelledRows | Fault::NoCompleteRows) =>
                {
                    let none = Mat::zeros(0, model.classifier.feature_count() + 2);
                    return Ok(Noted(Usable(Matrix(none), Vector(Vec::new())), Vec::new()));
                }
                own => own?,
            };
            let (x, weight) = (features(&own), |i: usize| {
                own.weights.as_ref().map_or(1.0, |all| all[i])
            });
            let kept = Vec::from_iter((0..x.nrows()).filter(|&i| weight(i) > 0.0));
            let rows = Mat::from_fn(kept.len(), x.ncols() + 2, |k, d| {
                match d.checked_sub(x.ncols()) {
                    None => x[(kept[k], d)],
                    Some(0) => own.classes[kept[k]] as f64,
                    Some(_) => weight(kept[k]),
                }
            });
            let places = Vector(kept.iter().map(|&i| own.rows[i]).collect());
            Ok(Noted(
                Usable(Matrix(rows), places),
                frame::worded(&own.notices),
            ))
        })
    }

    fn cells(&self, py: Python<'_>, sample: Matrix, size: usize) -> PyResult<Cuts> {
        self.run(py, move |share, _| {
            Ok(Cuts(share.cells(sample.0.as_ref(), size)?))
        })
    }

    /// A model that has no tiles is one tile, if the sample `is_all` the rows.
    fn tiles(&self, py: Python<'_>, sample: Matrix, size: usize, is_all: bool) -> PyResult<Cuts> {
        self.run(py, move |share, options| {
            match share.tiles(sample.0.as_ref(), size, &options.tiled())? {
                Some(cuts) => Ok(Cuts(cuts)),
                None if is_all => Ok(Cuts(share.cells(sample.0.as_ref(), usize::MAX)?)),
                None => Err(NOT_TILEABLE.into()),
            }
        })
    }

    fn locate(&self, py: Python<'_>, cuts: Py<Cuts>, rows: Matrix) -> PyResult<Vector<usize>> {
        self.run(py, move |share, _| {
            Ok(Vector(share.locate(&cuts.get().0, rows.0.as_ref())?))
        })
    }

    fn merged(&self, py: Python<'_>, rows: Matrix) -> PyResult<Matrix> {
        self.run(py, move |share, _| {
            Ok(Matrix(share.merged(rows.0.as_ref())?))
        })
    }

    /// In the first pass there are no `solved` tiles and no `weights`.
    fn solve(
        &self,
        py: Python<'_>,
        request: Packed<Request>,
        district: Packed<District>,
        tiles: Vec<Matrix>,
        solved: Vec<Packed<Solved>>,
        weights: Option<Packed<Weights>>,
    ) -> PyResult<Packed<Solved>> {
        self.run(py, move |share, options| {
            let last = weights.map(|weights| last_pass(solved, weights));
            Ok(Packed(share.solve(
                &district.0,
                &matrices(tiles),
                &options.tiled(),
                request.0,
                last.as_ref(),
            )?))
        })
    }

    fn fitted(&self, py: Python<'_>, rows: Matrix, solved: Packed<Solved>) -> PyResult<Matrix> {
        self.run(py, move |share, _| {
            Ok(Matrix(share.fitted(rows.0.as_ref(), &solved.0)?))
        })
    }

    fn predict(
        &self,
        py: Python<'_>,
        district: Packed<District>,
        tiles: Vec<Matrix>,
        rows: Matrix,
    ) -> PyResult<Answers> {
        self.run(py, move |share, _| {
            let own = share.predict(&district.0, &matrices(tiles), rows.0.as_ref())?;
            Ok(Answers(own.latents[..].into(), own.tile_error))
        })
    }

    /// From a column for each latent function.
    fn probabilities(&self, py: Python<'_>, means: Matrix, variances: Matrix) -> PyResult<Matrix> {
        let classifier = &self.model.0.classifier;
        run_to_end(py, Threads::ONE, || {
            Ok(classifier
                .predictions(means.0, variances.0)?
                .probabilities()
                .into())
        })
    }
}
