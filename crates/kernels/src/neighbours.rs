//! Neighbour search in the caller's numbering: on the points as they come if their order is good
//! enough, and otherwise on a copy in kd-tree order.

use faer::MatRef;
use rayon::prelude::*;

use crate::boxes::{Boxes, Found, Search};
use crate::order::kd_order;
use crate::points::Points;
use crate::storage::too_many_entries;
use crate::support::Support;
use crate::{Error, Kernel};

/// Searches made to judge an order.
const PROBES: usize = 16;
/// Reordering costs about this many leaf tests for each point.
const REORDER_COST: usize = 32;
/// Searches made for [`Kernel::mean_neighbours`].
const ESTIMATE_QUERIES: usize = 500;
/// Searches in one parallel job, at least.
pub(crate) const JOB_QUERIES: usize = 128;

pub(crate) struct Neighbours<'a> {
    support: Support,
    given: &'a Points<'a>,
    reordered: Option<Reordered>,
    /// Over the reordered points, if there are any.
    boxes: Boxes,
}

struct Reordered {
    points: Points<'static>,
    order: Vec<u32>,
}

/// The work of the probing searches.
#[derive(Default)]
struct Effort {
    leaves: usize,
    found: usize,
}

impl<'a> Neighbours<'a> {
    /// Prepares for `searches` searches about points like `centres`.
    pub(crate) fn new(
        support: Support,
        given: &'a Points<'a>,
        centres: &Points<'_>,
        searches: usize,
    ) -> Self {
        let mut neighbours = Self {
            support,
            given,
            reordered: None,
            boxes: Boxes::new(given),
        };
        let as_given = neighbours.probe(centres);
        if as_given.leaves.saturating_mul(searches) / PROBES
            <= given.len().saturating_mul(REORDER_COST)
        {
            return neighbours;
        }
        let scales =
            (0..given.dimension()).map(|feature| neighbours.support.inverse_reach(feature));
        let order = kd_order(given, &scales.collect::<Vec<_>>());
        let points = given.select(&order);
        let given_boxes = std::mem::replace(&mut neighbours.boxes, Boxes::new(&points));
        neighbours.reordered = Some(Reordered { points, order });
        // Each point found must then be sorted back, at about the cost of a leaf test.
        let reordered = neighbours.probe(centres);
        if reordered.leaves + reordered.found >= as_given.leaves {
            (neighbours.boxes, neighbours.reordered) = (given_boxes, None);
        }
        neighbours
    }

    fn probe(&self, centres: &Points<'_>) -> Effort {
        let mut effort = Effort::default();
        for row in evenly_spaced(centres.len(), PROBES) {
            let centre: Vec<_> = centres.point(row).collect();
            self.search(&centre, 0, |found| {
                effort.leaves += 1;
                effort.found += found.len();
            });
        }
        effort
    }

