//! A label that is the successes in some trials, or their share.

use serde::{Deserialize, Serialize};

use super::columns::{Numbers, counts, numbers};
use crate::{Error, Fault, Table};

/// The classes of a failure and of a success.
pub(super) const CLASSES: [&str; 2] = ["0", "1"];

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Successes {
    Count,
    Share,
}

/// Whole numbers, with no more successes than trials.
#[derive(Debug)]
pub(super) struct Trials {
    pub successes: Numbers,
    pub trials: Numbers,
    pub written: Successes,
}

impl Trials {
    /// Unless it is known how they are `written`, successes are shares if they lie between 0 and 1
    /// and some lie strictly so.
    pub fn read(
        table: &Table,
        label: usize,
        column: usize,
        written: Option<Successes>,
    ) -> Result<Self, Error> {
        let (mut successes, trials) = (numbers(table, label)?, counts(table, column)?);
        let values = || successes.values.iter().filter(|value| !value.is_nan());
        let fractions = values().filter(|&&value| value > 0.0 && value < 1.0);
        let are_shares = fractions.count() > values().filter(|&&value| value > 1.0).count();
        let written = written.unwrap_or(match are_shares {
            true => Successes::Share,
            false => Successes::Count,
        });
        for (row, (value, &trials)) in successes.values.iter_mut().zip(&trials.values).enumerate() {
            if value.is_nan() || trials.is_nan() {
                continue;
            }
            let (count, slack) = match written {
                Successes::Count => (*value, 0.0),
                Successes::Share => (*value * trials, rounding(*value) * trials),
            };
            let trials_given = trials as u64;
            if count > trials {
                let fault = |value| Fault::TooManySuccesses {
                    value,
                    trials: trials_given,
                };
                return Err(table.cell_error(row, label, fault));
            }
            if count < 0.0 || (count - count.round()).abs() > slack {
                let fault = |value| Fault::NotSuccesses {
                    value,
                    trials: trials_given,
                };
                return Err(table.cell_error(row, label, fault));
            }
            *value = count.round();
        }
        Ok(Self {
            successes,
            trials,
            written,
        })
    }

    /// How often the row has each of the [`CLASSES`].
    pub fn outcomes(&self, row: usize) -> [f64; 2] {
        let successes = self.successes.values[row];
        [self.trials.values[row] - successes, successes]
    }
}

/// The most that rounding to its last decimal, or to single precision, can have moved a share.
fn rounding(share: f64) -> f64 {
    let decimals = share.to_string().len().saturating_sub(2).max(1);
    0.5 * 0.1_f64.powi(decimals as i32) + 1e-7
}
