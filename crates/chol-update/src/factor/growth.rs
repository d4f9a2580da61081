//! Making room in the pattern for an edit, and taking it back if the edit fails.

use super::Factor;
use crate::marks::Marks;

/// A panel, and how many rows it had before it grew.
#[derive(Debug, Clone, Copy)]
struct Extension {
    panel: usize,
    old_len: usize,
}

/// The growth of the pattern in the edit under way.
#[derive(Debug, Clone)]
pub struct Growth {
    journal: Vec<Extension>,
    /// Rows on their way up the tree.
    pending: Vec<u32>,
    marks: Marks,
}

impl Growth {
    pub fn new(n: usize) -> Self {
        Self {
            journal: Vec::new(),
            pending: Vec::with_capacity(n),
            marks: Marks::new(n),
        }
    }

    /// Makes room for w wᵀ, where w has entries at `support`.
    pub fn admit_term(&mut self, factor: &mut Factor, support: impl Iterator<Item = u32>) {
        self.pending.clear();
        self.pending.extend(support);
        if let Some(&first) = self.pending.iter().min() {
            self.propagate(factor, factor.panel_of(first as usize));
        }
    }

    /// Makes room for a row and column k with entries at `support`. `before` is the part of their
    /// reach that precedes k's own panel.
    pub fn admit_row(
        &mut self,
        factor: &mut Factor,
        k: usize,
        support: impl Iterator<Item = u32>,
        before: &[u32],
    ) {
        let own = factor.panel_of(k);
        self.pending.clear();
        self.pending.extend(support);
        self.marks.clear();
        for place in &factor.places[k] {
            self.marks.insert(place.panel as usize);
        }
        for panel in before.iter().map(|&panel| panel as usize) {
            if self.marks.contains(panel) {
                continue;
            }
            if factor.parent(panel).is_some_and(|parent| parent > own) {
                // This subtree now hangs from k, which inherits its rows.
                self.pending.extend(factor.panels[panel].rows());
            }
            self.record(factor, panel);
            factor.append(panel, &[k as u32]);
        }
        self.propagate(factor, own);
    }

    /// Gives the pending rows to a panel and its ancestors, as far as any are new.
    fn propagate(&mut self, factor: &mut Factor, mut panel: usize) {
        loop {
            self.marks.clear();
            for &row in factor.panels[panel].rows() {
                self.marks.insert(row as usize);
            }
            let end = factor.panels[panel].columns().end;
            self.pending
                .retain(|&row| row as usize >= end && self.marks.insert(row as usize));
            if self.pending.is_empty() {
                return;
            }
            self.pending.sort_unstable();
            let old_parent = factor.parent(panel);
            self.record(factor, panel);
            factor.append(panel, &self.pending);
            let parent = factor.panel_of(factor.panels[panel].top_row());
            if Some(parent) != old_parent {
                self.pending.clear();
                self.pending.extend(factor.panels[panel].rows());
            }
            panel = parent;
        }
    }

    fn record(&mut self, factor: &Factor, panel: usize) {
        let old_len = factor.panels[panel].rows().len();
        self.journal.push(Extension { panel, old_len });
    }

    /// Keeps the growth.
    pub fn commit(&mut self) {
        self.journal.clear();
    }

    /// Removes the new rows, which must still be zero.
    pub fn roll_back(&mut self, factor: &mut Factor) {
        while let Some(Extension { panel, old_len }) = self.journal.pop() {
            for &row in &factor.panels[panel].rows()[old_len..] {
                factor.places[row as usize].pop();
                factor.place_count -= 1;
            }
            factor.panels[panel].truncate(old_len, factor.capacity);
        }
    }
}
