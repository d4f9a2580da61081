//! What a model makes of a feature that is NaN.

use faer::{Mat, MatRef};
use serde::{Deserialize, Serialize};

use super::Dataset;
use crate::Error;

/// Features beyond this would put length-scales outside the range of the kernels.
const LARGEST_FEATURE: f64 = 1e90;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Gaps {
    #[default]
    Refused,
    /// The model's terms read them.
    Read,
    /// Each becomes its feature's entry here. A category has none, as its gap is a level.
    Filled(Vec<Option<f64>>),
}

impl Gaps {
    /// Filled by each feature's median over these rows, each counted as much as its weight says,
    /// or by zero if it has no value.
    pub fn medians(data: &Dataset<'_>, rows: &[usize]) -> Self {
        let (x, weights) = (data.features, &data.weights);
        let median = |d| {
            let mut known =
                Vec::from_iter(rows.iter().copied().filter(|&row| !x[(row, d)].is_nan()));
            known.sort_unstable_by(|&a, &b| x[(a, d)].total_cmp(&x[(b, d)]));
            let (half, mut seen) = (
                known.iter().map(|&row| weights[row]).sum::<f64>() / 2.0,
                0.0,
            );
            let middle = known.iter().find(|&&row| {
                seen += weights[row];
                seen > half
            });
            middle.map_or(0.0, |&row| x[(row, d)])
        };
        let fill = |d| (!data.categories.contains(&d)).then(|| median(d));
        Self::Filled((0..x.ncols()).map(fill).collect())
    }

    pub fn check(&self, features: MatRef<'_, f64>) -> Result<(), Error> {
        for row in 0..features.nrows() {
            for (feature, &value) in features.row(row).iter().enumerate() {
                if (value.is_nan() && *self == Self::Refused) || value.abs() > LARGEST_FEATURE {
                    return Err(Error::BadFeature {
                        row,
                        feature,
                        value,
                    });
                }
            }
        }
        Ok(())
    }

    /// Whether the model's own inputs may have a gap in this feature.
    pub fn remain_in(&self, feature: usize) -> bool {
        match self {
            Self::Filled(values) => values[feature].is_none(),
            other => *other == Self::Read,
        }
    }

    /// A copy of the features with their gaps filled, if they are to be.
    pub fn filled(&self, x: MatRef<'_, f64>) -> Option<Mat<f64>> {
        let Self::Filled(values) = self else {
            return None;
        };
        Some(Mat::from_fn(x.nrows(), x.ncols(), |i, d| {
            values[d]
                .filter(|_| x[(i, d)].is_nan())
                .unwrap_or(x[(i, d)])
        }))
    }
}
