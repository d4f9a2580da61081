use std::collections::HashMap;

use faer::MatRef;

use super::Gaps;
use crate::Error;
use crate::error::{require_feature, require_size};

/// Sums of counts stay exact in `f64` below this.
pub(crate) const LARGEST_TOTAL_COUNT: u64 = 1 << 53;

/// Labelled rows. The features are borrowed, not copied.
#[derive(Debug, Clone)]
pub struct Dataset<'a> {
    pub(crate) features: MatRef<'a, f64>,
    pub(crate) classes: Vec<String>,
    /// Indices into `classes`.
    pub(crate) labels: Vec<usize>,
    pub(crate) weights: Vec<f64>,
    pub(crate) gaps: Gaps,
    pub(crate) categories: Vec<usize>,
}

impl<'a> Dataset<'a> {
    /// One row of `features` for each label. Labels are compared as the text they display as.
    ///
    /// # Errors
    /// If there are no rows or features, the numbers of rows and labels differ, or a feature is not finite.
    pub fn new(features: MatRef<'a, f64>, labels: &[impl ToString]) -> Result<Self, Error> {
        Self::checked(features, labels, Gaps::Refused)
    }

    /// As [`new`](Self::new), but NaN is a gap. A model trained on such data answers rows with
    /// gaps too. The automatic model learns what a gap means; a named kernel takes the median.
    ///
    /// # Errors
    /// As [`new`](Self::new), except for NaN.
    pub fn with_gaps(features: MatRef<'a, f64>, labels: &[impl ToString]) -> Result<Self, Error> {
        Self::checked(features, labels, Gaps::Read)
    }

    fn checked(
        features: MatRef<'a, f64>,
        labels: &[impl ToString],
        gaps: Gaps,
    ) -> Result<Self, Error> {
        require_size("number of labels", features.nrows(), labels.len())?;
        if labels.is_empty() || features.ncols() == 0 {
            return Err(Error::Empty {
                what: if labels.is_empty() {
                    "rows"
                } else {
                    "features"
                },
            });
        }
        gaps.check(features)?;
        let mut seen: HashMap<String, usize> = HashMap::new();
        let mut index_of = |label: String| {
            let next = seen.len();
            *seen.entry(label).or_insert(next)
        };
        let mut labels: Vec<usize> = labels
            .iter()
            .map(|label| index_of(label.to_string()))
            .collect();
        let classes = sorted_classes(seen.keys().cloned().collect());
        let mut rank = vec![0; classes.len()];
        classes
            .iter()
            .enumerate()
            .for_each(|(k, class)| rank[seen[class]] = k);
        labels.iter_mut().for_each(|label| *label = rank[*label]);
        Ok(Self {
            features,
            classes,
            weights: vec![1.0; labels.len()],
            labels,
            gaps,
            categories: Vec::new(),
        })
    }

    /// As [`new`](Self::new), with the features given row after row.
    ///
    /// # Errors
    /// As [`new`](Self::new), or if there are not `feature_count` values for each label.
    pub fn from_rows(
        values: &'a [f64],
        feature_count: usize,
        labels: &[impl ToString],
    ) -> Result<Self, Error> {
        require_size(
            "number of feature values",
            labels.len().saturating_mul(feature_count),
            values.len(),
        )?;
        if values.is_empty() {
            return Err(Error::Empty {
                what: if labels.is_empty() {
                    "rows"
                } else {
                    "features"
                },
            });
        }
        Self::new(
            MatRef::from_row_major_slice(values, labels.len(), feature_count),
            labels,
        )
    }

    /// Counts each row this many times, exactly as if it were repeated. Zero leaves it out.
    ///
    /// # Errors
    /// If there is not one count for each row, or their sum is zero or above 2⁵³.
    pub fn with_counts(self, counts: &[u64]) -> Result<Self, Error> {
        require_size("number of counts", self.labels.len(), counts.len())?;
        let total = counts.iter().copied().fold(0, u64::saturating_add);
        if total > LARGEST_TOTAL_COUNT {
            return Err(too_heavy(total as f64));
        }
        self.with_weights(&Vec::from_iter(counts.iter().map(|&count| count as f64)))
    }

    /// Raises each row's likelihood to a power. A whole weight is a [count](Self::with_counts), which
    /// these replace.
    ///
    /// # Errors
    /// If there is not one weight for each row, one is negative or not finite, or their sum is zero
    /// or above 2⁵³.
    pub fn with_weights(mut self, weights: &[f64]) -> Result<Self, Error> {
        require_size("number of weights", self.labels.len(), weights.len())?;
        let is_bad = |&weight: &f64| !(weight >= 0.0 && weight.is_finite());
        if let Some(row) = weights.iter().position(is_bad) {
            let value = weights[row];
            return Err(Error::BadWeight { row, value });
        }
        let total: f64 = weights.iter().sum();
        if total == 0.0 {
            let what = "rows with a positive count";
            return Err(Error::Empty { what });
        }
        if total > LARGEST_TOTAL_COUNT as f64 {
            return Err(too_heavy(total));
        }
        self.weights = weights.to_vec();
        Ok(self)
    }

    /// Takes the values of these features as names of unordered levels, of which there may be any
    /// number. A gap is a level of its own. A kernel reads a category as a feature of 0
    /// and 1 for each level.
    ///
    /// # Errors
    /// If there is no such feature.
    pub fn with_categories(mut self, features: &[usize]) -> Result<Self, Error> {
        features.iter().try_for_each(|&feature| {
            require_feature("a category's index", feature, self.features.ncols())
        })?;
        self.categories = features.to_vec();
        Ok(self)
    }

    /// The distinct labels, sorted numerically if all are numbers and as text otherwise. Of two
    /// classes the last is the positive one.
    pub fn classes(&self) -> &[String] {
        &self.classes
    }

    /// The rows whose weight is positive.
    pub(crate) fn counted_rows(&self) -> Vec<usize> {
        (0..self.labels.len())
            .filter(|&row| self.weights[row] > 0.0)
            .collect()
    }
}

pub(crate) fn too_heavy(total: f64) -> Error {
    Error::BadOption {
        option: "the sum of the counts",
        requirement: "at most 2^53",
        value: total,
    }
}

fn sorted_classes(mut classes: Vec<String>) -> Vec<String> {
    let number = |label: &str| {
        label
            .trim()
            .parse::<f64>()
            .ok()
            .filter(|value| value.is_finite())
    };
    classes.sort();
    if classes.iter().all(|label| number(label).is_some()) {
        classes.sort_by(|a, b| {
            number(a)
                .unwrap_or(0.0)
                .total_cmp(&number(b).unwrap_or(0.0))
        });
    }
    classes
}
