//! A likelihood's own parameters, as an optimiser sees them.

use super::DataError;

/// A parameter that all the sites of a likelihood share.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Parameter {
    /// What to call it in a report, such as "noise variance".
    pub name: &'static str,
    /// Its value, as the likelihood's constructor takes it.
    pub value: f64,
    /// Its value on a scale that covers the whole line. Gradients are by this.
    pub unconstrained: f64,
}

impl Parameter {
    /// A positive parameter, whose unconstrained scale is its logarithm.
    pub fn positive(name: &'static str, value: f64) -> Self {
        Self {
            name,
            value,
            unconstrained: value.ln(),
        }
    }
}

/// The values for a likelihood of `N` parameters.
pub(super) fn exactly<const N: usize>(values: &[f64]) -> Result<[f64; N], DataError> {
    values.try_into().map_err(|_| DataError::ParameterCount {
        expected: N,
        found: values.len(),
    })
}
