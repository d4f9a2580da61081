//! Where a map holds the columns that are not its axes.

use gp_classify::faer::MatRef;
use gp_table::wording::shown;
use gp_table::{FeatureColumn, Schema};
use table_model::{Mistake, columns};

use super::observed::{self, Setting};
use crate::failure::{Failure, Outcome};

/// A column at one value.
#[derive(Debug, Clone)]
pub struct Held<'a> {
    pub column: FeatureColumn<'a>,
    pub setting: Setting,
    /// The value, for people.
    pub text: String,
}

impl<'a> Held<'a> {
    fn number(column: FeatureColumn<'a>, value: f64) -> Self {
        let (feature, text) = (column.features.start, observed::brief(value));
        let setting = Setting { feature, value };
        Self {
            column,
            setting,
            text,
        }
    }

    fn category(column: FeatureColumn<'a>, categories: &[String], index: usize) -> Self {
        let (setting, text) = (Setting::category(&column, index), categories[index].clone());
        Self {
            column,
            setting,
            text,
        }
    }

    /// At the median, or the commonest category.
    pub fn typical(column: FeatureColumn<'a>, inputs: MatRef<f64>) -> Self {
        if let Some(categories) = column.categories {
            let commonest = observed::commonest(inputs, &column)[0];
            return Self::category(column, categories, commonest);
        }
        let values = observed::sorted(inputs, column.features.start);
        let median = values.get(values.len() / 2);
        Self::number(column, median.copied().unwrap_or(f64::NAN))
    }

    /// Where `NAME=VALUE` says.
    pub fn parse(schema: &'a Schema, setting: &str) -> Outcome<Self> {
        if let Some((name, wanted)) = setting.split_once('=')
            && let Ok(column) = columns::find(schema, name)
            && let Some(categories) = column.categories
        {
            let Some(index) = categories.iter().position(|category| category == wanted) else {
                let heading = format!("those of {}", shown(name));
                return Err(Mistake::unknown("category", wanted, &heading, categories).into());
            };
            return Ok(Self::category(column, categories, index));
        }
        let malformed = || {
            Failure::usage(format!(
                "--at {} is neither NAME=NUMBER nor NAME=CATEGORY",
                shown(setting)
            ))
        };
        let (name, text) = setting.rsplit_once('=').ok_or_else(malformed)?;
        let column = columns::find(schema, name)?;
        match (column.categories, text.parse::<f64>()) {
            (Some(all), _) if let Some(index) = all.iter().position(|own| own == text) => {
                Ok(Self::category(column, all, index))
            }
            (None, Ok(value)) if value.is_finite() => Ok(Self::number(column, value)),
            _ => Err(malformed()),
        }
    }
}
