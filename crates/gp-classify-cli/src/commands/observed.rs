//! What a model's training inputs hold in one column.

use std::cmp::Reverse;

use gp_classify::faer::MatRef;
use gp_table::{Encoding, FeatureColumn};

/// The numbers of a feature in ascending order, without its gaps.
pub fn sorted(inputs: MatRef<f64>, feature: usize) -> Vec<f64> {
    let values = inputs.col(feature).iter().copied();
    let mut values = Vec::from_iter(values.filter(|value| !value.is_nan()));
    values.sort_unstable_by(f64::total_cmp);
    values
}

/// The indices of a column's categories, the commonest first.
pub fn commonest(inputs: MatRef<f64>, column: &FeatureColumn) -> Vec<usize> {
    let mut counts = vec![0_usize; column.categories.map_or(0, <[_]>::len)];
    for (offset, feature) in column.features.clone().enumerate() {
        for &value in inputs.col(feature).iter() {
            let category = match column.encoding {
                Some(Encoding::Codes) => (value >= 0.0).then_some(value as usize),
                _ => (value > 0.0).then_some(offset),
            };
            if let Some(count) = category.and_then(|index| counts.get_mut(index)) {
                *count += 1;
            }
        }
    }
    let mut order = Vec::from_iter(0..counts.len());
    order.sort_by_key(|&index| Reverse((counts[index], index)));
    order
}

/// The value that one feature takes.
#[derive(Debug, Clone, Copy)]
pub struct Setting {
    pub feature: usize,
    pub value: f64,
}

impl Setting {
    /// What marks a row as being in the category at `index`.
    pub fn category(column: &FeatureColumn, index: usize) -> Self {
        let (offset, value) = match column.encoding {
            Some(Encoding::Codes) => (0, index as f64),
            _ => (index, 1.0),
        };
        let feature = column.features.start + offset;
        Self { feature, value }
    }
}

/// A number in few characters.
pub fn brief(value: f64) -> String {
    match value == 0.0 || (1e-4..1e5).contains(&value.abs()) {
        true => (value as f32).to_string(),
        false => format!("{value:?}"),
    }
}
