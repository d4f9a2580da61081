//! Scratch storage that edits and sparse solves reuse, so that they neither allocate nor do O(n) work.

use std::ops::Range;

use crate::factor::{Backup, Factor, Growth};

/// A set of indices that empties in constant time.
#[derive(Debug, Clone)]
pub struct Marks {
    stamps: Vec<u32>,
    current: u32,
}

impl Marks {
    pub fn new(n: usize) -> Self {
        Self {
            stamps: vec![0; n],
            current: 1,
        }
    }

    pub fn clear(&mut self) {
        if self.current == u32::MAX {
            self.stamps.fill(0);
            self.current = 0;
        }
        self.current += 1;
    }

    pub fn assign(&mut self, indices: impl Iterator<Item = u32>) {
        self.clear();
        indices.for_each(|index| self.stamps[index as usize] = self.current);
    }

    /// Whether the index is new.
    #[inline]
    pub fn insert(&mut self, index: usize) -> bool {
        std::mem::replace(&mut self.stamps[index], self.current) != self.current
    }

    #[inline]
    pub fn contains(&self, index: usize) -> bool {
        self.stamps[index] == self.current
    }

    #[inline]
    pub fn contains_each(&self, indices: Range<usize>) -> impl Iterator<Item = bool> {
        let current = self.current;
        self.stamps[indices]
            .iter()
            .map(move |&stamp| stamp == current)
    }
}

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
        vector[factor.dimension()] = 0.0;
    }
}

#[derive(Debug, Clone)]
pub struct Workspace {
    /// Dense vectors of length n + 1, end to end: at least three. All zero between calls.
    pub vectors: Vec<f64>,
    pub reach: Reach,
    pub growth: Growth,
    /// The entries of the vector at hand.
    pub support: Marks,
    pub backup: Backup,
}

impl Workspace {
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

#[cfg(test)]
mod tests {
    use super::Marks;

    #[test]
    fn marks_survive_the_wrap_of_their_stamp() {
        let mut marks = Marks::new(2);
        marks.insert(0);
        marks.current = u32::MAX;
        marks.insert(1);
        marks.clear();
        assert!(!marks.contains(0) && !marks.contains(1));
    }
}
