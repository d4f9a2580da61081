//! How a term sees the features: readings of single features, warped, scaled and mixed.

use dense_tiles::{Accum, product};
use faer::{Mat, MatRef};
use serde::{Deserialize, Serialize};

use crate::data::{Globe, Inputs, Units, cartesian, level};

/// No reading is larger, so that squares of scaled ones stay far from overflow.
const LARGEST_READING: f64 = 1e12;

/// One number from one feature.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Reading {
    pub feature: usize,
    pub form: Form,
    /// Makes the feature a longitude, and gives the form a coordinate of its place to read.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sphere: Option<Sphere>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Sphere {
    pub latitude: usize,
    /// Which [`cartesian`] coordinate.
    pub axis: usize,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Form {
    /// The feature itself, in the data's units.
    Plain,
    /// t = (x − centre) / unit, or bend · asinh t. A gap reads zero.
    Number {
        centre: f64,
        unit: f64,
        bend: Option<f64>,
    },
    /// One for a gap, else zero.
    Gap,
    /// The feature's [`level`].
    Level,
    /// The value of its level among these, which increase; zero for any other.
    Table { levels: Vec<f64>, values: Vec<f64> },
    /// Linear between these values at increasing knots of another reading, and level beyond them.
    Curve {
        of: Box<Form>,
        knots: Vec<f64>,
        values: Vec<f64>,
    },
}

/// The knot below `t`, and the share of the way to the next.
pub(crate) fn between(knots: &[f64], t: f64) -> (usize, f64) {
    let k = knots
        .partition_point(|&knot| knot <= t)
        .clamp(1, knots.len() - 1)
        - 1;
    (
        k,
        ((t - knots[k]) / (knots[k + 1] - knots[k])).clamp(0.0, 1.0),
    )
}

fn increases(values: &[f64]) -> bool {
    values.is_sorted_by(|a, b| a < b)
}

impl Form {
    /// One at this level, else zero.
    pub fn indicator(level: f64) -> Self {
        Self::Table {
            levels: vec![level],
            values: vec![1.0],
        }
    }

    pub fn read(&self, x: f64) -> f64 {
        match self {
            Self::Plain => x,
            Self::Number { .. } if x.is_nan() => 0.0,
            Self::Number { centre, unit, bend } => {
                let t = ((x - centre) / unit).clamp(-LARGEST_READING, LARGEST_READING);
                bend.map_or(t, |bend| bend * t.asinh())
            }
            Self::Gap => f64::from(x.is_nan()),
            Self::Level => level(x),
            Self::Table { levels, values } => {
                let place = levels.binary_search_by(|known| known.total_cmp(&level(x)));
                place.map_or(0.0, |place| values[place])
            }
            Self::Curve { of, knots, values } => {
                let (k, share) = between(knots, of.read(x));
                values[k] + share * (values[k + 1] - values[k])
            }
        }
    }

    fn is_sound(&self) -> bool {
        match self {
            Self::Number { unit, bend, .. } => *unit > 0.0 && bend.is_none_or(|bend| bend > 0.0),
            Self::Table { levels, values } => levels.len() == values.len() && increases(levels),
            Self::Curve { of, knots, values } => {
                of.is_sound() && knots.len() > 1 && knots.len() == values.len() && increases(knots)
            }
            Self::Plain | Self::Gap | Self::Level => true,
        }
    }

    /// The change of the feature, near its centre, that changes the reading by one.
    pub fn unit(&self) -> f64 {
        match self {
            Self::Number { unit, bend, .. } => unit / bend.unwrap_or(1.0),
            _ => 1.0,
        }
    }
}

impl Reading {
    pub fn new(feature: usize, form: Form) -> Self {
        let sphere = None;
        Self {
            feature,
            form,
            sphere,
        }
    }

    /// The three coordinates of a place, between which distance is the chord.
    pub fn on_globe(
        Globe {
            longitude,
            latitude,
        }: Globe,
    ) -> [Self; 3] {
        [0, 1, 2].map(|axis| Self {
            feature: longitude,
            form: Form::Plain,
            sphere: Some(Sphere { latitude, axis }),
        })
    }

