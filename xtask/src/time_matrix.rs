//! `time-matrix`: the time to analyse, factorise, invert and edit one matrix.
//!
//! Edit t works on column k = 7919 t mod n of A, in the file's own numbering. A row modification
//! replaces row and column k by themselves. A rank-one pair updates with w = A(:, k) / √A(k, k) and
//! then downdates with it. Each does the full work and leaves the matrix as it was.

use std::error::Error;
use std::fs::File;
use std::io::BufReader;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Instant;

use chol_update::Ldl;
use csc::{Graph, Ordering, SparseVector, SymmetricMatrix, matrix_market};
use serde::Serialize;
use sparse_chol::{Cholesky, Symbolic};
use takahashi::SelectedInverse;

use crate::workspace::Outcome;

/// The factorisation and the selected inverse report the best of this many runs.
const RUNS: usize = 3;
/// A prime, so that the edits are spread over the columns.
const EDIT_STRIDE: usize = 7919;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A symmetric positive definite matrix in Matrix Market format
    matrix: PathBuf,
    /// Also time this many row modifications, and as many rank-one pairs
    #[arg(long, value_name = "N")]
    edits: Option<NonZeroUsize>,
    /// The fill-reducing ordering
    #[arg(long, value_enum, default_value_t = OrderingName::Automatic)]
    ordering: OrderingName,
}

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
enum OrderingName {
    Automatic,
    Amd,
    NestedDissection,
    Natural,
}

/// Times are in seconds.
#[derive(Debug, Serialize)]
pub struct Timings {
    pub n: usize,
    pub nnz_l: usize,
    pub flops: f64,
    pub ordering_s: f64,
    /// Includes the ordering.
    pub analyze_s: f64,
    pub factor_s: f64,
    pub log_det: f64,
    pub selected_inverse_s: f64,
    pub trace_inverse: f64,
    #[serde(flatten)]
    pub edits: Option<EditTimings>,
}

/// Mean seconds for one edit.
#[derive(Debug, Serialize)]
pub struct EditTimings {
    pub row_modify_s: f64,
    pub rank_one_s: f64,
    /// The change in log det over all the edits, which should be rounding only.
    pub drift: f64,
}

pub fn read(path: &Path) -> Outcome<SymmetricMatrix> {
    let in_file = |error: &dyn Error| format!("{}: {error}", path.display());
    let file = File::open(path).map_err(|error| in_file(&error))?;
    Ok(matrix_market::read_symmetric(BufReader::new(file)).map_err(|e| in_file(&e))?)
}

pub fn run(args: &Args) -> Outcome {
    let matrix = read(&args.matrix)?;
    let ordering = match args.ordering {
        OrderingName::Automatic => Ordering::Automatic,
        OrderingName::Amd => Ordering::Amd,
        OrderingName::NestedDissection => Ordering::NestedDissection,
        OrderingName::Natural => Ordering::Natural,
    };
    let timings = measure(&matrix, &ordering, args.edits.map_or(0, NonZeroUsize::get))?;
    println!("{}", serde_json::to_string(&timings)?);
    Ok(())
}

/// Times every stage on one matrix; the edits only if there are some to make.
pub fn measure(matrix: &SymmetricMatrix, ordering: &Ordering, edits: usize) -> Outcome<Timings> {
    let (mut ordering_s, mut symbolic_s) = (0.0, 0.0);
    let graph = Graph::new(matrix);
    let ordering = Ordering::Given(timed(&mut ordering_s, || ordering.permutation(&graph))?);
    drop(graph);
    let symbolic = timed(&mut symbolic_s, || Symbolic::analyze(matrix, &ordering))?;

    let mut factor = Cholesky::with_symbolic(symbolic, matrix)?;
    let mut factor_runs = [0.0; RUNS];
    for seconds in &mut factor_runs {
        timed(seconds, || factor.refactor(matrix))?;
    }
    let mut inverse = SelectedInverse::new(&factor)?;
    let mut inverse_runs = [0.0; RUNS];
    for seconds in &mut inverse_runs {
        timed(seconds, || inverse.recompute(&factor))?;
    }
    let trace_inverse = inverse.diagonal().iter().sum();
    drop(inverse);

    let best = |runs: [f64; RUNS]| runs.into_iter().fold(f64::INFINITY, f64::min);
    Ok(Timings {
        n: matrix.dimension(),
        nnz_l: factor.symbolic().factor_nnz(),
        flops: factor.symbolic().flops(),
        ordering_s,
        analyze_s: ordering_s + symbolic_s,
        factor_s: best(factor_runs),
        log_det: factor.log_det()?,
        selected_inverse_s: best(inverse_runs),
        trace_inverse,
        edits: (edits > 0 && matrix.dimension() > 0)
            .then(|| measure_edits(matrix, &factor, edits))
            .transpose()?,
    })
}

/// Times edits to a copy of the factor, which must have rows.
pub fn measure_edits(
    matrix: &SymmetricMatrix,
    factor: &Cholesky,
    edits: usize,
) -> Result<EditTimings, chol_update::Error> {
    let (full, diagonal) = (matrix.to_full(), matrix.diagonal());
    let columns = (0..edits).map(|t| EDIT_STRIDE * t % matrix.dimension());
    let mut ldl = Ldl::from_cholesky(factor)?;
    let before = ldl.log_det();
    let (mut row_s, mut rank_one_s) = (0.0, 0.0);
    // An edit leaves its writes to the next pass. Tracking finishes those of the last, on the clock.
    let zeros = vec![0.0; matrix.dimension()];
    for k in columns.clone() {
        timed(&mut row_s, || ldl.modify_row(k, full.column(k)))?;
    }
    timed(&mut row_s, || ldl.track(&zeros))?;
    for k in columns {
        let root = diagonal[k].sqrt();
        let w = SparseVector::from_entries(full.column(k).iter().map(|(i, a)| (i, a / root)))?;
        timed(&mut rank_one_s, || ldl.update(w.view()))?;
        timed(&mut rank_one_s, || ldl.downdate(w.view()))?;
    }
    timed(&mut rank_one_s, || ldl.track(&zeros))?;
    Ok(EditTimings {
        row_modify_s: row_s / edits as f64,
        rank_one_s: rank_one_s / (2 * edits) as f64,
        drift: ldl.log_det() - before,
    })
}

/// Does the work, and adds the time it took to `seconds`.
fn timed<T>(seconds: &mut f64, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    *seconds += start.elapsed().as_secs_f64();
    result
}

#[cfg(test)]
mod tests {
    use csc::Triplet;

    use super::*;

    #[test]
    fn the_second_difference_has_its_closed_forms() {
        let n = 30;
        let diagonal = (0..n).map(|i| Triplet::new(i, i, 2.0));
        let below = (1..n).map(|i| Triplet::new(i, i - 1, -1.0));
        let matrix = SymmetricMatrix::from_triplets(n, diagonal.chain(below)).unwrap();
        let timings = measure(&matrix, &Ordering::Natural, 10).unwrap();
        assert_eq!(timings.nnz_l, 2 * n - 1);
        assert!((timings.log_det - (n as f64 + 1.0).ln()).abs() < 1e-12);
        assert!((timings.trace_inverse - (n * (n + 2)) as f64 / 6.0).abs() < 1e-10);
        assert!(timings.edits.unwrap().drift.abs() < 1e-11);
    }
}
