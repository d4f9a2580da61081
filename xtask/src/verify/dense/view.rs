//! Readings of single features, and the coordinates that a view makes of them.

use serde::Deserialize;

/// In kilometres.
pub const EARTH_RADIUS: f64 = 6371.0088;

/// The name of a feature's level. A gap is the largest number.
pub fn level(x: f64) -> f64 {
    if x.is_nan() { f64::MAX } else { x }
}

/// The weight of each knot's value at `t`, for a function that is linear between the knots and
/// level beyond them.
pub fn knot_weights(knots: &[f64], t: f64) -> Vec<f64> {
    let t = t.clamp(knots[0], knots[knots.len() - 1]);
    let weight = |k: usize| {
        let neighbour = match t {
            _ if t < knots[k] => knots[k - 1],
            _ if t > knots[k] => knots[k + 1],
            _ => return 1.0,
        };
        ((t - neighbour) / (knots[k] - neighbour)).max(0.0)
    };
    (0..knots.len()).map(weight).collect()
}

#[derive(Debug, Clone, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Form {
    Plain,
    Number {
        centre: f64,
        unit: f64,
        bend: Option<f64>,
    },
    Gap,
    Level,
    Table {
        levels: Vec<f64>,
        values: Vec<f64>,
    },
    Curve {
        of: Box<Form>,
        knots: Vec<f64>,
        values: Vec<f64>,
    },
}

impl Form {
    fn read(&self, x: f64) -> f64 {
        match self {
            Self::Plain => x,
            Self::Number { centre, unit, bend } => match ((x - centre) / unit, bend) {
                _ if x.is_nan() => 0.0,
                (t, None) => t,
                (t, Some(bend)) => bend * t.signum() * (t.abs() + t.hypot(1.0)).ln(),
            },
            Self::Gap => f64::from(x.is_nan()),
            Self::Level => level(x),
            Self::Table { levels, values } => {
                let place = levels.iter().position(|&known| known == level(x));
                place.map_or(0.0, |place| values[place])
            }
            Self::Curve { of, knots, values } => {
                super::matrix::dot(&knot_weights(knots, of.read(x)), values)
            }
        }
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Reading {
    pub feature: usize,
    pub form: Form,
    pub sphere: Option<Sphere>,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Sphere {
    latitude: usize,
    axis: usize,
}

impl Reading {
    pub fn of(&self, point: &[f64]) -> f64 {
        let Some(Sphere { latitude, axis }) = self.sphere else {
            return self.form.read(point[self.feature]);
        };
        let [east, north] = [self.feature, latitude].map(|d| point[d].to_radians());
        let unit = [
            north.cos() * east.cos(),
            north.cos() * east.sin(),
            north.sin(),
        ];
        self.form.read(EARTH_RADIUS * unit[axis])
    }

    pub fn features(&self) -> Vec<usize> {
        let latitude = self.sphere.map(|sphere| sphere.latitude);
        [self.feature].into_iter().chain(latitude).collect()
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Axis {
    pub reading: Reading,
    pub knots: Vec<f64>,
    pub slopes: Vec<f64>,
}

impl Axis {
    /// The first slope, with a hinge at each knot, less the value at zero.
    fn of(&self, point: &[f64]) -> f64 {
        let hinged = |t: f64| {
            let hinges = self.knots.iter().zip(self.slopes.windows(2));
            let hinges = hinges.map(|(knot, pair)| (pair[1] - pair[0]) * (t - knot).max(0.0));
            self.slopes[0] * t + hinges.sum::<f64>()
        };
        hinged(self.reading.of(point)) - hinged(0.0)
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct View {
    pub axes: Vec<Axis>,
    pub mixing: Vec<Vec<f64>>,
}

impl View {
    pub fn coordinates(&self, point: &[f64]) -> Vec<f64> {
        let axes: Vec<f64> = self.axes.iter().map(|axis| axis.of(point)).collect();
        let mut coordinates = axes.clone();
        for (i, row) in self.mixing.iter().enumerate() {
            for (j, entry) in row.iter().enumerate() {
                coordinates[j] += axes[i] * entry;
            }
        }
        coordinates
    }
}