    /// The same thing, read in another form.
    pub fn with_form(&self, form: Form) -> Self {
        Self { form, ..*self }
    }

    /// Its feature, and then any latitude.
    pub fn features(&self) -> impl Iterator<Item = usize> + Clone + use<> {
        std::iter::once(self.feature).chain(self.sphere.map(|own| own.latitude))
    }

    pub fn at(&self, x: MatRef<'_, f64>, row: usize) -> f64 {
        let value = x[(row, self.feature)];
        let on_sphere = |own: Sphere| cartesian(value, x[(row, own.latitude)], own.axis);
        self.form.read(self.sphere.map_or(value, on_sphere))
    }

    pub fn sum(readings: &[Self], x: MatRef<'_, f64>) -> Vec<f64> {
        let mut sums = vec![0.0; x.nrows()];
        for reading in readings {
            (sums.iter_mut().zip(reading.of(x))).for_each(|(sum, value)| *sum += value);
        }
        sums
    }

    pub fn of(&self, x: MatRef<'_, f64>) -> impl Iterator<Item = f64> {
        (0..x.nrows()).map(move |row| self.at(x, row))
    }

    pub fn is_sound(&self, dimension: usize) -> bool {
        self.features().all(|feature| feature < dimension) && self.form.is_sound()
    }
}

/// A reading under an increasing piecewise-linear map through zero.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Axis {
    pub reading: Reading,
    pub knots: Vec<f64>,
    /// Below the first knot, between each two, and above the last.
    pub slopes: Vec<f64>,
}

impl Axis {
    pub fn straight(reading: Reading, slope: f64) -> Self {
        Self {
            reading,
            knots: Vec::new(),
            slopes: vec![slope],
        }
    }

    /// What each piece adds to the map of `t`.
    pub fn pieces(&self, t: f64) -> impl Iterator<Item = f64> {
        self.slopes.iter().enumerate().map(move |(k, slope)| {
            let low = k
                .checked_sub(1)
                .map_or(f64::NEG_INFINITY, |k| self.knots[k]);
            let high = self.knots.get(k).copied().unwrap_or(f64::INFINITY);
            slope * (t.max(low).min(high) - low.max(0.0).min(high))
        })
    }

    /// The change of the feature that moves a point by one along the axis, at its typical slope.
    pub fn unit(&self) -> f64 {
        let log_slope = self.slopes.iter().map(|slope| slope.ln()).sum::<f64>();
        self.reading.form.unit() / (log_slope / self.slopes.len() as f64).exp()
    }
}

/// The coordinates in which a kernel measures distance.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct View {
    pub axes: Vec<Axis>,
    /// A square matrix M, row by row. The first axes y become the coordinates y (I + M).
    pub mixing: Vec<Vec<f64>>,
}

impl View {
    pub fn is_sound(&self, dimension: usize) -> bool {
        let is_sound = |axis: &Axis| {
            axis.reading.is_sound(dimension)
                && axis.slopes.len() == axis.knots.len() + 1
                && increases(&axis.knots)
                && axis.slopes.iter().all(|&slope| slope > 0.0)
        };
        self.axes.iter().all(is_sound)
            && self.mixing.len() <= self.axes.len()
            && self.mixing.iter().all(|row| row.len() == self.mixing.len())
    }

    /// The dimension of the space that inputs fill: a globe has three axes, but is a surface.
    pub fn dimension(&self) -> usize {
        let on_globe = self
            .axes
            .iter()
            .filter(|axis| axis.reading.sphere.is_some());
        self.axes.len() - on_globe.count() / 3
    }

