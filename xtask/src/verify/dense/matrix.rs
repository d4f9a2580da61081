//! Dense matrices and their Cholesky factors.

/// A list of rows.
pub type Matrix = Vec<Vec<f64>>;

pub fn tabulate(rows: usize, columns: usize, mut f: impl FnMut(usize, usize) -> f64) -> Matrix {
    (0..rows)
        .map(|i| (0..columns).map(|j| f(i, j)).collect())
        .collect()
}

/// Over the length of the shorter vector.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// y ← y + factor · x.
pub fn add_multiple(y: &mut [f64], factor: f64, x: &[f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += factor * x);
}

/// A ← A + factor · w wᵀ.
pub fn add_outer(a: &mut Matrix, factor: f64, w: &[f64]) {
    for (row, entry) in a.iter_mut().zip(w) {
        add_multiple(row, factor * entry, w);
    }
}

pub fn multiply_entries(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a * b).collect()
}

/// P A Pᵀ.
pub fn permuted(a: &Matrix, order: &[u32]) -> Matrix {
    tabulate(a.len(), a.len(), |i, j| {
        a[order[i] as usize][order[j] as usize]
    })
}

/// L in A = L Lᵀ. Row i holds i + 1 entries. If A is not positive definite they include NaN.
#[derive(Debug)]
pub struct Lower(pub Matrix);

impl Lower {
    pub fn new(a: &Matrix) -> Self {
        let mut lower = Self(Vec::new());
        for (i, entries) in a.iter().enumerate() {
            let mut row = lower.forward(&entries[..i]);
            row.push((entries[i] - dot(&row, &row)).sqrt());
            lower.0.push(row);
        }
        lower
    }

    /// L⁻¹ b.
    pub fn forward(&self, b: &[f64]) -> Vec<f64> {
        let mut y = Vec::with_capacity(b.len() + 1);
        for (i, row) in self.0.iter().enumerate() {
            y.push((b[i] - dot(row, &y)) / row[i]);
        }
        y
    }

    /// A⁻¹ b.
    pub fn solve(&self, b: &[f64]) -> Vec<f64> {
        let mut x = self.forward(b);
        for (i, row) in self.0.iter().enumerate().rev() {
            x[i] /= row[i];
            let solved = x[i];
            add_multiple(&mut x[..i], -solved, row);
        }
        x
    }

    /// bᵀ A⁻¹ b.
    pub fn quadratic(&self, b: &[f64]) -> f64 {
        let y = self.forward(b);
        dot(&y, &y)
    }

    pub fn log_det(&self) -> f64 {
        self.0
            .iter()
            .enumerate()
            .map(|(i, row)| 2.0 * row[i].ln())
            .sum()
    }

    pub fn inverse(&self) -> Matrix {
        let identity = tabulate(self.0.len(), self.0.len(), |i, j| f64::from(i == j));
        identity.iter().map(|unit| self.solve(unit)).collect()
    }
}
