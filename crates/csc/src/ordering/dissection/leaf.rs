//! Greedy ordering of a small set, on a dense bit matrix of its elimination graph.
//!
//! The columns include the halo, the neighbours that lie in separators and are eliminated later, so
//! every degree is the true count of a column of the factor.

use super::clusters::Subset;
use super::coarse::NONE;
use super::packed::{PackedGraph, bits};

/// The most words in a bit matrix.
const MAX_WORDS: usize = 1 << 23;

pub(super) struct Leaf {
    vertices: Vec<u32>,
    /// Words in a row.
    width: usize,
    /// For each vertex of the set, itself and its neighbours.
    rows: Vec<u64>,
    /// The column of each row. These come before the columns of clusters wholly in the halo.
    columns: Vec<usize>,
}

impl Leaf {
    /// Whether a set of this size fits, with a halo of twice as many.
    pub fn may_fit(size: usize) -> bool {
        size.saturating_mul(size) / 64 <= MAX_WORDS / 3
    }

    /// `None` if the matrix would be too large. `slots` has `NONE` for every cluster, before and
    /// after.
    pub fn new(graph: &PackedGraph, set: &[Subset], slots: &mut [u32]) -> Option<Self> {
        let own = set.iter().map(|subset| subset.index());
        let nearby = (own.clone())
            .flat_map(|c| graph.coarse.edges(c))
            .map(|e| e.to as usize);
        let (mut placed, mut column_count) = (Vec::new(), 0);
        for cluster in own.chain(nearby) {
            if slots[cluster] == NONE {
                slots[cluster] = column_count as u32;
                column_count += graph.span(cluster).len();
                placed.push(cluster);
            }
        }
        let vertices = graph.list(set);
        let width = column_count / 64 + 2;
        let leaf = (vertices.len().saturating_mul(width) <= MAX_WORDS).then(|| {
            let mut rows = vec![0; vertices.len() * width];
            for (&vertex, row) in vertices.iter().zip(rows.chunks_exact_mut(width)) {
                for subset in graph.neighbourhood(vertex) {
                    let column = slots[subset.index()] as usize;
                    let shifted = u128::from(subset.mask) << (column % 64);
                    row[column / 64] |= shifted as u64;
                    row[column / 64 + 1] |= (shifted >> 64) as u64;
                }
            }
            let columns = set.iter().flat_map(|subset| {
                let first = slots[subset.index()] as usize;
                bits(subset.mask.into()).map(move |bit| first + bit)
            });
            Self {
                vertices,
                width,
                rows,
                columns: columns.collect(),
            }
        });
        placed.iter().for_each(|&cluster| slots[cluster] = NONE);
        leaf
    }

    /// Eliminates every vertex, or gives up once the factor needs more than `max_flops`.
    pub fn order(self, rule: Rule, max_flops: f64) -> Option<Greedy> {
        // Counting bits takes one instruction only with the features that this turns on.
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || Elimination::new(self, rule).run(max_flops),
        )
    }
}

pub(super) struct Greedy {
    pub order: Vec<u32>,
    pub flops: f64,
}

/// One word of a row.
#[derive(Clone, Copy)]
struct Word {
    index: usize,
    bits: u64,
}

struct Elimination {
    leaf: Leaf,
    rule: Rule,
    row_of_column: Vec<u32>,
    /// The columns of the set that are not yet eliminated, and all such columns.
    pending: Vec<u64>,
    alive: Vec<u64>,
    /// The living columns in each row.
    degrees: Vec<u32>,
    /// The last pivot whose row was merged into each row.
    last_pivots: Vec<u32>,
    scores: Vec<u32>,
    order: Vec<u32>,
}

/// What the next pivot minimises. Neither is always the better.
#[derive(Clone, Copy)]
pub(super) enum Rule {
    /// The entries it would fill in, roughly (Rothberg and Eisenstat 1998).
    Fill,
    /// The vertices it would add to the clique it is in.
    Growth,
}

impl Rule {
    /// For a vertex of which `clique` neighbours are known to be joined. The bits of a positive
    /// float sort as it does.
    #[inline(always)]
    fn score(self, degree: u32, clique: u32) -> u32 {
        let growth = (degree - clique) as f32;
        match self {
            Self::Fill => (growth * (degree + clique) as f32).to_bits(),
            Self::Growth => growth.to_bits(),
        }
    }
}

