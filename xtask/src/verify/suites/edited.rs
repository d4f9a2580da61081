//! A factor and a dense matrix that receive the same random edits.

use chol_update::Ldl;

use crate::verify::case::Outcome;
use crate::verify::convert::{to_columns, to_sparse};
use crate::verify::dense::matrix::{Lower, Matrix, add_outer, multiply_entries};
use crate::verify::generate::Random;

#[derive(Debug)]
pub struct Edited {
    pub ldl: Ldl,
    pub a: Matrix,
    /// The tracked right-hand side.
    pub b: Vec<f64>,
    /// The matrix whose pattern and scale most edits follow.
    template: Matrix,
    /// The size of each row's entries: that of the template's, or one after a deletion.
    units: Vec<f64>,
    /// Rows that are those of the identity, with nothing stored beside the diagonal.
    is_free: Vec<bool>,
}

fn rescale(vector: &mut [f64], form: f64, wanted: f64) {
    if form > 0.0 {
        vector
            .iter_mut()
            .for_each(|value| *value *= (wanted / form).sqrt());
    }
}

impl Edited {
    /// `ldl` is the factor of `a`, which is the template or the identity.
    pub fn new(mut ldl: Ldl, a: Matrix, template: Matrix, random: &mut Random) -> Outcome<Self> {
        let units: Vec<f64> = (0..a.len()).map(|i| a[i][i].sqrt()).collect();
        let b = multiply_entries(&random.vector(a.len()), &units);
        ldl.track(&b)?;
        Ok(Self {
            is_free: vec![a != template; a.len()],
            ldl,
            a,
            b,
            template,
            units,
        })
    }

    pub fn edit(&mut self, random: &mut Random) -> Outcome {
        if self.a.is_empty() {
            self.ldl.update(to_sparse(&[])?.view())?;
            self.ldl.compact();
            return Ok(self
                .ldl
                .downdate_rank_k(&to_columns(0, &vec![Vec::new()])?)?);
        }
        let (row, rank) = (random.row(self.a.len()), random.pick(&[0, 2, 3, 5, 19]));
        match random.below(40) {
            0..5 => self.update(1, random),
            5..10 => self.downdate(1, random),
            10..12 => self.update(rank, random),
            12..14 => self.downdate(rank, random),
            14..18 => self.delete(row),
            18..24 => self.add(row, random),
            24..36 => {
                let column = self.replace(row, random);
                Ok(self.ldl.modify_row(row, to_sparse(&column)?.view())?)
            }
            36..39 => self.set_tracked(row, random.signed() * self.units[row]),
            _ => {
                self.ldl.compact();
                Ok(())
            }
        }
    }

    /// Usually part of a column of the template; otherwise entries anywhere, which add fill.
    fn vector(&self, near: usize, random: &mut Random) -> Vec<f64> {
        if random.chance(0.1) {
            return random.sparse_vector(&self.units, 4);
        }
        let share = random.pick(&[0.2, 0.6, 1.0]);
        let entry = |(value, unit): (&f64, &f64)| {
            if *value != 0.0 && random.chance(share) {
                random.signed() * unit
            } else {
                0.0
            }
        };
        self.template[near]
            .iter()
            .zip(&self.units)
            .map(entry)
            .collect()
    }

    fn vectors(&mut self, count: usize, random: &mut Random) -> Matrix {
        let w: Matrix = (0..count)
            .map(|_| self.vector(random.row(self.a.len()), random))
            .collect();
        w.iter().for_each(|w| self.occupy(w));
        w
    }

    fn occupy(&mut self, vector: &[f64]) {
        for (is_free, value) in self.is_free.iter_mut().zip(vector) {
            *is_free &= *value == 0.0;
        }
    }

    fn update(&mut self, rank: usize, random: &mut Random) -> Outcome {
        let w = self.vectors(rank, random);
        w.iter().for_each(|w| add_outer(&mut self.a, 1.0, w));
        Ok(match &w[..] {
            [only] => self.ldl.update(to_sparse(only)?.view()),
            _ => self.ldl.update_rank_k(&to_columns(self.a.len(), &w)?),
        }?)
    }

    /// A − W Wᵀ is positive definite while the sum of wᵀ A⁻¹ w is below one.
    fn downdate(&mut self, rank: usize, random: &mut Random) -> Outcome {
        let (mut w, lower) = (self.vectors(rank, random), Lower::new(&self.a));
        for w in &mut w {
            let form = lower.quadratic(w);
            rescale(w, form, random.uniform(0.1, 0.8) / rank as f64);
            add_outer(&mut self.a, -1.0, w);
        }
        Ok(match &w[..] {
            [only] => self.ldl.downdate(to_sparse(only)?.view()),
            _ => self.ldl.downdate_rank_k(&to_columns(self.a.len(), &w)?),
        }?)
    }

