//! The notices of encoding several batches, as those of one table.

use std::cmp::Reverse;
use std::collections::HashMap;

use crate::schema::levels::spelling;
use crate::schema::locate::Places;
use crate::{Gaps, Notice};

#[derive(Debug, Default)]
pub(super) struct Tally {
    notices: Vec<Notice>,
}

/// What a notice is about. A table has at most one of each, in this order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Subject {
    /// How the columns were matched, which is the same in every batch.
    Matching,
    Gaps,
    CategoriesOfFeature(usize),
}

/// For each column that is a feature, its place among the features.
type Ranks = HashMap<usize, usize>;

impl Tally {
    pub fn notices(&self) -> &[Notice] {
        &self.notices
    }

    /// Adds a batch, which brings the table to `row_count` rows.
    pub fn add(&mut self, notices: Vec<Notice>, row_count: usize, places: &Places) {
        let ranks = Ranks::from_iter(places.features.iter().copied().zip(0..));
        let subject = |notice: &Notice| match notice {
            Notice::SkippedRows(_) | Notice::KeptRows(_) => Subject::Gaps,
            Notice::UnseenCategories { column, .. } => {
                Subject::CategoriesOfFeature(rank(&ranks, column.position))
            }
            _ => Subject::Matching,
        };
        for notice in notices {
            match self
                .notices
                .binary_search_by_key(&subject(&notice), subject)
            {
                Ok(index) => merge(&mut self.notices[index], notice, &ranks),
                Err(index) => self.notices.insert(index, notice),
            }
        }
        for notice in &mut self.notices {
            if let Notice::SkippedRows(gaps) | Notice::KeptRows(gaps) = notice {
                gaps.table_rows = row_count;
            }
        }
    }
}

fn rank(ranks: &Ranks, position: usize) -> usize {
    ranks.get(&position).copied().unwrap_or(usize::MAX)
}

fn merge(earlier: &mut Notice, later: Notice, ranks: &Ranks) {
    match (earlier, later) {
        (Notice::SkippedRows(gaps), Notice::SkippedRows(later))
        | (Notice::KeptRows(gaps), Notice::KeptRows(later)) => add_gaps(gaps, later, ranks),
        (
            Notice::UnseenCategories { categories, .. },
            Notice::UnseenCategories {
                categories: later, ..
            },
        ) => categories.unite(later, |cell| spelling(&cell.text)),
        _ => {}
    }
}

fn add_gaps(gaps: &mut Gaps, later: Gaps, ranks: &Ranks) {
    gaps.rows += later.rows;
    let columns = &mut gaps.columns;
    columns.extend(later.columns);
    columns.sort_by_key(|own| rank(ranks, own.column.position));
    columns.dedup_by(|second, first| {
        let is_same = first.column == second.column;
        first.count += if is_same { second.count } else { 0 };
        is_same
    });
    columns.sort_by_key(|own| Reverse(own.count));
}
