//! A model seen along one or two features, with the others held still.

use gp_classify::faer::{Mat, MatRef};
use gp_table::wording::shown;
use gp_table::{FeatureColumn, Schema};

use super::observed::{self, Setting};
use super::picture::Picture;
use crate::columns;
use crate::data::{Latent, Model};
use crate::failure::{Failure, Outcome};
use crate::plot::{Axis, Curve, Field, Map, Scatter, TrainingPoint};

const MAP_SIDE: usize = 140;
const CURVE_STEPS: usize = 500;
const MOST_POINTS: usize = 2000;
const MOST_HELD_IN_TITLE: usize = 4;

#[derive(Debug)]
pub struct Slice<'a> {
    model: &'a Model,
    /// One or two numeric columns.
    axes: Vec<FeatureColumn<'a>>,
    /// Where the other columns are held.
    others: Vec<Held<'a>>,
}

/// A column at one value.
#[derive(Debug, Clone)]
struct Held<'a> {
    column: FeatureColumn<'a>,
    setting: Setting,
    /// The value, for people.
    text: String,
}

impl<'a> Held<'a> {
    fn number(column: FeatureColumn<'a>, value: f64) -> Self {
        let (feature, text) = (column.features.start, observed::brief(value));
        let setting = Setting { feature, value };
        Self {
            column,
            setting,
            text,
        }
    }

    fn category(column: FeatureColumn<'a>, categories: &[String], index: usize) -> Self {
        let (setting, text) = (Setting::category(&column, index), categories[index].clone());
        Self {
            column,
            setting,
            text,
        }
    }

    /// At the median, or the commonest category.
    fn typical(column: FeatureColumn<'a>, inputs: MatRef<f64>) -> Self {
        if let Some(categories) = column.categories {
            let commonest = observed::commonest(inputs, &column)[0];
            return Self::category(column, categories, commonest);
        }
        let values = observed::sorted(inputs, column.features.start);
        let median = values.get(values.len() / 2);
        Self::number(column, median.copied().unwrap_or(f64::NAN))
    }

    /// Where `NAME=VALUE` says.
    fn parse(schema: &'a Schema, setting: &str) -> Outcome<Self> {
        if let Some((name, wanted)) = setting.split_once('=')
            && let Ok(column) = columns::find(schema, name)
            && let Some(categories) = column.categories
        {
            let Some(index) = categories.iter().position(|category| category == wanted) else {
                let heading = format!("those of {}", shown(name));
                return Err(Failure::unknown("category", wanted, &heading, categories));
            };
            return Ok(Self::category(column, categories, index));
        }
        let malformed = || {
            Failure::usage(format!(
                "--at {} is neither NAME=NUMBER nor NAME=CATEGORY",
                shown(setting)
            ))
        };
        let (name, text) = setting.rsplit_once('=').ok_or_else(malformed)?;
        let column = columns::find(schema, name)?;
        match (column.categories, text.parse::<f64>()) {
            (Some(all), _) if let Some(index) = all.iter().position(|own| own == text) => {
                Ok(Self::category(column, all, index))
            }
            (None, Ok(value)) if value.is_finite() => Ok(Self::number(column, value)),
            _ => Err(malformed()),
        }
    }
}

impl<'a> Slice<'a> {
    /// `features` and `held` are the values of `--features` and `--at`.
    pub fn new(model: &'a Model, features: &[String], held: &[String]) -> Outcome<Self> {
        let (schema, inputs) = (&model.schema, model.classifier.training_inputs());
        let held = held.iter().map(|setting| Held::parse(schema, setting));
        let held = held.collect::<Outcome<Vec<_>>>()?;
        let given = |column: &FeatureColumn| held.iter().rfind(|own| own.column.id == column.id);
        let is_free = |own: &FeatureColumn| own.categories.is_none() && given(own).is_none();
        let axes = match features {
            [] => schema.feature_columns().filter(is_free).take(2).collect(),
            names => columns::find_all(schema, "--features", names)?,
        };
        if !(1..=2).contains(&axes.len()) || !axes.iter().all(is_free) {
            return Err(Failure::usage(
                "a map needs one or two different numeric features that --at does not hold; --kind effect draws any column",
            ));
        }
        let others = schema
            .feature_columns()
            .filter(|column| axes.iter().all(|axis| axis.id != column.id))
            .map(|column| match given(&column) {
                Some(held) => held.clone(),
                None => Held::typical(column, inputs),
            })
            .collect();
        Ok(Self {
            model,
            axes,
            others,
        })
    }