    fn set_tracked(&mut self, row: usize, value: f64) -> Outcome {
        self.b[row] = value;
        Ok(self.ldl.set_tracked(row, value)?)
    }

    /// The tracked solve is accurate relative to the largest values that it has held, so b is
    /// cleared in a row whose scale is about to jump.
    fn set_unit(&mut self, row: usize, unit: f64) -> Outcome {
        if std::mem::replace(&mut self.units[row], unit) == unit {
            Ok(())
        } else {
            self.set_tracked(row, 0.0)
        }
    }

    fn write(&mut self, row: usize, column: &[f64]) {
        for (i, &value) in column.iter().enumerate() {
            (self.a[i][row], self.a[row][i]) = (value, value);
        }
    }

    fn clear(&mut self, row: usize) {
        self.write(row, &vec![0.0; self.a.len()]);
        self.a[row][row] = 1.0;
    }

    fn delete(&mut self, row: usize) -> Outcome {
        self.set_unit(row, 1.0)?;
        self.clear(row);
        self.is_free[row] = true;
        Ok(self.ldl.delete_row(row)?)
    }

    /// Adds a free row, or else deletes this one and adds it again.
    fn add(&mut self, mut row: usize, random: &mut Random) -> Outcome {
        match self.is_free.iter().position(|&is_free| is_free) {
            Some(free) => row = free,
            None => self.delete(row)?,
        }
        self.set_unit(row, self.template[row][row].sqrt())?;
        let column = self.replace(row, random);
        Ok(self.ldl.add_row(row, to_sparse(&column)?.view())?)
    }

    /// Grows the matrix by a row whose template is that of some other row.
    pub fn append(&mut self, random: &mut Random) -> Outcome {
        let (n, unit) = (self.a.len(), random.units(1)[0]);
        let like = self.template.get(random.below(n + 1));
        let mut pattern = like.cloned().unwrap_or_else(|| vec![0.0; n]);
        pattern.push(unit * unit);
        for (matrix, last) in [
            (&mut self.a, vec![0.0; n + 1]),
            (&mut self.template, pattern),
        ] {
            matrix
                .iter_mut()
                .zip(&last)
                .for_each(|(row, &value)| row.push(value));
            matrix.push(last);
        }
        self.b.push(0.0);
        self.units.push(unit);
        self.is_free.push(false);
        let column = self.replace(n, random);
        self.ldl.append_row(to_sparse(&column)?.view())?;
        Ok(())
    }

    /// Gives the dense matrix a new row and column that keep it positive definite.
    fn replace(&mut self, row: usize, random: &mut Random) -> Vec<f64> {
        self.clear(row);
        let (mut column, variance) = (self.vector(row, random), self.units[row].powi(2));
        column[row] = 0.0;
        let form = Lower::new(&self.a).quadratic(&column);
        rescale(&mut column, form, random.uniform(0.05, 0.6) * variance);
        column[row] = random.uniform(1.0, 2.0) * variance;
        self.write(row, &column);
        self.occupy(&column);
        column
    }

    /// Whether edits that would lose definiteness, or hold a bad index, fail and change no bit.
    pub fn refuses_bad_edits(&mut self, random: &mut Random) -> Outcome<bool> {
        let (n, before) = (self.a.len(), self.ldl.tracked_solution()?);
        let mut refused = self.ldl.delete_row(n).is_err();
        let without_diagonal = to_sparse(&random.sparse_vector(&self.units, 4))?;
        refused &= self.ldl.append_row(without_diagonal.view()).is_err();
        if n > 0 {
            let row = random.row(n);
            let mut w = self.vector(row, random);
            w[row] = self.units[row];
            let form = Lower::new(&self.a).quadratic(&w);
            rescale(&mut w, form, 0.6);
            refused &= self
                .ldl
                .downdate_rank_k(&to_columns(n, &vec![w.clone(); 2])?)
                .is_err();
            rescale(&mut w, 0.6, 1.1);
            refused &= self.ldl.downdate(to_sparse(&w)?.view()).is_err();
            let mut column = self.a[row].clone();
            column[row] *= -1.0;
            refused &= self
                .ldl
                .modify_row(row, to_sparse(&column)?.view())
                .is_err();
        }
        Ok(refused && self.ldl.tracked_solution()? == before)
    }
}
