//! The estimator's parameters, checked.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use gp_classify::ep_tiles::Tiled;
use gp_classify::{Builder, Classifier, Error, Formula, Inducing, Link, Scaling, Schedule, Solver};
use gp_table::{DateOrder, GapRule, ReadOptions, Roles};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use table_model::{Structure, values};

use crate::failure::{Failure, Outcome};
use crate::work::{Caller, Threads, locked};

const BETWEEN_REPORTS: Duration = Duration::from_millis(200);

pub const SCHEDULES: [(&str, Schedule); 2] = [
    ("parallel", Schedule::Parallel),
    ("sequential", Schedule::Sequential),
];
pub const LINKS: [(&str, Link); 2] = [("probit", Link::Probit), ("logit", Link::Logit)];
const SOLVERS: [(&str, Solver); 3] = [
    ("auto", Solver::Auto),
    ("whole", Solver::Whole),
    ("tiled", Solver::Tiled),
];
const SCALINGS: [(&str, Scaling); 2] = [
    ("per-feature", Scaling::PerFeature),
    ("shared", Scaling::Shared),
];
const GAP_RULES: [(&str, GapRule); 2] = [("keep", GapRule::Keep), ("skip", GapRule::Skip)];
const DATE_ORDERS: [(&str, DateOrder); 3] = [
    ("dmy", DateOrder::DayFirst),
    ("mdy", DateOrder::MonthFirst),
    ("ymd", DateOrder::YearFirst),
];

#[pyclass(frozen, from_py_object, module = "gp_classify._native")]
#[derive(Debug, Clone)]
pub struct Options {
    pub structure: Structure,
    /// Without those of the outcome.
    pub roles: Roles,
    pub reading: ReadOptions,
    /// Without the structure.
    builder: Builder,
    pub tolerance: f64,
    max_rounds: usize,
    solver: Solver,
    max_memory: Option<u64>,
    pub threads: Threads,
    progress: Option<Arc<Py<PyAny>>>,
}

/// Values by name, so that a refusal names the parameter.
pub struct Parameters<'a, 'py>(pub &'a Bound<'py, PyDict>);

/// The one of `choices` that has this name.
pub fn chosen<T: Copy>(name: &str, choices: &[(&str, T)]) -> Result<T, String> {
    let found = choices.iter().find(|(own, _)| *own == name);
    found.map(|&(_, choice)| choice).ok_or_else(|| {
        let names = Vec::from_iter(choices.iter().map(|(own, _)| format!("'{own}'")));
        format!("expected one of {}", names.join(", "))
    })
}

