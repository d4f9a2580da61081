//! Passes of one dense vector through L, in parallel over the tree.
//!
//! Each supernode has a front: one value for each row of its panel. Going up, it adds in the lower
//! parts of its children's fronts; going down, it fills them. So subtrees never share a value.
//! Between passes the vector lies in the upper parts, and the lower parts mean nothing.

use dense_tiles::{
    add_product, add_transposed_product, axpy, backward_substitute, column, dot, forward_substitute,
};
use faer::MatRef;

use crate::Cholesky;
use crate::schedule::Task;
use crate::structure::Structure;

/// What a pass does with its triangle.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Action {
    Solve,
    Multiply,
}

/// The fronts of a run of whole subtrees.
pub(crate) struct Fronts<'a> {
    structure: &'a Structure,
    values: &'a mut [f64],
    /// Where the first of them starts among all fronts.
    base: usize,
}

/// The lower part of a child's front: where it starts, and its rows in the parent's front.
struct Child<'a> {
    start: usize,
    rows: &'a [u32],
}

impl<'a> Fronts<'a> {
    /// The number of values in all fronts.
    pub fn len_for(structure: &Structure) -> usize {
        structure.permutation.len() + structure.rows_below.len()
    }

    pub fn new(structure: &'a Structure, values: &'a mut [f64]) -> Self {
        Self {
            structure,
            values,
            base: 0,
        }
    }

    /// The fronts before supernode `s`, and the rest.
    pub fn split_at(&mut self, s: usize) -> [Fronts<'_>; 2] {
        let (structure, middle) = (self.structure, self.structure.supernodes[s].front().start);
        let (first, second) = self.values.split_at_mut(middle - self.base);
        [(first, self.base), (second, middle)].map(|(values, base)| Fronts {
            structure,
            values,
            base,
        })
    }

    /// The vector on the columns of supernode `s`.
    pub fn own(&mut self, s: usize) -> &mut [f64] {
        let node = &self.structure.supernodes[s];
        &mut self.values[node.front().start - self.base..][..node.width()]
    }

    /// Visits each entry of the vector, with its column of L.
    pub fn for_each(&mut self, mut visit: impl FnMut(usize, &mut f64)) {
        for (s, node) in self.structure.supernodes.iter().enumerate() {
            let entries = node.columns().zip(self.own(s));
            entries.for_each(|(k, value)| visit(k, value));
        }
    }

    /// x ← L⁻¹ x, or L x.
    pub fn up(&mut self, factor: &Cholesky, action: Action) {
        self.forest_up(&factor.symbolic().0.plan, factor, action);
    }

    /// x ← L⁻ᵀ x, or Lᵀ x.
    pub fn down(&mut self, factor: &Cholesky, action: Action) {
        self.forest_down(&factor.symbolic().0.plan, factor, action);
    }

    fn forest_up(&mut self, task: &Task, factor: &Cholesky, action: Action) {
        if let Some([left, right]) = task.halves.as_deref() {
            let [mut first, mut second] = self.split_at(right.first);
            rayon::join(
                || first.forest_up(left, factor, action),
                || second.forest_up(right, factor, action),
            );
        }
        for s in task.serial.clone() {
            self.step_up(s, factor.panel_of(&self.structure.supernodes[s]), action);
        }
    }

    fn forest_down(&mut self, task: &Task, factor: &Cholesky, action: Action) {
        for s in task.serial.clone().rev() {
            self.step_down(s, factor.panel_of(&self.structure.supernodes[s]), action);
        }
        if let Some([left, right]) = task.halves.as_deref() {
            let [mut first, mut second] = self.split_at(right.first);
            rayon::join(
                || first.forest_down(left, factor, action),
                || second.forest_down(right, factor, action),
            );
        }
    }

    fn children(&self, s: usize) -> impl Iterator<Item = Child<'a>> + use<'a> {
        let (structure, base) = (self.structure, self.base);
        let links = structure.incoming(s).filter(|link| link.run.start == 0);
        links.map(move |link| Child {
            start: structure.supernodes[link.descendant].front().end - link.panel_rows.len() - base,
            rows: &structure.panel_rows[link.panel_rows.clone()],
        })
    }

    /// One supernode's part of [`up`](Self::up), after its children's.
    pub fn step_up(&mut self, s: usize, panel: MatRef<'_, f64>, action: Action) {
        let (node, children) = (&self.structure.supernodes[s], self.children(s));
        let (earlier, rest) = self.values.split_at_mut(node.front().start - self.base);
        let (front, width) = (&mut rest[..node.height()], node.width());
        let add_children = |front: &mut [f64]| {
            for child in children {
                for (&row, value) in child.rows.iter().zip(&earlier[child.start..]) {
                    front[row as usize] += value;
                }
            }
        };
        front[width..].fill(0.0);
        match action {
            Action::Solve => {
                add_children(front);
                let (own, lower) = front.split_at_mut(width);
                let (diagonal, below) = panel.split_at_row(width);
                forward_substitute(diagonal, own);
                add_product(lower, -1.0, below, own);
            }
            Action::Multiply => {
                for j in (0..width).rev() {
                    let weight = std::mem::take(&mut front[j]);
                    axpy(&mut front[j..], weight, &column(panel, j)[j..]);
                }
                add_children(front);
            }
        }
    }

    fn step_down(&mut self, s: usize, panel: MatRef<'_, f64>, action: Action) {
        let (node, children) = (&self.structure.supernodes[s], self.children(s));
        let (earlier, rest) = self.values.split_at_mut(node.front().start - self.base);
        let (front, width) = (&mut rest[..node.height()], node.width());
        let fill_children = |front: &[f64]| {
            for child in children {
                for (&row, value) in child.rows.iter().zip(&mut earlier[child.start..]) {
                    *value = front[row as usize];
                }
            }
        };
        match action {
            Action::Solve => {
                let (own, lower) = front.split_at_mut(width);
                let (diagonal, below) = panel.split_at_row(width);
                add_transposed_product(own, -1.0, below, lower);
                backward_substitute(diagonal, own);
                fill_children(front);
            }
            Action::Multiply => {
                fill_children(front);
                for j in 0..width {
                    front[j] = dot(&column(panel, j)[j..], &front[j..]);
                }
            }
        }
    }
}
