//! Finds the few columns in which nearby inputs have similar residuals. The score of some columns
//! is the mean product of two residuals, at unit variance, in one small cell of their space.

use faer::{Mat, MatRef};
use rand::seq::SliceRandom;
use rand::{SeedableRng, rngs::Xoshiro256PlusPlus};
use rayon::prelude::*;

use crate::Error;
use crate::data::{Inputs, select_rows, standard_scores};
use crate::error::require_feature;
use crate::model::{Axis, View};
use crate::search::columns::Column;

const MOST_COORDINATES: usize = 3;
/// Inputs in a cell: a power of two, so that runs of the spatial order are boxes.
const CELL: usize = 8;
/// A coordinate has at least this many values.
const LEAST_DISTINCT: usize = 16;
/// The most inputs that a score reads, and that all the pairs of columns read between them.
const SAMPLE: usize = 1 << 17;
const SCREENING: usize = 1 << 27;
/// Pairs that go on from the screening.
const SHORT_LIST: usize = 4;
/// A score must be this many standard errors, and one more column must raise it by this factor.
const SIGNIFICANCE: f64 = 5.0;
const IMPROVEMENT: f64 = 1.15;

/// Some inputs in random order, so that ties say nothing, with their residuals.
pub(super) struct Residuals {
    x: Mat<f64>,
    values: Vec<f64>,
}

#[derive(Debug, Clone)]
pub(super) struct Found {
    /// Indices into the columns.
    pub columns: Vec<usize>,
    pub score: f64,
}

/// The columns of the features that the user named. One that is constant is left out.
pub(super) fn named(
    inputs: &Inputs,
    columns: &[Column],
    features: &[usize],
) -> Result<Vec<usize>, Error> {
    let bad = |option, requirement, value: usize| {
        Err(Error::BadOption {
            option,
            requirement,
            value: value as f64,
        })
    };
    if !(1..=MOST_COORDINATES).contains(&features.len()) {
        return bad("the number of coordinates", "from 1 to 3", features.len());
    }
    for (k, &feature) in features.iter().enumerate() {
        require_feature("a coordinate's index", feature, inputs.dimension())?;
        if features[..k].contains(&feature)
            || inputs.categories.contains(&feature)
            || inputs.measures.contains(feature)
        {
            return bad(
                "a coordinate's index",
                "that of a numeric feature, given once",
                feature,
            );
        }
    }
    let column = |&feature: &usize| {
        columns
            .iter()
            .position(|column| column.source.feature == feature && column.number.is_some())
    };
    Ok(features.iter().filter_map(column).collect())
}

/// The columns as they are, apart from their units.
pub(super) fn unbent_view(columns: &[Column], chosen: &[usize]) -> View {
    let readings = chosen
        .iter()
        .filter_map(|&c| Some(columns[c].reading(columns[c].number.as_ref()?.unbent())));
    View {
        axes: readings
            .map(|reading| Axis::straight(reading, 1.0))
            .collect(),
        mixing: Vec::new(),
    }
}

