//! The three classifiers that the paper compares, and what is measured of each.

use std::ops::ControlFlow;
use std::sync::mpsc;
use std::time::Instant;

use gp_classify::faer::Mat;
use gp_classify::{Builder, Classifier, Dataset, Family, Inducing, Notice};
use serde::{Deserialize, Serialize};

use super::Outcome;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Model {
    Se,
    Pp3,
    Fic,
}

/// A value for each model, in the order of [`Model::ALL`].
pub type ByModel<T> = [T; 3];

impl Model {
    pub const ALL: ByModel<Self> = [Self::Se, Self::Pp3, Self::Fic];

    pub fn name(self) -> &'static str {
        match self {
            Self::Se => "se",
            Self::Pp3 => "pp3",
            Self::Fic => "FIC",
        }
    }

    /// The end of a cell's name. Times on different numbers of threads must not mix.
    pub fn cell_suffix(self) -> String {
        format!("{}-threads{}", self.name(), rayon::current_num_threads())
    }

    /// `options` with this model's kernel and, for FIC, these inducing inputs.
    pub fn configure(self, options: Builder, inducing: Inducing) -> Builder {
        match self {
            Self::Se => options.family(Family::SquaredExponential),
            Self::Pp3 => options.family(Family::Pp3),
            Self::Fic => options
                .family(Family::SquaredExponential)
                .inducing(inducing),
        }
    }

    /// [`configure`](Self::configure), with the inducing inputs at which a search ended.
    pub fn configure_like(self, options: Builder, fitted: &Classifier) -> Builder {
        let inputs = fitted.inducing_inputs(0).map(|inputs| inputs.to_owned());
        self.configure(options, Inducing::Given(inputs.unwrap_or_else(Mat::new)))
    }
}

pub fn for_each_model<T>(mut measure: impl FnMut(Model) -> Outcome<T>) -> Outcome<ByModel<T>> {
    Ok([
        measure(Model::Se)?,
        measure(Model::Pp3)?,
        measure(Model::Fic)?,
    ])
}

/// The posterior mode of the hyperparameters, and the cost of finding it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Mode {
    pub magnitude: f64,
    pub length_scales: Vec<f64>,
    pub fill_k: f64,
    pub fill_l: f64,
    pub steps: usize,
    pub reached_step_limit: bool,
    pub is_memory_bound: bool,
    pub converged: bool,
    pub seconds: f64,
}

impl Mode {
    pub fn search(options: &Builder, data: &Dataset<'_>) -> Outcome<(Self, Classifier)> {
        let start = Instant::now();
        let classifier = options.fit(data)?;
        let report = &classifier.reports()[0];
        let term = &report.kernel.terms()[0];
        let mode = Self {
            magnitude: term.magnitude(),
            length_scales: term.factors()[0].length_scales().to_vec(),
            fill_k: report.fill_k,
            fill_l: report.fill_l,
            steps: report.optimizer_steps,
            reached_step_limit: report.notices.contains(&Notice::StepLimit),
            is_memory_bound: report.notices.contains(&Notice::MemoryBound),
            converged: report.converged,
            seconds: start.elapsed().as_secs_f64(),
        };
        Ok((mode, classifier))
    }

    /// `options`, starting from this mode's kernel.
    pub fn as_start(&self, options: Builder) -> Builder {
        options
            .magnitude(self.magnitude)
            .length_scales(&self.length_scales)
    }
}

/// One run of EP from flat sites.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ColdRun {
    /// From the raw rows to the end of the last round, so with assembly and ordering.
    pub seconds: f64,
    pub rounds: usize,
    pub converged: bool,
}

impl ColdRun {
    /// Runs at the hyperparameters of `mode`.
    pub fn time(options: Builder, mode: &Mode, data: &Dataset<'_>) -> Outcome<Self> {
        let (sender, round_ends) = mpsc::channel();
        let start = Instant::now();
        let options = mode
            .as_start(options)
            .optimize(false)
            .on_progress(move |_| {
                sender
                    .send(start.elapsed())
                    .map_or(ControlFlow::Break(()), ControlFlow::Continue)
            });
        let classifier = options.fit(data)?;
        let end = round_ends.try_iter().last().ok_or("EP made no round")?;
        let report = &classifier.reports()[0];
        Ok(Self {
            seconds: end.as_secs_f64(),
            rounds: report.factorizations,
            converged: report.converged,
        })
    }
}
