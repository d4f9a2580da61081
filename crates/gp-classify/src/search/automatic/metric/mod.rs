//! Learns the kernels and their views from all the inputs, a few blocks at a time.
//!
//! The objective is the sum of the exact log evidences of blocks: neighbourhoods at full density,
//! which show the short range, and neighbourhoods within thinner samples, which show the long. A
//! multiple of the additive model's leave-one-out prediction is the prior mean.

mod ascent;
mod block;
mod component;
pub(super) mod draft;

use dense_tiles::{axpy, dot};
use ep_core::sparse_chol::Ordering;
use ep_core::{Sites, Symbolic};
use faer::Mat;
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;

use self::ascent::{Role, Variables};
use self::block::{Block, Outcome, Template};
use self::component::Component;
pub(super) use self::component::Draft;
use super::additive::Additive;
use super::setting::{Setting, most_neighbours};
use crate::Error;
use crate::data::{Sample, select_rows};
use crate::inference::{Engine, Footprint};
use crate::model::{Blocks, Process, View};

const BLOCK: usize = 256;
const BLOCKS_IN_A_STEP: usize = 2;
/// Steps between updates of the coordinates in which neighbours are found.
const REFRESH: usize = 10;
/// The most readings that are kept of the inputs.
const POOL: usize = 1 << 22;

#[derive(Clone)]
pub(super) struct Learnt {
    /// In the order of the drafts.
    pub processes: Vec<Process>,
    /// The factor on the additive model.
    pub multiple: f64,
    /// By how much the evidence at these views flatters them.
    pub penalty: f64,
}

/// A latent function's state at each input of the pool.
struct Task {
    /// The additive model's mean over the inputs, and each one's departure from it.
    level: f64,
    departures: Vec<f64>,
    variances: Vec<f64>,
    /// The latest sites, about a mean of zero.
    precisions: Vec<f64>,
    shifts: Vec<f64>,
    /// The running sum of the odds of being a block's centre.
    odds: Vec<f64>,
}

struct Learner<'a> {
    samples: &'a [Sample<'a>],
    /// The inputs that blocks are drawn from, in random order.
    pool: Vec<usize>,
    tasks: Vec<Task>,
    components: Vec<Component>,
    template: Template,
    /// The places of the log multiples of the departures and of the level.
    multiples: [usize; 2],
}

/// One block's share of a step.
struct Visit {
    task: usize,
    rows: Vec<usize>,
    mean: Vec<f64>,
    outcome: Outcome,
}

impl Task {
    fn new(additive: &Additive, pool: &[usize]) -> Self {
        let pick = |values: &[f64]| Vec::from_iter(pool.iter().map(|&i| values[i]));
        let cavities = || pool.iter().map(|&i| additive.cavities[i]);
        // Weighted by precision, it is the level near the boundary between the classes.
        let level = cavities().map(|cavity| cavity.mean).sum::<f64>() / pool.len() as f64;
        let precisions = pick(&additive.precisions);
        let odds = precisions.iter().scan(0.0, |sum, precision| {
            *sum += precision.min(1.0).powf(crate::knob("ODDS", 1.0)) + 1e-3;
            Some(*sum)
        });
        Self {
            level,
            departures: cavities().map(|cavity| cavity.mean - level).collect(),
            variances: cavities().map(|cavity| cavity.variance).collect(),
            shifts: pick(&additive.shifts),
            odds: odds.collect(),
            precisions,
        }
    }
}

