//! A factor beside the dense matrix and right-hand side that it should stand for.

use chol_update::{Ldl, SparseVector};
use rand::RngExt;

use crate::shapes::{Dense, Random, nonzeros, side_by_side, vector};

pub struct Model {
    pub ldl: Ldl,
    pub a: Dense,
    pub b: Vec<f64>,
    /// The size of each row's entries.
    pub scale: Vec<f64>,
}

pub fn dot(x: &[f64], y: &[f64]) -> f64 {
    x.iter().zip(y).map(|(x, y)| x * y).sum()
}

/// The rows of L in A = L Lᵀ.
pub fn cholesky(a: &Dense) -> Dense {
    let mut l: Dense = Vec::new();
    for (i, row) in a.iter().enumerate() {
        let mut new = forward(&l, &row[..i]);
        new.push((row[i] - dot(&new, &new)).sqrt());
        l.push(new);
    }
    l
}

pub fn forward(l: &Dense, b: &[f64]) -> Vec<f64> {
    let mut x = Vec::new();
    for (i, row) in l.iter().enumerate() {
        x.push((b[i] - dot(row, &x)) / row[i]);
    }
    x
}

#[track_caller]
pub fn assert_near(what: &str, found: f64, expected: f64, size: f64) {
    let error = (found - expected).abs();
    assert!(error <= 1e-10 * size, "{what}: {found} for {expected}");
}

impl Model {
    pub fn new(mut ldl: Ldl, a: Dense, scale: Vec<f64>, random: &mut Random) -> Self {
        let entries = scale.iter().map(|s| s * random.random_range(-1.0..1.0));
        let b: Vec<f64> = entries.collect();
        ldl.track(&b).unwrap();
        Self { ldl, a, b, scale }
    }

    /// Any index, but often the first or last of the matrix or of its factor.
    pub fn index(&self, random: &mut Random) -> usize {
        let (n, order) = (self.a.len(), self.ldl.permutation().order());
        let [first, last] = [order.first(), order.last()].map(|end| end.map_or(0, |&i| i as usize));
        let ends = [0, n - 1, first, last];
        let end = ends.get(random.random_range(0..24));
        end.copied().unwrap_or_else(|| random.random_range(0..n))
    }

    pub fn few_entries(&self, random: &mut Random) -> SparseVector {
        vector((0..random.random_range(0..5)).map(|_| {
            let i = self.index(random);
            (i, self.scale[i] * random.random_range(-1.0..1.0))
        }))
    }

    /// Random columns, scaled so that Σ wᵀ A⁻¹ w is at most `total`, and equal to it unless some are empty.
    pub fn terms(&self, count: usize, total: f64, random: &mut Random) -> Vec<SparseVector> {
        let l = cholesky(&self.a);
        let mut term = |_| {
            let w = self.few_entries(random);
            let p = forward(&l, &self.dense(&w));
            let factor = (total / count as f64 / dot(&p, &p)).sqrt();
            vector(w.view().iter().map(|(i, value)| (i, factor * value)))
        };
        (0..count).map(&mut term).collect()
    }

    /// A new column k, on the old pattern or a new one, whose Schur complement is `margin` times
    /// the square of the row's scale.
    pub fn column(&self, k: usize, margin: f64, random: &mut Random) -> Vec<f64> {
        let mut column = self.dense(&self.few_entries(random));
        if random.random_bool(0.5) {
            for (i, entry) in column.iter_mut().enumerate() {
                *entry = f64::from(self.a[k][i] != 0.0) * random.random_range(-0.5..0.5);
                *entry *= self.scale[i];
            }
        }
        column.iter_mut().for_each(|entry| *entry *= self.scale[k]);
        column[k] = 0.0;
        let mut others = self.a.clone();
        replace(&mut others, k, &self.dense(&vector([(k, 1.0)])));
        let p = forward(&cholesky(&others), &column);
        column[k] = dot(&p, &p) + margin * self.scale[k].powi(2);
        column
    }

    pub fn dense(&self, sparse: &SparseVector) -> Vec<f64> {
        let mut dense = vec![0.0; self.a.len()];
        sparse.view().iter().for_each(|(i, x)| dense[i] = x);
        dense
    }

    pub fn add_terms(&mut self, terms: &[SparseVector], sign: f64) {
        let matrix = side_by_side(self.a.len(), terms);
        match (terms, sign > 0.0) {
            ([w], true) => self.ldl.update(w.view()),
            ([w], false) => self.ldl.downdate(w.view()),
            (_, true) => self.ldl.update_rank_k(&matrix),
            (_, false) => self.ldl.downdate_rank_k(&matrix),
        }
        .unwrap();
        for w in terms {
            for (i, x) in w.view().iter() {
                let row = &mut self.a[i];
                w.view().iter().for_each(|(j, y)| row[j] += sign * (x * y));
            }
        }
    }

    pub fn modify(&mut self, k: usize, column: &[f64]) {
        self.ldl.modify_row(k, nonzeros(column).view()).unwrap();
        replace(&mut self.a, k, column);
    }

    pub fn add(&mut self, k: usize, column: &[f64]) {
        self.ldl.add_row(k, nonzeros(column).view()).unwrap();
        replace(&mut self.a, k, column);
    }

    pub fn delete(&mut self, k: usize) {
        self.ldl.delete_row(k).unwrap();
        let unit = self.dense(&vector([(k, 1.0)]));
        replace(&mut self.a, k, &unit);
    }

