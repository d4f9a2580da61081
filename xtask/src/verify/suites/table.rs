//! A table with a column of each sort, in which every column bears on the class.

use gp_classify::Link;

use super::labelled::Labelled;
use crate::verify::dense::matrix::Matrix;
use crate::verify::generate::{Random, SIDE};

pub const COORDINATES: [usize; 2] = [0, 1];
/// A number with a long tail, and gaps.
pub const SKEWED: usize = 2;
/// A category of a few levels, and gaps.
pub const COLOUR: usize = 3;
/// A category whose levels take turns, so that each has a row if the rows are enough.
pub const SITE: usize = 4;
pub const FEATURES: usize = 5;

const COLOURS: usize = 4;
const NEW_POINTS: usize = 12;

fn point(site: usize, random: &mut Random) -> Vec<f64> {
    let (skewed, colour) = (random.log_uniform(0.1, 100.0), random.below(COLOURS) as f64);
    let [skewed, colour] = [skewed, colour].map(|x| if random.chance(0.2) { f64::NAN } else { x });
    vec![
        random.uniform(0.0, SIDE),
        random.uniform(0.0, SIDE),
        skewed,
        colour,
        site as f64,
    ]
}

/// Some rows are repeated. Among the new points are a training input, gaps, unseen levels, and
/// numbers beyond the rows' range.
pub fn table(
    n: usize,
    sites: usize,
    class_count: usize,
    link: Link,
    random: &mut Random,
) -> Labelled {
    let mut rows: Matrix = (0..n).map(|row| point(row % sites, random)).collect();
    (0..n / 20).for_each(|_| rows.push(rows[random.below(n)].clone()));
    let mut new: Matrix = (0..NEW_POINTS).map(|k| point(k % sites, random)).collect();
    new[0] = rows[random.below(n)].clone();
    (new[1][SKEWED], new[2][COLOUR], new[3][SITE]) = (f64::NAN, f64::NAN, f64::NAN);
    (new[4][COLOUR], new[5][SITE], new[6][SITE]) = (-1.0, -1.0, sites as f64);
    (new[7][0], new[8][SKEWED]) = (-SIDE, 1e4);

    // The sites' effects must show in as few as two rows each.
    let site_effect = if 4 * sites > n { 8.0 } else { 1.0 };
    let class = |(row, point): (usize, &Vec<f64>)| {
        let sign = |level: f64| if level % 2.0 == 0.0 { 1.0 } else { -1.0 };
        let skewed = if point[SKEWED].is_nan() {
            3.0
        } else {
            -0.3 * point[SKEWED].ln()
        };
        let latent = 0.9 * (point[0] - 0.5 * SIDE)
            + 2.0 * (1.5 * point[1]).cos()
            + 1.5 * (2.0 * point[0]).sin() * (2.0 * point[1]).sin()
            + skewed
            + 1.5 * sign(point[COLOUR])
            + site_effect * sign(point[SITE])
            + random.uniform(-1.0, 1.0);
        let band = (latent / 3.0 + 0.5 * class_count as f64) as usize;
        if row < class_count {
            row
        } else {
            band.min(class_count - 1)
        }
    };
    Labelled {
        classes: rows.iter().enumerate().map(class).collect(),
        weights: rows
            .iter()
            .map(|_| 1.0 + f64::from(random.chance(0.05)))
            .collect(),
        categories: vec![COLOUR, SITE],
        rows,
        new,
        class_count,
        link,
    }
}
