//! More rows for a model, under the hyperparameters that it has.

use ep_core::Sites;

use crate::classifier::positive_classes;
use crate::data::dataset::{LARGEST_TOTAL_COUNT, too_heavy};
use crate::data::{Sample, Tally, Training};
use crate::inference::{Candidate, Engine, Fitted, Growth, Notice};
use crate::model::with_new_levels;
use crate::{Builder, Classifier, Dataset, Error};

impl Builder {
    /// The model that `model` would be had it seen `data` too, with its hyperparameters, scales,
    /// knots and calibration as they are. A new level in a `linear` term gets a coefficient.
    /// A large model is solved again only near the new rows, where that meets the tolerance; its
    /// reports then keep their fill and relevance.
    ///
    /// Of these options it takes the schedule, the solver, the tolerance, the rounds, the memory
    /// limit and the hook. The rest are the model's, as are the categories and the meaning of a gap.
    ///
    /// # Errors
    /// As [`fit`](Self::fit) and [`Classifier::evaluate`]. `model` is never changed.
    pub fn update(&self, model: &Classifier, data: &Dataset<'_>) -> Result<Classifier, Error> {
        let (plan, rows) = (self.plan()?, data.counted_rows());
        model.check(data.features)?;
        let mut class_of = vec![0; data.classes.len()];
        for (&row, class) in rows.iter().zip(model.classes_of(data, &rows)?) {
            class_of[data.labels[row]] = class;
        }
        let more = Training::new(
            data,
            &rows,
            &class_of,
            &model.gaps,
            model.training.inputs.measures,
        )?;
        let (training, changed) = model.training.joined(&more);
        let total: f64 = training.tallies.iter().map(Tally::weight).sum();
        if total > LARGEST_TOTAL_COUNT as f64 {
            return Err(too_heavy(total));
        }
        let mut updated = Classifier {
            classes: model.classes.clone(),
            gaps: model.gaps.clone(),
            calibration: model.calibration.clone(),
            metadata: model.metadata.clone(),
            training,
            latents: Vec::new(),
            reports: Vec::new(),
            limit: plan.max_memory.into(),
            solver: plan.ep.solver,
            ..*model
        };
        let (memory, inputs) = (updated.memory(), &updated.training.inputs);
        let mut update_all = || {
            for (k, class) in positive_classes(model.classes.len()).enumerate() {
                let (old, report) = (&model.latents[k], &model.reports[k]);
                let mut engine = Engine::new(plan.ep, memory.working);
                engine.progress.class = (model.latents.len() > 1).then_some(k);
                engine.optimizer_steps = report.optimizer_steps;
                let padded = |own: &[f64]| [own, &vec![0.0; inputs.len() - own.len()]].concat();
                let sites = Sites::new(padded(old.sites.precisions()), padded(old.sites.shifts()))?;
                let after = updated.training.likelihood(class, model.link, inputs);
                let growth = Growth {
                    x: inputs.points(),
                    sites: &sites,
                    before: &*model.training.likelihood(class, model.link, inputs),
                    after: &*after,
                    changed: &changed,
                };
                let mut covariance = old.covariance.clone();
                covariance.effects = with_new_levels(
                    &covariance.effects,
                    model.training_inputs(),
                    more.inputs.points(),
                );
                let local = match covariance.rank() == old.covariance.rank() {
                    true => old.update_locally(&mut engine, report, growth)?,
                    false => None,
                };
                let (latent, report) = match local {
                    Some(both) => both,
                    None => {
                        let start = Candidate {
                            sites: Some(sites),
                            ..Candidate::cold(covariance)
                        };
                        let sample = Sample::new(inputs, &*after, updated.training.shares(class));
                        let notices = report
                            .notices
                            .iter()
                            .copied()
                            .filter(Notice::is_of_the_search);
                        Fitted::new(&mut engine, &sample, start, notices.collect())?.kept(memory)
                    }
                };
                updated.latents.push(latent);
                updated.reports.push(report);
            }
            Ok(())
        };
        rayon::scope(|_| update_all()).map_err(|error| updated.for_all_latents(error))?;
        Ok(updated)
    }
}
