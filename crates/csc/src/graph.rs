use rayon::prelude::*;

use crate::{Pattern, SymmetricMatrix};

/// The adjacency graph of a symmetric matrix: both triangles of its pattern, less the diagonal.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Graph {
    adjacency: Pattern,
}

impl Graph {
    /// The graph of a matrix, in time linear in its entries.
    pub fn new(matrix: &SymmetricMatrix) -> Self {
        let (n, lower) = (matrix.dimension(), matrix.pattern());
        let below = |j: usize| {
            let rows = lower.rows(j);
            rows.strip_prefix(&[j as u32]).unwrap_or(rows)
        };
        let mut starts = vec![0; n + 1];
        for j in 0..n {
            starts[j + 1] += below(j).len();
            below(j).iter().for_each(|&i| starts[i as usize + 1] += 1);
        }
        for j in 0..n {
            starts[j + 1] += starts[j];
        }

        // Each thread fills the lists of one run of vertices, smaller neighbours first.
        let mut neighbours = vec![0; starts[n]];
        let threads = rayon::current_num_threads().min(1 + (starts[n] >> 18));
        let mut rest = neighbours.as_mut_slice();
        let mut parts = Vec::new();
        for run in lower.balanced_columns(threads) {
            let (part, after) = rest.split_at_mut(starts[run.end] - starts[run.start]);
            parts.push((run, part));
            rest = after;
        }
        parts.into_par_iter().for_each(|(run, part)| {
            let mut next: Vec<_> = run.clone().map(|v| starts[v] - starts[run.start]).collect();
            for j in 0..run.end {
                let rows = below(j);
                let first = rows.partition_point(|&i| (i as usize) < run.start);
                for &i in rows[first..]
                    .iter()
                    .take_while(|&&i| (i as usize) < run.end)
                {
                    let slot = &mut next[i as usize - run.start];
                    part[*slot] = j as u32;
                    *slot += 1;
                }
                if j >= run.start {
                    part[next[j - run.start]..][..rows.len()].copy_from_slice(rows);
                }
            }
        });
        Self {
            adjacency: Pattern::from_valid(n, starts, neighbours),
        }
    }

    /// Number of vertices.
    #[inline]
    pub fn vertex_count(&self) -> usize {
        self.adjacency.ncols()
    }

    /// Number of edges, each counted once.
    #[inline]
    pub fn edge_count(&self) -> usize {
        self.adjacency.nnz() / 2
    }

    /// The neighbours of a vertex in increasing order; empty if there is no such vertex.
    #[inline]
    pub fn neighbours(&self, vertex: usize) -> &[u32] {
        self.adjacency.rows(vertex)
    }

    /// Takes a symmetric pattern without a diagonal.
    pub(crate) fn from_adjacency(adjacency: Pattern) -> Self {
        Self { adjacency }
    }

    #[inline]
    pub(crate) fn degree(&self, vertex: u32) -> usize {
        self.neighbours(vertex as usize).len()
    }

    /// Vertices spread by the golden ratio, which no period in the numbering matches. There must be
    /// at least one.
    pub(crate) fn sample(&self, count: usize) -> impl Iterator<Item = u32> {
        let n = self.vertex_count() as u64;
        (1..=count as u32).map(move |k| ((u64::from(k.wrapping_mul(0x9e37_79b9)) * n) >> 32) as u32)
    }

    /// The graph on some of the vertices, given in increasing order.
    pub(crate) fn induced(&self, vertices: &[u32]) -> Self {
        let (mut starts, mut neighbours) = (vec![0], Vec::new());
        for &vertex in vertices {
            let all = self.neighbours(vertex as usize).iter();
            let kept = all.filter_map(|neighbour| vertices.binary_search(neighbour).ok());
            neighbours.extend(kept.map(|index| index as u32));
            starts.push(neighbours.len());
        }
        Self {
            adjacency: Pattern::from_valid(vertices.len(), starts, neighbours),
        }
    }
}
