use faer::{Mat, MatRef};

use crate::data::dataset::require_valid_features;
use crate::data::{Dataset, Sample, Tally, Training, select_rows};
use crate::error::require_size;
use crate::inference::{Engine, EpOptions, Latent, Progress, Report, Solved, Stage, default_limit};
use crate::search::{Choice, Preferences};
use crate::{Error, Link, Predictions, Score};

/// A fitted Gaussian-process classifier.
///
/// Two classes share one latent function, which is positive for the last. With more, each has its
/// own against the rest, and their probabilities are normalised to sum to one.
#[derive(Debug, Clone)]
pub struct Classifier {
    pub(crate) classes: Vec<String>,
    pub(crate) link: Link,
    pub(crate) training: Training,
    pub(crate) latents: Vec<Latent>,
    pub(crate) reports: Vec<Report>,
    pub(crate) metadata: String,
    pub(crate) max_memory: Option<u64>,
}

/// The options of a fit, checked.
pub(crate) struct Plan<'a> {
    pub choice: Choice,
    pub preferences: &'a Preferences,
    pub ep: &'a EpOptions,
    pub link: Link,
    pub max_memory: Option<u64>,
}

/// The class for which each latent function is positive.
pub(crate) fn positive_classes(class_count: usize) -> std::ops::Range<usize> {
    usize::from(class_count == 2)..class_count
}

impl Classifier {
    pub(crate) fn train(
        plan: &Plan<'_>,
        data: &Dataset<'_>,
        rows: &[usize],
        fold: Option<usize>,
    ) -> Result<Self, Error> {
        let mut is_present = vec![false; data.classes.len()];
        rows.iter()
            .for_each(|&row| is_present[data.labels[row]] = true);
        let (mut classes, mut class_of) = (Vec::new(), Vec::new());
        for (class, is_present) in data.classes.iter().zip(is_present) {
            class_of.push(classes.len());
            classes.extend(is_present.then(|| class.clone()));
        }
        if let [label] = classes.as_slice() {
            return Err(Error::SingleClass {
                label: label.clone(),
            });
        }
        let mut model = Self {
            training: Training::new(data, rows, &class_of)?,
            link: plan.link,
            latents: Vec::new(),
            reports: Vec::new(),
            metadata: String::new(),
            max_memory: plan.max_memory,
            classes,
        };
        let memory_limit = model.memory_for_each_latent();
        for positive in positive_classes(model.classes.len()) {
            let progress = Progress {
                fold,
                class: (model.classes.len() > 2).then_some(positive),
                stage: Stage::Searching,
                factorizations: 0,
                residual: 0.0,
            };
            let mut engine = Engine {
                options: plan.ep,
                memory_limit,
                progress,
                optimizer_steps: 0,
            };
            let training = &model.training;
            let likelihood = training.likelihood(positive, plan.link);
            let data = Sample::new(&training.inputs, &*likelihood, training.shares(positive));
            let fitted = rayon::scope(|_| plan.choice.fit(&mut engine, &data, plan.preferences))
                .map_err(|error| model.for_all_latents(error))?;
            model.latents.push(fitted.latent);
            model.reports.push(fitted.report);
        }
        Ok(model)
    }

    fn memory_for_each_latent(&self) -> u64 {
        self.max_memory.unwrap_or_else(default_limit)
            / positive_classes(self.classes.len()).len() as u64
    }

    /// A memory error about one latent function's share, restated for the whole model.
    fn for_all_latents(&self, mut error: Error) -> Error {
        if let Error::MemoryLimit { needed, limit, .. } = &mut error {
            let latents = positive_classes(self.classes.len()).len() as u64;
            *needed = needed.saturating_mul(latents);
            *limit = self.max_memory.unwrap_or(*limit * latents);
        }
        error
    }