impl Residuals {
    pub fn new(x: MatRef<'_, f64>, residuals: &[f64], seed: u64) -> Self {
        let mut rows = Vec::from_iter(0..x.nrows());
        rows.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(seed));
        rows.truncate(SAMPLE);
        let mut values = Vec::from_iter(rows.iter().map(|&row| residuals[row]));
        let spread = (dense_tiles::dot(&values, &values) / values.len() as f64).sqrt();
        values
            .iter_mut()
            .for_each(|value| *value /= spread.max(f64::MIN_POSITIVE));
        Self {
            x: select_rows(x, &rows),
            values,
        }
    }

    /// The score, from each cell's count, sum and sum of squares.
    fn pooled(&self, cells: impl Iterator<Item = [f64; 3]>) -> f64 {
        let (mut products, mut counted) = (0.0, 0.0_f64);
        for [count, sum, squares] in cells.filter(|cell| cell[0] > 1.0) {
            (products, counted) = (
                products + (sum * sum - squares) / (count - 1.0),
                counted + count,
            );
        }
        // Single precision hides rounding, so that a tie falls the same way whatever the units.
        f64::from((products / counted.max(1.0)) as f32)
    }

    pub fn score(&self, view: &View) -> Result<f64, Error> {
        let (points, width) = (view.apply(self.x.as_ref()), view.axes.len());
        let order = kernels::spatial_order(
            standard_scores(points.as_ref(), &vec![0.0; width], &vec![1.0; width]).as_ref(),
        )?;
        let cell = |rows: &[u32]| {
            let values = rows.iter().map(|&row| self.values[row as usize]);
            [
                rows.len() as f64,
                values.clone().sum(),
                values.map(|value| value * value).sum(),
            ]
        };
        Ok(self.pooled(order.order().chunks(CELL).map(cell)))
    }

    /// The best pairs by a cheaper score, on a grid of ranks.
    fn screen(&self, columns: &[Column], eligible: &[usize]) -> Vec<Vec<usize>> {
        let pairs = Vec::from_iter((0..eligible.len()).flat_map(|a| (0..a).map(move |b| (b, a))));
        let n = self.values.len().min(SCREENING / pairs.len().max(1)).max(1);
        let side = (n / CELL).isqrt().max(2);
        let strips = |&c: &usize| {
            let values = Vec::from_iter(
                self.x
                    .col(columns[c].source.feature)
                    .iter()
                    .take(n)
                    .map(|&x| crate::data::level(x)),
            );
            let mut sorted = values.clone();
            sorted.sort_unstable_by(f64::total_cmp);
            Vec::from_iter(
                values
                    .iter()
                    .map(|x| (sorted.partition_point(|other| other < x) * side / n) as u16),
            )
        };
        let strips: Vec<Vec<u16>> = eligible.par_iter().map(strips).collect();
        let score = |&(a, b): &(usize, usize)| {
            let mut cells = vec![[0.0; 3]; side * side];
            for ((&row, &column), value) in strips[a].iter().zip(&strips[b]).zip(&self.values) {
                let [count, sum, squares] = &mut cells[row as usize * side + column as usize];
                (*count, *sum, *squares) = (*count + 1.0, *sum + value, *squares + value * value);
            }
            Found {
                columns: vec![eligible[a], eligible[b]],
                score: self.pooled(cells.into_iter()),
            }
        };
        let mut scored: Vec<Found> = pairs.par_iter().map(score).collect();
        scored.sort_by(|a, b| b.score.total_cmp(&a.score));
        scored
            .into_iter()
            .take(SHORT_LIST)
            .map(|found| found.columns)
            .collect()
    }

    fn best(&self, columns: &[Column], sets: Vec<Vec<usize>>) -> Result<Option<Found>, Error> {
        let scored = sets.into_par_iter().map(|set| {
            Ok(Found {
                score: self.score(&unbent_view(columns, &set))?,
                columns: set,
            })
        });
        let scored: Vec<Found> = scored.collect::<Result<_, Error>>()?;
        Ok(scored
            .into_iter()
            .min_by(|a, b| b.score.total_cmp(&a.score)))
    }

    pub fn find(&self, columns: &[Column]) -> Result<Option<Found>, Error> {
        let is_eligible = |&c: &usize| {
            columns[c]
                .number
                .as_ref()
                .is_some_and(|number| number.distinct >= LEAST_DISTINCT)
        };
        let eligible = Vec::from_iter((0..columns.len()).filter(is_eligible));
        let pairs = self.screen(columns, &eligible);
        let mut listed = if pairs.is_empty() {
            eligible
        } else {
            pairs.concat()
        };
        listed.sort_unstable();
        listed.dedup();
        let Some(mut best) = self.best(columns, listed.iter().map(|&c| vec![c]).collect())? else {
            return Ok(None);
        };
        let mut sets = pairs;
        while let Some(wider) = self
            .best(columns, sets)?
            .filter(|wider| wider.score > IMPROVEMENT * best.score)
        {
            let others = listed
                .iter()
                .filter(|c| !wider.columns.contains(c) && wider.columns.len() < MOST_COORDINATES);
            sets = others
                .map(|&c| [wider.columns.as_slice(), &[c]].concat())
                .collect();
            best = wider;
        }
        best.columns.sort_unstable();
        let error = (2.0 / (self.values.len() * (CELL - 1)) as f64).sqrt();
        Ok((best.score > SIGNIFICANCE * error).then_some(best))
    }
}
