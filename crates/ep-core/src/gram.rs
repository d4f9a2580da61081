//! WᵀW on a sparse pattern. Where the pattern is a dense block apart from the rest, that is one
//! matrix product rather than a dot product for each entry.

use csc::{Pattern, SymmetricMatrix};
use dense_tiles::{Accum, axpy, column, dot, product_lower, with_scratch};
use faer::{MatMut, MatRef};
use rayon::prelude::*;

const SMALLEST_BLOCK: usize = 24;
/// Columns of a block that are formed at a time.
const PANEL: usize = 512;

/// The sets of indices that are all linked to each other, and to no later index. They are disjoint.
fn dense_blocks(pattern: &Pattern, is_in_block: &mut [bool]) -> Vec<usize> {
    let mut firsts = Vec::new();
    for j in 0..pattern.ncols() {
        let members = pattern.rows(j);
        let fits = |(k, &i): (usize, &u32)| {
            !is_in_block[i as usize] && pattern.rows(i as usize).len() == members.len() - k
        };
        let matches = |(k, &i): (usize, &u32)| pattern.rows(i as usize) == &members[k..];
        let each = || members.iter().enumerate();
        if members.len() >= SMALLEST_BLOCK && each().all(fits) && each().all(matches) {
            members.iter().for_each(|&i| is_in_block[i as usize] = true);
            firsts.push(j);
        }
    }
    firsts
}

/// Subtracts wᵢᵀ wⱼ from each entry (i, j).
pub(crate) fn subtract_gram(matrix: &mut SymmetricMatrix, w: MatRef<'_, f64>) {
    if w.nrows() == 0 {
        return;
    }
    let pattern = matrix.pattern().clone();
    let mut is_in_block = vec![false; pattern.ncols()];
    let firsts = dense_blocks(&pattern, &mut is_in_block);
    matrix.update_columns(|j, values| {
        if !is_in_block[j] {
            let own = column(w, j);
            for (value, &i) in values.iter_mut().zip(pattern.rows(j)) {
                *value -= dot(column(w, i as usize), own);
            }
        }
    });
    if firsts.is_empty() {
        return;
    }
    let mut rest = matrix.values_mut();
    let mut columns: Vec<_> = (0..pattern.ncols())
        .map(|j| rest.split_off_mut(..pattern.rows(j).len()))
        .collect();
    let blocks = firsts.iter().map(|&first| {
        let members = pattern.rows(first);
        let own = members.iter().filter_map(|&j| columns[j as usize].take());
        (members, own.collect::<Vec<_>>())
    });
    (blocks.collect::<Vec<_>>().into_par_iter())
        .for_each(|(members, mut own)| subtract_in_block(&mut own, members, w));
}

fn subtract_in_block(columns: &mut [&mut [f64]], members: &[u32], w: MatRef<'_, f64>) {
    let (rank, size) = (w.nrows(), members.len());
    with_scratch(rank * size, |gathered| {
        for (target, &j) in gathered.chunks_mut(rank).zip(members) {
            target.copy_from_slice(column(w, j as usize));
        }
        let gathered = MatRef::from_column_major_slice(gathered, rank, size);
        for (first, columns) in (0..).step_by(PANEL).zip(columns.chunks_mut(PANEL)) {
            let (height, width) = (size - first, columns.len());
            with_scratch(height * width, |gram| {
                let (own, later) = gathered.subcols(first, height).split_at_col(width);
                let panel = MatMut::from_column_major_slice_mut(gram, height, width);
                let (square, below) = panel.split_at_row_mut(width);
                product_lower(square, Accum::Replace, own.transpose(), own, 1.0);
                dense_tiles::product(below, Accum::Replace, later.transpose(), own, 1.0);
                for (k, (values, gram)) in columns.iter_mut().zip(gram.chunks(height)).enumerate() {
                    axpy(values, -1.0, &gram[k..]);
                }
            });
        }
    });
}
