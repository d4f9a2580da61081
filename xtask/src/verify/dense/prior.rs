//! The prior that a model file describes, as a mean and a covariance at every pair of points.

use serde::Deserialize;

use super::effect::Effect;
use super::kernel::{Correlation, CovarianceFunction, Formula, Term};
use super::matrix::{Lower, Matrix, add_multiple, dot, tabulate};
use super::partition::{Partition, Path};
use super::view::{Reading, View};

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Process {
    pub terms: Formula,
    pub view: Option<View>,
    pub projected: bool,
    pub jitter: f64,
    pub partition: Option<Partition>,
    pub gate: Option<Gate>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Gate {
    readings: Vec<Reading>,
    bounds: [f64; 2],
}

impl Gate {
    pub fn admits(&self, point: &[f64]) -> bool {
        let sum: f64 = self.readings.iter().map(|reading| reading.of(point)).sum();
        self.bounds[0] <= sum && sum <= self.bounds[1]
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Prior {
    pub processes: Vec<Process>,
    pub effects: Vec<Effect>,
    pub trend: Vec<Reading>,
    /// Rows of features.
    #[serde(skip)]
    pub inducing: Matrix,
    /// The feature that is added to the mean.
    #[serde(skip)]
    pub offset: Option<usize>,
}

pub fn is_compact(term: &Term) -> bool {
    (term.factors.iter()).any(|factor| Correlation::COMPACT.contains(&factor.correlation))
}

pub fn is_global(term: &Term) -> bool {
    !is_compact(term) && !term.factors.is_empty()
}

impl Process {
    fn coordinates(&self, x: &Matrix) -> Matrix {
        match &self.view {
            Some(view) => x.iter().map(|point| view.coordinates(point)).collect(),
            None => x.clone(),
        }
    }

    pub fn blocks(&self, x: &Matrix) -> Vec<Option<Path>> {
        let block_of = |(coordinates, point): (&Vec<f64>, &Vec<f64>)| {
            let is_admitted = self.gate.iter().all(|gate| gate.admits(point));
            self.partition
                .as_ref()?
                .block_of(coordinates)
                .filter(|_| is_admitted)
        };
        self.coordinates(x).iter().zip(x).map(block_of).collect()
    }

    /// The terms that go through the inducing inputs, and the others.
    pub fn split(&self) -> (Formula, Formula) {
        let has_global = self.terms.0.iter().any(is_global);
        let (projected, exact) = (self.terms.0.iter().cloned())
            .partition(|term| self.projected && !(has_global && is_compact(term)));
        (Formula(projected), Formula(exact))
    }

    /// The whole kernel within a block, and otherwise Kxu Kuu⁻¹ Kuz for the projected terms.
    fn between(&self, inducing: &Matrix, x: &Matrix, z: &Matrix) -> Matrix {
        let (x_blocks, z_blocks, (projected, exact)) =
            (self.blocks(x), self.blocks(z), self.split());
        let [u, x, z] = [inducing, x, z].map(|points| self.coordinates(points));
        if !self.projected {
            return self.terms.between(&x, &z);
        }
        let mut kuu = projected.between(&u, &u);
        (0..u.len()).for_each(|k| kuu[k][k] += self.jitter);
        let (kuu, kxu) = (Lower::new(&kuu), projected.between(&x, &u));
        let solved = Matrix::from_iter(projected.between(&z, &u).iter().map(|row| kuu.solve(row)));
        tabulate(x.len(), z.len(), |i, j| {
            match x_blocks[i].is_some() && x_blocks[i] == z_blocks[j] {
                true => self.terms.value(&x[i], &z[j]),
                false => dot(&kxu[i], &solved[j]) + exact.value(&x[i], &z[j]),
            }
        })
    }

    /// Takes the process's own share of `direction`. Under a view that has an entry for each feature
    /// that a factor reads, and an axis moves by the mean of those of its features.
    fn moved(&self, step: f64, direction: &mut impl Iterator<Item = f64>, features: usize) -> Self {
        let mut moved = self.clone();
        let mut next = || step * direction.next().unwrap_or(f64::NAN);
        for term in &mut moved.terms.0 {
            term.magnitude *= next().exp();
            for factor in &mut term.factors {
                let is_isotropic = factor.features.is_some() && factor.length_scales.len() == 1;
                let Some(view) = self.view.as_ref().filter(|_| !is_isotropic) else {
                    factor
                        .length_scales
                        .iter_mut()
                        .for_each(|length| *length *= next().exp());
                    continue;
                };
                let axes = factor.read(view.axes.len()).into_iter();
                let axes = Vec::from_iter(axes.map(|axis| view.axes[axis].reading.features()));
                let listed = match factor.features {
                    Some(_) => axes.concat(),
                    None => (0..features).collect(),
                };
                let mut moves = vec![None; features];
                for feature in listed {
                    moves[feature].get_or_insert_with(&mut next);
                }
                let lengths = axes.iter().zip(factor.length_scales.iter().cycle());
                factor.length_scales = Vec::from_iter(lengths.map(|(own, length)| {
                    let sum: f64 = own.iter().filter_map(|&feature| moves[feature]).sum();
                    length * (sum / own.len() as f64).exp()
                }));
            }
        }
        // The jitter keeps its ratio to the projected variance.
        if self.projected {
            moved.jitter *= moved.split().0.variance() / self.split().0.variance();
        }
        moved
    }
}

impl Prior {
    pub fn mean(&self, x: &Matrix) -> Vec<f64> {
        let at = |point: &Vec<f64>| {
            let trend = self.trend.iter().map(|reading| reading.of(point));
            trend.chain(self.offset.map(|feature| point[feature])).sum()
        };
        x.iter().map(at).collect()
    }

    /// Moves the kernels' log parameters, listed as a report lists them for this many features.
    pub fn move_kernels(&mut self, step: f64, direction: &[f64], features: usize) {
        let mut direction = direction.iter().copied();
        for process in &mut self.processes {
            *process = process.moved(step, &mut direction, features);
        }
    }

    /// Moves the effects' log variances.
    pub fn move_effects(&mut self, step: f64, direction: &[f64]) {
        for (effect, by) in self.effects.iter_mut().zip(direction) {
            effect.variance *= (step * by).exp();
        }
    }
}

impl CovarianceFunction for Prior {
    fn between(&self, x: &Matrix, z: &Matrix) -> Matrix {
        let processes =
            (self.processes.iter()).map(|process| process.between(&self.inducing, x, z));
        let mut total = tabulate(x.len(), z.len(), |_, _| 0.0);
        for part in processes.chain(self.effects.iter().map(|effect| effect.between(x, z))) {
            (total.iter_mut().zip(&part)).for_each(|(sum, row)| add_multiple(sum, 1.0, row));
        }
        total
    }

    fn variance(&self, point: &[f64]) -> f64 {
        let processes = self
            .processes
            .iter()
            .map(|process| process.terms.variance());
        let effects = self.effects.iter().map(|effect| effect.variance_at(point));
        processes.chain(effects).sum()
    }
}
