//! Adding columns at the end of a factor.

use super::{Factor, Panel};
use crate::kernel::{Lanes, Step};

impl Factor {
    /// The most columns that it can have before a `reserve`. This is the index of the spare row.
    #[inline]
    pub fn capacity(&self) -> usize {
        self.capacity
    }

    /// The length of a vector that passes through the panels: up to and with the spare row.
    #[inline]
    pub fn work_len(&self) -> usize {
        self.capacity + 1
    }

    /// Moves the spare row, in time linear in the number of panels.
    pub fn reserve(&mut self, capacity: usize) {
        self.capacity = capacity;
        for panel in &mut self.panels {
            panel.extend(&[], capacity);
        }
    }

    /// Adds a column of the identity, as a panel of its own.
    pub fn push_unit_column(&mut self) {
        let n = self.dimension();
        self.panels.push(Panel::new(n..n + 1));
        self.resize_columns(n + 1);
    }

    /// Takes back a `push_unit_column`. No panel may hold that row.
    pub fn pop_unit_column(&mut self) {
        self.panels.pop();
        self.resize_columns(self.dimension() - 1);
    }

    /// New columns are the identity's, and lie in the last panel.
    pub(super) fn resize_columns(&mut self, n: usize) {
        self.panel_of
            .resize(n, self.panels.len().saturating_sub(1) as u32);
        self.triangle.resize(n, Lanes::ZERO);
        self.triangle_coupled.resize(n, 0);
        self.places.resize(n, Vec::new());
        self.owed.resize(n, Step::NONE);
        self.pivots.resize(n, 1.0);
        self.y.resize(n, 0.0);
    }
}
