//! Which block of a partition a point falls in.

use serde::Deserialize;

use super::matrix::{Matrix, dot};

const GRID: f64 = 65536.0;

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Partition {
    origin: Vec<f64>,
    units: Vec<f64>,
    root: Cell,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum Cell {
    Block,
    Crowd,
    Cut { centres: Matrix, parts: Vec<Cell> },
}

/// The parts taken from the root down to a block.
pub type Path = Vec<usize>;

impl Partition {
    /// `None` in a crowd. The rounding is that of the file format, which settles near ties.
    pub fn block_of(&self, point: &[f64]) -> Option<Path> {
        let score = |d: usize| (point[d] - self.origin[d]) / self.units[d];
        let z =
            Vec::from_iter((0..point.len()).map(|d| (score(d) * GRID).round_ties_even() / GRID));
        let (mut cell, mut path) = (&self.root, Path::new());
        while let Cell::Cut { centres, parts } = cell {
            let distance =
                |k: usize| (dot(&centres[k], &centres[k]) - 2.0 * dot(&centres[k], &z)) as f32;
            let mut nearest = 0;
            for k in 1..centres.len() {
                if distance(k) < distance(nearest) {
                    nearest = k;
                }
            }
            path.push(nearest);
            cell = &parts[nearest];
        }
        matches!(cell, Cell::Block).then_some(path)
    }
}
