//! Growing the matrix by one row and column, which come last in the ordering.

use csc::SparseVectorRef;

use crate::rounding::Wear;
use crate::workspace::Workspace;
use crate::{Error, Ldl};

impl Ldl {
    /// Grows A from n to n + 1 rows, and returns n, the index of the new row. `column` is the whole
    /// new column, with its diagonal entry at index n. The tracked b gains a zero.
    ///
    /// The row comes last in the ordering. It costs a solve on the reach of `column`, amortised over
    /// the growth of the storage.
    ///
    /// # Errors
    /// As [`modify_row`](Self::modify_row), or if A has [`MAX_DIMENSION`](csc::MAX_DIMENSION) rows.
    /// A then keeps its size.
    pub fn append_row(&mut self, column: SparseVectorRef<'_>) -> Result<usize, Error> {
        let n = self.dimension();
        self.permutation.push_last()?;
        if n == self.factor.capacity() {
            self.factor.reserve(n + n / 2 + 1);
            self.workspace = Workspace::new(self.factor.capacity());
        }
        self.factor.push_unit_column();
        self.diagonal.push(1.0);
        self.wear.push(Wear::new(1.0));
        self.tracked.push(0.0);
        self.modify_row(n, column).map(|()| n).inspect_err(|_| {
            self.permutation.pop_last();
            self.factor.pop_unit_column();
            self.diagonal.pop();
            self.wear.pop();
            self.tracked.pop();
        })
    }
}