impl<'py> Parameters<'_, 'py> {
    fn refusal(&self, name: &str, reason: impl std::fmt::Display) -> Failure {
        let value = self.0.get_item(name).ok().flatten();
        let shown = value.map_or(String::new(), |value| format!("{value:?}"));
        Failure::value(format_args!("{name} cannot be {shown}: {reason}"))
    }

    /// `None` if it is absent, or `None`.
    pub fn get<T: FromPyObjectOwned<'py>>(&self, name: &str, expected: &str) -> Outcome<Option<T>> {
        let value = self.0.get_item(name)?.filter(|value| !value.is_none());
        let extracted = value.map(|value| {
            value
                .extract::<T>()
                .map_err(|_| self.refusal(name, format_args!("expected {expected}")))
        });
        extracted.transpose()
    }

    pub fn flag(&self, name: &str) -> Outcome<bool> {
        self.get(name, "True or False")?
            .ok_or_else(|| self.refusal(name, "expected True or False"))
    }

    pub fn count(&self, name: &str) -> Outcome<Option<usize>> {
        Ok(self
            .get(name, "a positive whole number")?
            .map(std::num::NonZeroUsize::get))
    }

    fn names(&self, name: &str) -> Outcome<Vec<String>> {
        Ok(self.get(name, "a list of names")?.unwrap_or_default())
    }

    fn parsed<T, E: std::fmt::Display>(
        &self,
        name: &str,
        parse: impl Fn(&str) -> Result<T, E>,
    ) -> Outcome<Option<T>> {
        let text = self.get::<String>(name, "a string")?;
        text.map(|text| parse(&text).map_err(|reason| self.refusal(name, reason)))
            .transpose()
    }

    pub fn choice<T: Copy>(&self, name: &str, choices: &[(&str, T)]) -> Outcome<Option<T>> {
        self.parsed(name, |text| chosen(text, choices))
    }

    pub fn threads(&self) -> Outcome<Threads> {
        Ok(self
            .get("threads", "None, or from 1 to 1024")?
            .unwrap_or_default())
    }

    fn structure(&self) -> Outcome<Structure> {
        let kernel = self.get::<String>("kernel", "a formula, as a string")?;
        let structure = Structure {
            kernel: kernel
                .map(|text| text.parse::<Formula>().map_err(Error::from))
                .transpose()?,
            magnitudes: self.get("magnitude", "numbers")?,
            length_scales: self.get("length_scale", "numbers")?.unwrap_or_default(),
            coordinates: self.names("coordinates")?,
        };
        match structure.kernel.is_none()
            && (structure.magnitudes.is_some() || !structure.length_scales.is_empty())
        {
            true => Err(Failure::value("magnitude and length_scale need a kernel")),
            false => Ok(structure),
        }
    }

    fn roles(&self, structure: &Structure) -> Outcome<Roles> {
        let mut roles = structure.default_roles();
        roles.features = self.names("features")?;
        roles.ignore = self.names("ignore")?;
        roles.categorical = self.names("categorical")?;
        roles.offset = self.get("offset", "a column")?;
        roles.lon_lat = self.get("lon_lat", "two columns: the longitude, then the latitude")?;
        roles.gap_rule = self.choice("gaps", &GAP_RULES)?.unwrap_or(roles.gap_rule);
        if !(roles.features.is_empty() || roles.ignore.is_empty()) {
            return Err(Failure::value("give either features or ignore, not both"));
        }
        Ok(structure.complete_roles(roles)?)
    }

    fn builder(&self) -> Outcome<Builder> {
        let inducing = match (self.count("inducing")?, self.flag("optimize_inducing")?) {
            (None, true) => {
                return Err(Failure::value(
                    "optimize_inducing needs a number of inducing inputs",
                ));
            }
            (count, true) => count.map(Inducing::Optimized),
            (count, false) => count.map(Inducing::KMeans),
        };
        let mut builder = Classifier::builder()
            .optimize(self.flag("optimize")?)
            .standardize(self.flag("standardize")?);
        builder = inducing.into_iter().fold(builder, Builder::inducing);
        builder = self
            .count("blocks")?
            .into_iter()
            .fold(builder, Builder::blocks);
        builder = self
            .count("max_steps")?
            .into_iter()
            .fold(builder, Builder::max_steps);
        builder = self
            .get("seed", "a whole number from 0")?
            .into_iter()
            .fold(builder, Builder::seed);
        builder = self
            .choice("likelihood", &LINKS)?
            .into_iter()
            .fold(builder, Builder::link);
        builder = self
            .choice("schedule", &SCHEDULES)?
            .into_iter()
            .fold(builder, Builder::schedule);
        builder = self
            .choice("scaling", &SCALINGS)?
            .into_iter()
            .fold(builder, Builder::scaling);
        builder = self
            .parsed("magnitude_prior", values::prior)?
            .into_iter()
            .fold(builder, Builder::magnitude_prior);
        Ok(self
            .parsed("length_scale_prior", values::prior)?
            .into_iter()
            .fold(builder, Builder::length_scale_prior))
    }
}

#[pymethods]
impl Options {
    #[new]
    fn new(parameters: &Bound<'_, PyDict>) -> Outcome<Self> {
        let own = Parameters(parameters);
        let (structure, mut reading) = (own.structure()?, ReadOptions::default());
        reading.missing = own.names("missing")?;
        reading.not_missing = own.names("not_missing")?;
        reading.date_order = own.choice("dates", &DATE_ORDERS)?;
        let required = |name| own.refusal(name, "expected a number");
        Ok(Self {
            roles: own.roles(&structure)?,
            builder: own.builder()?,
            tolerance: own.get("tol", "a number")?.ok_or_else(|| required("tol"))?,
            max_rounds: own
                .count("max_rounds")?
                .ok_or_else(|| required("max_rounds"))?,
            solver: own.choice("solver", &SOLVERS)?.unwrap_or_default(),
            max_memory: own.parsed("max_memory", values::bytes)?,
            threads: own.threads()?,
            progress: parameters
                .get_item("progress")?
                .filter(|own| !own.is_none())
                .map(|own| own.unbind().into()),
            structure,
            reading,
        })
    }
}

impl Options {
    /// It reports to the caller, and stops when that leaves.
    pub fn builder(&self, caller: &Caller) -> Builder {
        let builder = self
            .builder
            .clone()
            .tolerance(self.tolerance)
            .max_rounds(self.max_rounds)
            .solver(self.solver);
        let (caller, show, last) = (
            caller.clone(),
            self.progress.clone(),
            Mutex::new(None::<Instant>),
        );
        let builder = self
            .max_memory
            .into_iter()
            .fold(builder, Builder::max_memory);
        builder.on_progress(move |progress| {
            let is_due = |_: &_| locked(&last).is_none_or(|last| last.elapsed() >= BETWEEN_REPORTS);
            if let Some(show) = show.clone().filter(is_due) {
                *locked(&last) = Some(Instant::now());
                let text = progress.to_string();
                caller.ask(move |py| show.call1(py, (text,)).map(drop));
            }
            caller.flow()
        })
    }

    pub fn tiled<'a>(&self) -> Tiled<'a> {
        Tiled::new()
            .tolerance(self.tolerance)
            .max_rounds(self.max_rounds)
    }

    /// Gives an opened model what its file does not hold.
    pub fn configure(&self, model: &mut table_model::Model) {
        model.classifier.set_solver(self.solver);
        model.limit(self.max_memory);
    }
}
