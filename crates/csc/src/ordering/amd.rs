//! Approximate minimum degree, by faer.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;

use crate::{Error, Graph, Permutation};

pub(super) fn order(graph: &Graph) -> Result<Permutation, Error> {
    let (n, edges) = (graph.vertex_count(), graph.edge_count());
    let too_large = || Error::TooLarge {
        what: "an edge count",
        size: edges,
    };
    // The workspace holds 2.4 indices for each edge, and is itself indexed in 31 bits.
    if 3 * edges + 2 * n > i32::MAX as usize {
        return Err(too_large());
    }
    let (mut starts, mut rows) = (vec![0], Vec::with_capacity(edges));
    for vertex in 0..n {
        rows.extend(
            graph
                .neighbours(vertex)
                .iter()
                .take_while(|&&v| (v as usize) < vertex),
        );
        starts.push(rows.len() as u32);
    }
    let upper = SymbolicSparseColMatRef::<u32>::new_checked(n, n, &starts, None, &rows);
    let mut workspace =
        MemBuffer::try_new(amd::order_scratch::<u32>(n, edges)).map_err(|_| too_large())?;
    let (mut order, mut position) = (vec![0; n], vec![0; n]);
    let stack = MemStack::new(&mut workspace);
    amd::order(
        &mut order,
        &mut position,
        upper,
        amd::Control::default(),
        stack,
    )
    .map_err(|_| too_large())?;
    Permutation::new(order)
}