    pub(crate) fn solved<'a>(&self, latent: &'a Latent) -> Result<&'a Solved, Error> {
        let solved = latent.solved(self.training_inputs(), || self.memory_for_each_latent());
        solved.map_err(|error| self.for_all_latents(error))
    }

    /// The class labels, in the order of [`Dataset::classes`].
    pub fn classes(&self) -> &[String] {
        &self.classes
    }

    /// Number of features.
    pub fn feature_count(&self) -> usize {
        self.training.inputs.dimension()
    }

    /// The link from latent value to probability.
    pub fn link(&self) -> Link {
        self.link
    }

    /// The fit of each latent function: one for two classes, otherwise one for each class.
    pub fn reports(&self) -> &[Report] {
        &self.reports
    }

    /// The distinct training inputs, one to a row, in an order of the model's choosing.
    pub fn training_inputs(&self) -> MatRef<'_, f64> {
        self.training.inputs.points()
    }

    /// The training labels, sorted by input and then class. Every input has at least one.
    pub fn training_tallies(&self) -> &[Tally] {
        &self.training.tallies
    }

    /// The inducing inputs of one of the [`reports`](Self::reports), one to a row, if it has any.
    pub fn inducing_inputs(&self, report: usize) -> Option<MatRef<'_, f64>> {
        self.latents
            .get(report)?
            .covariance
            .inducing
            .as_ref()
            .map(Mat::as_ref)
    }

    /// Text of the caller's own that is saved with the model; empty by default.
    pub fn metadata(&self) -> &str {
        &self.metadata
    }

    /// Replaces the [`metadata`](Self::metadata).
    pub fn set_metadata(&mut self, metadata: String) {
        self.metadata = metadata;
    }

    /// Limits the memory, in bytes, that a loaded model may take when its first prediction rebuilds
    /// the factor. The default is that of [`Builder::max_memory`].
    pub fn set_max_memory(&mut self, bytes: u64) {
        self.max_memory = Some(bytes);
    }

    /// Predicts each row of `features`, in parallel. Many rows in one call cost far less than a
    /// call for each. The first call on a loaded model also takes one round of EP's time.
    ///
    /// # Errors
    /// If the number of features is wrong, one is not finite, or a loaded model does not fit the
    /// memory limit.
    pub fn predict(&self, features: MatRef<'_, f64>) -> Result<Predictions, Error> {
        require_size("number of features", self.feature_count(), features.ncols())?;
        require_valid_features(features)?;
        let mut means = Mat::zeros(features.nrows(), self.latents.len());
        let mut variances = means.clone();
        if features.nrows() > 0 {
            let order = self.training.inputs.standardizer.spatial_order(features)?;
            let new = select_rows(features, &order);
            for (k, latent) in self.latents.iter().enumerate() {
                let latents = rayon::scope(|_| {
                    self.solved(latent)?
                        .predict(self.training_inputs(), new.as_ref())
                })?;
                for (&row, latent) in order.iter().zip(latents) {
                    (means[(row, k)], variances[(row, k)]) = (latent.mean, latent.variance);
                }
            }
        }
        Predictions::new(self.link, means, variances)
    }

    /// Scores the model on labelled rows, each weighted by its count.
    ///
    /// # Errors
    /// As [`predict`](Self::predict), or if a label is not one of the model's classes.
    pub fn evaluate(&self, data: &Dataset<'_>) -> Result<Score, Error> {
        self.evaluate_rows(data, &data.counted_rows())
    }

    pub(crate) fn evaluate_rows(&self, data: &Dataset<'_>, rows: &[usize]) -> Result<Score, Error> {
        let class_of: Vec<_> = data
            .classes
            .iter()
            .map(|label| self.classes.iter().position(|class| class == label))
            .collect();
        let truth = |&row: &usize| {
            let label = data.labels[row];
            class_of[label].ok_or_else(|| Error::UnknownLabel {
                row,
                label: data.classes[label].clone(),
            })
        };
        let truths: Vec<usize> = rows.iter().map(truth).collect::<Result<_, _>>()?;
        let predictions = self.predict(select_rows(data.features, rows).as_ref())?;
        let scores = rows
            .iter()
            .zip(truths)
            .enumerate()
            .map(|(k, (&row, truth))| predictions.score(k, truth, data.counts[row]));
        Ok(Score::pooled(scores))
    }
}
