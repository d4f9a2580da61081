use std::borrow::Cow;

use faer::MatRef;

use crate::Error;
use crate::simd::vectorised;
use crate::storage::reserve;

/// Squared differences of coordinates up to this size are finite.
const MAX_COORDINATE: f64 = 1e150;
const MAX_FEATURES: usize = 1 << 16;

/// Validated points, with each feature contiguous. Column-major input is borrowed.
#[derive(Debug)]
pub(crate) struct Points<'a> {
    features: Vec<Cow<'a, [f64]>>,
}

impl<'a> Points<'a> {
    /// `what` names one of the points in errors.
    pub(crate) fn new(what: &'static str, x: MatRef<'a, f64>) -> Result<Self, Error> {
        for (what, size, limit) in [
            ("points", x.nrows(), csc::MAX_DIMENSION),
            ("features", x.ncols(), MAX_FEATURES),
        ] {
            if size > limit {
                return Err(Error::TooLarge { what, size });
            }
        }
        if x.ncols() == 0 {
            return Err(Error::Empty { what: "feature" });
        }
        let mut features = Vec::with_capacity(x.ncols());
        for (feature, column) in x.col_iter().enumerate() {
            let values = match column.try_as_col_major() {
                Some(contiguous) => Cow::Borrowed(contiguous.as_slice()),
                None => {
                    let mut copy = reserve(x.nrows())?;
                    copy.extend(column.iter());
                    Cow::Owned(copy)
                }
            };
            if let Some(row) = first_bad_coordinate(&values) {
                return Err(Error::BadCoordinate {
                    what,
                    row,
                    feature,
                    value: values[row],
                });
            }
            features.push(values);
        }
        Ok(Self { features })
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.features[0].len()
    }

    #[inline(always)]
    pub(crate) fn dimension(&self) -> usize {
        self.features.len()
    }

    /// One coordinate of every point.
    #[inline(always)]
    pub(crate) fn feature(&self, feature: usize) -> &[f64] {
        &self.features[feature]
    }

    /// Every coordinate of one point.
    #[inline(always)]
    pub(crate) fn point(&self, row: usize) -> impl Iterator<Item = f64> {
        self.features.iter().map(move |values| values[row])
    }

    /// A copy of some of the points, in the order given.
    pub(crate) fn select(&self, rows: &[u32]) -> Points<'static> {
        let pick = |values: &[f64]| rows.iter().map(|&row| values[row as usize]).collect();
        Points {
            features: self.features.iter().map(|values| pick(values)).collect(),
        }
    }
}

fn first_bad_coordinate(values: &[f64]) -> Option<usize> {
    // The branch-free pass vectorises; the search runs only on failure.
    let all_good = vectorised!({
        let mut all_good = true;
        for value in values {
            all_good &= value.abs() <= MAX_COORDINATE;
        }
        all_good
    });
    if all_good {
        return None;
    }
    values
        .iter()
        .position(|value| value.is_nan() || value.abs() > MAX_COORDINATE)
}
