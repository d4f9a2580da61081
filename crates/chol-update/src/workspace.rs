//! Scratch storage that edits and sparse solves reuse, so that they neither allocate nor do O(n) work.

use crate::factor::{Backup, Factor, Growth};
use crate::marks::Marks;

/// The panels on the paths from some columns to their roots, in increasing order.
#[derive(Debug, Clone)]
pub struct Reach {
    pub panels: Vec<u32>,
    marks: Marks,
}

impl Reach {
    pub fn find(&mut self, factor: &Factor, columns: impl Iterator<Item = u32>) {
        self.panels.clear();
        self.marks.clear();
        for column in columns {
            let mut next = Some(factor.panel_of(column as usize));
            while let Some(panel) = next.filter(|&panel| self.marks.insert(panel)) {
                self.panels.push(panel as u32);
                next = factor.parent(panel);
            }
        }
        self.panels.sort_unstable();
    }

    /// The columns of its panels.
    pub fn columns(&self, factor: &Factor) -> impl Iterator<Item = usize> {
        let panels = self.panels.iter();
        panels.flat_map(|&panel| factor.panels[panel as usize].columns())
    }

    /// Zeroes a work vector that was used on this reach.
    pub fn clean(&self, factor: &Factor, vector: &mut [f64]) {
        for &panel in &self.panels {
            vector[factor.panels[panel as usize].columns()].fill(0.0);
        }
        vector[factor.capacity()] = 0.0;
    }
}

#[derive(Debug, Clone)]
pub struct Workspace {
    /// Dense vectors of the factor's `work_len`, end to end: at least three. All zero between calls.
    pub vectors: Vec<f64>,
    pub reach: Reach,
    pub growth: Growth,
    /// The entries of the vector at hand, or the panels that a backward solve has reached.
    pub support: Marks,
    pub backup: Backup,
}

impl Workspace {
    /// For a factor with a capacity of n columns.
    pub fn new(n: usize) -> Self {
        Self {
            vectors: vec![0.0; 3 * (n + 1)],
            reach: Reach {
                panels: Vec::with_capacity(n),
                marks: Marks::new(n),
            },
            growth: Growth::new(n),
            support: Marks::new(n),
            backup: Backup::new(n),
        }
    }
}
