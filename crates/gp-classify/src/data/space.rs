//! Features with a fixed meaning: a place on the globe, and an offset. Also grids laid on places.

use faer::{MatRef, RowRef};
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::error::require_feature;

/// The mean radius of the Earth, in kilometres.
const RADIUS: f64 = 6371.0088;

/// The features that hold a longitude and a latitude, in degrees.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Globe {
    pub longitude: usize,
    pub latitude: usize,
}

/// One of the three coordinates of a place, in kilometres from the centre of the Earth.
pub(crate) fn cartesian(longitude: f64, latitude: f64, axis: usize) -> f64 {
    let (longitude, latitude) = (longitude.to_radians(), latitude.to_radians());
    RADIUS
        * match axis {
            0 => latitude.cos() * longitude.cos(),
            1 => latitude.cos() * longitude.sin(),
            _ => latitude.sin(),
        }
}

/// The features that no term may read as ordinary numbers, and that no row may lack.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Measures {
    pub globe: Option<Globe>,
    pub offset: Option<usize>,
}

impl Measures {
    /// Each feature, with its largest size and what that makes it.
    fn bounds(self) -> impl Iterator<Item = (usize, f64, &'static str)> {
        let degrees = self.globe.into_iter().flat_map(|globe| {
            [
                (
                    globe.latitude,
                    90.0,
                    "a latitude in degrees, within ±90; are longitude and latitude swapped?",
                ),
                (
                    globe.longitude,
                    360.0,
                    "a longitude in degrees, within ±360",
                ),
            ]
        });
        degrees.chain(
            self.offset
                .map(|feature| (feature, f64::MAX, "an offset, which cannot be missing")),
        )
    }

    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    pub fn contains(self, feature: usize) -> bool {
        self.bounds().any(|(own, ..)| own == feature)
    }

    pub fn validate(self, dimension: usize, categories: &[usize]) -> Result<(), Error> {
        const OPTION: &str = "the index of a longitude, latitude or offset";
        let mut taken = categories.to_vec();
        for (feature, ..) in self.bounds() {
            require_feature(OPTION, feature, dimension)?;
            if taken.contains(&feature) {
                return Err(Error::BadOption {
                    option: OPTION,
                    requirement: "that of a numeric feature, given once",
                    value: feature as f64,
                });
            }
            taken.push(feature);
        }
        Ok(())
    }

    pub fn check(self, x: MatRef<'_, f64>) -> Result<(), Error> {
        for (feature, most, requirement) in self.bounds() {
            let is_bad = |value: &f64| value.is_nan() || value.abs() > most;
            if let Some(row) = x.col(feature).iter().position(is_bad) {
                return Err(Error::BadMeasure {
                    row,
                    feature,
                    value: x[(row, feature)],
                    requirement,
                });
            }
        }
        Ok(())
    }
}

/// Cells of one side.
#[derive(Debug, Clone)]
pub(crate) enum Grid {
    /// Along these features, from these origins.
    Flat { axes: Vec<(usize, f64)>, side: f64 },
    /// Bands of latitude, each cut into equal cells that are about square.
    Round { globe: Globe, side: f64 },
}

impl Grid {
    /// From the least value of each feature in these rows.
    pub fn flat(x: MatRef<'_, f64>, rows: &[usize], features: &[usize], side: f64) -> Self {
        let least = |d: usize| {
            rows.iter()
                .map(|&row| x[(row, d)])
                .fold(f64::INFINITY, f64::min)
        };
        let axes = features.iter().map(|&d| (d, least(d))).collect();
        Self::Flat { axes, side }
    }

    /// Equal for the rows of one cell. A gap is a place of its own.
    pub fn cell(&self, row: RowRef<'_, f64>) -> Vec<u64> {
        let index = |steps: f64| super::level(steps.floor()).to_bits();
        match *self {
            Self::Flat { ref axes, side } => {
                let steps = axes.iter().map(|&(d, origin)| (row[d] - origin) / side);
                steps.map(index).collect()
            }
            Self::Round { globe, side } => {
                let height = (side / RADIUS).to_degrees();
                let band = ((row[globe.latitude] + 90.0) / height).floor();
                let middle = ((band + 0.5) * height - 90.0).min(90.0);
                let cells = (360.0 / height * middle.to_radians().cos())
                    .round()
                    .max(1.0);
                let turn = (row[globe.longitude] / 360.0).rem_euclid(1.0);
                vec![index(band), index((turn * cells) % cells)]
            }
        }
    }
}
