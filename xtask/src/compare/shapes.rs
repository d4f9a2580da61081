//! The automatic ordering beside the others, on patterns without geometry.

use std::time::Instant;

use benches::Shape;
use csc::{EliminationTree, Graph, Ordering, SymmetricMatrix};
use sparse_chol::Symbolic;

use super::matrices::{ALTERNATIONS, median};
use super::{Outcome, brief, print_heading};

pub fn orderings() -> Outcome {
    print_heading(
        "Ordering without geometry",
        "Shape | Rows | Flops | Over the best | Shuffled, over the best | Analysis, s | Shuffled, s | Natural analysis, s | Time ratio",
    );
    for shape in Shape::all() {
        let (given, shuffled) = (shape.matrix(), shape.shuffled());
        let mut times = [const { Vec::new() }; 3];
        for _ in 0..ALTERNATIONS {
            times[0].push(time_analysis(&given, &Ordering::Automatic)?);
            times[1].push(time_analysis(&shuffled, &Ordering::Automatic)?);
            times[2].push(time_analysis(&given, &Ordering::Natural)?);
        }
        let [automatic, after_shuffle, natural] = times.map(median);
        let (ours, least) = (flops(&given, &Ordering::Automatic)?, least_flops(&given)?);
        println!(
            "| {} | {} | {ours:.2e} | {:.2} | {:.2} | {} | {} | {} | {:.1} |",
            shape.name,
            given.dimension(),
            ours / least,
            flops(&shuffled, &Ordering::Automatic)? / least.min(least_flops(&shuffled)?),
            brief(automatic),
            brief(after_shuffle),
            brief(natural),
            automatic / natural,
        );
    }
    Ok(())
}

fn time_analysis(matrix: &SymmetricMatrix, ordering: &Ordering) -> Outcome<f64> {
    let start = Instant::now();
    Symbolic::analyze(matrix, ordering)?;
    Ok(start.elapsed().as_secs_f64())
}

fn flops(matrix: &SymmetricMatrix, ordering: &Ordering) -> Outcome<f64> {
    let graph = Graph::new(matrix);
    Ok(EliminationTree::new(&graph, &ordering.permutation(&graph)?)?.flops())
}

fn least_flops(matrix: &SymmetricMatrix) -> Outcome<f64> {
    let rivals = [Ordering::Natural, Ordering::Amd, Ordering::NestedDissection];
    rivals.iter().try_fold(f64::INFINITY, |least, rival| {
        Ok(least.min(flops(matrix, rival)?))
    })
}