    /// Says where the other features are held.
    pub fn title(&self) -> String {
        let held = self.others.iter();
        let held = held.map(|own| format!("{}={}", own.column.id.title(), own.text));
        let (mut held, label) = (held.collect::<Vec<_>>(), self.model.schema.label_name());
        if held.is_empty() {
            return format!("Predictions of {label}");
        }
        if held.len() > MOST_HELD_IN_TITLE {
            let more = held.split_off(MOST_HELD_IN_TITLE).len();
            held.push(format!("and {more} more"));
        }
        format!(
            "Predictions of {label} at {} (training points projected)",
            held.join(", ")
        )
    }

    /// Draws `class` against the rest.
    pub fn draw(&self, class: usize, title: &str, picture: &Picture) -> Outcome {
        let (classifier, classes) = (&self.model.classifier, self.model.classes());
        let inputs = classifier.training_inputs();
        let axis = |column: &FeatureColumn| {
            let values = inputs.col(column.features.start).iter().copied();
            Axis::covering(&column.id.title(), values, 0.05)
        };
        let axes: Vec<_> = self.axes.iter().map(axis).collect();
        let side = if axes.len() == 2 {
            MAP_SIDE
        } else {
            CURVE_STEPS
        };
        let size = side.pow(axes.len() as u32);
        let mut grid = Mat::zeros(size, inputs.ncols());
        for Held { setting, .. } in &self.others {
            grid.col_mut(setting.feature).fill(setting.value);
        }
        for point in 0..size {
            let steps = [point % side, point / side];
            for ((column, axis), step) in self.axes.iter().zip(&axes).zip(steps) {
                grid[(point, column.features.start)] = axis.at(step as f64 / (side - 1) as f64);
            }
        }
        let predictions = classifier.predict(grid.as_ref())?;
        let Latent {
            index: latent,
            sign,
        } = self.model.latent(class);
        let probability = |point| predictions.probabilities()[(point, class)];
        let lead = |point| {
            let rivals = (0..classes.len()).filter(|&other| other != class);
            probability(point)
                - rivals
                    .map(|other| predictions.probabilities()[(point, other)])
                    .fold(0.0, f64::max)
        };
        let deviation = |point| predictions.latent_variances()[(point, latent)].sqrt();
        let training = Scatter {
            points: self.points(class),
            positive: format!("class {}", classes[class]),
            negative: match classes.len() {
                2 => format!("class {}", classes[1 - class]),
                _ => "the rest".into(),
            },
        };
        if let Some(y) = axes.get(1).cloned() {
            let field = |value: &dyn Fn(usize) -> f64| {
                Field::from_fn(side, |column, row| value(row * side + column))
            };
            let map = Map {
                x: axes[0].clone(),
                y,
                probability: field(&probability),
                lead: field(&lead),
                latent_deviation: field(&deviation),
                training,
            };
            return picture.write(&map, title);
        }
        let curve = Curve {
            x: axes[0].clone(),
            probability: (0..size).map(probability).collect(),
            lead: (0..size).map(lead).collect(),
            latent_mean: predictions
                .latent_means()
                .col(latent)
                .iter()
                .map(|mean| sign * mean)
                .collect(),
            latent_deviation: (0..size).map(deviation).collect(),
            training,
        };
        picture.write(&curve, title)
    }

    /// The training inputs under their commonest class, thinned if there are many. On a curve they
    /// sit at heights 0 and 1. One with a gap on an axis has no place.
    fn points(&self, class: usize) -> Vec<TrainingPoint> {
        let classifier = &self.model.classifier;
        let inputs = classifier.training_inputs();
        let by_input = classifier
            .training_tallies()
            .chunk_by(|a, b| a.input == b.input);
        let commonest = by_input
            .step_by(inputs.nrows().div_ceil(MOST_POINTS))
            .filter_map(|tallies| {
                tallies
                    .iter()
                    .max_by(|a, b| a.weight().total_cmp(&b.weight()))
            });
        let points = commonest.map(|tally| {
            let (row, is_positive) = (tally.input, tally.class == class);
            let y = self.axes.get(1).map_or(f64::from(is_positive), |axis| {
                inputs[(row, axis.features.start)]
            });
            TrainingPoint {
                x: inputs[(row, self.axes[0].features.start)],
                y,
                is_positive,
            }
        });
        points
            .filter(|at| !at.x.is_nan() && !at.y.is_nan())
            .collect()
    }
}
