//! Laying a factor out afresh.

use std::ops::Range;

use super::{Couplings, Factor, Layout, Panel};
use crate::marks::Marks;

/// The dense block of another factor in which a column lies.
#[derive(Debug, Clone, Copy)]
pub struct Source<'a> {
    /// The end of the block's columns.
    pub end: usize,
    /// Its rows below them.
    pub rows: &'a [u32],
}

impl Factor {
    /// A factor with D = I and y = 0. Column j of L is `entry(j, 0..)`: the diagonal, the rest of
    /// the diagonal block of `source(j)`, then its rows. What the layout does not hold is dropped.
    pub fn pack<'a>(
        layout: Layout,
        source: impl Fn(usize) -> Source<'a>,
        entry: impl Fn(usize, usize) -> f64,
    ) -> Self {
        let n = layout.triangle_coupled.len();
        let shapes = layout.shapes.iter();
        let panels = shapes.map(|shape| Panel::new(shape.columns.clone()));
        let mut factor = Self::with_panels(panels.collect(), n);
        factor.triangle_coupled = layout.triangle_coupled;
        let (mut held, mut slot_of) = (Marks::new(n), vec![0; n]);
        for (index, shape) in layout.shapes.into_iter().enumerate() {
            factor.append(index, &shape.rows);
            held.assign(shape.rows.iter().copied());
            for (slot, &row) in shape.rows.iter().enumerate() {
                slot_of[row as usize] = slot;
            }
            let panel = &mut factor.panels[index];
            panel.coupled.copy_from_slice(&shape.coupled);
            let Range { start: first, end } = shape.columns;
            let mut start = first;
            while start < end {
                // Row by row, which stays within a tile, over the columns that share a source.
                let block = source(start);
                let below = block.rows.iter().map(|&row| row as usize);
                for (depth, i) in (start..block.end).chain(below).enumerate() {
                    let columns = start..block.end.min(end).min(i);
                    let entries = columns.map(|j| (j, entry(j, depth + start - j)));
                    if i < end {
                        entries.for_each(|(j, value)| factor.triangle[j].0[i - first] = value);
                    } else if held.contains(i) {
                        entries
                            .for_each(|(j, value)| *panel.entry_mut(slot_of[i], j - first) = value);
                    }
                }
                start = block.end;
            }
        }
        factor
    }

    /// The layout for the pattern that A has now. What it lacks of the present one is padding, or
    /// fill whose cause has gone: zero but for rounding.
    pub fn fresh_layout(&self) -> Layout {
        Layout::new(self.dimension(), Couplings::Given, |j| {
            self.coupled_below(j)
        })
    }

    /// The same L and D in another layout, with y = 0.
    pub fn repacked(&mut self, layout: Layout) -> Self {
        self.settle_all();
        let panel = |j: usize| &self.panels[self.panel_of(j)];
        let source = |j: usize| Source {
            end: panel(j).columns().end,
            rows: panel(j).rows(),
        };
        let entry = |j: usize, offset: usize| {
            let (panel, i) = (panel(j), j + offset);
            let Range { start, end } = panel.columns();
            match i.checked_sub(end) {
                Some(slot) => panel.entry(slot, j - start),
                None => self.triangle[j].0[i - start],
            }
        };
        let mut packed = Self::pack(layout, source, entry);
        packed.pivots.copy_from_slice(&self.pivots);
        packed.reserve(self.capacity);
        packed
    }
}
