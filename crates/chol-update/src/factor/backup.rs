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

/// An entry of D from before an edit.
#[derive(Debug, Clone, Copy)]
pub struct SavedPivot {
    pub column: usize,
    pub value: f64,
}

/// Values of some panels, from before an edit.
#[derive(Debug, Clone)]
pub struct Backup {
    pivots: Vec<SavedPivot>,
    values: Vec<f64>,
    extent: Extent,
}

impl Backup {
    /// With room for the heads of all n columns.
    pub fn new(n: usize) -> Self {
        Self {
            pivots: Vec::with_capacity(n),
            values: Vec::with_capacity(n * (LANES + 1)),
            extent: Extent::Head,
        }
    }

    pub fn pivots(&self) -> &[SavedPivot] {
        &self.pivots
    }

    pub fn save(&mut self, factor: &mut Factor, panels: &[u32], extent: Extent) {
        self.pivots.clear();
        self.values.clear();
        self.extent = extent;
        for panel in panels.iter().map(|&panel| panel as usize) {
            if extent == Extent::Whole {
                factor.settle(panel);
            }
            self.pivots
                .extend(factor.panels[panel].columns().map(|column| SavedPivot {
                    column,
                    value: factor.pivots[column],
                }));
            visit(factor, panel, extent, |values| {
                self.values.extend_from_slice(values)
            });
        }
    }

    /// Undoes the sweeps of the saved panels. The last one stopped at `stop`, or else got through.
    pub fn restore(&self, factor: &mut Factor, panels: &[u32], stop: Option<BadPivot>) {
        for saved in &self.pivots {
            factor.pivots[saved.column] = saved.value;
        }
        let mut rest = self.values.as_slice();
        for panel in panels.iter().map(|&panel| panel as usize) {
            visit(factor, panel, self.extent, |values| {
                let saved;
                (saved, rest) = rest.split_at(values.len());
                values.copy_from_slice(saved);
            });
            // A backlog on a panel that the edit did not get through is from an earlier edit.
            let is_swept = stop.is_none_or(|BadPivot(column)| panel < factor.panel_of(column));
            if self.extent == Extent::Whole || is_swept {
                factor.panels[panel].backlog = Backlog::None;
            }
        }
    }
}

fn visit(factor: &mut Factor, panel: usize, extent: Extent, mut visit: impl FnMut(&mut [f64])) {
    let panel = &mut factor.panels[panel];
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
