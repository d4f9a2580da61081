//! Symbolic factorisation, and the cutting of columns into panels.
//!
//! Column j of L has the rows of column j of A, and those of the columns whose first row is j. It
//! joins the panel before it when it is that panel's parent or has no entries at all, and the
//! padding stays small. So joining never causes fill outside the panel.

use std::mem::take;
use std::ops::Range;

use super::panel::ColumnBits;
use crate::kernel::LANES;
use crate::marks::Marks;

/// A panel may be padded with this many zeros, and a quarter of its size besides.
const FREE_ZEROS: usize = 4 * LANES;

/// Which entries are recorded as those of A.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Couplings {
    Given,
    GivenAndFill,
}

/// The columns and the increasing rows of a panel.
#[derive(Debug)]
pub(super) struct Shape {
    pub columns: Range<usize>,
    pub rows: Vec<u32>,
    pub coupled: Vec<ColumnBits>,
}

/// A factor's pattern, without values.
#[derive(Debug)]
pub struct Layout {
    pub(super) shapes: Vec<Shape>,
    pub(super) triangle_coupled: Vec<ColumnBits>,
}

impl Layout {
    /// `given(j)` yields the rows below the diagonal in column j of A, in any order.
    pub fn new<I>(n: usize, couplings: Couplings, given: impl Fn(usize) -> I) -> Self
    where
        I: Iterator<Item = u32>,
    {
        let mut cutter = Cutter::new(n);
        let mut column = Vec::new();
        for j in 0..n {
            column.clear();
            given(j).for_each(|row| column.push(row));
            let is_isolated = cutter.take_column(j, &column);
            let coupled = match couplings {
                Couplings::GivenAndFill if !is_isolated => &cutter.rows,
                _ => &column,
            };
            for &row in coupled {
                cutter.bits[row as usize] |= 1 << (j - cutter.first);
            }
        }
        cutter.close(n);
        Self {
            shapes: cutter.shapes,
            triangle_coupled: cutter.bits,
        }
    }

    /// The rows of all panels together.
    pub fn place_count(&self) -> usize {
        self.shapes.iter().map(|shape| shape.rows.len()).sum()
    }

    pub fn stored_values(&self) -> usize {
        let entries = |shape: &Shape| stored_values(shape.columns.len(), shape.rows.len());
        self.shapes.iter().map(entries).sum()
    }
}

/// The entries of a panel, with its diagonal block.
pub(super) fn stored_values(width: usize, rows: usize) -> usize {
    width * rows + width * (width + 1) / 2
}

/// The finished panels, and the open one.
struct Cutter {
    shapes: Vec<Shape>,
    /// For each column, the finished panels whose first row it is.
    children: Vec<Vec<usize>>,
    first: usize,
    /// The open panel's rows, decreasing, and the same as a set.
    rows: Vec<u32>,
    marks: Marks,
    /// Its entries that are not padding.
    entries: usize,
    /// For each row, its couplings to the open panel. A row that joins a panel keeps them here.
    bits: Vec<ColumnBits>,
}

impl Cutter {
    fn new(n: usize) -> Self {
        Self {
            shapes: Vec::new(),
            children: vec![Vec::new(); n],
            first: 0,
            rows: Vec::new(),
            marks: Marks::new(n),
            entries: 0,
            bits: vec![0; n],
        }
    }

    /// Puts column j in the open panel or a new one, and says whether it is isolated.
    fn take_column(&mut self, j: usize, given: &[u32]) -> bool {
        let children = take(&mut self.children[j]);
        let is_parent = self.rows.last() == Some(&(j as u32));
        let is_isolated = !is_parent && given.is_empty() && children.is_empty();
        let absorbed = is_isolated && !self.rows.is_empty() && self.fits(j, self.rows.len(), 0);
        if absorbed {
            self.entries += 1;
            return true;
        }
        if !is_parent {
            if let Some(&parent) = self.rows.last() {
                self.children[parent as usize].push(self.shapes.len());
            }
            self.close(j);
            self.rows.clear();
            self.marks.clear();
        }

        let inherited = children.iter().flat_map(|&s| &self.shapes[s].rows[1..]);
        let candidates = given.iter().chain(inherited).copied();
        let new: Vec<u32> = candidates
            .filter(|&row| self.marks.insert(row as usize))
            .collect();
        if is_parent {
            let count = self.rows.len() - 1 + new.len();
            if !self.fits(j, count, count) {
                self.close(j);
            }
            self.rows.pop();
        }
        if !new.is_empty() {
            self.rows.extend(new);
            self.rows.sort_by(|a, b| b.cmp(a));
        }
        self.entries += 1 + self.rows.len();
        is_isolated
    }

    /// Whether column j, with `entries` below its diagonal, may join and leave the panel `rows` rows.
    fn fits(&self, j: usize, rows: usize, entries: usize) -> bool {
        let width = j + 1 - self.first;
        let stored = stored_values(width, rows);
        width <= LANES && stored - (self.entries + 1 + entries) <= FREE_ZEROS + stored / 4
    }

    /// Ends the open panel before column `end`.
    fn close(&mut self, end: usize) {
        if end > self.first {
            let rows: Vec<u32> = self.rows.iter().rev().copied().collect();
            let coupled = rows.iter().map(|&row| take(&mut self.bits[row as usize]));
            self.shapes.push(Shape {
                columns: self.first..end,
                coupled: coupled.collect(),
                rows,
            });
        }
        (self.first, self.entries) = (end, 0);
    }
}
