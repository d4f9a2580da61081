use crate::Error;
use crate::error::{require_finite, require_non_negative, require_size};

/// The Gaussian factors exp(ν g − ½ τ g²) that stand in for the likelihood, where g is the latent
/// value less its prior mean. With the prior they determine the [`Posterior`](crate::Posterior).
#[derive(Debug, Clone, PartialEq)]
pub struct Sites {
    pub(crate) precisions: Vec<f64>,
    pub(crate) shifts: Vec<f64>,
}

impl Sites {
    /// Sites with these precisions τ and shifts ν.
    ///
    /// # Errors
    /// If the lengths differ, a value is not finite or a precision is negative.
    pub fn new(precisions: Vec<f64>, shifts: Vec<f64>) -> Result<Self, Error> {
        require_size("number of site shifts", precisions.len(), shifts.len())?;
        require_non_negative("site precision", &precisions)?;
        Self::signed(precisions, shifts)
    }

    /// As [`new`](Self::new), for the sites of a fit under
    /// [`Precisions::Signed`](crate::Precisions::Signed), whose precisions may be negative.
    ///
    /// # Errors
    /// If the lengths differ or a value is not finite.
    pub fn signed(precisions: Vec<f64>, shifts: Vec<f64>) -> Result<Self, Error> {
        require_size("number of site shifts", precisions.len(), shifts.len())?;
        require_finite("site precision", &precisions)?;
        require_finite("site shift", &shifts)?;
        Ok(Self { precisions, shifts })
    }

    pub(crate) fn move_halfway_to(&mut self, other: &Self) {
        let precisions = self.precisions.iter_mut().zip(&other.precisions);
        let shifts = self.shifts.iter_mut().zip(&other.shifts);
        for (own, other) in precisions.chain(shifts) {
            *own = 0.5 * *own + 0.5 * other;
        }
    }

    /// Raises each site of negative precision to a power; zero makes it flat.
    pub(crate) fn raise_negative_to(&mut self, power: f64) {
        for (precision, shift) in self.precisions.iter_mut().zip(&mut self.shifts) {
            if *precision < 0.0 {
                *precision *= power;
                *shift *= power;
            }
        }
    }

    pub(crate) fn flat(len: usize) -> Self {
        Self {
            precisions: vec![0.0; len],
            shifts: vec![0.0; len],
        }
    }

    /// The precisions τ.
    pub fn precisions(&self) -> &[f64] {
        &self.precisions
    }

    /// The shifts ν: precision times mean.
    pub fn shifts(&self) -> &[f64] {
        &self.shifts
    }
}
