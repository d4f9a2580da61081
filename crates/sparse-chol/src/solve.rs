//! A⁻¹ b for one dense vector, in parallel over the tree.
//!
//! Each supernode has a front: one value for each row of its panel. Going up, it adds in the lower
//! parts of its children's fronts; going down, it fills them. So subtrees never share a value.

use csc::require_size;
use dense_tiles::{add_product, add_transposed_product, backward_substitute, forward_substitute};

use crate::schedule::Task;
use crate::structure::Structure;
use crate::{Cholesky, Error};

impl Cholesky {
    /// Overwrites b with A⁻¹ b, reading L twice.
    ///
    /// # Errors
    /// If `b` has the wrong length or is not finite, the result overflows, or the last
    /// refactorisation failed. `b` is then unchanged.
    pub fn solve_in_place(&self, b: &mut [f64]) -> Result<(), Error> {
        self.values()?;
        require_size("length of the right-hand side", self.dimension(), b.len())?;
        if let Some(row) = b.iter().position(|value| !value.is_finite()) {
            return Err(csc::Error::NotFinite { row, column: 0 }.into());
        }
        let analysis = &*self.symbolic().0;
        let structure = &analysis.structure;
        let order = structure.permutation.order();
        dense_tiles::with_scratch(b.len() + structure.rows_below.len(), |fronts| {
            let sweep = Sweep {
                factor: self,
                structure,
            };
            sweep.up(&analysis.plan, fronts, 0, b);
            sweep.down(&analysis.plan, fronts, 0);
            let solution = || {
                let nodes = structure.supernodes.iter();
                nodes.flat_map(|node| order[node.columns()].iter().zip(&fronts[node.front()]))
            };
            if let Some((&row, _)) = solution().find(|(_, value)| !value.is_finite()) {
                return Err(Error::Overflow { row: row as usize });
            }
            solution().for_each(|(&row, &value)| b[row as usize] = value);
            Ok(())
        })
    }
}

#[derive(Clone, Copy)]
struct Sweep<'a> {
    factor: &'a Cholesky,
    structure: &'a Structure,
}

/// The lower part of a child's front: where it starts, and its rows in the parent's front.
struct Child<'a> {
    start: usize,
    rows: &'a [u32],
}

impl<'a> Sweep<'a> {
    fn children(self, s: usize) -> impl Iterator<Item = Child<'a>> {
        self.structure
            .incoming(s)
            .filter(|link| link.run.start == 0)
            .map(move |link| Child {
                start: self.structure.supernodes[link.descendant].front().end
                    - link.panel_rows.len(),
                rows: &self.structure.panel_rows[link.panel_rows.clone()],
            })
    }

    /// `fronts` holds the forest's fronts, the first of which starts at `base`.
    fn up(self, task: &Task, fronts: &mut [f64], base: usize, b: &[f64]) {
        if let Some([left, right]) = task.halves.as_deref() {
            let middle = self.structure.supernodes[right.first].front().start;
            let (first, second) = fronts.split_at_mut(middle - base);
            rayon::join(
                || self.up(left, first, base, b),
                || self.up(right, second, middle, b),
            );
        }
        for s in task.serial.clone() {
            let node = &self.structure.supernodes[s];
            let (earlier, rest) = fronts.split_at_mut(node.front().start - base);
            let front = &mut rest[..node.height()];
            let rows = &self.structure.permutation.order()[node.columns()];
            front
                .iter_mut()
                .zip(rows)
                .for_each(|(x, &row)| *x = b[row as usize]);
            front[node.width()..].fill(0.0);
            for child in self.children(s) {
                for (&row, value) in child.rows.iter().zip(&earlier[child.start - base..]) {
                    front[row as usize] += value;
                }
            }
            let (own, lower) = front.split_at_mut(node.width());
            let (diagonal, below) = self.factor.panel_of(node).split_at_row(node.width());
            forward_substitute(diagonal, own);
            add_product(lower, -1.0, below, own);
        }
    }

    fn down(self, task: &Task, fronts: &mut [f64], base: usize) {
        for s in task.serial.clone().rev() {
            let node = &self.structure.supernodes[s];
            let (earlier, rest) = fronts.split_at_mut(node.front().start - base);
            let (own, lower) = rest[..node.height()].split_at_mut(node.width());
            let (diagonal, below) = self.factor.panel_of(node).split_at_row(node.width());
            add_transposed_product(own, -1.0, below, lower);
            backward_substitute(diagonal, own);
            for child in self.children(s) {
                for (&row, value) in child.rows.iter().zip(&mut earlier[child.start - base..]) {
                    *value = rest[row as usize];
                }
            }
        }
        if let Some([left, right]) = task.halves.as_deref() {
            let middle = self.structure.supernodes[right.first].front().start;
            let (first, second) = fronts.split_at_mut(middle - base);
            rayon::join(
                || self.down(left, first, base),
                || self.down(right, second, middle),
            );
        }
    }
}
