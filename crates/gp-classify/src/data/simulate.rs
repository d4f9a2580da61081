//! The simulated data of Vanhatalo and Vehtari (2010), section 6.1.

use faer::MatRef;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;

use crate::Error;
use crate::error::require_positive;

const SIDE: f64 = 10.0;
const MOST_VALUES: f64 = 1e9;

/// Points in a cube, labelled by their nearest centre.
#[derive(Debug, Clone, PartialEq)]
pub struct Simulation {
    dimension: usize,
    values: Vec<f64>,
    labels: Vec<i8>,
}

impl Simulation {
    /// The points, one to a row.
    pub fn features(&self) -> MatRef<'_, f64> {
        MatRef::from_row_major_slice(&self.values, self.labels.len(), self.dimension)
    }

    /// Their labels, −1 or 1.
    pub fn labels(&self) -> &[i8] {
        &self.labels
    }
}

/// Draws centres with random labels, then points, uniformly from the cube [0, 10]ᴰ, and gives each
/// point the label of its nearest centre. The paper has 200 centres in two dimensions and 1,000 in
/// five. More rows under one seed extend the same data.
///
/// # Errors
/// If a count is zero, or the points or centres hold more than 10⁹ coordinates.
pub fn simulate(
    dimension: usize,
    centres: usize,
    rows: usize,
    seed: u64,
) -> Result<Simulation, Error> {
    require_positive("the dimension", dimension as f64)?;
    require_positive("the number of centres", centres as f64)?;
    require_positive("the number of rows", rows as f64)?;
    let value = dimension as f64 * rows.max(centres) as f64;
    if value > MOST_VALUES {
        return Err(Error::BadOption {
            option: "the number of coordinates",
            requirement: "at most 1e9",
            value,
        });
    }
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let centre_labels: Vec<i8> = (0..centres)
        .map(|_| if random.random() { 1 } else { -1 })
        .collect();
    let mut draw = |count: usize| -> Vec<f64> {
        (0..count * dimension)
            .map(|_| SIDE * random.random::<f64>())
            .collect()
    };
    let (centre_values, values) = (draw(centres), draw(rows));
    let mut centres: Vec<Centre<'_>> = centre_values
        .chunks(dimension)
        .zip(centre_labels)
        .map(|(position, label)| Centre { position, label })
        .collect();
    centres.sort_by(|a, b| a.position[0].total_cmp(&b.position[0]));
    let labels = values
        .par_chunks(dimension)
        .map(|point| nearest_label(&centres, point))
        .collect();
    Ok(Simulation {
        dimension,
        values,
        labels,
    })
}

struct Centre<'a> {
    position: &'a [f64],
    label: i8,
}

/// Scans outwards along the first coordinate, by which the centres are sorted, until that alone is
/// too far.
fn nearest_label(centres: &[Centre<'_>], point: &[f64]) -> i8 {
    let (before, after) =
        centres.split_at(centres.partition_point(|centre| centre.position[0] < point[0]));
    let (mut nearest, mut label) = (f64::INFINITY, 1);
    let mut visit = |centre: &Centre<'_>| {
        let squared: f64 = centre
            .position
            .iter()
            .zip(point)
            .map(|(a, b)| (a - b).powi(2))
            .sum();
        if squared < nearest {
            (nearest, label) = (squared, centre.label);
        }
        (centre.position[0] - point[0]).powi(2) <= nearest
    };
    after.iter().take_while(|centre| visit(centre)).count();
    before
        .iter()
        .rev()
        .take_while(|centre| visit(centre))
        .count();
    label
}
