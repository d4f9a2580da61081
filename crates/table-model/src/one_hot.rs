//! The JSON speaks of one-hot features, even where the model holds a category as one code.

use gp_classify::Report;
use gp_classify::kernels::Factor;
use gp_table::{Encoding, Schema};

/// A name for each one-hot feature, such as `colour=red`.
pub fn names(schema: &Schema) -> Vec<String> {
    let names = schema.feature_columns().flat_map(|column| {
        let title = column.id.title();
        match column.categories {
            None => vec![title],
            Some(all) => all.iter().map(|own| format!("{title}={own}")).collect(),
        }
    });
    names.collect()
}

/// Spreads a model's numbers over the one-hot features.
#[derive(Debug)]
pub struct Spread {
    /// How many one-hot features each of the model's stands for.
    widths: Vec<usize>,
}

impl Spread {
    pub fn new(schema: &Schema) -> Self {
        let mut widths = vec![1; schema.feature_count()];
        for column in schema.feature_columns() {
            if let (Some(Encoding::Codes), Some(all)) = (column.encoding, column.categories) {
                widths[column.features.start] = all.len();
            }
        }
        Self { widths }
    }

    /// One for each of the factor's length-scales. Those of an isotropic factor, or of one on named
    /// columns, stay single.
    fn widths(&self, factor: &Factor) -> Vec<usize> {
        let count = factor.length_scales().len();
        match count == self.widths.len() && factor.features().is_none() {
            true => self.widths.clone(),
            false => vec![1; count],
        }
    }

    /// A column's length-scale is repeated for each of its categories.
    pub fn length_scales(&self, factor: &Factor) -> Vec<f64> {
        let lengths = factor.length_scales().iter().zip(self.widths(factor));
        let repeated = lengths.flat_map(|(&length, width)| std::iter::repeat_n(length, width));
        repeated.collect()
    }

    /// A column's gradient is shared evenly among its categories.
    pub fn gradient(&self, report: &Report) -> Vec<f64> {
        let widths = report.kernel.terms().iter().flat_map(|term| {
            let lengths = term.factors().iter().flat_map(|own| self.widths(own));
            [1].into_iter().chain(lengths)
        });
        let slopes = report.gradient.iter().zip(widths);
        let shared =
            slopes.flat_map(|(slope, width)| std::iter::repeat_n(slope / width as f64, width));
        shared.collect()
    }
}
