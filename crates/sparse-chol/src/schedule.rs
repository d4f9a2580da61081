//! Splits the supernodal forest into pairs of independent parts.
//!
//! In postorder a run of whole subtrees is a contiguous range of supernodes, and so of panels.
//! The halves of a task therefore borrow disjoint slices.

use std::ops::Range;

use crate::Supernode;

/// A forest with less work than this, in flops, is not split.
const SMALLEST_TASK: f64 = 2e6;
/// Tasks wanted for each unit of the total work, at most.
const MOST_TASKS: f64 = 512.0;
/// Bounds the recursion on long, thin trees.
const DEEPEST: usize = 48;

/// A forest: two smaller forests that do not depend on each other, then a serial run.
#[derive(Debug)]
pub(crate) struct Task {
    pub halves: Option<Box<[Task; 2]>>,
    pub serial: Range<usize>,
    /// The first supernode of the forest.
    pub first: usize,
}

pub(crate) fn plan(supernodes: &[Supernode]) -> Task {
    let mut work_before = vec![0.0];
    for (s, supernode) in supernodes.iter().enumerate() {
        work_before.push(work_before[s] + supernode.flops() + 1e3);
    }
    let smallest = SMALLEST_TASK.max(work_before[supernodes.len()] / MOST_TASKS);
    Planner {
        supernodes,
        work_before,
        smallest,
    }
    .split(0..supernodes.len(), 0)
}

struct Planner<'a> {
    supernodes: &'a [Supernode],
    work_before: Vec<f64>,
    smallest: f64,
}

impl Planner<'_> {
    fn split(&self, forest: Range<usize>, depth: usize) -> Task {
        let Range { start: first, end } = forest;
        let mut trunk = end;
        while trunk > first && self.supernodes[trunk - 1].first_descendant == first {
            trunk -= 1;
        }
        let (before, after) = (self.work_before[first], self.work_before[trunk]);
        if after - before < self.smallest || depth == DEEPEST {
            return Task {
                halves: None,
                serial: forest,
                first,
            };
        }
        let tree_before = |&end: &usize| {
            Some(self.supernodes[end - 1].first_descendant).filter(|&start| start > first)
        };
        let imbalance = |&cut: &usize| (2.0 * self.work_before[cut] - before - after).abs();
        let halves = std::iter::successors(tree_before(&trunk), tree_before)
            .min_by(|a, b| imbalance(a).total_cmp(&imbalance(b)))
            .map(|cut| Box::new([first..cut, cut..trunk].map(|half| self.split(half, depth + 1))));
        Task {
            serial: if halves.is_some() { trunk..end } else { forest },
            halves,
            first,
        }
    }
}
