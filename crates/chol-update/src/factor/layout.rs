//! Symbolic factorisation, and the cutting of columns into panels.

use std::ops::Range;

use crate::kernel::LANES;
use crate::workspace::Marks;

/// A panel may be padded with this many zeros, and a quarter of its size besides.
const FREE_ZEROS: usize = 4 * LANES;

/// The rows strictly below the diagonal in each column, in no order.
#[derive(Debug)]
pub struct LowerPattern(pub Vec<Vec<u32>>);

/// The columns and the increasing rows of a panel.
#[derive(Debug)]
pub(super) struct Shape {
    pub columns: Range<usize>,
    pub rows: Vec<u32>,
}

impl LowerPattern {
    /// The pattern of L: each column hands its rows on to its first row, its parent.
    pub fn filled(mut self) -> Self {
        let mut marks = Marks::new(self.0.len());
        for j in 0..self.0.len() {
            let (done, rest) = self.0.split_at_mut(j + 1);
            let rows = &mut done[j];
            marks.clear();
            rows.retain(|&row| marks.insert(row as usize));
            rows.shrink_to_fit();
            if let Some(&parent) = rows.iter().min() {
                rest[parent as usize - j - 1].extend(rows.iter().filter(|&&row| row != parent));
            }
        }
        self
    }

    /// Cuts a filled pattern into panels. A column joins the panel before it when it is that
    /// panel's parent or has no entries at all, so joining never causes fill outside the panel.
    pub(super) fn shapes(&self) -> Vec<Shape> {
        let n = self.0.len();
        let parent = |j: usize| self.0[j].iter().min().map(|&row| row as usize);
        let mut isolated: Vec<bool> = self.0.iter().map(Vec::is_empty).collect();
        (0..n).filter_map(parent).for_each(|j| isolated[j] = false);

        let mut shapes = Vec::new();
        let mut first = 0;
        while first < n {
            // The panel has the rows of `last`, its last column that is not isolated.
            let (mut last, mut end) = (first, first + 1);
            let mut entries = self.0[first].len();
            while end < n.min(first + LANES) {
                let next = match parent(last) {
                    Some(parent) if parent == end => end,
                    Some(_) if isolated[end] => last,
                    _ => break,
                };
                let width = end + 1 - first;
                let stored = width * self.0[next].len() + width * (width - 1) / 2;
                entries += self.0[end].len();
                if stored - entries > FREE_ZEROS + stored / 4 {
                    break;
                }
                (last, end) = (next, end + 1);
            }
            let mut rows = self.0[last].clone();
            rows.sort_unstable();
            shapes.push(Shape {
                columns: first..end,
                rows,
            });
            first = end;
        }
        shapes
    }
}
