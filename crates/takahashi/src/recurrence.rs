//! Takahashi's recurrence by supernodes, from the roots down. With Y = L₂₁ L₁₁⁻¹,
//!
//! ```text
//! Z₂₁ = −Z₂₂ Y,    Z₁₁ = (L₁₁ L₁₁ᵀ)⁻¹ − Yᵀ Z₂₁
//! ```
//!
//! Z₂₂, the inverse on the rows below the supernode, lies within the panels of its ancestors.

use std::ops::Range;
use std::sync::{Mutex, OnceLock};

use dense_tiles::{Accum, column_mut, gather, product_lower, product_sequential, with_scratch};
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{MatMut, MatRef};
use sparse_chol::Symbolic;

/// Z₂₂ is gathered in tiles of at most this many rows and columns, which stay in cache.
const TILE: usize = 288;
/// A subtree with fewer panel values than this stays on one thread.
const SMALLEST_TASK: usize = 1 << 14;
/// A product with more multiply-adds than this is shared among threads.
const PARALLEL_WORK: usize = 1 << 24;

pub(crate) fn invert(symbolic: &Symbolic, factor: &[f64], mut inverse: &mut [f64]) {
    let nodes = symbolic.supernodes();
    let mut first_descendant: Vec<usize> = (0..nodes.len()).collect();
    let mut waiting = Vec::with_capacity(nodes.len());
    for (s, node) in nodes.iter().enumerate() {
        if let Some(parent) = node.parent() {
            first_descendant[parent] = first_descendant[parent].min(first_descendant[s]);
        }
        waiting.push(Mutex::new(inverse.split_off_mut(..node.values().len())));
    }
    let finished = nodes.iter().map(|_| OnceLock::new()).collect();
    let descent = Descent {
        symbolic,
        factor,
        first_descendant,
        waiting,
        finished,
    };
    rayon::in_place_scope(|scope| descent.forest(0..nodes.len(), scope));
}

/// A panel moves from `waiting` to `finished`, where its descendants can share it.
struct Descent<'a> {
    symbolic: &'a Symbolic,
    factor: &'a [f64],
    first_descendant: Vec<usize>,
    waiting: Vec<Mutex<Option<&'a mut [f64]>>>,
    finished: Vec<OnceLock<&'a [f64]>>,
}

impl Descent<'_> {
    /// Works through a run of whole subtrees in reverse postorder, handing large ones to other threads.
    fn forest<'s>(&'s self, mut forest: Range<usize>, scope: &rayon::Scope<'s>) {
        let nodes = self.symbolic.supernodes();
        while let Some(s) = forest.clone().next_back() {
            let first = self.first_descendant[s];
            let size = nodes[s].values().end - nodes[first].values().start;
            if first > forest.start && size >= SMALLEST_TASK {
                scope.spawn(move |scope| self.forest(first..s + 1, scope));
                forest.end = first;
            } else {
                self.supernode(s);
                forest.end = s;
            }
        }
    }

    fn supernode(&self, s: usize) {
        let node = &self.symbolic.supernodes()[s];
        let (height, width) = (node.height(), node.width());
        let values = self.waiting[s].lock().ok().and_then(|mut slot| slot.take());
        let values = values.expect("each supernode is visited once");
        let factor = MatRef::from_column_major_slice(&self.factor[node.values()], height, width);
        let (l11, l21) = factor.split_at_row(width);
        let (mut z11, mut z21) =
            MatMut::from_column_major_slice_mut(values, height, width).split_at_row_mut(width);
        z11.copy_from_triangular_lower(l11);
        dense_tiles::inverse_from_cholesky(z11.rb_mut());
        if height > width {
            let stride = dense_tiles::padded_stride(l21.nrows());
            with_scratch(stride * width, |y| {
                let mut y = MatMut::from_column_major_slice_mut(y, stride, width)
                    .subrows_mut(0, l21.nrows());
                y.copy_from(l21);
                dense_tiles::solve_upper(l11, y.rb_mut().transpose_mut());
                let ancestors = |a: usize| *self.finished[a].get().expect("ancestors come first");
                let front = Front {
                    symbolic: self.symbolic,
                    s,
                    panel: &ancestors,
                };
                front.multiply(z21.rb_mut(), y.rb(), -1.0);
                product_lower(z11, Accum::Add, y.rb().transpose(), z21.rb(), -1.0);
            });
        }
        self.finished[s].get_or_init(|| values);
    }
}

/// Z₂₂ of supernode `s`, read from the panels of its ancestors.
#[derive(Clone, Copy)]
pub(crate) struct Front<'a, 'z> {
    pub symbolic: &'a Symbolic,
    pub s: usize,
    pub panel: &'a (dyn Fn(usize) -> &'z [f64] + Sync),
}

