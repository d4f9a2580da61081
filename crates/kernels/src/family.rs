use std::fmt;
use std::str::FromStr;

use crate::Error;
use crate::block::LANES;
use crate::profile::Profile;
use crate::simd::{load, vectorised};

/// The shape of a correlation, as a function of the scaled distance r.
///
/// The piecewise polynomials `Pp0` to `Pp3` are Wendland's: zero from r = 1 on, and q times
/// mean-square differentiable. Their exponent is j = ⌊D/2⌋ + q + 1 in D dimensions.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Family {
    /// (1 − r)₊ʲ.
    Pp0,
    /// (1 − r)₊ʲ⁺¹ ((j + 1) r + 1).
    Pp1,
    /// (1 − r)₊ʲ⁺² ((j² + 4j + 3) r² + (3j + 6) r + 3) / 3.
    Pp2,
    /// (1 − r)₊ʲ⁺³ ((j³ + 9j² + 23j + 15) r³ + (6j² + 36j + 45) r² + (15j + 45) r + 15) / 15.
    Pp3,
    /// exp(−r²), without the usual ½.
    SquaredExponential,
    /// exp(−r).
    Matern12,
    /// (1 + √3 r) exp(−√3 r).
    Matern32,
    /// (1 + √5 r + 5r²/3) exp(−√5 r).
    Matern52,
}

impl Family {
    /// Every family.
    pub const ALL: &'static [Self] = &[
        Self::Pp0,
        Self::Pp1,
        Self::Pp2,
        Self::Pp3,
        Self::SquaredExponential,
        Self::Matern12,
        Self::Matern32,
        Self::Matern52,
    ];

    /// Whether the correlation is exactly zero from r = 1 on.
    pub fn is_compact(self) -> bool {
        matches!(self, Self::Pp0 | Self::Pp1 | Self::Pp2 | Self::Pp3)
    }

    /// The correlation at scaled distance |`r`|. Only the compact families depend on `dimension`.
    /// NaN gives NaN.
    pub fn correlation(self, r: f64, dimension: usize) -> f64 {
        if r.is_nan() {
            return r;
        }
        Profile::new(self, dimension).evaluate(&[r * r]).values[0]
    }

    /// Writes the correlation k(r) and the slope −k′(r) / r at each r² = `metric` · `squared`.
    #[doc(hidden)]
    pub fn sample(
        self,
        dimension: usize,
        metric: f64,
        squared: &[f64],
        values: &mut [f64],
        slopes: &mut [f64],
    ) {
        let profile = Profile::new(self, dimension);
        let outputs = values.chunks_mut(LANES).zip(slopes.chunks_mut(LANES));
        vectorised!({
            for (squared, (values, slopes)) in squared.chunks(LANES).zip(outputs) {
                let mut lanes = load::<LANES>(squared, 0);
                for lane in &mut lanes {
                    *lane *= metric;
                }
                let samples = profile.evaluate(&lanes);
                for (value, sample) in values.iter_mut().zip(&samples.values) {
                    *value = *sample;
                }
                for (slope, sample) in slopes.iter_mut().zip(&samples.slopes) {
                    *slope = *sample;
                }
            }
        });
    }

    fn name(self) -> &'static str {
        match self {
            Self::Pp0 => "pp0",
            Self::Pp1 => "pp1",
            Self::Pp2 => "pp2",
            Self::Pp3 => "pp3",
            Self::SquaredExponential => "se",
            Self::Matern12 => "matern12",
            Self::Matern32 => "matern32",
            Self::Matern52 => "matern52",
        }
    }
}

impl fmt::Display for Family {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for Family {
    type Err = Error;

    /// Reads the displayed name, in any letter case.
    fn from_str(name: &str) -> Result<Self, Error> {
        let mut families = Self::ALL.iter().copied();
        families
            .find(|family| family.name().eq_ignore_ascii_case(name))
            .ok_or_else(|| Error::UnknownFamily { name: name.into() })
    }
}
