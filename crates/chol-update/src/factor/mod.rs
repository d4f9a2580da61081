//! The storage of L and D. Indices here are those of the permuted matrix.
//!
//! The columns are cut into panels, which form the elimination tree. Its one invariant: every row
//! of a panel is a column or a row of its parent.
//!
//! Edits only add to the pattern. Beside the values, one bit an entry records the pattern of A
//! itself. From those bits `pack` now and then lays the factor out afresh, which joins columns that
//! have come to share their rows and drops the fill of rows long deleted.

mod backup;
mod coupling;
mod growth;
mod layout;
mod pack;
mod panel;
mod resize;
mod rows;

pub use backup::{Backup, Extent};
pub use growth::Growth;
pub use layout::{Couplings, Layout};
pub use pack::Source;
pub use panel::{ColumnBits, Panel};

use crate::kernel::{Lanes, Step};

/// Where a panel keeps a row.
#[derive(Debug, Clone, Copy)]
pub struct Place {
    pub panel: u32,
    pub slot: u32,
}

#[derive(Debug, Clone, Default)]
pub struct Factor {
    pub panels: Vec<Panel>,
    capacity: usize,
    /// The panel of each column.
    panel_of: Vec<u32>,
    /// Each column's part of its diagonal block: zero on and above the diagonal.
    pub triangle: Vec<Lanes>,
    /// For each row of a diagonal block, the earlier columns in which A has an entry.
    triangle_coupled: Vec<ColumnBits>,
    /// For each row, its places below the diagonal blocks.
    places: Vec<Vec<Place>>,
    /// The number of places in all.
    place_count: usize,
    /// The step of each column whose panel has a backlog.
    pub owed: Vec<Step>,
    /// D.
    pub pivots: Vec<f64>,
    /// The tracked solve L⁻¹ P b.
    pub y: Vec<f64>,
}

impl Factor {
    /// The identity, stored in the given panels. They may have rows only through `append`.
    fn with_panels(panels: Vec<Panel>, n: usize) -> Self {
        let mut factor = Self {
            panels,
            capacity: n,
            ..Self::default()
        };
        factor.resize_columns(n);
        for (index, panel) in factor.panels.iter().enumerate() {
            factor.panel_of[panel.columns()].fill(index as u32);
        }
        factor
    }

    pub fn identity(n: usize) -> Self {
        Self::with_panels((0..n).map(|j| Panel::new(j..j + 1)).collect(), n)
    }

    #[inline]
    pub fn dimension(&self) -> usize {
        self.pivots.len()
    }

    #[inline]
    pub fn panel_of(&self, column: usize) -> usize {
        self.panel_of[column] as usize
    }

    #[inline]
    pub fn parent(&self, panel: usize) -> Option<usize> {
        let parent = self.panel_of.get(self.panels[panel].top_row())?;
        Some(*parent as usize)
    }

    /// The rows of all panels together: the measure of size that decides when to pack.
    pub fn place_count(&self) -> usize {
        self.place_count
    }

    pub fn stored_values(&self) -> usize {
        let entries = |panel: &Panel| layout::stored_values(panel.width(), panel.rows().len());
        self.panels.iter().map(entries).sum()
    }

    /// How many entries row i stores left of the diagonal.
    pub fn row_length(&self, i: usize) -> usize {
        let width = |place: &Place| self.panels[place.panel as usize].width();
        let inside = i - self.panels[self.panel_of(i)].columns().start;
        inside + self.places[i].iter().map(width).sum::<usize>()
    }

    /// The stored entries of a column below the diagonal, in no order. Its panel must be settled.
    pub fn column(&self, j: usize) -> impl Iterator<Item = (usize, f64)> {
        let panel = &self.panels[self.panel_of(j)];
        let first = panel.columns().start;
        let inside = (j + 1..panel.columns().end).map(move |i| (i, self.triangle[j].0[i - first]));
        let below = panel.rows().iter().enumerate();
        inside.chain(below.map(move |(slot, &i)| (i as usize, panel.entry(slot, j - first))))
    }

    /// Overwrites each stored entry of column j below the diagonal with `value(row)`.
    pub fn set_column(&mut self, j: usize, value: impl Fn(usize) -> f64) {
        self.settle(self.panel_of(j));
        let panel = &mut self.panels[self.panel_of[j] as usize];
        let first = panel.columns().start;
        for i in j + 1..panel.columns().end {
            self.triangle[j].0[i - first] = value(i);
        }
        for slot in 0..panel.rows().len() {
            *panel.entry_mut(slot, j - first) = value(panel.rows()[slot] as usize);
        }
    }

    /// Overwrites each stored entry of row i left of the diagonal with `value(column)`.
    pub fn set_row(&mut self, i: usize, value: impl Fn(usize) -> f64) {
        let first = self.panels[self.panel_of(i)].columns().start;
        for j in first..i {
            self.triangle[j].0[i - first] = value(j);
        }
        for index in 0..self.places[i].len() {
            let place = self.places[i][index];
            self.settle(place.panel as usize);
            let panel = &mut self.panels[place.panel as usize];
            for (lane, j) in panel.columns().enumerate() {
                *panel.entry_mut(place.slot as usize, lane) = value(j);
            }
        }
    }

    /// Gives a panel new rows of zeros.
    fn append(&mut self, panel: usize, rows: &[u32]) {
        for (&row, slot) in rows.iter().zip(self.panels[panel].rows().len() as u32..) {
            let panel = panel as u32;
            self.places[row as usize].push(Place { panel, slot });
        }
        self.place_count += rows.len();
        self.panels[panel].extend(rows, self.capacity);
    }
}
