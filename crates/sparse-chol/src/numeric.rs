//! Left-looking supernodal factorisation. For each supernode s, with descendants d:
//!
//! ```text
//! [A₁₁; A₂₁] −= Σ L[rows of s, d] L[columns of s, d]ᵀ,   L₁₁ L₁₁ᵀ = A₁₁,   L₂₁ = A₂₁ L₁₁⁻ᵀ
//! ```
//!
//! Every entry receives its updates in one fixed order, whichever thread computes it.

use std::ops::Range;

use dense_tiles::{
    Accum, BadPivot, column, column_mut, product_lower_sequential, product_sequential, scatter_add,
    with_scratch,
};
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{MatMut, MatRef};
use rayon::prelude::*;

use crate::fronts::{Action, Fronts};
use crate::rounding::Uncertainty;
use crate::schedule::Task;
use crate::structure::Structure;
use crate::symbolic::Analysis;

/// No tile of a panel has more rows or columns than this.
const LARGEST_TILE: usize = 504;
/// Tiles repack the operands that they share, so a panel is cut into no more than about this many
/// for the sake of threads, none with fewer multiply-adds than the second bound.
const TILES_WANTED: usize = 8;
const TILE_WORK: usize = 1 << 22;
/// Panels with more entries than this are assembled in parallel.
const PARALLEL_ASSEMBLY: usize = 1 << 16;

/// Overwrites `values` with the panels of L, and `probe` with the [probe](crate::rounding). A bad
/// pivot is a column of the permuted matrix.
pub(crate) fn factorize(
    analysis: &Analysis,
    entries: &[f64],
    values: &mut [f64],
    probe: &mut Fronts<'_>,
) -> Result<(), BadPivot> {
    Factorization { analysis, entries }.forest(&analysis.plan, values, 0, probe)
}

#[derive(Clone, Copy)]
struct Factorization<'a> {
    analysis: &'a Analysis,
    entries: &'a [f64],
}

impl Factorization<'_> {
    /// `values` holds the forest's panels, the first of which has index `base`.
    fn forest(
        self,
        task: &Task,
        values: &mut [f64],
        base: usize,
        probe: &mut Fronts<'_>,
    ) -> Result<(), BadPivot> {
        let Self { analysis, entries } = self;
        let (structure, uncertainty) = (&analysis.structure, Uncertainty { analysis, entries });
        if let Some([left, right]) = task.halves.as_deref() {
            let middle = structure.supernodes[right.first].first_value;
            let (first, second) = values.split_at_mut(middle - base);
            let [mut first_probe, mut second_probe] = probe.split_at(right.first);
            let results = rayon::join(
                || self.forest(left, first, base, &mut first_probe),
                || self.forest(right, second, middle, &mut second_probe),
            );
            results.0.and(results.1)?;
        }
        for s in task.serial.clone() {
            let supernode = &structure.supernodes[s];
            let (finished, rest) = values.split_at_mut(supernode.first_value - base);
            let panel = &mut rest[..supernode.values().len()];
            self.assemble(s, panel);
            let (height, width) = (supernode.height(), supernode.width());
            let mut panel = MatMut::from_column_major_slice_mut(panel, height, width);
            let updates = Updates {
                structure,
                s,
                finished,
                base,
            };
            let work = updates.work();
            if work > 0 {
                updates.by_tiles(panel.rb_mut(), 0, 0, (work / TILE_WORK).min(TILES_WANTED));
            }
            let (mut diagonal, below) = panel.rb_mut().split_at_row_mut(width);
            dense_tiles::cholesky(diagonal.rb_mut())
                .map_err(|BadPivot(j)| BadPivot(supernode.columns.start + j))?;
            if height > width {
                dense_tiles::solve_lower(diagonal.rb(), below.transpose_mut());
            }
            let own = supernode.columns().zip(probe.own(s));
            own.for_each(|(k, value)| *value = uncertainty.sample(k));
            probe.step_up(s, panel.rb(), Action::Solve);
        }
        Ok(())
    }

    fn assemble(self, s: usize, panel: &mut [f64]) {
        let (supernode, map) = (
            &self.analysis.structure.supernodes[s],
            &self.analysis.entry_map,
        );
        let height = supernode.height();
        let fill = |(j, column): (usize, &mut [f64])| {
            column[j..].fill(0.0);
            let first = supernode.first_value + j * height;
            for &entry in map.entries(supernode.columns.start + j) {
                column[map.positions[entry as usize] - first] = self.entries[entry as usize];
            }
        };
        if panel.len() > PARALLEL_ASSEMBLY {
            panel.par_chunks_mut(height).enumerate().for_each(fill);
        } else {
            panel.chunks_mut(height).enumerate().for_each(fill);
        }
    }
}

