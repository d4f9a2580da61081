use faer::{Mat, MatRef};

use crate::calibration::Calibration;
use crate::data::{Dataset, Gaps, Tally, Training, select_rows};
use crate::error::require_size;
use crate::inference::{Allowance, Latent, Limit, MOST_KEPT, Memory, Report, Solver};
use crate::score::Outcome;
use crate::{Error, Link, Predictions, Score};

/// What an input holds for a latent function that is not in use: its labels, sites and cavity.
const BYTES_FOR_EACH_CLASS: u64 = 160;

/// A fitted Gaussian-process classifier.
///
/// Two classes share one latent function, which is positive for the last. With more, each has its
/// own against the rest, and their probabilities are normalised to sum to one. The automatic model
/// calibrates them together first.
#[derive(Debug, Clone)]
pub struct Classifier {
    pub(crate) classes: Vec<String>,
    pub(crate) link: Link,
    pub(crate) gaps: Gaps,
    pub(crate) is_automatic: bool,
    pub(crate) calibration: Option<Calibration>,
    pub(crate) training: Training,
    pub(crate) latents: Vec<Latent>,
    pub(crate) reports: Vec<Report>,
    pub(crate) metadata: String,
    pub(crate) limit: Limit,
    pub(crate) solver: Solver,
}

/// The class for which each latent function is positive.
pub(crate) fn positive_classes(class_count: usize) -> std::ops::Range<usize> {
    usize::from(class_count == 2)..class_count
}

impl Classifier {
    /// Latent functions of the automatic model take turns with the memory, and others share it.
    fn sharers(&self) -> u64 {
        if self.is_automatic {
            1
        } else {
            positive_classes(self.classes.len()).len() as u64
        }
    }

    pub(crate) fn memory(&self) -> Memory {
        let Memory {
            working: limit,
            cached,
            ..
        } = Memory::alone(&self.limit);
        match positive_classes(self.classes.len()).len() as u64 {
            latents if latents > self.sharers() => {
                let held = BYTES_FOR_EACH_CLASS * latents * self.training.inputs.len() as u64;
                let limit = limit.saturating_sub(held);
                let kept = (limit / 4).min(MOST_KEPT);
                Memory {
                    working: limit - kept,
                    kept: kept / latents,
                    cached: kept / latents,
                }
            }
            latents => Memory {
                working: limit / latents,
                kept: limit / latents,
                cached: cached / latents,
            },
        }
    }

    /// A memory error about one latent function's share, restated for the whole model.
    pub(crate) fn for_all_latents(&self, mut error: Error) -> Error {
        if let Error::MemoryLimit { needed, limit, .. } = &mut error {
            let whole = self.limit.bytes();
            *needed = needed
                .saturating_mul(self.sharers())
                .saturating_add(whole.saturating_sub(*limit * self.sharers()));
            *limit = whole;
        }
        error
    }

