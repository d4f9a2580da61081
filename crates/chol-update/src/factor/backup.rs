//! What a downdate needs in order to be taken back.

use super::Factor;
use crate::kernel::{Backlog, BadPivot, LANES};

/// How much of each panel is kept.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    /// Its diagonal block, D and y: all that one sweep with a downdate writes.
    Head,
    /// Its tiles too, since each further sweep writes the one before.
    Whole,
}

/// Values of some panels, from before an edit.
#[derive(Debug, Clone)]
pub struct Backup {
    values: Vec<f64>,
    extent: Extent,
}

impl Backup {
    /// With room for the heads of all n columns.
    pub fn new(n: usize) -> Self {
        Self {
            values: Vec::with_capacity(n * (LANES + 2)),
            extent: Extent::Head,
        }
    }

    pub fn save(&mut self, factor: &mut Factor, panels: &[u32], extent: Extent) {
        self.values.clear();
        self.extent = extent;
        for panel in panels.iter().map(|&panel| panel as usize) {
            if extent == Extent::Whole {
                factor.settle(panel);
            }
            visit(factor, panel, extent, |values| {
                self.values.extend_from_slice(values)
            });
        }
    }

    /// Undoes the sweeps of the saved panels, the last of which stopped at `failure`.
    pub fn restore(&self, factor: &mut Factor, panels: &[u32], failure: BadPivot) {
        let mut rest = self.values.as_slice();
        for panel in panels.iter().map(|&panel| panel as usize) {
            visit(factor, panel, self.extent, |values| {
                let saved;
                (saved, rest) = rest.split_at(values.len());
                values.copy_from_slice(saved);
            });
            // A backlog on a panel that the edit did not get through is from an earlier edit.
            if self.extent == Extent::Whole || panel < factor.panel_of(failure.0) {
                factor.panels[panel].backlog = Backlog::None;
            }
        }
    }
}

fn visit(factor: &mut Factor, panel: usize, extent: Extent, mut visit: impl FnMut(&mut [f64])) {
    let panel = &mut factor.panels[panel];
    visit(&mut factor.pivots[panel.columns()]);
    visit(&mut factor.y[panel.columns()]);
    let triangle = &mut factor.triangle[panel.columns()];
    triangle.iter_mut().for_each(|lanes| visit(&mut lanes.0));
    if extent == Extent::Whole {
        panel
            .values_mut()
            .iter_mut()
            .for_each(|lanes| visit(&mut lanes.0));
    }
}
