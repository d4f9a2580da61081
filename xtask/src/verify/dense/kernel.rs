//! Covariance functions as the paper writes them, and FIC as a full matrix.

use serde::Deserialize;

use super::matrix::{Lower, Matrix, dot, tabulate};

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Correlation {
    Pp0,
    Pp1,
    Pp2,
    Pp3,
    Se,
    Matern12,
    Matern32,
    Matern52,
}

impl Correlation {
    pub const COMPACT: [Self; 4] = [Self::Pp0, Self::Pp1, Self::Pp2, Self::Pp3];
    pub const GLOBAL: [Self; 4] = [Self::Se, Self::Matern12, Self::Matern32, Self::Matern52];

    pub fn at(self, r: f64, dimension: usize) -> f64 {
        let exponent = |q: usize| (dimension / 2 + q + 1) as f64;
        let cut = (1.0 - r).max(0.0);
        match self {
            Self::Pp0 => cut.powf(exponent(0)),
            Self::Pp1 => {
                let j = exponent(1);
                cut.powf(j + 1.0) * ((j + 1.0) * r + 1.0)
            }
            Self::Pp2 => {
                let j = exponent(2);
                let polynomial = (j * j + 4.0 * j + 3.0) * r * r + (3.0 * j + 6.0) * r + 3.0;
                cut.powf(j + 2.0) * polynomial / 3.0
            }
            Self::Pp3 => {
                let j = exponent(3);
                let polynomial = (j * j * j + 9.0 * j * j + 23.0 * j + 15.0) * r * r * r
                    + (6.0 * j * j + 36.0 * j + 45.0) * r * r
                    + (15.0 * j + 45.0) * r
                    + 15.0;
                cut.powf(j + 3.0) * polynomial / 15.0
            }
            Self::Se => (-r * r).exp(),
            Self::Matern12 => (-r).exp(),
            Self::Matern32 => {
                let s = 3.0_f64.sqrt() * r;
                (1.0 + s) * (-s).exp()
            }
            Self::Matern52 => {
                let s = 5.0_f64.sqrt() * r;
                (1.0 + s + s * s / 3.0) * (-s).exp()
            }
        }
    }
}

#[derive(Debug, Clone, Deserialize)]
pub struct Factor {
    #[serde(rename = "family")]
    pub correlation: Correlation,
    /// One, or one for each feature.
    pub length_scales: Vec<f64>,
    /// D in the exponent, if it is not the number of features.
    pub dimension: Option<usize>,
    /// Those that it reads, if not all.
    pub features: Option<Vec<usize>>,
}

impl Factor {
    pub fn read(&self, dimension: usize) -> Vec<usize> {
        self.features.clone().unwrap_or((0..dimension).collect())
    }

    fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        let feature = |k: usize| self.features.as_ref().map_or(k, |own| own[k]);
        let features = (0..self.width(a))
            .map(feature)
            .zip(self.length_scales.iter().cycle());
        features
            .map(|(d, length)| ((a[d] - b[d]) / length).powi(2))
            .sum::<f64>()
            .sqrt()
    }

    fn width(&self, point: &[f64]) -> usize {
        self.features.as_ref().map_or(point.len(), Vec::len)
    }

    fn value(&self, a: &[f64], b: &[f64]) -> f64 {
        self.correlation
            .at(self.distance(a, b), self.dimension.unwrap_or(self.width(a)))
    }
}

#[derive(Debug, Clone, Deserialize)]
pub struct Term {
    pub magnitude: f64,
    pub factors: Vec<Factor>,
}

/// A sum of terms, which may be empty.
#[derive(Debug, Clone, Default, Deserialize)]
pub struct Formula(pub Vec<Term>);

impl Formula {
    pub fn value(&self, a: &[f64], b: &[f64]) -> f64 {
        let product = |term: &Term| {
            term.factors
                .iter()
                .map(|factor| factor.value(a, b))
                .product::<f64>()
        };
        self.0
            .iter()
            .map(|term| term.magnitude * product(term))
            .sum()
    }

    pub fn variance(&self) -> f64 {
        self.0.iter().map(|term| term.magnitude).sum()
    }

    pub fn between(&self, x: &Matrix, z: &Matrix) -> Matrix {
        tabulate(x.len(), z.len(), |i, j| self.value(&x[i], &z[j]))
    }

    /// Whether a finite difference could carry this pair over the edge of a `pp0` support.
    pub fn is_near_kink(&self, a: &[f64], b: &[f64]) -> bool {
        self.0.iter().flat_map(|term| &term.factors).any(|factor| {
            factor.correlation == Correlation::Pp0 && (factor.distance(a, b) - 1.0).abs() < 5e-5
        })
    }

    pub fn parameter_count(&self) -> usize {
        let factors = self.0.iter().flat_map(|term| &term.factors);
        self.0.len()
            + factors
                .map(|factor| factor.length_scales.len())
                .sum::<usize>()
    }

    /// Moves the log parameters, term by term: the magnitude, then the length-scales.
    pub fn moved(&self, step: f64, direction: &[f64]) -> Self {
        let mut moved = self.clone();
        let parameters = moved.0.iter_mut().flat_map(|Term { magnitude, factors }| {
            let lengths = factors
                .iter_mut()
                .flat_map(|factor| &mut factor.length_scales);
            std::iter::once(magnitude).chain(lengths)
        });
        parameters
            .zip(direction)
            .for_each(|(parameter, by)| *parameter *= (step * by).exp());
        moved
    }
}

/// A latent value may have variance to itself, which another at the same point does not share.
pub trait CovarianceFunction: Clone {
    /// Between different latent values.
    fn between(&self, x: &Matrix, z: &Matrix) -> Matrix;

    fn variance(&self, point: &[f64]) -> f64;

    fn matrix(&self, x: &Matrix) -> Matrix {
        let mut k = self.between(x, x);
        for (i, point) in x.iter().enumerate() {
            k[i][i] = self.variance(point);
        }
        k
    }
}

/// The FIC approximation of one kernel, plus another as it is. Parameters come in that order.
#[derive(Debug, Clone, Default)]
pub struct Covariance {
    pub projected: Formula,
    pub inducing: Matrix,
    pub exact: Formula,
}

impl CovarianceFunction for Covariance {
    /// Kxu Kuu⁻¹ Kuz, plus the exact kernel.
    fn between(&self, x: &Matrix, z: &Matrix) -> Matrix {
        let kuu = Lower::new(&self.projected.between(&self.inducing, &self.inducing));
        let kxu = self.projected.between(x, &self.inducing);
        let kzu = self.projected.between(z, &self.inducing);
        let solved: Matrix = kzu.iter().map(|row| kuu.solve(row)).collect();
        tabulate(x.len(), z.len(), |i, j| {
            dot(&kxu[i], &solved[j]) + self.exact.value(&x[i], &z[j])
        })
    }

    /// FIC keeps the variance exact.
    fn variance(&self, point: &[f64]) -> f64 {
        self.projected.value(point, point) + self.exact.value(point, point)
    }
}

impl Covariance {
    pub fn parameter_count(&self) -> usize {
        self.projected.parameter_count() + self.exact.parameter_count()
    }

    pub fn moved(&self, step: f64, direction: &[f64]) -> Self {
        let (first, second) = direction.split_at(self.projected.parameter_count());
        Self {
            projected: self.projected.moved(step, first),
            inducing: self.inducing.clone(),
            exact: self.exact.moved(step, second),
        }
    }
}
