//! Laying a factor out afresh.

use super::{Factor, LowerPattern, Panel};
use crate::workspace::Marks;

impl Factor {
    /// The factor of a matrix with the given pattern, with D = I and y = 0. `column(j)` yields the
    /// entries of L below the diagonal; those that the new panels do not hold are dropped.
    pub fn pack<I>(pattern: &LowerPattern, column: impl Fn(usize) -> I) -> Self
    where
        I: Iterator<Item = (usize, f64)>,
    {
        let n = pattern.0.len();
        let shapes = LowerPattern(pattern.0.clone()).filled().shapes();
        let panels = shapes
            .iter()
            .map(|shape| Panel::new(shape.columns.clone(), n));
        let mut factor = Self::with_panels(panels.collect(), n);
        let (mut marks, mut dense) = (Marks::new(n), vec![0.0; n]);
        for (panel, shape) in shapes.into_iter().enumerate() {
            factor.append(panel, &shape.rows);
            for j in shape.columns {
                column(j).for_each(|(i, value)| dense[i] = value);
                factor.set_column(j, |i| dense[i]);
                column(j).for_each(|(i, _)| dense[i] = 0.0);

                marks.assign(pattern.0[j].iter().copied());
                factor.couple_below(j, &marks);
            }
        }
        factor
    }

    /// The same L and D on the pattern that A has now, with y = 0. What is dropped is fill whose
    /// cause has gone, which is zero but for rounding.
    pub fn packed(&self) -> Self {
        let columns = (0..self.dimension()).map(|j| self.coupled_below(j).collect());
        let mut packed = Self::pack(&LowerPattern(columns.collect()), |j| self.column(j));
        packed.pivots.copy_from_slice(&self.pivots);
        packed
    }
}
