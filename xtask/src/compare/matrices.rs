//! Ordering, factorisation, selected inverse and edits, beside CHOLMOD.

use std::path::{Path, PathBuf};
use std::time::Instant;

use csc::{EliminationTree, Graph, Ordering};
use dense_tiles::Accum;
use faer::Mat;
use serde_json::{Value, to_value};
use sparse_chol::Cholesky;

use super::inputs::{SIM2D, SIM5D};
use super::{Args, Outcome, brief, number, print_heading};
use crate::time_matrix::{measure, measure_edits, read};

/// The sides run in turn this often, and each keeps its median.
pub const ALTERNATIONS: usize = 5;
/// Beyond this many rows a matrix gets one turn, and CHOLMOD runs under METIS alone: AMD takes about
/// three times the work.
const LARGE: f64 = 2e5;

fn name(path: &Path) -> String {
    path.file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .replace("-train", "")
}

/// The reports of several runs of one program on one matrix.
#[derive(Default)]
pub struct Runs(Vec<Value>);

impl Runs {
    /// Adds a run of CHOLMOD under METIS, and one under AMD unless the matrix is large.
    pub fn add_cholmod(&mut self, args: &Args, matrix: &Path, edits: Option<usize>) -> Outcome {
        self.0.push(args.run_cholmod(matrix, "metis", edits)?);
        if !self.is_large()? {
            self.0.push(args.run_cholmod(matrix, "amd", edits)?);
        }
        Ok(())
    }

    pub fn is_large(&self) -> Outcome<bool> {
        Ok(self.least("n")? > LARGE)
    }

    pub fn least(&self, key: &str) -> Outcome<f64> {
        self.0
            .iter()
            .try_fold(f64::INFINITY, |least, run| Ok(least.min(number(run, key)?)))
    }
}

/// Runs of CHOLMOD, and the run of ours that followed them.
struct Turn {
    theirs: Runs,
    ours: Value,
}

/// Both sides' runs, made in turn so that a drift in the machine's speed reaches both.
struct Contest(Vec<Turn>);

impl Contest {
    fn run(
        args: &Args,
        path: &Path,
        edits: Option<usize>,
        measure_ours: impl Fn() -> Outcome<Value>,
    ) -> Outcome<Self> {
        let mut turns: Vec<Turn> = Vec::new();
        while turns.len() < ALTERNATIONS {
            let mut theirs = Runs::default();
            theirs.add_cholmod(args, path, edits)?;
            let (is_large, ours) = (theirs.is_large()?, measure_ours()?);
            turns.push(Turn { theirs, ours });
            if is_large {
                break;
            }
        }
        Ok(Self(turns))
    }

    fn median(&self, of: impl Fn(&Turn) -> Outcome<f64>) -> Outcome<f64> {
        Ok(median(self.0.iter().map(of).collect::<Outcome<_>>()?))
    }

    fn ours(&self, key: &str) -> Outcome<f64> {
        self.median(|turn| number(&turn.ours, key))
    }

    /// Under the better ordering of each turn.
    fn theirs(&self, key: &str) -> Outcome<f64> {
        self.median(|turn| turn.theirs.least(key))
    }
}

/// Of an odd number of values.
pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn fixed_matrices(args: &Args) -> Outcome<Vec<PathBuf>> {
    let mut paths = Vec::new();
    if let Some(data) = args.data() {
        paths.extend(["bcsstk13.mtx", "bcsstk16.mtx"].map(|name| data.join(name)));
    }
    paths.extend([
        args.simulated_matrix(&SIM2D)?,
        args.simulated_matrix(&SIM5D)?,
    ]);
    Ok(paths)
}

/// GFLOP/s in the best of a few large matrix products.
fn peak_rate() -> f64 {
    const N: usize = 2048;
    let (a, mut c) = (Mat::from_fn(N, N, |i, j| (i + j) as f64), Mat::zeros(N, N));
    let rates = (0..5).map(|_| {
        let start = Instant::now();
        dense_tiles::product(c.as_mut(), Accum::Replace, a.as_ref(), a.as_ref(), 1.0);
        2e-9 * (N as f64).powi(3) / start.elapsed().as_secs_f64()
    });
    rates.fold(0.0, f64::max)
}

pub fn factorizations(args: &Args) -> Outcome {
    let mut paths = fixed_matrices(args)?;
    for n in args.uniform_sizes(100_000) {
        paths.push(args.uniform_matrix(n)?);
    }
    print_heading(
        &format!(
            "Factorisation (a matrix product runs at {:.0} GFLOP/s)",
            peak_rate()
        ),
        "Matrix | F, s | Ours, s | Ours / F | GFLOP/s | Selected inverse, s | Inverse / ours",
    );
    let mut orderings = Vec::new();
    for path in paths {
        let matrix = read(&path)?;
        let ours = || Ok(to_value(measure(&matrix, &Ordering::Automatic, 0)?)?);
        let contest = Contest::run(args, &path, None, ours)?;
        let (f, factor) = (contest.theirs("factor_s")?, contest.ours("factor_s")?);
        let inverse = contest.ours("selected_inverse_s")?;
        println!(
            "| {} | {} | {} | {:.2} | {:.0} | {} | {:.2} |",
            name(&path),
            brief(f),
            brief(factor),
            factor / f,
            1e-9 * contest.ours("flops")? / factor,
            brief(inverse),
            inverse / factor,
        );
        let mut row = format!("| {} |", name(&path));
        for ordering in [Ordering::Amd, Ordering::NestedDissection] {
            let start = Instant::now();
            let graph = Graph::new(&matrix);
            let flops = EliminationTree::new(&graph, &ordering.permutation(&graph)?)?.flops();
            row += &format!(" {flops:.2e} | {} |", brief(start.elapsed().as_secs_f64()));
        }
        let metis = |key| contest.median(|turn| number(&turn.theirs.0[0], key));
        let (flops, seconds) = (metis("flops")?, metis("analyze_s")?);
        orderings.push(format!("{row} {flops:.2e} | {} |", brief(seconds)));
    }
    print_heading(
        "Ordering and column counts",
        "Matrix | AMD, flops | s | Dissection, flops | s | METIS, flops | s",
    );
    println!("{}", orderings.join("\n"));
    Ok(())
}

pub fn edits(args: &Args) -> Outcome {
    const EDITS: usize = 100;
    print_heading(
        "Edits, in ms",
        "Matrix | CHOLMOD delete + add | Our row modify | Speed-up | CHOLMOD rank-1 | Our rank-1 | Speed-up",
    );
    for path in fixed_matrices(args)? {
        let matrix = read(&path)?;
        let factor = Cholesky::new(&matrix)?;
        let ours = || Ok(to_value(measure_edits(&matrix, &factor, EDITS)?)?);
        let contest = Contest::run(args, &path, Some(EDITS), ours)?;
        print!("| {} |", name(&path));
        for key in ["row_modify_s", "rank_one_s"] {
            let (theirs, ours) = (contest.theirs(key)?, contest.ours(key)?);
            print!(
                " {} | {} | {:.1} |",
                brief(1e3 * theirs),
                brief(1e3 * ours),
                theirs / ours
            );
        }
        println!();
    }
    Ok(())
}
