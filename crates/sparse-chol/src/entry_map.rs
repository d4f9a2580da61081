//! Where each entry of A lies among the panels, found once so that no factorisation searches.

use csc::Pattern;
use rayon::prelude::*;

use crate::structure::Structure;

#[derive(Debug)]
pub(crate) struct EntryMap {
    /// For each entry of A, its index among the panel values.
    pub positions: Vec<usize>,
    /// The entries of A, grouped by column of L.
    grouped: Vec<u32>,
    group_starts: Vec<usize>,
}

impl EntryMap {
    pub fn new(pattern: &Pattern, structure: &Structure) -> Self {
        let position = structure.permutation.position();
        let column_of = |i: u32, j: usize| position[i as usize].min(position[j]) as usize;
        let mut group_starts = vec![0; position.len() + 1];
        let mut grouped = vec![0; pattern.nnz()];
        let mut positions = vec![0; pattern.nnz()];
        let group = || {
            for j in 0..pattern.ncols() {
                pattern
                    .rows(j)
                    .iter()
                    .for_each(|&i| group_starts[column_of(i, j) + 1] += 1);
            }
            (1..group_starts.len()).for_each(|s| group_starts[s] += group_starts[s - 1]);
            let mut next = group_starts.clone();
            for j in 0..pattern.ncols() {
                for (entry, &i) in pattern.entries(j).zip(pattern.rows(j)) {
                    let slot = &mut next[column_of(i, j)];
                    grouped[*slot] = entry as u32;
                    *slot += 1;
                }
            }
        };
        rayon::join(group, || locate(pattern, structure, &mut positions));
        Self {
            positions,
            grouped,
            group_starts,
        }
    }

    /// The entries of A that lie in a column of L.
    pub fn entries(&self, column: usize) -> &[u32] {
        &self.grouped[self.group_starts[column]..self.group_starts[column + 1]]
    }
}

fn locate(pattern: &Pattern, structure: &Structure, positions: &mut [usize]) {
    const CHUNK: usize = 1 << 15;
    let (starts, position) = (pattern.column_starts(), structure.permutation.position());
    positions
        .par_chunks_mut(CHUNK)
        .enumerate()
        .for_each(|(chunk, positions)| {
            let mut j = starts.partition_point(|&start| start <= chunk * CHUNK) - 1;
            for (entry, slot) in (chunk * CHUNK..).zip(positions) {
                while starts[j + 1] <= entry {
                    j += 1;
                }
                let i = pattern.row_indices()[entry] as usize;
                *slot = structure
                    .locate(position[i], position[j])
                    .expect("A lies within L");
            }
        });
}
