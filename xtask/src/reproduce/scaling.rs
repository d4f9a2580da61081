//! Figure 3 and Table 1: time, error and fill against the size of simulated data.

use gp_classify::{Classifier, Dataset, Inducing, simulate};
use serde::{Deserialize, Serialize};

use super::cells::Cells;
use super::model::{ByModel, ColdRun, Mode, for_each_model};
use super::{Outcome, Plan};

/// The tolerance of EP during a search, and so of the model that is scored.
pub const SEARCH_TOLERANCE: f64 = 1e-2;

#[derive(Debug, Clone, Copy)]
pub struct Problem {
    pub dimension: usize,
    centres: usize,
}

pub const PROBLEMS: [Problem; 2] = [
    Problem {
        dimension: 2,
        centres: 200,
    },
    Problem {
        dimension: 5,
        centres: 1000,
    },
];

#[derive(Debug, Serialize, Deserialize)]
pub struct Measurement {
    pub mode: Mode,
    pub cold_run: ColdRun,
    pub error: f64,
}

#[derive(Debug)]
pub struct Study {
    pub dimension: usize,
    /// One for each of the plan's sizes.
    pub by_size: Vec<ByModel<Measurement>>,
}

pub fn run(plan: &Plan, cells: &Cells) -> Outcome<Vec<Study>> {
    PROBLEMS
        .iter()
        .map(|&problem| study(plan, problem, cells))
        .collect()
}

fn study(plan: &Plan, Problem { dimension, centres }: Problem, cells: &Cells) -> Outcome<Study> {
    let largest = plan.sizes.iter().copied().max().unwrap_or(0);
    let simulation = simulate(dimension, centres, largest + plan.test_rows, 0)?;
    let rows = |first: usize, count: usize| {
        let features = simulation.features().subrows(first, count);
        Dataset::new(features, &simulation.labels()[first..][..count])
    };
    let test = rows(largest, plan.test_rows)?;
    let options = Classifier::builder()
        .standardize(false)
        .max_steps(plan.max_steps);
    let mut by_size: Vec<ByModel<Measurement>> = Vec::new();
    for &size in plan.sizes {
        let training = rows(0, size)?;
        let previous = by_size.last().filter(|_| size > plan.largest_default_start);
        let measurements = for_each_model(|model| {
            cells.get(
                &format!("simulated-{dimension}d-n{size}-{}", model.cell_suffix()),
                || {
                    let inducing = Inducing::Optimized(plan.simulated_inducing);
                    let mut search = model.configure(options.clone(), inducing);
                    if let Some(previous) = previous {
                        search = previous[model as usize].mode.as_start(search);
                    }
                    let (mode, classifier) =
                        Mode::search(&search.tolerance(SEARCH_TOLERANCE), &training)?;
                    let error = classifier.evaluate(&test)?.error;
                    let fixed = model.configure_like(options.clone(), &classifier);
                    // A dense model takes gigabytes, and the cold run builds another.
                    drop(classifier);
                    let cold_run = ColdRun::time(fixed, &mode, &training)?;
                    Ok(Measurement {
                        mode,
                        cold_run,
                        error,
                    })
                },
            )
        })?;
        by_size.push(measurements);
    }
    Ok(Study { dimension, by_size })
}
