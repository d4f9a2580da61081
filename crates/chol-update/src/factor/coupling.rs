//! The pattern of A, kept as one bit for each stored entry of L.

use super::{ColumnBits, Factor};
use crate::kernel::{LANES, TileRows};
use crate::marks::Marks;

/// Sets `bits` in the chosen entries, without a branch that could not be predicted.
#[inline(always)]
fn mark(coupled: &mut [ColumnBits], bits: ColumnBits, chosen: impl Iterator<Item = bool>) {
    for (coupled, chosen) in coupled.iter_mut().zip(chosen) {
        *coupled |= std::hint::select_unpredictable(chosen, bits, 0);
    }
}

impl Factor {
    /// The bits of a panel's columns that are marked.
    fn marked_columns(&self, panel: usize, marks: &Marks) -> ColumnBits {
        let columns = self.panels[panel].columns().enumerate();
        columns.fold(0, |bits, (lane, j)| {
            bits | ColumnBits::from(marks.contains(j)) << lane
        })
    }

    /// Records an entry of A between every two marked indices, all of which lie in `panels`.
    pub fn couple_all(&mut self, panels: &[u32], marks: &Marks) {
        for &panel in panels {
            let bits = self.marked_columns(panel as usize, marks);
            if bits == 0 {
                continue;
            }
            let panel = &mut self.panels[panel as usize];
            for (lane, i) in panel.columns().enumerate() {
                if marks.contains(i) {
                    self.triangle_coupled[i] |= bits & ((1 << lane) - 1);
                }
            }
            for (rows, coupled) in panel.coupled_by_tile() {
                match rows {
                    TileRows::From(first) => mark(
                        &mut coupled[..LANES],
                        bits,
                        marks.contains_each(first..first + LANES),
                    ),
                    TileRows::Listed(rows) => mark(
                        coupled,
                        bits,
                        rows.iter().map(|&i| marks.contains(i as usize)),
                    ),
                }
            }
        }
    }

    /// Records that row and column k of A have entries at the marked indices and no others.
    pub fn couple_only(&mut self, k: usize, marks: &Marks) {
        for place in &self.places[k] {
            let bits = self.marked_columns(place.panel as usize, marks);
            self.panels[place.panel as usize].coupled[place.slot as usize] = bits;
        }
        let own = self.panel_of(k);
        let lane = k - self.panels[own].columns().start;
        self.triangle_coupled[k] = self.marked_columns(own, marks) & ((1 << lane) - 1);
        self.couple_below(k, marks);
    }

    /// Records that column k of A has entries below the diagonal at the marked rows and no others.
    fn couple_below(&mut self, k: usize, marks: &Marks) {
        let panel = &mut self.panels[self.panel_of[k] as usize];
        let lane = k - panel.columns().start;
        let record = |i: usize, coupled: &mut ColumnBits| {
            *coupled = *coupled & !(1 << lane) | ColumnBits::from(marks.contains(i)) << lane;
        };
        (k + 1..panel.columns().end).for_each(|i| record(i, &mut self.triangle_coupled[i]));
        panel
            .coupled_mut()
            .for_each(|(i, coupled)| record(i, coupled));
    }

    /// The rows below the diagonal in which column j of A has an entry.
    pub(super) fn coupled_below(&self, j: usize) -> impl Iterator<Item = u32> {
        let panel = &self.panels[self.panel_of(j)];
        let bit = 1 << (j - panel.columns().start);
        let inside = (j + 1..panel.columns().end).map(|i| (i as u32, self.triangle_coupled[i]));
        let below = panel.rows().iter().zip(&panel.coupled);
        inside
            .chain(below.map(|(&i, &coupled)| (i, coupled)))
            .filter_map(move |(i, coupled)| (coupled & bit != 0).then_some(i))
    }

    /// Whether row k of A has an entry off the diagonal.
    pub fn is_coupled(&self, k: usize) -> bool {
        let mut places = self.places[k].iter();
        self.triangle_coupled[k] != 0
            || places.any(|at| self.panels[at.panel as usize].coupled[at.slot as usize] != 0)
            || self.coupled_below(k).next().is_some()
    }
}
