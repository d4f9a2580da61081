//! A division of space into cells of few inputs: a tree in which a point goes to the nearest centre.

use dense_tiles::{Accum, product};
use faer::{Mat, MatRef};
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::data::{Standardizer, select_rows};

const MOST_PARTS: usize = 64;
const MOST_DEPTH: usize = 16;
/// A cell is cut if it holds this many times the size asked for.
const OVERSIZE: f64 = 1.4;
/// Points measured against the centres at a time.
const BATCH: usize = 4096;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Partition {
    /// Distance is measured between (x − origin) / units.
    origin: Vec<f64>,
    units: Vec<f64>,
    root: Cell,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Cell {
    Block,
    /// It held too many inputs that could not be told apart, and makes no block.
    Crowd,
    Cut {
        centres: Vec<Vec<f64>>,
        parts: Vec<Cell>,
    },
}

impl Partition {
    /// Cells of about `size` of the rows of `x`, by k-means.
    pub fn new(x: MatRef<'_, f64>, units: &[f64], size: usize, seed: u64) -> Result<Self, Error> {
        let mut partition = Self {
            origin: Standardizer::new(x).centres,
            units: units.to_vec(),
            root: Cell::Block,
        };
        partition.root = Cell::new(partition.scaled(x).as_ref(), size, seed, 0)?;
        Ok(partition)
    }

    fn scaled(&self, x: MatRef<'_, f64>) -> Mat<f64> {
        crate::data::standard_scores(x, &self.origin, &self.units)
    }

    pub fn is_sound(&self, dimension: usize) -> bool {
        self.origin.len() == dimension
            && self.units.len() == dimension
            && self.units.iter().all(|&unit| unit > 0.0)
            && self.root.is_sound(dimension)
    }

    /// For each block in turn, those of these increasing `rows` of `x` that fall in it.
    pub fn members(&self, x: MatRef<'_, f64>, rows: Vec<usize>) -> Vec<Vec<usize>> {
        let mut members = Vec::new();
        self.root.sort(self.scaled(x).as_ref(), rows, &mut members);
        members
    }
}

impl Cell {
    fn new(x: MatRef<'_, f64>, size: usize, seed: u64, depth: usize) -> Result<Self, Error> {
        if x.nrows() as f64 <= OVERSIZE * size as f64 {
            return Ok(Self::Block);
        }
        let centres = kernels::k_means(x, x.nrows().div_ceil(size).min(MOST_PARTS), seed)?;
        if centres.nrows() < 2 || depth == MOST_DEPTH {
            return Ok(Self::Crowd);
        }
        let parts = nearest(x, &Vec::from_iter(0..x.nrows()), centres.as_ref());
        let part =
            |rows: &Vec<usize>| Self::new(select_rows(x, rows).as_ref(), size, seed, depth + 1);
        Ok(Self::Cut {
            parts: parts.iter().map(part).collect::<Result<_, _>>()?,
            centres: centres
                .row_iter()
                .map(|row| row.iter().copied().collect())
                .collect(),
        })
    }

    fn is_sound(&self, dimension: usize) -> bool {
        let Self::Cut { centres, parts } = self else {
            return true;
        };
        !parts.is_empty()
            && parts.len() == centres.len()
            && centres.iter().all(|centre| centre.len() == dimension)
            && parts.iter().all(|part| part.is_sound(dimension))
    }

    fn sort(&self, x: MatRef<'_, f64>, rows: Vec<usize>, members: &mut Vec<Vec<usize>>) {
        match self {
            Self::Block => members.push(rows),
            Self::Crowd => {}
            Self::Cut { centres, parts } => {
                let centres = Mat::from_fn(centres.len(), x.ncols(), |k, d| centres[k][d]);
                for (part, rows) in parts.iter().zip(nearest(x, &rows, centres.as_ref())) {
                    part.sort(x, rows, members);
                }
            }
        }
    }
}

/// For each centre, those of the `rows` that are nearest to it. A tie goes to the first.
pub(crate) fn nearest(
    x: MatRef<'_, f64>,
    rows: &[usize],
    centres: MatRef<'_, f64>,
) -> Vec<Vec<usize>> {
    let mut owned = vec![Vec::new(); centres.nrows()];
    let norms = Vec::from_iter(centres.row_iter().map(|centre| centre.squared_norm_l2()));
    for rows in rows.chunks(BATCH) {
        let mut distances = Mat::from_fn(centres.nrows(), rows.len(), |k, _| norms[k]);
        let points = select_rows(x, rows);
        product(
            distances.as_mut(),
            Accum::Add,
            centres,
            points.transpose(),
            -2.0,
        );
        for (j, &row) in rows.iter().enumerate() {
            let distances = distances.col_as_slice(j);
            // Single precision hides rounding that depends on the other rows of the batch.
            let closest = (0..norms.len())
                .min_by(|&a, &b| (distances[a] as f32).total_cmp(&(distances[b] as f32)));
            owned[closest.unwrap_or(0)].push(row);
        }
    }
    owned
}