    /// The points in the order that is searched.
    fn searched(&self) -> &Points<'a> {
        self.reordered
            .as_ref()
            .map_or(self.given, |reordered| &reordered.points)
    }

    fn search(&self, centre: &[f64], from: usize, report: impl FnMut(Found)) {
        pulp::Arch::new().dispatch(Search {
            boxes: &self.boxes,
            points: self.searched(),
            support: &self.support,
            centre,
            from,
            report,
        });
    }

    /// Counts from position `from` of the searched order on, taking whole boxes at once.
    fn count_searched(&self, centre: &[f64], from: usize) -> usize {
        let mut count = 0;
        self.search(centre, from, |found| count += found.len());
        count
    }

    /// Whether counting from a row other than the first must visit every point found.
    pub(crate) fn is_reordered(&self) -> bool {
        self.reordered.is_some()
    }

    /// The number of pairs i ≥ j of neighbours, which is the same in any order.
    pub(crate) fn count_pairs(&self) -> usize {
        let points = self.searched();
        let rows = (0..points.len()).into_par_iter().with_min_len(JOB_QUERIES);
        let counts = rows.map_init(Query::default, |query, row| {
            self.count_searched(&query.about(points, row).centre, row)
        });
        counts.reduce(|| 0, usize::saturating_add)
    }

    /// The number of neighbours from row `from` on.
    pub(crate) fn count(&self, query: &mut Query, from: usize) -> usize {
        if from == 0 || !self.is_reordered() {
            return self.count_searched(&query.centre, from);
        }
        self.collect(query, from);
        query.rows.len()
    }

    /// The neighbours from row `from` on, in increasing order.
    pub(crate) fn list<'q>(&self, query: &'q mut Query, from: usize) -> &'q [u32] {
        self.collect(query, from);
        if self.is_reordered() {
            query.rows.sort_unstable();
        }
        &query.rows
    }

    fn collect(&self, Query { centre, rows }: &mut Query, from: usize) {
        rows.clear();
        let position = if self.is_reordered() { 0 } else { from };
        self.search(centre, position, |found| found.append_to(rows));
        if let Some(Reordered { order, .. }) = &self.reordered {
            let mut kept = 0;
            for index in 0..rows.len() {
                let row = order[rows[index] as usize];
                rows[kept] = row;
                kept += usize::from(row as usize >= from);
            }
            rows.truncate(kept);
        }
    }
}

/// The centre of a search and room for its result, reused from one search to the next.
#[derive(Default)]
pub(crate) struct Query {
    centre: Vec<f64>,
    rows: Vec<u32>,
}

impl Query {
    pub(crate) fn about(&mut self, points: &Points<'_>, row: usize) -> &mut Self {
        self.centre.clear();
        self.centre.extend(points.point(row));
        self
    }
}

/// The middles of at most `count` equal parts of `0..len`.
fn evenly_spaced(len: usize, count: usize) -> impl ExactSizeIterator<Item = usize> {
    let count = count.min(len);
    (0..count).map(move |part| ((2 * part + 1) as u64 * len as u64 / (2 * count) as u64) as usize)
}

/// n (n + 1) / 2.
pub(crate) fn triangle_entries(n: usize) -> Result<usize, Error> {
    usize::try_from(n as u64 * (n as u64 + 1) / 2).map_err(|_| too_many_entries(usize::MAX))
}

impl Kernel {
    /// The number of entries that [`covariance`](Self::covariance) would store, in O(n) memory.
    /// Boxes of points wholly inside a support are counted at once.
    ///
    /// # Errors
    /// If the points are not finite or do not suit the kernel.
    pub fn count_entries(&self, x: MatRef<'_, f64>) -> Result<usize, Error> {
        let points = Points::new("point", x)?;
        match Support::new(self, points.dimension())? {
            Some(support) => {
                Ok(Neighbours::new(support, &points, &points, points.len()).count_pairs())
            }
            None => triangle_entries(points.len()),
        }
    }

    /// The mean number of entries in a whole column of the covariance, the diagonal included.
    /// It is estimated from 500 evenly spaced rows of `x`, so exact up to that many; zero for none.
    ///
    /// # Errors
    /// If the points are not finite or do not suit the kernel.
    pub fn mean_neighbours(&self, x: MatRef<'_, f64>) -> Result<f64, Error> {
        let points = Points::new("point", x)?;
        let Some(support) = Support::new(self, points.dimension())? else {
            return Ok(points.len() as f64);
        };
        let rows: Vec<_> = evenly_spaced(points.len(), ESTIMATE_QUERIES).collect();
        let neighbours = Neighbours::new(support, &points, &points, rows.len());
        let counts = rows
            .par_iter()
            .with_min_len(JOB_QUERIES)
            .map_init(Query::default, |query, &row| {
                neighbours.count(query.about(&points, row), 0) as u64
            });
        Ok(counts.sum::<u64>() as f64 / rows.len().max(1) as f64)
    }
}