impl Elimination {
    #[inline(always)]
    fn new(leaf: Leaf, rule: Rule) -> Self {
        let count = leaf.vertices.len();
        let own_columns = leaf.columns.last().map_or(0, |last| last + 1);
        let mut row_of_column = vec![NONE; own_columns];
        let mut pending = vec![0; own_columns.div_ceil(64)];
        let (mut degrees, mut scores) = (vec![0; count], vec![0; count]);
        for (row, &column) in leaf.columns.iter().enumerate() {
            row_of_column[column] = row as u32;
            pending[column / 64] |= 1 << (column % 64);
            for word in &leaf.rows[row * leaf.width..][..leaf.width] {
                degrees[row] += word.count_ones();
            }
            scores[row] = rule.score(degrees[row], 0);
        }
        Self {
            row_of_column,
            pending,
            alive: vec![u64::MAX; leaf.width],
            degrees,
            last_pivots: vec![NONE; count],
            scores,
            order: Vec::with_capacity(count),
            leaf,
            rule,
        }
    }

    #[inline(always)]
    fn run(mut self, max_flops: f64) -> Option<Greedy> {
        let mut flops = 0.0;
        let (mut clique, mut news, mut survivors) = (Vec::new(), Vec::new(), Vec::new());
        while self.order.len() < self.scores.len() {
            let pivot = first_least(&self.scores)?;
            let (size, before) = (self.degrees[pivot], self.order.len());
            self.read_pivot(pivot, &mut clique, &mut news);
            self.merge(pivot, &clique, &news, &mut survivors);
            let gone = (self.order.len() - before) as u32;
            let left = survivors.len();
            for row in survivors.drain(..) {
                self.degrees[row] -= gone;
                self.scores[row] = self.rule.score(self.degrees[row], size - gone);
            }
            flops += clique_flops(gone as usize, (size - gone) as usize);
            // The survivors now form a clique, whose cost is still to come.
            if flops + clique_flops(left, (size - gone) as usize - left) > max_flops {
                return None;
            }
        }
        let order = self.order;
        Some(Greedy { order, flops })
    }

    /// The living words of the pivot's row, and those with bits that its last pivot lacked.
    #[inline(always)]
    fn read_pivot(&self, pivot: usize, clique: &mut Vec<Word>, news: &mut Vec<Word>) {
        let Leaf { rows, width, .. } = &self.leaf;
        let last = self.last_pivots[pivot];
        clique.clear();
        news.clear();
        for (index, alive) in self.alive.iter().enumerate() {
            let bits = rows[pivot * width + index] & alive;
            if bits != 0 {
                clique.push(Word { index, bits });
                let known = if last == NONE {
                    0
                } else {
                    rows[last as usize * width + index]
                };
                if bits & !known != 0 {
                    news.push(Word { index, bits });
                }
            }
        }
    }

    /// Merges the pivot's row into its neighbours'. Those left with no other neighbour go with it,
    /// at no cost in fill; the rest survive.
    #[inline(always)]
    fn merge(&mut self, pivot: usize, clique: &[Word], news: &[Word], survivors: &mut Vec<usize>) {
        let (size, last, width) = (
            self.degrees[pivot],
            self.last_pivots[pivot],
            self.leaf.width,
        );
        for word in clique {
            let Some(&pending) = self.pending.get(word.index) else {
                break;
            };
            for bit in bits(word.bits & pending) {
                let row = self.row_of_column[64 * word.index + bit] as usize;
                let previous = std::mem::replace(&mut self.last_pivots[row], pivot as u32);
                let words = &mut self.leaf.rows[row * width..][..width];
                let mut degree = self.degrees[row];
                for new in if previous == last { news } else { clique } {
                    degree += (new.bits & !words[new.index]).count_ones();
                    words[new.index] |= new.bits;
                }
                self.degrees[row] = degree;
                if degree == size {
                    self.order.push(self.leaf.vertices[row]);
                    self.scores[row] = u32::MAX;
                    self.pending[word.index] ^= 1 << bit;
                    self.alive[word.index] ^= 1 << bit;
                } else {
                    survivors.push(row);
                }
            }
        }
    }
}

/// Where the least score first occurs, in steps that vectorise.
#[inline(always)]
fn first_least(scores: &[u32]) -> Option<usize> {
    let least = scores.iter().fold(u32::MAX, |a, &b| a.min(b));
    let holds = |chunk: &[u32; 32]| chunk.iter().fold(false, |any, &s| any | (s == least));
    let chunks = scores.as_chunks().0;
    let start = 32 * chunks.iter().position(holds).unwrap_or(chunks.len());
    Some(start + scores[start..].iter().position(|&score| score == least)?)
}

/// The sum of squared column counts for a clique of `size` vertices that share `halo` neighbours.
#[inline]
pub(super) fn clique_flops(size: usize, halo: usize) -> f64 {
    let squares_to = |k: f64| k * (k + 1.0) * (2.0 * k + 1.0) / 6.0;
    squares_to((size + halo) as f64) - squares_to(halo as f64)
}
