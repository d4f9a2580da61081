//! Groups the columns of L into supernodes.
//!
//! Joining a child to its parent pads the child's columns with zeros, and saves one scatter of
//! its update. Along a chain of steadily growing columns the total time is least when the padding
//! in each supernode costs as much as one scatter, so that is where joining stops.

use csc::EliminationTree;

/// Flops that take as long as scattering an update, for each squared row count.
const SCATTER_COST: f64 = 24.0;
/// Flops that take as long as the calls made for any supernode.
const CALL_COST: f64 = 20_000.0;
/// Flops that take as long as clearing an entry and reading it in a few solves.
const ENTRY_COST: f64 = 80.0;

/// The sum of the squared column lengths of a panel.
pub(crate) fn panel_flops(width: usize, below: usize) -> f64 {
    let squares_to = |k: f64| k * (k + 1.0) * (2.0 * k + 1.0) / 6.0;
    squares_to((width + below) as f64) - squares_to(below as f64)
}

fn panel_cost(width: usize, below: usize) -> f64 {
    panel_flops(width, below) + ENTRY_COST * (width * (width + 1) / 2 + width * below) as f64
}

fn overhead(below: usize) -> f64 {
    CALL_COST + SCATTER_COST * (below as f64).powi(2)
}

#[derive(Clone, Copy)]
struct Group {
    width: usize,
    below: usize,
    padding_cost: f64,
}

impl Group {
    fn absorbing(self, child: Self) -> Option<Self> {
        let width = self.width + child.width;
        let added = panel_cost(width, self.below)
            - panel_cost(self.width, self.below)
            - panel_cost(child.width, child.below);
        let padding_cost = self.padding_cost + child.padding_cost + added;
        let is_exact = child.below == self.width + self.below;
        let pays =
            added <= overhead(child.below) && padding_cost <= overhead(child.below.max(self.below));
        (is_exact || pays).then_some(Self {
            width,
            below: self.below,
            padding_cost,
        })
    }
}

/// The tree's nodes in their final order, cut into supernodes.
pub(crate) struct Partition {
    /// Every node follows its descendants, so the factor's values are only moved, not changed.
    pub nodes: Vec<u32>,
    pub widths: Vec<usize>,
}

pub(crate) fn partition(tree: &EliminationTree) -> Partition {
    let counts = tree.column_counts();
    let single = |&count: &u32| Group {
        width: 1,
        below: count as usize - 1,
        padding_cost: 0.0,
    };
    let mut groups: Vec<Group> = counts.iter().map(single).collect();
    let mut joins_parent = vec![false; counts.len()];

    // In postorder, the children of a node are the top of a stack of finished subtrees.
    let mut finished: Vec<usize> = Vec::new();
    for &node in tree.postorder() {
        let node = node as usize;
        let children = finished
            .iter()
            .rev()
            .take_while(|&&c| tree.parent(c) == Some(node))
            .count();
        let first = finished.len() - children;
        finished[first..].sort_by_key(|&child| std::cmp::Reverse(counts[child]));
        for child in finished.drain(first..) {
            if let Some(joined) = groups[node].absorbing(groups[child]) {
                groups[node] = joined;
                joins_parent[child] = true;
            }
        }
        finished.push(node);
    }

    // Each group takes the place of its top node, and is filled from its end.
    let mut top: Vec<usize> = (0..counts.len()).collect();
    let mut next = vec![0; counts.len()];
    let mut end = counts.len();
    let mut partition = Partition {
        nodes: vec![0; counts.len()],
        widths: Vec::new(),
    };
    for &node in tree.postorder().iter().rev() {
        let k = node as usize;
        match tree.parent(k).filter(|_| joins_parent[k]) {
            Some(parent) => top[k] = top[parent],
            None => {
                next[k] = end;
                end -= groups[k].width;
                partition.widths.push(groups[k].width);
            }
        }
        next[top[k]] -= 1;
        partition.nodes[next[top[k]]] = node;
    }
    partition.widths.reverse();
    partition
}
