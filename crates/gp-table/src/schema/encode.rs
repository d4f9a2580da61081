//! The encoding: a number is one feature, and a category a code or features of 0 and 1.

use std::iter::repeat_n;
use std::mem::take;
use std::ops::Range;

use super::features::Values;
use super::layout::Layout;
use super::levels::Levels;
use crate::error::{require_within, reserved};
use crate::{Cell, ColumnId, Encoding, Error, Excerpt, Limit, Measure, Notice, Table, TimePart};

/// A column of the training table, and the features that come from it. A column of dates is one of
/// these for each of its [`TimePart`]s, with the name of that part and the column's position.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct FeatureColumn<'a> {
    /// Its name and position.
    pub id: &'a ColumnId,
    /// The indices of its features.
    pub features: Range<usize>,
    /// Its categories in the order of their features or codes, unless it holds numbers.
    pub categories: Option<&'a [String]>,
    /// How they are encoded, unless it holds numbers.
    pub encoding: Option<Encoding>,
    /// What it was declared to be.
    pub measure: Option<Measure>,
    /// Which part of a date it is.
    pub time: Option<TimePart>,
}

pub(super) fn feature_columns(layout: &Layout) -> impl Iterator<Item = FeatureColumn<'_>> {
    let columns = layout.features.iter().flat_map(|feature| {
        let parts = feature.time_features();
        let plain = parts.is_empty().then_some((feature, &feature.column, None));
        (parts
            .iter()
            .map(move |own| (feature, &own.id, Some(own.part))))
        .chain(plain)
    });
    columns.scan(0, |end, (feature, id, time)| {
        let (start, categories) = (*end, feature.categories.as_deref());
        *end += match (categories, layout.encoding) {
            (Some(all), Encoding::OneHot) => all.len(),
            _ => 1,
        };
        Some(FeatureColumn {
            id,
            features: start..*end,
            categories,
            encoding: categories.and(Some(layout.encoding)),
            measure: feature.measure,
            time,
        })
    })
}

pub(super) fn feature_count(layout: &Layout) -> usize {
    feature_columns(layout).map(|own| own.features.len()).sum()
}

pub(super) fn feature_names(layout: &Layout) -> Vec<String> {
    let names = feature_columns(layout).flat_map(|column| {
        let title = column.id.title();
        match (column.categories, layout.encoding) {
            (Some(all), Encoding::OneHot) => {
                all.iter().map(|own| format!("{title}={own}")).collect()
            }
            _ => vec![title],
        }
    });
    names.collect()
}

/// The features of `rows`, one row after another.
pub(super) fn matrix(
    table: &Table,
    layout: &Layout,
    columns: &[Values],
    rows: &[usize],
    notices: &mut Vec<Notice>,
) -> Result<Vec<f64>, Error> {
    let width = feature_count(layout);
    let size = width.saturating_mul(rows.len());
    require_within(Limit::Features, width)?;
    require_within(Limit::EncodedCells, size)?;
    // A row also has its index, its class, its weight and its group.
    table
        .budget()
        .require((size + 4 * rows.len()).saturating_mul(size_of::<f64>()))?;
    let mut matrix = reserved(size)?;
    matrix.resize(size, 0.0);
    let sources = layout.features.iter().zip(columns);
    let sources =
        sources.flat_map(|(own, values)| repeat_n(values, own.time_features().len().max(1)));
    for (column, values) in feature_columns(layout).zip(sources) {
        let offset = column.features.start;
        let targets = matrix.chunks_exact_mut(width).zip(rows);
        match values {
            Values::Numbers(numbers) => {
                let feature = |value| column.time.map_or(value, |part| part.of(value));
                targets.for_each(|(target, &row)| target[offset] = feature(numbers.values[row]));
            }
            Values::Categories(levels) => {
                let names = column.categories.unwrap_or_default();
                let known = levels.among(names);
                for (target, &row) in targets {
                    match (layout.encoding, levels.code(row).map(|code| known[code])) {
                        (Encoding::OneHot, Some(Some(index))) => target[offset + index] = 1.0,
                        (Encoding::OneHot, _) => {}
                        (Encoding::Codes, Some(index)) => {
                            target[offset] = index.unwrap_or(names.len()) as f64;
                        }
                        (Encoding::Codes, None) => target[offset] = f64::NAN,
                    }
                }
                let categories = unseen(table, levels, &known, rows);
                if categories.count() > 0 {
                    let column = table.id(levels.column);
                    notices.push(Notice::UnseenCategories { column, categories });
                }
            }
        }
    }
    Ok(matrix)
}

/// The levels that are not `known`, each where it first appears in `rows`.
fn unseen(
    table: &Table,
    levels: &Levels,
    known: &[Option<usize>],
    rows: &[usize],
) -> Excerpt<Cell> {
    let mut is_new = Vec::from_iter(known.iter().map(Option::is_none));
    let (count, mut cells) = (
        is_new.iter().filter(|&&new| new).count(),
        Excerpt::default(),
    );
    let is_first = |&&row: &&usize| levels.code(row).is_some_and(|code| take(&mut is_new[code]));
    cells.extend(rows.iter().filter(is_first).take(count).map(|&row| Cell {
        text: table.cell(row, levels.column).into(),
        row: table.row(row),
    }));
    cells
}
