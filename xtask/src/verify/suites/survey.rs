//! A survey: places on the globe, years, covariates, sites and an offset.

use gp_classify::Link;

use super::labelled::Labelled;
use crate::verify::dense::matrix::Matrix;
use crate::verify::generate::Random;

pub const NAMES: [&str; 7] = ["depth", "lon", "lat", "year", "soil", "site", "effort"];
pub const DEPTH: usize = 0;
pub const LONGITUDE: usize = 1;
pub const LATITUDE: usize = 2;
pub const YEAR: usize = 3;
pub const SOIL: usize = 4;
pub const SITE: usize = 5;
pub const EFFORT: usize = 6;

const SOILS: usize = 3;
const SITES: usize = 7;
const NEW_POINTS: usize = 10;

/// Each is about 1,000 km across.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Region {
    Antimeridian,
    Pole,
}

fn point(row: usize, region: Region, random: &mut Random) -> Vec<f64> {
    let (longitude, latitude) = match region {
        Region::Antimeridian => (
            random.pick(&[-1.0, 1.0]) * random.uniform(175.0, 180.0),
            random.uniform(-22.0, -13.0),
        ),
        Region::Pole => (random.uniform(-180.0, 180.0), random.uniform(85.0, 90.0)),
    };
    vec![
        random.uniform(50.0, 300.0),
        longitude,
        latitude,
        2000.0 + random.below(4) as f64,
        (row % SOILS) as f64,
        (row % SITES) as f64,
        random.signed(),
    ]
}

/// The last rows repeat earlier ones. Among the new points are a training input and unseen levels.
pub fn survey(
    n: usize,
    region: Region,
    class_count: usize,
    link: Link,
    random: &mut Random,
) -> Labelled {
    let mut rows: Matrix = (0..n).map(|row| point(row, region, random)).collect();
    (0..n / 6).for_each(|_| rows.push(rows[random.below(n)].clone()));
    let mut new: Matrix = (0..NEW_POINTS).map(|k| point(k, region, random)).collect();
    new[0] = rows[random.below(n)].clone();
    (new[1][SOIL], new[2][SITE], new[3][DEPTH]) = (-1.0, -1.0, 600.0);
    let class = |(row, point): (usize, &Vec<f64>)| {
        let latent = (point[DEPTH] - 175.0) / 100.0 + point[LATITUDE].sin() + point[EFFORT];
        let band = (latent + random.signed() + 0.5 * class_count as f64) as usize;
        if row < class_count {
            row
        } else {
            band.min(class_count - 1)
        }
    };
    Labelled {
        classes: rows.iter().enumerate().map(class).collect(),
        weights: vec![1.0; rows.len()],
        categories: vec![SOIL, SITE],
        rows,
        new,
        class_count,
        link,
    }
}