/// The updates that supernode `s` receives from its finished descendants.
#[derive(Clone, Copy)]
struct Updates<'a> {
    structure: &'a Structure,
    s: usize,
    finished: &'a [f64],
    base: usize,
}

impl Updates<'_> {
    fn work(self) -> usize {
        let width = |descendant: usize| self.structure.supernodes[descendant].width();
        let links = self.structure.incoming(self.s);
        links
            .map(|link| link.panel_rows.len() * link.run.len() * width(link.descendant))
            .sum()
    }

    /// Updates the part of the panel whose corner is at (`top`, `left`), in about so many pieces.
    fn by_tiles(self, tile: MatMut<'_, f64>, top: usize, left: usize, pieces: usize) {
        let (rows, columns) = tile.shape();
        if top + rows <= left {
            return;
        }
        let longest = rows.max(columns);
        if longest <= LARGEST_TILE && (pieces <= 1 || longest <= LARGEST_TILE / 4) {
            return self.subtract(tile, top, left);
        }
        let (half, pieces) = (dense_tiles::midpoint(longest), pieces / 2);
        let ((first, second), second_top, second_left) = if rows > columns {
            (tile.split_at_row_mut(half), top + half, left)
        } else {
            (tile.split_at_col_mut(half), top, left + half)
        };
        rayon::join(
            || self.by_tiles(first, top, left, pieces),
            || self.by_tiles(second, second_top, second_left, pieces),
        );
    }

    fn subtract(self, mut tile: MatMut<'_, f64>, top: usize, left: usize) {
        for link in self.structure.incoming(self.s) {
            let targets = &self.structure.panel_rows[link.panel_rows.clone()];
            let columns = within(&targets[..link.run.len()], left..left + tile.ncols());
            let rows = within(targets, top..top + tile.nrows());
            // Only rows on or below the diagonal are wanted.
            let rows = rows.start.max(columns.start)..rows.end;
            let columns = columns.start..columns.end.min(rows.end);
            if rows.is_empty() || columns.is_empty() {
                continue;
            }
            let source = &self.structure.supernodes[link.descendant];
            let values = &self.finished[source.first_value - self.base..][..source.values().len()];
            let panel = MatRef::from_column_major_slice(values, source.height(), source.width());
            let factor = |part: &Range<usize>| {
                panel.subrows(source.width() + link.run.start + part.start, part.len())
            };
            let block = Block {
                a: factor(&rows),
                b: factor(&columns),
                lead: rows.start - columns.start,
            };
            let (rows, columns) = (&targets[rows], &targets[columns]);
            if is_contiguous(rows) && is_contiguous(columns) {
                let (i, j) = (rows[0] as usize - top, columns[0] as usize - left);
                let target = tile.rb_mut().submatrix_mut(i, j, rows.len(), columns.len());
                block.negated_product(target, Accum::Add);
                continue;
            }
            let stride = rows.len().next_multiple_of(8);
            with_scratch(stride * columns.len(), |scratch| {
                let update = MatMut::from_column_major_slice_mut(scratch, stride, columns.len());
                let mut update = update.subrows_mut(0, rows.len());
                block.negated_product(update.rb_mut(), Accum::Replace);
                for (j, &target) in columns.iter().enumerate() {
                    let target = column_mut(tile.rb_mut(), target as usize - left);
                    let first = j.saturating_sub(block.lead);
                    scatter_add(
                        target,
                        top,
                        &rows[first..],
                        &column(update.rb(), j)[first..],
                    );
                }
            });
        }
    }
}

/// The part of A Bᵀ on and below a diagonal that starts in column `lead`.
struct Block<'a> {
    a: MatRef<'a, f64>,
    b: MatRef<'a, f64>,
    lead: usize,
}

impl Block<'_> {
    fn negated_product(&self, c: MatMut<'_, f64>, accum: Accum) {
        let triangle = c.ncols().saturating_sub(self.lead);
        if triangle < 32 {
            return product_sequential(c, accum, self.a, self.b.transpose(), -1.0);
        }
        let (before, rest) = c.split_at_col_mut(self.lead);
        let (square, below) = rest.split_at_row_mut(triangle);
        let (b1, b2) = self.b.transpose().split_at_col(self.lead);
        let (a1, a2) = self.a.split_at_row(triangle);
        product_sequential(before, accum, self.a, b1, -1.0);
        product_lower_sequential(square, accum, a1, b2, -1.0);
        product_sequential(below, accum, a2, b2, -1.0);
    }
}

/// The part of an increasing list that lies in a range.
fn within(sorted: &[u32], range: Range<usize>) -> Range<usize> {
    let count_below = |bound: usize| sorted.partition_point(|&k| (k as usize) < bound);
    count_below(range.start)..count_below(range.end)
}

fn is_contiguous(increasing: &[u32]) -> bool {
    (increasing[increasing.len() - 1] - increasing[0]) as usize + 1 == increasing.len()
}
