//! The value of `--kernel`: a sum of products of named kernels.

use std::str::FromStr;

use gp_classify::faer::MatRef;
use gp_classify::{Error, Family, Kernel};

use super::values::Positives;

const STARTING_MAGNITUDE: f64 = 4.0;
const STARTING_NEIGHBOURS: f64 = 100.0;

/// The families of each term; the constant term has none.
#[derive(Debug, Clone)]
pub struct Formula {
    terms: Vec<Vec<Family>>,
}

impl FromStr for Formula {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let family = |name: &str| {
            name.trim().parse().map_err(|_| {
                let names: Vec<_> = Family::ALL.iter().map(Family::to_string).collect();
                format!(
                    "{name:?} is no kernel; use {}, joined by + or *, or add +constant",
                    names.join(", ")
                )
            })
        };
        let term = |term: &str| match term.trim() {
            "constant" => Ok(Vec::new()),
            product => product.split('*').map(family).collect(),
        };
        Ok(Self {
            terms: text.split('+').map(term).collect::<Result<_, _>>()?,
        })
    }
}

impl Formula {
    /// The family, if the formula is one name.
    pub fn single(&self) -> Option<Family> {
        match &self.terms[..] {
            [term] if term.len() == 1 => Some(term[0]),
            _ => None,
        }
    }

    pub fn term_count(&self) -> usize {
        self.terms.len()
    }

    pub fn factor_count(&self) -> usize {
        self.terms.iter().map(Vec::len).sum()
    }

    /// With a magnitude for each term and length-scales for each factor, or defaults where the
    /// lists are empty.
    pub fn kernel(
        &self,
        magnitudes: &[f64],
        length_scales: &[Positives],
        inputs: MatRef<'_, f64>,
    ) -> Result<Kernel, Error> {
        let mut length_scales = length_scales.iter();
        let mut sum: Option<Kernel> = None;
        for (index, families) in self.terms.iter().enumerate() {
            let mut term =
                Kernel::constant(magnitudes.get(index).copied().unwrap_or(STARTING_MAGNITUDE))?;
            for &family in families {
                term = term.times(match length_scales.next() {
                    Some(Positives(given)) => Kernel::new(family, 1.0, given)?,
                    None => starting_factor(family, inputs)?,
                })?;
            }
            sum = sum.into_iter().chain([term]).reduce(Kernel::plus);
        }
        sum.ok_or(Error::Empty { what: "kernel" })
    }
}

/// It reaches across the data or, if compact, no further than keeps the matrix sparse.
fn starting_factor(family: Family, inputs: MatRef<'_, f64>) -> Result<Kernel, Error> {
    let rows = inputs.nrows() as f64;
    let spreads = inputs.col_iter().map(|column| {
        let mean = column.iter().sum::<f64>() / rows;
        let variance = column
            .iter()
            .map(|value| (value - mean).powi(2))
            .sum::<f64>()
            / rows;
        if variance > 0.0 { variance.sqrt() } else { 1.0 }
    });
    let spreads: Vec<_> = spreads.collect();
    let with_length = |length: f64| {
        let length_scales: Vec<_> = spreads
            .iter()
            .map(|spread| (length * spread).clamp(1e-99, 1e99))
            .collect();
        Kernel::new(family, 1.0, &length_scales)
    };
    let radius = (spreads.len() as f64).sqrt();
    let mut length = if family.is_compact() {
        2.0 * radius
    } else {
        radius
    };
    while family.is_compact()
        && length > 1e-3 * radius
        && with_length(length)?.mean_neighbours(inputs)? > STARTING_NEIGHBOURS
    {
        length *= 0.7;
    }
    Ok(with_length(length)?)
}
