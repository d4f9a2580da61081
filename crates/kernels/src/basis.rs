//! Covariances of one variable that have low rank exactly: k(x, x′) = φ(x)ᵀ φ(x′).

use crate::Error;

/// The features φ of a random effect of one variable, at unit magnitude.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case")
)]
#[non_exhaustive]
pub enum Basis {
    /// A random slope: φ(x) = x.
    Linear,
    /// A random walk with a step of variance 1 / (knots − 1) from each of these increasing knots to
    /// the next, less its mean over them. It is linear between knots and level beyond them.
    Smooth(Vec<f64>),
    /// An independent value at each of these increasing levels, and zero elsewhere.
    Group(Vec<f64>),
}

impl Basis {
    /// Checks what the variants ask for. A basis that fails gives meaningless features.
    ///
    /// # Errors
    /// If the knots or levels are not finite and increasing, or there are fewer than two knots.
    pub fn validate(&self) -> Result<(), Error> {
        let (points, least) = match self {
            Self::Linear => return Ok(()),
            Self::Smooth(knots) => (knots, 2),
            Self::Group(levels) => (levels, 0),
        };
        let is_sound = points.len() >= least
            && points.iter().all(|point| point.is_finite())
            && points.is_sorted_by(|a, b| a < b);
        is_sound.then_some(()).ok_or(Error::BadBasis)
    }

    /// The number of features.
    pub fn rank(&self) -> usize {
        match self {
            Self::Linear => 1,
            Self::Smooth(knots) => knots.len().saturating_sub(1),
            Self::Group(levels) => levels.len(),
        }
    }

    /// φ(x): [`rank`](Self::rank) values.
    pub fn features(&self, x: f64) -> impl ExactSizeIterator<Item = f64> {
        let rank = self.rank();
        let (step, share) = ((rank as f64).sqrt().recip(), (rank as f64 + 1.0).recip());
        (0..rank).map(move |k| match self {
            Self::Linear => x,
            Self::Smooth(knots) => {
                let climbed = ((x - knots[k]) / (knots[k + 1] - knots[k])).clamp(0.0, 1.0);
                step * (climbed - (rank - k) as f64 * share)
            }
            Self::Group(levels) => f64::from(levels[k] == x),
        })
    }
}