impl Front<'_, '_> {
    /// C = α Z₂₂ Y.
    pub fn multiply(self, mut c: MatMut<'_, f64>, y: MatRef<'_, f64>, alpha: f64) {
        c.fill(0.0);
        self.diagonal_block(Rows { start: 0, c, y }, alpha);
    }

    fn diagonal_block(self, mut rows: Rows<'_>, alpha: f64) {
        let len = rows.len();
        if len <= TILE {
            return self.with_tile(rows.range(), rows.range(), |tile| {
                product_sequential(rows.c.rb_mut(), Accum::Add, tile, rows.y, alpha);
            });
        }
        let in_parallel = len * len * rows.y.ncols() > PARALLEL_WORK;
        let (mut upper, mut lower) = rows.halves();
        self.mirrored_block(lower.reborrow(), upper.reborrow(), alpha);
        both(
            in_parallel,
            || self.diagonal_block(upper, alpha),
            || self.diagonal_block(lower, alpha),
        );
    }

    /// Applies the block at (`lower`, `upper`) and its transpose, gathering it once. Diagonally
    /// opposite quarters write to different rows.
    fn mirrored_block(self, mut lower: Rows<'_>, mut upper: Rows<'_>, alpha: f64) {
        if lower.len().max(upper.len()) <= TILE {
            return self.with_tile(lower.range(), upper.range(), |tile| {
                product_sequential(lower.c.rb_mut(), Accum::Add, tile, upper.y, alpha);
                product_sequential(
                    upper.c.rb_mut(),
                    Accum::Add,
                    tile.transpose(),
                    lower.y,
                    alpha,
                );
            });
        }
        let in_parallel = 2 * lower.len() * upper.len() * lower.y.ncols() > PARALLEL_WORK;
        let ((mut l1, mut l2), (mut u1, mut u2)) = (lower.halves(), upper.halves());
        let quarter = |lower, upper| self.mirrored_block(lower, upper, alpha);
        both(
            in_parallel,
            || self.mirrored_block(l1.reborrow(), u1.reborrow(), alpha),
            || self.mirrored_block(l2.reborrow(), u2.reborrow(), alpha),
        );
        both(in_parallel, || quarter(l1, u2), || quarter(l2, u1));
    }

    /// Gathers a block that lies on the diagonal or wholly below it.
    fn with_tile(
        self,
        rows: Range<usize>,
        columns: Range<usize>,
        work: impl FnOnce(MatRef<'_, f64>),
    ) {
        let stride = dense_tiles::padded_stride(rows.len());
        with_scratch(stride * columns.len(), |scratch| {
            let mut tile = MatMut::from_column_major_slice_mut(scratch, stride, columns.len());
            for overlap in self.symbolic.overlaps(self.s) {
                let (values, start) = ((self.panel)(overlap.ancestor), overlap.run.start);
                let height = self.symbolic.supernodes()[overlap.ancestor].height();
                for j in start.max(columns.start)..overlap.run.end.min(columns.end) {
                    let source =
                        &values[overlap.panel_rows[j - start] as usize * height..][..height];
                    let first = j.max(rows.start);
                    let target =
                        &mut column_mut(tile.rb_mut(), j - columns.start)[first - rows.start..];
                    gather(
                        target,
                        source,
                        &overlap.panel_rows[first - start..rows.end - start],
                    );
                }
            }
            if rows == columns {
                dense_tiles::mirror_lower(scratch, stride, rows.len());
            }
            work(
                MatRef::from_column_major_slice(scratch, stride, columns.len())
                    .subrows(0, rows.len()),
            );
        });
    }
}

/// The same run of rows of C and of Y.
struct Rows<'a> {
    start: usize,
    c: MatMut<'a, f64>,
    y: MatRef<'a, f64>,
}

impl Rows<'_> {
    fn len(&self) -> usize {
        self.y.nrows()
    }

    fn range(&self) -> Range<usize> {
        self.start..self.start + self.len()
    }

    fn reborrow(&mut self) -> Rows<'_> {
        Rows {
            start: self.start,
            c: self.c.rb_mut(),
            y: self.y,
        }
    }

    fn halves(self) -> (Self, Self) {
        let half = dense_tiles::midpoint(self.len());
        let ((c1, c2), (y1, y2)) = (self.c.split_at_row_mut(half), self.y.split_at_row(half));
        (
            Rows {
                start: self.start,
                c: c1,
                y: y1,
            },
            Rows {
                start: self.start + half,
                c: c2,
                y: y2,
            },
        )
    }
}

fn both(in_parallel: bool, first: impl FnOnce() + Send, second: impl FnOnce() + Send) {
    if in_parallel {
        rayon::join(first, second);
    } else {
        first();
        second();
    }
}
