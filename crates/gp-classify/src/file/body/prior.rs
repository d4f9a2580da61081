//! The records of a latent function's prior. Views, partitions and effects are their own records.

use std::sync::Arc;

use faer::Mat;
use kernels::{Factor, Kernel, PARAMETER_RANGE, Term};
use serde::{Deserialize, Serialize};

use crate::FileError;
use crate::file::{damaged, require};
use crate::model::{Covariance, Effect, Gate, Partition, Process, Reading, View};

#[derive(Serialize, Deserialize)]
pub(super) struct PriorRecord {
    processes: Vec<ProcessRecord>,
    effects: Vec<Effect>,
    trend: Vec<Reading>,
}

#[derive(Serialize, Deserialize)]
struct ProcessRecord {
    terms: Vec<TermRecord>,
    view: Option<View>,
    /// Whether the latent function's inducing inputs are this process's.
    projected: bool,
    jitter: f64,
    partition: Option<Partition>,
    #[serde(default)]
    gate: Option<Gate>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct TermRecord {
    magnitude: f64,
    factors: Vec<FactorRecord>,
}

#[derive(Serialize, Deserialize)]
struct FactorRecord {
    family: String,
    length_scales: Vec<f64>,
    dimension: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    features: Option<Vec<usize>>,
}

impl PriorRecord {
    /// `None` for one kernel on the features, which the latent record holds by itself.
    pub fn new(covariance: &Covariance) -> Option<Self> {
        let is_plain = |only: &Process| only.view.is_none() && only.partition.is_none();
        if covariance.effects.is_empty()
            && covariance.trend.is_empty()
            && matches!(&covariance.processes[..], [only] if is_plain(only))
        {
            return None;
        }
        let processes = covariance.processes.iter().map(|process| ProcessRecord {
            terms: TermRecord::all(&process.kernel),
            view: process.view.as_deref().cloned(),
            projected: process.inducing.is_some(),
            jitter: process.jitter.unwrap_or(0.0),
            partition: process.partition.as_deref().cloned(),
            gate: process.gate.clone(),
        });
        Some(Self {
            processes: processes.collect(),
            effects: covariance.effects.clone(),
            trend: covariance.trend.clone(),
        })
    }

    pub fn plain(terms: Vec<TermRecord>, projected: bool, jitter: f64) -> Self {
        let only = ProcessRecord {
            terms,
            view: None,
            projected,
            jitter,
            partition: None,
            gate: None,
        };
        Self {
            processes: vec![only],
            effects: Vec::new(),
            trend: Vec::new(),
        }
    }

    pub fn open(self, inducing: Mat<f64>) -> Result<Covariance, FileError> {
        let dimension = inducing.ncols();
        let projected = self
            .processes
            .iter()
            .filter(|record| record.projected)
            .count();
        require(
            projected == usize::from(inducing.nrows() > 0),
            "its inducing inputs do not match its terms",
        )?;
        require(
            self.trend.iter().all(|reading| reading.is_sound(dimension)),
            "its trend does not match its features",
        )?;
        for effect in &self.effects {
            effect.basis.validate().map_err(damaged)?;
            require(
                effect.reading.is_sound(dimension) && PARAMETER_RANGE.contains(&effect.variance),
                "an effect is out of range",
            )?;
        }
        let open = |record: ProcessRecord| {
            let width = record
                .view
                .as_ref()
                .map_or(dimension, |view| view.axes.len());
            require(record.jitter >= 0.0, "a jitter is negative")?;
            require(
                record.view.iter().all(|view| view.is_sound(dimension)),
                "a view does not match its features",
            )?;
            require(
                record
                    .partition
                    .iter()
                    .all(|cells| record.projected && cells.is_sound(width)),
                "a partition does not match its terms",
            )?;
            require(
                record
                    .gate
                    .iter()
                    .flat_map(|gate| &gate.readings)
                    .all(|reading| reading.is_sound(dimension)),
                "a gate does not match its features",
            )?;
            Ok(Process {
                gate: record.gate,
                kernel: TermRecord::kernel(&record.terms, width)?,
                view: record.view.map(Arc::new),
                inducing: record.projected.then(|| inducing.clone()),
                jitter: Some(record.jitter),
                partition: record.partition.map(Arc::new),
            })
        };
        Ok(Covariance {
            processes: self
                .processes
                .into_iter()
                .map(open)
                .collect::<Result<_, FileError>>()?,
            effects: self.effects,
            trend: self.trend,
        })
    }
}

impl TermRecord {
    pub fn all(kernel: &Kernel) -> Vec<Self> {
        let factor = |factor: &Factor| FactorRecord {
            family: factor.family().to_string(),
            length_scales: factor.length_scales().to_vec(),
            dimension: factor.dimension(),
            features: factor.features().map(Vec::from),
        };
        let term = |term: &Term| Self {
            magnitude: term.magnitude(),
            factors: term.factors().iter().map(factor).collect(),
        };
        kernel.terms().iter().map(term).collect()
    }

    pub fn kernel(terms: &[Self], dimension: usize) -> Result<Kernel, FileError> {
        let mut factors = terms.iter().flat_map(|term| &term.factors);
        require(
            factors.all(|factor| factor.suits(dimension)),
            "its length-scales do not match its features",
        )?;
        let terms = terms.iter().map(|term| {
            let factors = term.factors.iter().map(FactorRecord::factor);
            Ok((term.magnitude, factors.collect::<Result<Vec<_>, _>>()?))
        });
        let terms: Result<Vec<_>, _> = terms.collect();
        terms.and_then(Kernel::from_terms).map_err(damaged)
    }
}

impl FactorRecord {
    fn suits(&self, dimension: usize) -> bool {
        let count = self.features.as_ref().map_or(dimension, Vec::len);
        count > 0
            && [1, count].contains(&self.length_scales.len())
            && self
                .features
                .iter()
                .flatten()
                .all(|&feature| feature < dimension)
    }

    fn factor(&self) -> Result<Factor, kernels::Error> {
        let factor = Factor::new(self.family.parse()?, &self.length_scales);
        let factor = self
            .features
            .as_deref()
            .into_iter()
            .fold(factor, Factor::with_features);
        Ok(self
            .dimension
            .into_iter()
            .fold(factor, Factor::with_dimension))
    }
}
