//! The search for the posterior mode of one model's hyperparameters.

use dense_tiles::{axpy, dot};
use ep_core::Sites;

use super::optimizer::{self, Evaluation, Objective, Stopping};
use crate::Error;
use crate::data::Sample;
use crate::inference::{AnalysisCache, Candidate, Engine, Footprint, Notice, Route};
use crate::model::{Beliefs, Hyperprior, Parameters};

/// The search aims at this share of a limit, which leaves room for a different ordering.
pub(crate) const MARGIN: f64 = 0.9;
/// So slight a widening is not worth a new analysis.
const NEGLIGIBLE_SLACK: f64 = 0.03;
/// Attempts to shorten the length-scale until the model is within its limits.
const MOST_SHORTENINGS: usize = 40;

/// The prior on the offset of each of the likelihood's free parameters, which follow the
/// covariance's among the variables.
const OFFSETS: Hyperprior = Hyperprior::LogNormal {
    median: 1.0,
    log_deviation: 4.0,
};

/// The result of a search.
#[derive(Debug, Clone)]
pub(crate) struct Mode {
    pub candidate: Candidate,
    /// Log evidence plus log prior, the latter up to a constant.
    pub score: f64,
    /// The posterior mean of the low-rank weights.
    pub weights: Vec<f64>,
    pub notices: Vec<Notice>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Effort {
    /// The tolerance of EP. The evidence is stationary in the sites, so its error is about the square.
    pub tolerance: f64,
    pub stopping: Stopping,
    /// The user's limit on steps, which earns a notice.
    pub step_limit: usize,
    /// Bounds the mean number of neighbours of an input in the sparse part.
    pub neighbours: f64,
    /// Bounds the operations in one factorisation.
    pub flops: f64,
}

impl Effort {
    pub fn new(tolerance: f64, gain: f64, steps: usize) -> Self {
        Self {
            tolerance,
            stopping: Stopping { gain, steps },
            step_limit: steps,
            neighbours: f64::INFINITY,
            flops: f64::INFINITY,
        }
    }

    /// The same, for at most this many steps.
    pub fn for_steps(mut self, steps: usize) -> Self {
        self.stopping.steps = self.stopping.steps.min(steps);
        self
    }
}

/// How much of each limit a model takes, scaled to grow about as the volume of the support.
#[derive(Debug, Clone, Copy)]
struct Usage {
    memory: f64,
    work: f64,
}

/// Where EP ended.
#[derive(Default)]
struct State {
    sites: Option<Sites>,
    weights: Vec<f64>,
}

struct Search<'a, 'b> {
    engine: &'a mut Engine<'b>,
    sample: &'a Sample<'a>,
    parameters: Parameters,
    effort: Effort,
    cache: AnalysisCache,
    best: State,
    last: State,
    usage: Usage,
    field_dimension: usize,
}

pub(crate) fn climb(
    engine: &mut Engine<'_>,
    sample: &Sample<'_>,
    start: Candidate,
    beliefs: Beliefs,
    effort: Effort,
) -> Result<Mode, Error> {
    let view = start
        .covariance
        .field()
        .and_then(|field| field.view.as_ref());
    let field_dimension = view.map_or(sample.inputs.dimension(), |view| view.dimension());
    let parameters = Parameters::new(start.covariance, beliefs, &sample.inputs);
    let mut origin = [vec![0.0; parameters.len()], start.offsets].concat();
    origin.resize(parameters.len() + sample.free.len(), 0.0);
    let normal = [parameters.widening.clone(), vec![0.0; sample.free.len()]].concat();
    let mut search = Search {
        engine,
        sample,
        parameters,
        effort,
        cache: AnalysisCache::default(),
        best: State {
            sites: start.sites,
            weights: Vec::new(),
        },
        last: State::default(),
        field_dimension,
        usage: Usage {
            memory: 0.0,
            work: 0.0,
        },
    };
    let first = search.try_evaluate(origin)?;
    search.accept();
    let outcome = optimizer::maximize(&mut search, first, &normal, effort.stopping)?;
    search.engine.optimizer_steps += outcome.steps;
    let bound = if search.usage.memory > search.usage.work {
        Notice::MemoryBound
    } else {
        Notice::NeighbourBound
    };
    let ran_out = outcome.ran_out && outcome.steps == effort.step_limit;
    let notices = outcome
        .is_bounded
        .then_some(bound)
        .into_iter()
        .chain(ran_out.then_some(Notice::StepLimit));
    let (own, offsets) = outcome.best.point.split_at(search.parameters.len());
    Ok(Mode {
        candidate: Candidate {
            covariance: search.parameters.covariance(own)?,
            offsets: offsets.to_vec(),
            sites: search.best.sites,
        },
        weights: search.best.weights,
        score: outcome.best.value,
        notices: notices.collect(),
    })
}

impl Search<'_, '_> {
    fn usage(&self, route: &Route) -> Usage {
        let (footprint, limit) = (route.footprint, route.limit);
        let n = footprint.inputs;
        let dense = Footprint {
            rank: footprint.rank,
            ..Footprint::dense(self.sample.len(), footprint.dimension)
        };
        let fixed = Footprint {
            entries: 0,
            factor_values: 0,
            ..footprint
        }
        .bytes() as f64;
        let memory = (footprint.bytes() as f64 - fixed) / (limit as f64 - fixed);
        let neighbours = 2.0 * footprint.entries as f64 / n as f64 - 1.0;
        let work =
            (neighbours / self.effort.neighbours).max((route.flops / self.effort.flops).sqrt());
        Usage {
            memory: if dense.bytes() <= limit { 0.0 } else { memory },
            work,
        }
    }