impl Learner<'_> {
    fn block_size(&self) -> usize {
        self.template.zeros.dimension()
    }

    /// The nearest to a centre, in a run of the pool. The centre is drawn by its own observations,
    /// so it is left out.
    fn draw(
        &self,
        task: &Task,
        coordinates: &[Mat<f64>],
        is_local: bool,
        random: &mut Random,
    ) -> Vec<usize> {
        let (n, size) = (self.pool.len(), self.block_size());
        let mark = random.random::<f64>() * task.odds[n - 1];
        let centre = task.odds.partition_point(|&sum| sum < mark).min(n - 1);
        let thinning = if is_local {
            1.0
        } else {
            (size as f64 / n as f64).powf(random.random::<f64>().sqrt())
        };
        let run = ((thinning * n as f64) as usize).clamp(size, n);
        let (first, points) = (
            random.random_range(0..=n - run),
            &coordinates[if is_local { 0 } else { coordinates.len() - 1 }],
        );
        let mut squared = vec![0.0; run];
        for own in (0..points.ncols()).map(|d| points.col_as_slice(d)) {
            (squared.iter_mut().zip(&own[first..]))
                .for_each(|(sum, z)| *sum += (z - own[centre]).powi(2));
        }
        // Single precision hides rounding, so that a tie falls the same way whatever the units.
        let key = |(row, squared): (usize, f64)| {
            (
                if row == centre {
                    u32::MAX
                } else {
                    (squared as f32).to_bits()
                },
                row as u32,
            )
        };
        let mut keys = Vec::from_iter((first..).zip(squared).map(key));
        keys.select_nth_unstable(size - 1);
        let mut rows = Vec::from_iter(keys[..size].iter().map(|key| key.1 as usize));
        rows.sort_unstable();
        rows
    }

    fn visit(
        &self,
        index: usize,
        rows: Vec<usize>,
        views: &[View],
        values: &[f64],
    ) -> Result<Visit, Error> {
        let (task, [multiple, level]) =
            (&self.tasks[index], self.multiples.map(|k| values[k].exp()));
        let pick = |values: &[f64]| Vec::from_iter(rows.iter().map(|&row| values[row]));
        let (departures, precisions) = (pick(&task.departures), pick(&task.precisions));
        let mean = Vec::from_iter(
            departures
                .iter()
                .map(|departure| multiple * departure + level * task.level),
        );
        let shifts =
            Vec::from_iter((0..rows.len()).map(|k| task.shifts[rows[k]] - precisions[k] * mean[k]));
        let block = Block {
            likelihood: &self.samples[index]
                .subset(&Vec::from_iter(rows.iter().map(|&row| self.pool[row]))),
            rows: &rows,
            mean: mean.clone(),
            variances: pick(&task.variances)
                .iter()
                .map(|variance| crate::knob("CAVVAR", 1.0) * multiple * multiple * variance)
                .collect(),
            start: Sites::new(precisions, shifts)?,
        };
        let mut outcome = block.solve(&self.template, &self.components, views, values)?;
        outcome.gradient[self.multiples[0]] = multiple * dot(&outcome.by_mean, &departures);
        outcome.gradient[self.multiples[1]] =
            level * task.level * outcome.by_mean.iter().sum::<f64>();
        Ok(Visit {
            task: index,
            rows,
            mean,
            outcome,
        })
    }

    fn remember(&mut self, visit: &Visit) {
        let (task, sites) = (&mut self.tasks[visit.task], &visit.outcome.sites);
        for (k, &row) in visit.rows.iter().enumerate() {
            task.precisions[row] = sites.precisions()[k];
            task.shifts[row] = sites.shifts()[k] + sites.precisions()[k] * visit.mean[k];
        }
    }
}