    /// Works on the latent function behind one of the reports.
    pub(crate) fn with_latent<T: Send>(
        &self,
        report: usize,
        work: impl FnOnce(&Latent, Allowance<'_>) -> Result<T, Error> + Send,
    ) -> Result<T, Error> {
        let latent = self.latents.get(report).ok_or(Error::BadOption {
            option: "the report's index",
            requirement: "below the number of reports",
            value: report as f64,
        })?;
        let allowance = Allowance {
            solver: self.solver,
            memory: &|| self.memory(),
        };
        rayon::scope(|_| work(latent, allowance)).map_err(|error| self.for_all_latents(error))
    }

    pub(crate) fn check(&self, features: MatRef<'_, f64>) -> Result<(), Error> {
        require_size("number of features", self.feature_count(), features.ncols())?;
        self.gaps.check(features)?;
        self.training.inputs.measures.check(features)
    }

    /// Works on new rows as the latent functions read them.
    pub(crate) fn with_rows<T>(
        &self,
        features: MatRef<'_, f64>,
        work: impl FnOnce(MatRef<'_, f64>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.check(features)?;
        work(
            self.gaps
                .filled(features)
                .as_ref()
                .map_or(features, Mat::as_ref),
        )
    }

    /// What is added to the latent value of a row.
    pub(crate) fn offset(&self, features: MatRef<'_, f64>, row: usize) -> f64 {
        let offset = self.training.inputs.measures.offset;
        offset.map_or(0.0, |feature| features[(row, feature)])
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
        self.latents.get(report)?.covariance.inducing()
    }

    /// Text of the caller's own that is saved with the model; empty by default.
    pub fn metadata(&self) -> &str {
        &self.metadata
    }

    /// Replaces the [`metadata`](Self::metadata).
    pub fn set_metadata(&mut self, metadata: String) {
        self.metadata = metadata;
    }

    /// Limits the memory, in bytes, that a loaded model may take when prediction rebuilds its factor
    /// or those of its tiles. The default is that of
    /// [`Builder::max_memory`](crate::Builder::max_memory), of which tiles keep up to 1 GiB between calls.
    pub fn set_max_memory(&mut self, bytes: u64) {
        self.limit = Some(bytes).into();
        self.latents.iter_mut().for_each(Latent::forget_tiles);
    }

    /// Whether prediction rebuilds the whole factor, or only those of the tiles that new points fall
    /// in. For a loaded model the default is [`Solver::Auto`], which takes tiles on many inputs.
    pub fn set_solver(&mut self, solver: Solver) {
        self.solver = solver;
    }

    /// Predicts each row of `features`, in parallel. Many rows in one call cost far less than a
    /// call for each. The first call on a loaded model also takes one round of EP's time: on all the
    /// inputs, or on those near the rows. Threads that call at once share that work.
    ///
    /// # Errors
    /// If the number of features is wrong, one is not finite (NaN is allowed after
    /// [`Dataset::with_gaps`]), or a loaded model does not fit the memory limit.
    pub fn predict(&self, features: MatRef<'_, f64>) -> Result<Predictions, Error> {
        let inputs = &self.training.inputs;
        let new = self.with_rows(features, |rows| self.latents[0].ordered(inputs, rows))?;
        let mut means = Mat::zeros(features.nrows(), self.latents.len());
        let (mut variances, mut tile_error) = (means.clone(), 0.0_f64);
        for k in 0..self.latents.len() {
            let answers = self.with_latent(k, |latent, allowance| {
                latent.predict(inputs.points(), &new, None, allowance)
            })?;
            tile_error = tile_error.max(answers.tile_error);
            for (row, latent) in answers.latents.iter().enumerate() {
                means[(row, k)] = latent.mean + self.offset(features, row);
                variances[(row, k)] = latent.variance;
            }
        }
        Predictions::new(
            self.link,
            self.calibration.as_ref(),
            means,
            variances,
            tile_error,
        )
    }

    /// Scores the model on labelled rows.
    ///
    /// # Errors
    /// As [`predict`](Self::predict), or if a label is not one of the model's classes.
    pub fn evaluate(&self, data: &Dataset<'_>) -> Result<Score, Error> {
        let rows = data.counted_rows();
        let classes = self.classes_of(data, &rows)?;
        let predictions = self.predict(select_rows(data.features, &rows).as_ref())?;
        Ok(Score::new(&Outcome::all(
            data,
            &rows,
            &classes,
            &predictions,
        )))
    }

    /// The model's class for each of these rows.
    pub(crate) fn classes_of(
        &self,
        data: &Dataset<'_>,
        rows: &[usize],
    ) -> Result<Vec<usize>, Error> {
        let find = |label| self.classes.iter().position(|class| class == label);
        let class_of = Vec::from_iter(data.classes.iter().map(find));
        let class = |&row: &usize| {
            let label = data.labels[row];
            class_of[label].ok_or_else(|| Error::UnknownLabel {
                row,
                label: data.classes[label].clone(),
            })
        };
        rows.iter().map(class).collect()
    }
}
