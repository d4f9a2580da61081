//! A fitted classifier with the schema of its tables.

use std::path::PathBuf;
use std::sync::Arc;

use gp_classify::{Classifier, Inducing};
use gp_table::{Column, Encoded, Fault, Table, is_usual_gap};
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use table_model::json::model_json;
use table_model::{TrainingTable, dataset, features, notices};

use crate::arrays::Matrix;
use crate::failure::{Failure, Outcome};
use crate::frame::{self, Cells, Labelled, Targets};
use crate::options::Options;
use crate::work::{Threads, run, run_to_end};

#[pyclass(frozen, from_py_object, module = "gp_classify._native")]
#[derive(Debug, Clone)]
pub struct Model(pub Arc<table_model::Model>);

/// A result, and what the user should know of it.
#[derive(Debug)]
pub struct Noted<T>(pub T, pub Vec<String>);

impl<'py, T: IntoPyObject<'py>> IntoPyObject<'py> for Noted<T> {
    type Target = PyTuple;
    type Output = Bound<'py, PyTuple>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        (self.0, self.1).into_pyobject(py)
    }
}

#[derive(Debug, IntoPyObject)]
struct Predicted {
    probabilities: Matrix,
    means: Matrix,
    variances: Matrix,
    tile_error: f64,
}

/// The outcome's columns follow the inputs, and are known by name if those are.
fn training_table(
    options: &Options,
    inputs: Vec<Cells>,
    targets: Targets,
) -> Outcome<TrainingTable> {
    let (mut roles, mut reading) = (options.roles.clone(), options.reading.clone());
    // Python has gaps of its own, so a class may be called `NA`.
    let classes = targets.label.texts().iter();
    reading
        .not_missing
        .extend(classes.filter(|class| is_usual_gap(class)).cloned());
    let (width, mut columns) = (inputs.len(), inputs);
    let mut append = |cells: Cells| {
        let name = cells.name().to_owned();
        columns.push(cells);
        if name.is_empty() {
            columns.len().to_string()
        } else {
            name
        }
    };
    roles.label = Some(append(targets.label));
    roles.trials = targets.trials.map(&mut append);
    roles.weights = targets.weights.map(&mut append);
    let table = Table::from_columns(columns.into_iter().map(Column::from), &reading)?;
    TrainingTable::learn(&table, &roles).map_err(|mut error| {
        if let Fault::NoSuchColumn { available, .. } = &mut error.fault {
            available.truncate(width);
        }
        options
            .structure
            .explain(&error)
            .map_or_else(|| error.into(), Failure::from)
    })
}

impl From<table_model::Model> for Model {
    fn from(model: table_model::Model) -> Self {
        Self(model.into())
    }
}

impl Model {
    fn opened(classifier: Classifier, options: &Options) -> Outcome<Self> {
        let mut model = table_model::Model::opened(classifier)?;
        options.configure(&mut model);
        Ok(model.into())
    }

    /// Runs `work` on new rows.
    pub fn on_rows<T: Send + 'static>(
        &self,
        py: Python<'_>,
        inputs: Vec<Cells>,
        threads: Threads,
        work: impl FnOnce(&Classifier, &Encoded) -> Outcome<T> + Send + 'static,
    ) -> PyResult<Noted<T>> {
        let model = self.0.clone();
        run(py, threads, move |_| {
            let rows = frame::unlabelled(&model.schema, inputs)?;
            Ok(Noted(
                work(&model.classifier, &rows)?,
                frame::worded(&rows.notices),
            ))
        })
    }
}

#[pymethods]
impl Model {
    #[staticmethod]
    fn fit(
        py: Python<'_>,
        options: Options,
        inputs: Vec<Cells>,
        targets: Targets,
        inducing: Option<Vec<Cells>>,
    ) -> PyResult<Noted<Self>> {
        run(py, options.threads, move |caller| {
            let training = training_table(&options, inputs, targets)?;
            let mut builder = options
                .structure
                .apply(options.builder(caller), &training)?;
            if let Some(inducing) = inducing {
                let rows = frame::unlabelled(&training.schema, inducing)?;
                builder = builder.inducing(Inducing::Given(features(&rows).to_owned()));
            }
            let classifier = builder.fit(&dataset(&training.rows, &training.schema)?)?;
            let said = [
                frame::worded(&training.rows.notices),
                options.structure.notices(&training),
            ];
            Ok(Noted(
                table_model::Model::new(classifier, training.schema).into(),
                said.concat(),
            ))
        })
    }

    fn update(
        &self,
        py: Python<'_>,
        options: Options,
        inputs: Vec<Cells>,
        targets: Targets,
    ) -> PyResult<Noted<Self>> {
        let old = self.0.clone();
        run(py, options.threads, move |caller| {
            let (labelled, classes) = (
                Labelled::new(&old.schema, inputs, targets)?,
                old.classifier.classes(),
            );
            let schema = old.schema.extended(&labelled.table, classes)?;
            let rows = labelled.encode(&schema, classes)?;
            // An update learns nothing, but is checked as a fit would be.
            let classifier = options
                .builder(caller)
                .optimize(true)
                .update(&old.classifier, &dataset(&rows, &schema)?)?;
            Ok(Noted(
                old.succeeded_by(classifier, schema).into(),
                frame::worded(&rows.notices),
            ))
        })
    }

    fn predict(
        &self,
        py: Python<'_>,
        inputs: Vec<Cells>,
        threads: Threads,
    ) -> PyResult<Noted<Predicted>> {
        self.on_rows(py, inputs, threads, |classifier, rows| {
            let own = classifier.predict(features(rows))?;
            Ok(Predicted {
                probabilities: own.probabilities().into(),
                means: own.latent_means().into(),
                variances: own.latent_variances().into(),
                tile_error: own.tile_error(),
            })
        })
    }

    /// A matrix for each latent function.
    fn draw(
        &self,
        py: Python<'_>,
        inputs: Vec<Cells>,
        count: usize,
        seed: u64,
        threads: Threads,
    ) -> PyResult<Noted<Vec<Matrix>>> {
        self.on_rows(py, inputs, threads, move |classifier, rows| {
            let draw = |latent| {
                Ok(Matrix(classifier.draw(
                    latent,
                    features(rows),
                    count,
                    seed,
                )?))
            };
            (0..classifier.reports().len()).map(draw).collect()
        })
    }

    /// As the user wrote them.
    fn classes(&self) -> Vec<&str> {
        self.0.classes()
    }

    fn has_trials(&self) -> bool {
        self.0.schema.has_trials()
    }

    fn notices(&self) -> Vec<String> {
        let model = &self.0;
        let worded = notices::worded(model.classifier.reports(), &model.schema, &model.classes());
        worded.into_iter().map(|own| own.text).collect()
    }

    /// What `fit --json` prints.
    fn report(&self) -> String {
        model_json(&self.0).to_string()
    }

    fn to_bytes(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        run_to_end(py, Threads::ONE, || {
            let mut bytes = Vec::new();
            self.0.classifier.write_to(&mut bytes)?;
            Ok(bytes)
        })
    }

    #[staticmethod]
    fn from_bytes(py: Python<'_>, bytes: &[u8], options: &Options) -> PyResult<Self> {
        run_to_end(py, Threads::ONE, || {
            Self::opened(Classifier::read_from(bytes)?, options)
        })
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        run_to_end(py, Threads::ONE, || {
            self.0.classifier.save(path).map_err(Failure::from)
        })
    }
}