/// A field's draft comes first.
pub(super) fn learn(
    engine: &mut Engine<'_>,
    setting: &Setting<'_>,
    samples: &[Sample<'_>],
    additives: &[Additive],
    drafts: &[Draft],
) -> Result<Learnt, Error> {
    if drafts.iter().any(|draft| draft.view.axes.is_empty()) {
        return Ok(Learnt {
            processes: Vec::new(),
            multiple: 1.0,
            penalty: 0.0,
        });
    }
    let (n, mut random) = (
        setting.inputs.len(),
        Random::seed_from_u64(setting.preferences.seed),
    );
    let mut pool = Vec::from_iter(0..n);
    pool.shuffle(&mut random);
    pool.truncate(
        (POOL
            / drafts
                .iter()
                .map(|draft| draft.view.axes.len())
                .sum::<usize>())
        .max(16 * BLOCK),
    );
    let fits = |&size: &usize| Footprint::dense(size, 0).bytes() <= setting.memory_limit;
    let size = (1..=n.min(crate::knob("BLOCK", BLOCK as f64) as usize))
        .rfind(fits)
        .unwrap_or(1);
    let zeros = Blocks::new(size, vec![(0..size).collect()])
        .filled(0.0)
        .map_err(kernels::Error::from)?;
    let symbolic = Symbolic::analyze(&zeros, &Ordering::Natural).map_err(ep_core::Error::from)?;
    let (x, mut variables) = (
        select_rows(setting.inputs.points(), &pool),
        Variables::default(),
    );
    let mut learner = Learner {
        samples,
        tasks: additives
            .iter()
            .map(|additive| Task::new(additive, &pool))
            .collect(),
        components: drafts
            .iter()
            .map(|draft| Component::new(draft, x.as_ref(), setting.beliefs, &mut variables))
            .collect(),
        template: Template { zeros, symbolic },
        multiples: [(); 2].map(|()| variables.add(Role::Multiple, 0.0, 1).start),
        pool,
    };
    let blocks = (n * samples.len()) as f64 / size as f64;
    let steps = (crate::knob("STEPS", 1.0) * (40.0 + 14.0 * blocks.sqrt()).min(400.0)) as usize;
    let steps = steps.min(10 * setting.preferences.max_steps.min(steps));
    let batch = if blocks > 1.0 {
        crate::knob("BATCH", BLOCKS_IN_A_STEP as f64) as usize
    } else {
        1
    };
    let (mut coordinates, mut widest) = (Vec::new(), f64::INFINITY);
    let (mut loo, mut rounds) = (0.0, 0);
    for step in 0..steps {
        let (values, first) = (&variables.values, &learner.components[0]);
        let views = Vec::from_iter(
            learner
                .components
                .iter()
                .map(|component| component.view(values)),
        );
        if step % (REFRESH * (1 + learner.pool.len() / 100_000)) == 0 {
            let each = learner.components.par_iter().zip(&views);
            coordinates = each
                .map(|(component, view)| view.mix(view.stretch(component.readings.as_ref())))
                .collect();
            if first.is_compact() {
                let (dimension, density) =
                    (views[0].axes.len(), n as f64 / learner.pool.len() as f64);
                let neighbours = density
                    * first
                        .process(values)?
                        .kernel
                        .mean_neighbours(coordinates[0].as_ref())?;
                widest = values[first.terms[0].length]
                    + (most_neighbours(dimension) / neighbours).ln() / dimension as f64;
            }
        }
        let draws = Vec::from_iter((0..batch).map(|k| (step * batch + k, random.random::<u64>())));
        let visits = draws.into_par_iter().map(|(count, seed)| {
            let (task, mut random) = (count / 2 % samples.len(), Random::seed_from_u64(seed));
            let is_local = count % 2 == 0 && random.random::<f64>() < crate::knob("LOCAL", 1.0);
            let rows = learner.draw(&learner.tasks[task], &coordinates, is_local, &mut random);
            // A block at which EP breaks down says nothing.
            learner.visit(task, rows, &views, values).ok()
        });
        let visits: Vec<Visit> = visits.flatten().collect();
        let mut gradient = vec![0.0; values.len()];
        for visit in &visits {
            axpy(
                &mut gradient,
                crate::knob("NEFF", 1.0) * blocks / batch as f64,
                &visit.outcome.gradient,
            );
            learner.remember(visit);
            engine.count(visit.outcome.rounds, visit.outcome.residual)?;
            loo += visit.outcome.loo / batch as f64;
            rounds += visit.outcome.rounds;
        }
        variables.step(
            &gradient,
            crate::knob("PACE", 1.0)
                * (crate::knob("HOLD", 1.5) * (1.0 - step as f64 / steps as f64)).min(1.0),
        );
        let first = &learner.components[0];
        if first.is_compact() {
            first.bound_support(&mut variables.values, widest);
        }
        if (step + 1) % (steps / 4).max(1) == 0 {
            let v = &variables.values;
            crate::trace(&format!(
                "  step {step} loo {:.4} rounds {rounds} beta {:.2} {:.2} terms {:.2?}",
                loo / (steps / 4) as f64,
                v[learner.multiples[0]].exp(),
                v[learner.multiples[1]].exp(),
                Vec::from_iter(
                    learner
                        .components
                        .iter()
                        .flat_map(|c| &c.terms)
                        .map(|t| (v[t.magnitude].exp(), v[t.length].exp()))
                )
            ));
            loo = 0.0;
        }
    }
    engine.optimizer_steps += steps;
    let processes = learner
        .components
        .iter()
        .map(|component| component.process(&variables.values));
    Ok(Learnt {
        penalty: variables.penalty(),
        processes: processes.collect::<Result<_, _>>()?,
        multiple: variables.values[learner.multiples[0]].exp(),
    })
}
