//! The value of `--kernel`: a sum of products of named kernels.

use std::str::FromStr;

use gp_classify::kernels::Factor;
use gp_classify::{Error, Family, Kernel};

use super::values::Positives;

const STARTING_MAGNITUDE: f64 = 4.0;

/// The families of each term, of which there is at least one. The constant term has no family.
#[derive(Debug, Clone)]
pub struct Formula {
    terms: Vec<Vec<Family>>,
}

impl FromStr for Formula {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let family = |name: &str| {
            name.trim().parse().map_err(|_| {
                if name.trim() == "constant" {
                    return "constant is a term of its own, not a factor: write +constant".into();
                }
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

    /// With a magnitude for each term and length-scales for each factor. An empty list stands for
    /// the default magnitudes, or for length-scales that the fit is to replace.
    pub fn kernel(&self, magnitudes: &[f64], length_scales: &[Positives]) -> Result<Kernel, Error> {
        let (mut magnitudes, mut length_scales) = (magnitudes.iter(), length_scales.iter());
        let terms = self.terms.iter().map(|families| {
            let factors = families.iter().map(|&family| {
                Factor::new(family, length_scales.next().map_or(&[1.0], |list| &list.0))
            });
            let magnitude = *magnitudes.next().unwrap_or(&STARTING_MAGNITUDE);
            (magnitude, factors.collect::<Vec<_>>())
        });
        Ok(Kernel::from_terms(terms)?)
    }
}
