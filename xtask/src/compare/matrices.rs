//! Ordering, factorisation, selected inverse and edits, beside CHOLMOD.

use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::time::Instant;

use csc::{EliminationTree, Graph, Ordering, SymmetricMatrix, matrix_market};
use dense_tiles::Accum;
use faer::Mat;
use serde_json::Value;

use super::{Args, Outcome, brief, number, print_heading};
use crate::time_matrix::measure;

/// Beyond this many rows CHOLMOD is run under METIS alone: AMD takes about three times the work.
const LARGEST_UNDER_AMD: f64 = 2e5;

fn read(path: &Path) -> Outcome<SymmetricMatrix> {
    Ok(matrix_market::read_symmetric(BufReader::new(File::open(
        path,
    )?))?)
}

fn name(path: &Path) -> String {
    path.file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .replace("-train", "")
}

/// CHOLMOD's figures for one matrix, under METIS and perhaps AMD.
pub struct Peer {
    metis: Value,
    amd: Option<Value>,
}

impl Peer {
    pub fn new(args: &Args, matrix: &Path, edits: Option<usize>) -> Outcome<Self> {
        let metis = args.run_cholmod(matrix, "metis", edits)?;
        let is_small = number(&metis, "n")? <= LARGEST_UNDER_AMD;
        Ok(Self {
            amd: is_small
                .then(|| args.run_cholmod(matrix, "amd", edits))
                .transpose()?,
            metis,
        })
    }

    /// The time under the ordering that is faster for this key.
    pub fn best(&self, key: &str) -> Outcome<f64> {
        self.amd
            .iter()
            .try_fold(number(&self.metis, key)?, |best, amd| {
                Ok(best.min(number(amd, key)?))
            })
    }
}

fn fixed_matrices(args: &Args) -> Outcome<Vec<PathBuf>> {
    Ok(vec![
        args.data("bcsstk13.mtx"),
        args.data("bcsstk16.mtx"),
        args.sim2d_matrix()?,
        args.sim5d_matrix()?,
    ])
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
    for n in [100_000, 1_000_000]
        .into_iter()
        .filter(|&n| n <= args.largest)
    {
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
        let (peer, matrix) = (Peer::new(args, &path, None)?, read(&path)?);
        let (ours, f) = (
            measure(&matrix, &Ordering::Automatic, 0)?,
            peer.best("factor_s")?,
        );
        let (factor, inverse) = (ours.factor_s, ours.selected_inverse_s);
        println!(
            "| {} | {} | {} | {:.2} | {:.0} | {} | {:.2} |",
            name(&path),
            brief(f),
            brief(factor),
            factor / f,
            1e-9 * ours.flops / factor,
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
        let (flops, seconds) = (
            number(&peer.metis, "flops")?,
            number(&peer.metis, "analyze_s")?,
        );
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
    const EDITS: usize = 200;
    print_heading(
        "Edits, in ms",
        "Matrix | CHOLMOD delete + add | Our row modify | Speed-up | CHOLMOD rank-1 | Our rank-1 | Speed-up",
    );
    for path in fixed_matrices(args)? {
        let peer = Peer::new(args, &path, Some(EDITS))?;
        let ours = measure(&read(&path)?, &Ordering::Automatic, EDITS)?
            .edits
            .ok_or("the matrix is empty")?;
        print!("| {} |", name(&path));
        for (key, ours) in [
            ("row_modify_s", ours.row_modify_s),
            ("rank_one_s", ours.rank_one_s),
        ] {
            let theirs = peer.best(key)?;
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
