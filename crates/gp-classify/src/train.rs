//! From labelled rows to a classifier: a likelihood for each latent function, and their fits.

use faer::Mat;

use crate::calibration::Calibration;
use crate::classifier::positive_classes;
use crate::data::{Dataset, Gaps, Grid, Measures, Sample, Training};
use crate::inference::{Engine, EpOptions, Notice};
use crate::predictions::label_log_probabilities;
use crate::search::{Choice, Inducing, Preferences};
use crate::{Classifier, Error, Link};

/// A model must beat the base rate's leave-one-out log density by this share of it.
const LEAST_SKILL: f64 = 0.005;

/// The options of a fit, checked.
pub(crate) struct Plan<'a> {
    pub choice: Choice,
    pub preferences: &'a Preferences,
    pub ep: &'a EpOptions,
    pub link: Link,
    pub measures: Measures,
    pub max_memory: Option<u64>,
}

impl Plan<'_> {
    pub fn check(&self, data: &Dataset<'_>) -> Result<(), Error> {
        self.measures
            .validate(data.features.ncols(), &data.categories)?;
        self.measures.check(data.features)
    }

    /// The grid of [`Folding::Blocks`](crate::Folding::Blocks).
    pub fn grid(&self, data: &Dataset<'_>, rows: &[usize], side: f64) -> Result<Grid, Error> {
        if let Some(globe) = self.measures.globe {
            return Ok(Grid::Round { globe, side });
        }
        let conflict = "blocks need one to three numeric coordinates; name them, or put a kernel on them first in a formula";
        let mut features = self
            .choice
            .coordinates()
            .ok_or(Error::ConflictingOptions { conflict })?;
        let dimension = data.features.ncols();
        if features.is_empty() {
            features.extend((0..dimension).filter(|&d| !self.measures.contains(d)));
        }
        let is_number = |d: &usize| *d < dimension && !data.categories.contains(d);
        if features.len() > 3 || !features.iter().all(is_number) {
            return Err(Error::ConflictingOptions { conflict });
        }
        Ok(Grid::flat(data.features, rows, &features, side))
    }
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
        let is_automatic = matches!(plan.choice, Choice::Automatic { .. });
        if plan.measures.offset.is_some() && classes.len() > 2 {
            let conflict = "an offset needs two classes, as it moves one latent function";
            return Err(Error::ConflictingOptions { conflict });
        }
        let gaps = match &data.gaps {
            Gaps::Read if !is_automatic => Gaps::medians(data, rows),
            gaps => gaps.clone(),
        };
        let mut model = Self {
            training: Training::new(data, rows, &class_of, &gaps, plan.measures)?,
            link: plan.link,
            latents: Vec::new(),
            reports: Vec::new(),
            metadata: String::new(),
            limit: plan.max_memory.into(),
            solver: plan.ep.solver,
            calibration: None,
            gaps,
            is_automatic,
            classes,
        };
        rayon::scope(|_| model.fit_latents(plan, fold))
            .map_err(|error| model.for_all_latents(error))?;
        if !model.beats_base_rate() {
            model.reports[0].notices.push(Notice::Uninformative);
        }
        Ok(model)
    }

    fn fit_latents(&mut self, plan: &Plan<'_>, fold: Option<usize>) -> Result<(), Error> {
        let (memory, training, positives) = (
            self.memory(),
            &self.training,
            positive_classes(self.classes.len()),
        );
        let likelihoods = Vec::from_iter(
            positives
                .clone()
                .map(|class| training.likelihood(class, plan.link, &training.inputs)),
        );
        let tasks = positives.zip(&likelihoods).map(|(class, likelihood)| {
            Sample::new(&training.inputs, &**likelihood, training.shares(class))
        });
        let tasks: Vec<_> = tasks.collect();
        let engine = |task: usize| {
            let mut engine = Engine::new(plan.ep, memory.working);
            (engine.progress.fold, engine.progress.class) =
                (fold, (tasks.len() > 1).then_some(task));
            engine
        };
        // The shared work counts towards the first latent function.
        let mut engines = Vec::from_iter((0..tasks.len()).map(engine));
        let mut preferences = plan.preferences.clone();
        if let Some(Inducing::Given(given)) = &mut preferences.inducing
            && given.ncols() == training.inputs.dimension()
        {
            *given = self
                .gaps
                .filled(given.as_ref())
                .unwrap_or_else(|| given.clone());
            // A kernel would refuse these itself, but the automatic model's readings hide them.
            let is_bad = |x: &&f64| x.is_infinite() || (x.is_nan() && self.gaps != Gaps::Read);
            let mut values = given.col_iter().flat_map(|column| column.iter());
            if let Some(&value) = values.find(is_bad).filter(|_| self.is_automatic) {
                return Err(Error::BadOption {
                    option: "an inducing input",
                    requirement: "finite",
                    value,
                });
            }
        }
        let shared = plan.choice.share(&mut engines[0], &tasks, &preferences)?;
        let calibrates = self.is_automatic && tasks.len() > 1;
        let mut left_out = Vec::new();
        for (task, engine) in engines.iter_mut().enumerate() {
            let fitted = shared.fit(engine, &tasks, task, &preferences)?;
            left_out.extend(calibrates.then(|| fitted.cavities(training.inputs.points())));
            let (latent, report) = fitted.kept(memory);
            self.latents.push(latent);
            self.reports.push(report);
        }
        if calibrates {
            let logs = Mat::from_fn(training.inputs.len(), tasks.len(), |i, class| {
                label_log_probabilities(plan.link, left_out[class][i])
            });
            self.calibration = Some(Calibration::new(logs.as_ref(), &training.tallies));
        }
        Ok(())
    }

    fn beats_base_rate(&self) -> bool {
        let mut counts = vec![0.0; self.classes.len()];
        self.training
            .tallies
            .iter()
            .for_each(|tally| counts[tally.class] += tally.weight());
        let total: f64 = counts.iter().sum();
        // Each row is predicted from the others, under Jeffreys' prior on the rate.
        let side = |count: f64| count * ((count - 0.5 * count.min(1.0)) / total).ln();
        let base: f64 = positive_classes(counts.len())
            .map(|class| side(counts[class]) + side(total - counts[class]))
            .sum();
        self.reports
            .iter()
            .map(|report| report.loo_log_density)
            .sum::<f64>()
            > (1.0 - LEAST_SKILL) * base
    }
}