    pub fn random_edit(&mut self, random: &mut Random) {
        let k = self.index(random);
        let rank = [1, 1, 1, 1, 0, 2, 3, 19][random.random_range(0..8)];
        match random.random_range(0..16) {
            0..3 => {
                let terms: Vec<_> = (0..rank).map(|_| self.few_entries(random)).collect();
                self.add_terms(&terms, 1.0);
            }
            3..5 => self.add_terms(&self.terms(rank, 0.5, random), -1.0),
            5..9 => self.modify(k, &self.column(k, 2.0, random)),
            9..13 => {
                let column = self.column(k, 2.0, random);
                self.delete(k);
                if self.scale[k] != 1.0 || random.random_bool(0.5) {
                    self.add(k, &column);
                }
            }
            13 if rank > 1 => self.ldl.compact(),
            _ => {
                self.b[k] = self.scale[k] * random.random_range(-1.0..1.0);
                self.ldl.set_tracked(k, self.b[k]).unwrap();
            }
        }
    }

    /// ‖A x − b‖ / (‖A‖ ‖x‖ + ‖b‖) in the maximum norm, after undoing the scaling.
    pub fn residual(&self, x: &[f64], b: &[f64]) -> f64 {
        let largest = |term: &dyn Fn(usize) -> f64| {
            let terms = (0..x.len()).map(|i| term(i).abs());
            terms.max_by(f64::total_cmp).unwrap_or(0.0)
        };
        let (a, s) = (&self.a, &self.scale);
        let row_sum = |i: usize| (0..x.len()).map(|j| a[i][j].abs() / s[j] / s[i]).sum();
        let size = largest(&row_sum) * largest(&|i| x[i] * s[i]) + largest(&|i| b[i] / s[i]);
        largest(&|i| (dot(&a[i], x) - b[i]) / s[i]) / size.max(f64::MIN_POSITIVE)
    }

    /// Compares all that the factor can tell with a dense factorisation in the same order.
    pub fn check(&mut self, probe: &SparseVector) {
        let order = self.ldl.permutation().order().to_vec();
        let permute = |x: &[f64]| -> Vec<f64> { order.iter().map(|&i| x[i as usize]).collect() };
        let rows = order.iter().map(|&i| permute(&self.a[i as usize]));
        let l = cholesky(&rows.collect());
        let y = forward(&l, &permute(&self.b));
        let pivots = permute(&self.ldl.pivots().collect::<Vec<_>>());
        let tracked = permute(&self.ldl.tracked_forward().unwrap());
        let mut log_det = 0.0;
        for (j, row) in l.iter().enumerate() {
            assert_near("pivot", pivots[j], row[j] * row[j], pivots[j]);
            assert_near("tracked", tracked[j] / row[j], y[j], 1.0 + y[j].abs());
            log_det += 2.0 * row[j].ln();
        }
        assert_near("log det", self.ldl.log_det(), log_det, 10.0);

        let mut x = self.b.clone();
        self.ldl.solve_in_place(&mut x).unwrap();
        assert_near("dense solve", self.residual(&x, &self.b), 0.0, 1e-2);
        let x = self.ldl.tracked_solution().unwrap();
        assert_near("tracked solution", self.residual(&x, &self.b), 0.0, 1e-2);
        let right = self.dense(probe);
        let x = self.dense(&self.ldl.solve_sparse(probe.view()).unwrap());
        assert_near("sparse solve", self.residual(&x, &right), 0.0, 1e-2);

        let p = forward(&l, &permute(&right));
        self.check_root(&l, &y);
        let forms = self.ldl.inverse_forms(probe.view()).unwrap();
        assert_near("aᵀA⁻¹a", forms.quadratic, dot(&p, &p), dot(&p, &p));
        assert_near("aᵀA⁻¹b", forms.tracked, dot(&p, &y), 1.0 + dot(&p, &p));
    }

    /// With y = L⁻¹ P b and x = A⁻¹ b, the root takes x to y to b, and its inverse takes them back.
    fn check_root(&self, l: &Dense, y: &[f64]) {
        let permutation = self.ldl.permutation();
        let mut x = y.to_vec();
        for (i, row) in l.iter().enumerate().rev() {
            x[i] /= row[i];
            (0..i).for_each(|j| x[j] -= row[j] * x[i]);
        }
        let [x, y] = [&x[..], y].map(|v| permutation.apply_inverse(v).unwrap());
        let size = 1.0 + dot(&y, &y);
        let mut found = x.clone();
        let expect = |found: &[f64], expected: &[f64], power: i32| {
            for (i, scale) in self.scale.iter().enumerate() {
                assert_near("root", found[i], expected[i], size * scale.powi(power));
            }
        };
        self.ldl.multiply_root_transposed(&mut found).unwrap();
        expect(&found, &y, 0);
        self.ldl.multiply_root(&mut found).unwrap();
        expect(&found, &self.b, 1);
        self.ldl.solve_root(&mut found).unwrap();
        expect(&found, &y, 0);
        self.ldl.solve_root_transposed(&mut found).unwrap();
        expect(&found, &x, -1);
    }
}

fn replace(a: &mut Dense, k: usize, column: &[f64]) {
    for (i, &value) in column.iter().enumerate() {
        (a[i][k], a[k][i]) = (value, value);
    }
}