    /// The length that counts as one along each axis. Only a plain reading has units.
    pub fn units(&self, inputs: &Inputs, units: Units) -> Vec<f64> {
        let unit = |Axis { reading, .. }: &Axis| match (&reading.form, units, reading.sphere) {
            (Form::Plain, Units::StandardDeviations, Some(_)) => inputs.globe_spread,
            (Form::Plain, Units::StandardDeviations, None) => {
                inputs.standardizer.spreads[reading.feature]
            }
            _ => 1.0,
        };
        self.axes.iter().map(unit).collect()
    }

    pub fn mixing_matrix(&self) -> Mat<f64> {
        let size = self.mixing.len();
        Mat::from_fn(size, size, |i, j| self.mixing[i][j])
    }

    /// A row of readings for each row of features.
    pub fn read(&self, x: MatRef<'_, f64>) -> Mat<f64> {
        Mat::from_fn(x.nrows(), self.axes.len(), |i, j| {
            self.axes[j].reading.at(x, i)
        })
    }

    /// From readings to the axes, before mixing.
    pub fn stretch(&self, readings: MatRef<'_, f64>) -> Mat<f64> {
        Mat::from_fn(readings.nrows(), self.axes.len(), |i, j| {
            self.axes[j].pieces(readings[(i, j)]).sum()
        })
    }

    pub fn mix(&self, mut axes: Mat<f64>) -> Mat<f64> {
        let (size, mixing) = (self.mixing.len(), self.mixing_matrix());
        if size > 0 {
            let unmixed = axes.subcols(0, size).to_owned();
            product(
                axes.subcols_mut(0, size),
                Accum::Add,
                unmixed.as_ref(),
                mixing.as_ref(),
                1.0,
            );
        }
        axes
    }

    pub fn apply(&self, x: MatRef<'_, f64>) -> Mat<f64> {
        self.mix(self.stretch(self.read(x).as_ref()))
    }

    /// Turns a gradient by the coordinates of the rows of `x` into one by their numeric features.
    pub fn pull_back(&self, x: MatRef<'_, f64>, by_coordinates: MatRef<'_, f64>) -> Mat<f64> {
        const STEP: f64 = 1e-4;
        let mut gradient = Mat::zeros(x.nrows(), x.ncols());
        let steps = self.axes.iter().flat_map(|Axis { reading, .. }| {
            let unit = match reading.form {
                _ if reading.sphere.is_some() => Some(1.0),
                Form::Number { unit, .. } => Some(unit),
                // It is linear, so any step that rounding does not lose will do.
                Form::Plain => Some(x.col(reading.feature).norm_max().max(1e-90)),
                _ => None,
            };
            reading
                .features()
                .filter_map(move |feature| Some((feature, unit?)))
        });
        for (feature, unit) in steps {
            let [above, below] = [STEP, -STEP].map(|step| {
                let mut moved = x.to_owned();
                moved
                    .col_mut(feature)
                    .iter_mut()
                    .for_each(|x| *x += step * unit);
                self.apply(moved.as_ref())
            });
            for i in 0..x.nrows() {
                let changes = (0..above.ncols())
                    .map(|j| (above[(i, j)] - below[(i, j)]) * by_coordinates[(i, j)]);
                gradient[(i, feature)] = changes.sum::<f64>() / (2.0 * STEP * unit);
            }
        }
        gradient
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn knots_and_levels_must_increase() {
        for (points, is_sound) in [([0.0, 1.0], true), ([1.0, 1.0], false), ([1.0, 0.0], false)] {
            let (knots, values) = (points.to_vec(), vec![0.0; 2]);
            let table = Form::Table {
                levels: knots.clone(),
                values: values.clone(),
            };
            let curve = Form::Curve {
                of: Box::new(Form::Gap),
                knots: knots.clone(),
                values,
            };
            let reading = Reading::new(0, Form::Gap);
            let view = View {
                axes: vec![Axis {
                    reading,
                    knots,
                    slopes: vec![1.0; 3],
                }],
                mixing: Vec::new(),
            };
            assert_eq!(
                [table.is_sound(), curve.is_sound(), view.is_sound(1)],
                [is_sound; 3]
            );
        }
    }
}
