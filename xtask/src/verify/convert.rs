//! Between the references' plain types and the libraries'. Nothing here computes.

use csc::{CscMatrix, SparseVector, SymmetricMatrix, Triplet};
use faer::{Mat, MatRef};
use kernels::{Family, Kernel};

use super::case::Outcome;
use super::dense::kernel::{Correlation, Factor, Formula, Term};
use super::dense::matrix::{Matrix, tabulate};

const FAMILIES: [(Correlation, Family); 8] = [
    (Correlation::Pp0, Family::Pp0),
    (Correlation::Pp1, Family::Pp1),
    (Correlation::Pp2, Family::Pp2),
    (Correlation::Pp3, Family::Pp3),
    (Correlation::Se, Family::SquaredExponential),
    (Correlation::Matern12, Family::Matern12),
    (Correlation::Matern32, Family::Matern32),
    (Correlation::Matern52, Family::Matern52),
];

pub fn to_faer(rows: &Matrix) -> Mat<f64> {
    Mat::from_fn(rows.len(), rows.first().map_or(0, Vec::len), |i, j| {
        rows[i][j]
    })
}

/// The entries, row after row.
pub fn entries(matrix: MatRef<'_, f64>) -> Vec<f64> {
    tabulate(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)]).concat()
}

fn nonzeros(columns: &Matrix) -> impl Iterator<Item = Triplet> {
    let all = columns.iter().enumerate().flat_map(|(j, column)| {
        column
            .iter()
            .enumerate()
            .map(move |(i, &value)| Triplet::new(i, j, value))
    });
    all.filter(|entry| entry.value != 0.0)
}

pub fn to_symmetric(a: &Matrix) -> Outcome<SymmetricMatrix> {
    let lower = nonzeros(a).filter(|entry| entry.row >= entry.column);
    Ok(SymmetricMatrix::from_triplets(a.len(), lower)?)
}

pub fn to_columns(rows: usize, columns: &Matrix) -> Outcome<CscMatrix> {
    Ok(CscMatrix::from_triplets(
        rows,
        columns.len(),
        nonzeros(columns),
    )?)
}

pub fn to_sparse(vector: &[f64]) -> Outcome<SparseVector> {
    let entries = vector.iter().copied().enumerate();
    Ok(SparseVector::from_entries(
        entries.filter(|&(_, value)| value != 0.0),
    )?)
}

pub fn from_sparse(vector: &SparseVector, len: usize) -> Vec<f64> {
    let mut dense = vec![0.0; len];
    vector.view().iter().for_each(|(i, value)| dense[i] = value);
    dense
}

/// `None` for the empty sum.
pub fn to_kernel(formula: &Formula) -> Outcome<Option<Kernel>> {
    let mut terms = Vec::new();
    for term in &formula.0 {
        let mut product = Kernel::constant(term.magnitude)?;
        for factor in &term.factors {
            let pair = FAMILIES.iter().find(|pair| pair.0 == factor.correlation);
            let mut kernel =
                Kernel::new(pair.ok_or("no such family")?.1, 1.0, &factor.length_scales)?;
            if let Some(dimension) = factor.dimension {
                kernel = kernel.with_dimension(dimension);
            }
            product = product.times(kernel)?;
        }
        terms.push(product);
    }
    Ok(terms.into_iter().reduce(Kernel::plus))
}

pub fn from_kernel(kernel: &Kernel) -> Outcome<Formula> {
    let factor = |factor: &kernels::Factor| {
        let pair = FAMILIES.iter().find(|pair| pair.1 == factor.family());
        Ok(Factor {
            correlation: pair.ok_or("the reference lacks this family")?.0,
            length_scales: factor.length_scales().to_vec(),
            dimension: factor.dimension(),
            features: factor.features().map(Vec::from),
        })
    };
    let terms = kernel.terms().iter().map(|term| {
        let factors = term.factors().iter().map(factor).collect::<Outcome<_>>()?;
        Ok(Term {
            magnitude: term.magnitude(),
            factors,
        })
    });
    terms.collect::<Outcome<_>>().map(Formula)
}
