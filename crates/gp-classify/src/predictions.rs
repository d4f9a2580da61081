use ep_core::likelihood::{Logit, Probit};
use ep_core::{Likelihood, Normal};
use faer::{Mat, MatRef};

use crate::calibration::{Calibration, Labels, log_sum_exp};
use crate::{Error, Link};

/// The predictions for some rows, in their order.
#[derive(Debug, Clone, PartialEq)]
pub struct Predictions {
    classes: Vec<usize>,
    probabilities: Mat<f64>,
    /// Kept apart, since a probability can underflow where its logarithm does not.
    log_probabilities: Mat<f64>,
    means: Mat<f64>,
    variances: Mat<f64>,
    tile_error: f64,
}

/// A label's probability is the likelihood's normaliser under the latent distribution.
pub(crate) fn label_log_probabilities(link: Link, mut latent: Normal) -> Labels {
    let labels: &dyn Likelihood = match link {
        Link::Logit => &Logit::new(&[false, true]),
        _ => &Probit::new(&[false, true]),
    };
    latent.variance = latent.variance.max(f64::EPSILON);
    let [negative, positive] = [0, 1].map(|label| labels.tilted(label, latent).log_normalizer);
    Labels { negative, positive }
}

impl Predictions {
    pub(crate) fn new(
        link: Link,
        calibration: Option<&Calibration>,
        means: Mat<f64>,
        variances: Mat<f64>,
        tile_error: f64,
    ) -> Result<Self, Error> {
        let mut logs = Mat::<f64>::zeros(means.nrows(), means.ncols().max(2));
        let mut classes = Vec::with_capacity(logs.nrows());
        for row in 0..logs.nrows() {
            let labels = |latent| {
                label_log_probabilities(
                    link,
                    Normal {
                        mean: means[(row, latent)],
                        variance: variances[(row, latent)],
                    },
                )
            };
            let odds: Vec<f64> = match (means.ncols(), calibration) {
                (1, _) => Some(labels(0))
                    .iter()
                    .flat_map(|own| [own.negative, own.positive])
                    .collect(),
                (count, None) => (0..count).map(|class| labels(class).positive).collect(),
                (count, Some(joint)) => (0..count)
                    .map(|class| joint.log_odds(class, labels(class)))
                    .collect(),
            };
            let best = (0..odds.len())
                .max_by(|&a, &b| odds[a].total_cmp(&odds[b]))
                .unwrap_or(0);
            let total = log_sum_exp(&odds);
            if !total.is_finite() {
                return Err(ep_core::Error::BadValue {
                    what: "log probability",
                    index: row,
                    value: total,
                }
                .into());
            }
            (logs.row_mut(row).iter_mut().zip(odds)).for_each(|(log, odds)| *log = odds - total);
            classes.push(best);
        }
        let probabilities = Mat::from_fn(logs.nrows(), logs.ncols(), |row, class| {
            logs[(row, class)].exp()
        });
        Ok(Self {
            classes,
            probabilities,
            log_probabilities: logs,
            means,
            variances,
            tile_error,
        })
    }

    /// Zero if the whole factor was used. From tiles, an estimate on the high side of the largest
    /// error: of a latent mean in standard deviations, or of a variance as a share. It is at most
    /// 1e-4 unless the memory limit kept a halo narrow.
    pub fn tile_error(&self) -> f64 {
        self.tile_error
    }

    pub(crate) fn log_probability(&self, row: usize, class: usize) -> f64 {
        self.log_probabilities[(row, class)]
    }

    /// Number of rows.
    pub fn len(&self) -> usize {
        self.classes.len()
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.classes.is_empty()
    }

    /// The most probable class of each row, as an index into
    /// [`Classifier::classes`](crate::Classifier::classes). A tie goes to the last.
    pub fn class_indices(&self) -> &[usize] {
        &self.classes
    }

    /// The probabilities, with a column for each class. Each row sums to one.
    pub fn probabilities(&self) -> MatRef<'_, f64> {
        self.probabilities.as_ref()
    }

    /// The posterior means, with a column for each latent function.
    pub fn latent_means(&self) -> MatRef<'_, f64> {
        self.means.as_ref()
    }

    /// The posterior variances, with a column for each latent function. None is negative.
    pub fn latent_variances(&self) -> MatRef<'_, f64> {
        self.variances.as_ref()
    }
}