    /// The change of log length-scale that brings a usage to the margin.
    fn slack(&self, usage: f64) -> f64 {
        (MARGIN / usage).ln() / self.field_dimension as f64
    }

    /// Analyses the model at `point`, first moving that to shorter length-scales if it must.
    fn within_limits(&mut self, point: &mut [f64]) -> Result<Route, Error> {
        let (x, normal) = (
            self.sample.inputs.points(),
            self.parameters.widening.clone(),
        );
        let mut attempts_left = if dot(&normal, &normal) > 0.0 {
            MOST_SHORTENINGS
        } else {
            0
        };
        loop {
            let covariance = self.parameters.covariance(point)?;
            let least = self
                .engine
                .room(&self.sample.inputs)
                .bytes(covariance.rank());
            let mut usage = match attempts_left {
                0 => 0.0,
                _ => covariance.mean_neighbours(x)? / self.effort.neighbours / 1.2,
            };
            if usage <= 1.0 {
                usage = match self.cache.route(&covariance, x, self.engine.budget()) {
                    Ok(route) => {
                        self.usage = self.usage(&route);
                        if self
                            .usage
                            .work
                            .max(self.usage.memory * MARGIN.sqrt().recip())
                            <= 1.1
                            || attempts_left == 0
                        {
                            return Ok(route);
                        }
                        self.usage.work.max(self.usage.memory)
                    }
                    Err(Error::MemoryLimit { needed, limit, .. })
                        if attempts_left > 0 && least <= limit =>
                    {
                        needed as f64 / limit as f64
                    }
                    Err(error) => return Err(error),
                };
            }
            axpy(point, self.slack(usage) / dot(&normal, &normal), &normal);
            attempts_left -= 1;
        }
    }

    fn try_evaluate(&mut self, mut point: Vec<f64>) -> Result<Evaluation, Error> {
        let (own, offsets) = point.split_at_mut(self.parameters.len());
        let way = self.within_limits(own)?.way;
        let model = Candidate {
            covariance: self.parameters.covariance(own)?,
            offsets: offsets.to_vec(),
            sites: self.best.sites.clone(),
        };
        let run = self
            .engine
            .run(way, model, self.sample, self.effort.tolerance)?;
        let mut value = run.outcome.log_evidence() + self.parameters.log_prior(own);
        let mut gradient = self.parameters.gradient(own, &run.gradient);
        for (&offset, slope) in offsets.iter().zip(run.by_likelihood) {
            let prior = OFFSETS.log_density(offset);
            value += prior.value;
            gradient.push(slope + prior.slope);
        }
        self.last = State {
            sites: Some(run.outcome.sites().clone()),
            weights: run.outcome.weights().to_vec(),
        };
        let slack = self.slack(self.usage.memory.max(self.usage.work));
        Ok(Evaluation {
            value,
            slack: if slack < NEGLIGIBLE_SLACK { 0.0 } else { slack },
            point,
            gradient,
        })
    }
}

impl Objective for Search<'_, '_> {
    fn evaluate(&mut self, point: Vec<f64>) -> Result<Option<Evaluation>, Error> {
        match self.try_evaluate(point) {
            Ok(evaluation) => Ok(Some(evaluation)),
            // A trial step may go where the numbers or the memory give out; a shorter one follows.
            Err(
                Error::Ep(_) | Error::Kernel(_) | Error::Likelihood(_) | Error::MemoryLimit { .. },
            ) => Ok(None),
            Err(error) => Err(error),
        }
    }

    fn accept(&mut self) {
        self.best = std::mem::take(&mut self.last);
    }
}
