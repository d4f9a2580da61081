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
use ep_core::Sites;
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
use crate::model::{Process, View};

/// The inputs in a block: a share of all of them, within bounds.
const BLOCK: [usize; 2] = [256, 384];
const BLOCKS: usize = 32;
/// The steps grow as the root of the blocks that the inputs would fill.
const LEAST_STEPS: usize = 40;
const STEPS_GROWTH: f64 = 14.0;
const MOST_STEPS: usize = 400;
/// This many count as one towards the user's limit.
const STEPS_AS_ONE: usize = 10;
/// Steps between updates of the coordinates in which neighbours are found, for each so many inputs.
const REFRESH: usize = 10;
const REFRESH_POOL: usize = 100_000;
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

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Reach {
    Local,
    Thinned,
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
        let level = cavities().map(|cavity| cavity.mean).sum::<f64>() / pool.len() as f64;
        let precisions = pick(&additive.precisions);
        let odds = precisions.iter().scan(0.0, |sum, precision| {
            *sum += precision.min(1.0) + 1e-3;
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
        reach: Reach,
        random: &mut Random,
    ) -> Vec<usize> {
        let (n, size) = (self.pool.len(), self.block_size());
        let is_local = reach == Reach::Local;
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
                .map(|variance| multiple * multiple * variance)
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

    /// The log of the longest support that the field, which is first, may have at these coordinates.
    fn longest_support(&self, values: &[f64], coordinates: &Mat<f64>) -> Result<f64, Error> {
        let field = &self.components[0];
        let dimension = field.view(values).dimension();
        let density = self.samples[0].len() as f64 / self.pool.len() as f64;
        let neighbours = density
            * field
                .process(values)?
                .kernel
                .mean_neighbours(coordinates.as_ref())?;
        Ok(values[field.terms[0].length]
            + (most_neighbours(dimension) / neighbours).ln() / dimension as f64)
    }

    /// One local block and one from a thinner sample, unless a block is all the inputs. A block at
    /// which EP breaks down says nothing.
    fn visits(
        &self,
        task: usize,
        views: &[View],
        values: &[f64],
        coordinates: &[Mat<f64>],
        random: &mut Random,
    ) -> Vec<Visit> {
        let mut draws = vec![
            (Reach::Local, random.random()),
            (Reach::Thinned, random.random()),
        ];
        draws.truncate(if self.block_size() < self.pool.len() {
            2
        } else {
            1
        });
        let visits = draws.into_par_iter().filter_map(|(reach, seed)| {
            let rows = self.draw(
                &self.tasks[task],
                coordinates,
                reach,
                &mut Random::seed_from_u64(seed),
            );
            self.visit(task, rows, views, values).ok()
        });
        visits.collect()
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
    let axes: usize = drafts.iter().map(|draft| draft.view.axes.len()).sum();
    let mut pool = Vec::from_iter(0..n);
    pool.shuffle(&mut random);
    pool.truncate((POOL / axes).max(16 * BLOCK[1]));
    let fits = |&size: &usize| Footprint::dense(size, 0).bytes() <= setting.room.limit;
    let size = (1..=(n / BLOCKS).clamp(BLOCK[0], BLOCK[1]).min(n))
        .rfind(fits)
        .unwrap_or(1);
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
        template: Template::new(size)?,
        multiples: [(); 2].map(|()| variables.add(Role::Multiple, 0.0, 1).start),
        pool,
    };
    let blocks = (n * samples.len()) as f64 / size as f64;
    let steps = (LEAST_STEPS + (STEPS_GROWTH * blocks.sqrt()) as usize).min(MOST_STEPS);
    let steps = steps.min(setting.preferences.max_steps.saturating_mul(STEPS_AS_ONE));
    let has_field = learner.components[0].is_compact();
    let (mut coordinates, mut longest) = (Vec::new(), f64::INFINITY);
    for step in 0..steps {
        let values = &variables.values;
        let views = Vec::from_iter(
            learner
                .components
                .iter()
                .map(|component| component.view(values)),
        );
        if step % (REFRESH * learner.pool.len().div_ceil(REFRESH_POOL)) == 0 {
            let each = learner.components.par_iter().zip(&views);
            coordinates = each
                .map(|(component, view)| view.mix(view.stretch(component.readings.as_ref())))
                .collect();
            if has_field {
                longest = learner.longest_support(values, &coordinates[0])?;
            }
        }
        let visits = learner.visits(
            step % samples.len(),
            &views,
            values,
            &coordinates,
            &mut random,
        );
        let mut gradient = vec![0.0; values.len()];
        for visit in &visits {
            axpy(
                &mut gradient,
                blocks / visits.len() as f64,
                &visit.outcome.gradient,
            );
            learner.remember(visit);
            engine.count(visit.outcome.rounds, visit.outcome.residual)?;
        }
        variables.step(&gradient, step as f64 / steps as f64);
        if has_field {
            learner.components[0].bound_support(&mut variables.values, longest);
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
