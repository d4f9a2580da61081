//! The extent and the shape of a map.

use gp_classify::faer::Mat;
use gp_table::{FeatureColumn, Measure};
use table_model::Model;

use super::observed;
use crate::plot::{Axis, Field, Plane};

const MAP_SIDE: usize = 140;
const CURVE_STEPS: usize = 500;
/// Extents that differ more than this are taken to be in different units, as a distance and a year are.
const MOST_ASPECT: f64 = 12.0;
/// No map is thinner than this, even if it is asked for.
const THINNEST: f64 = 60.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Aspect {
    /// A unit is as long across as up; degrees are scaled to the middle latitude
    Equal,
    /// The map fills its panel
    Free,
}

#[derive(Debug)]
pub struct Frame {
    /// One or two.
    pub axes: Vec<Axis>,
    /// For an axis of longitudes, the one at which they begin, so that no survey is cut in two.
    wests: Vec<Option<f64>>,
    aspect: Option<f64>,
}

/// The values of a map's [points](Frame::points).
pub fn field(value: &dyn Fn(usize) -> f64) -> Field {
    Field::from_fn(MAP_SIDE, |column, row| value(row * MAP_SIDE + column))
}

/// The longitude after the widest gap, if one is wider than that beyond the `sorted` ones' ends.
fn west(sorted: &[f64]) -> Option<f64> {
    let outer = 360.0 - (sorted.last()? - sorted.first()?);
    let widest = sorted
        .windows(2)
        .max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])));
    let inner = widest.filter(|pair| pair[1] - pair[0] > 2.0 * outer.max(10.0));
    Some(inner.map_or(sorted[0], |pair| pair[1]))
}

/// A longitude as the one from `west` on that is the same.
fn unwrapped(value: f64, west: Option<f64>) -> f64 {
    west.map_or(value, |west| west + (value - west).rem_euclid(360.0))
}

impl Frame {
    /// By default the aspect is equal for the model's coordinates, and for its only two features.
    pub fn new(model: &Model, columns: &[FeatureColumn], aspect: Option<Aspect>) -> Self {
        let (inputs, reports) = (
            model.classifier.training_inputs(),
            model.classifier.reports(),
        );
        let (mut axes, mut wests) = (Vec::new(), Vec::new());
        for column in columns {
            let values = observed::sorted(inputs, column.features.start);
            let west = west(&values).filter(|_| column.measure == Some(Measure::Longitude));
            let axis = Axis::covering(
                &column.id.title(),
                values.iter().map(|&own| unwrapped(own, west)),
                0.05,
            );
            axes.push(if column.measure == Some(Measure::Latitude) {
                axis.within(90.0)
            } else {
                axis
            });
            wests.push(west);
        }
        let latitude = columns
            .iter()
            .position(|own| own.measure == Some(Measure::Latitude));
        let shrink = latitude.map_or(1.0, |own| axes[own].at(0.5).to_radians().cos());
        let extent = |own: usize| {
            (axes[own].at(1.0) - axes[own].at(0.0)) * wests[own].map_or(1.0, |_| shrink)
        };
        let ratio = extent(0) / extent(axes.len() - 1);
        let is_coordinate = |own: &FeatureColumn| {
            inputs.ncols() == 2
                || matches!(own.measure, Some(Measure::Longitude | Measure::Latitude))
                || reports
                    .iter()
                    .any(|report| report.coordinates.contains(&own.features.start))
        };
        let is_equal = match aspect {
            Some(aspect) => aspect == Aspect::Equal,
            None => columns.iter().all(is_coordinate) && ratio.max(ratio.recip()) <= MOST_ASPECT,
        };
        let aspect = is_equal.then(|| ratio.clamp(THINNEST.recip(), THINNEST));
        Self {
            axes,
            wests,
            aspect,
        }
    }

    /// Unless it has one axis.
    pub fn plane(&self) -> Option<Plane> {
        Some(Plane {
            x: self.axes[0].clone(),
            y: self.axes.get(1)?.clone(),
            aspect: self.aspect,
        })
    }

    /// Where a feature's value is along its axis.
    pub fn place(&self, axis: usize, value: f64) -> f64 {
        unwrapped(value, self.wests[axis])
    }

    /// Even steps along each axis, the first fastest, as values of their features.
    pub fn points(&self) -> Mat<f64> {
        let side = if self.axes.len() == 2 {
            MAP_SIDE
        } else {
            CURVE_STEPS
        };
        Mat::from_fn(
            side.pow(self.axes.len() as u32),
            self.axes.len(),
            |point, axis| {
                let step = [point % side, point / side][axis];
                let value = self.axes[axis].at(step as f64 / (side - 1) as f64);
                self.wests[axis].map_or(value, |_| value % 360.0)
            },
        )
    }
}
