//! A model seen along one or two features, with the others held still.

use std::ops::Range;

use gp_classify::faer::Mat;
use gp_classify_cli::plot::{Axis, Curve, Field, Map, TrainingPoint};
use gp_classify_cli::schema::Span;
use gp_classify_cli::table::{listed, shown};

use super::picture::Picture;
use crate::data::Model;
use crate::failure::{Failure, Outcome};

const MAP_SIDE: usize = 140;
const CURVE_STEPS: usize = 500;
const MOST_POINTS: usize = 2000;
const MOST_HELD_IN_TITLE: usize = 4;

#[derive(Debug)]
pub struct Slice<'a> {
    model: &'a Model,
    names: Vec<String>,
    /// One or two features.
    axes: Vec<usize>,
    /// A value for every feature; those of the axes are overwritten.
    base: Vec<f64>,
}

impl<'a> Slice<'a> {
    /// `features` and `held` are the values of `--features` and `--at`.
    pub fn new(model: &'a Model, features: &[String], held: &[String]) -> Outcome<Self> {
        let (names, groups) = (model.schema.feature_names(), model.schema.one_hot_groups());
        let inputs = model.classifier.training_inputs();
        let base = inputs.col_iter().map(|column| {
            let mut values: Vec<_> = column.iter().copied().collect();
            *values
                .select_nth_unstable_by(inputs.nrows() / 2, f64::total_cmp)
                .1
        });
        let mut slice = Self {
            model,
            names,
            axes: Vec::new(),
            base: base.collect(),
        };
        for group in &groups {
            let count = |feature: usize| {
                inputs
                    .col(feature)
                    .iter()
                    .filter(|&&value| value > 0.0)
                    .count()
            };
            slice.select(
                group,
                group
                    .clone()
                    .max_by_key(|&feature| count(feature))
                    .unwrap_or(group.start),
            );
        }
        let held = held
            .iter()
            .map(|setting| slice.hold(setting))
            .collect::<Outcome<Vec<_>>>()?;
        let is_numeric = |feature: &usize| !groups.iter().any(|group| group.contains(feature));
        slice.axes = match features {
            [] => (0..slice.names.len())
                .filter(is_numeric)
                .filter(|feature| !held.contains(feature))
                .take(2)
                .collect(),
            _ => features
                .iter()
                .map(|name| slice.find(name))
                .collect::<Outcome<_>>()?,
        };
        let count_is_right =
            matches!(slice.axes[..], [_]) || matches!(slice.axes[..], [x, y] if x != y);
        if !count_is_right
            || !slice
                .axes
                .iter()
                .all(|axis| is_numeric(axis) && !held.contains(axis))
        {
            return Err(Failure::usage(
                "a map needs one or two different numeric features that --at does not hold",
            ));
        }
        Ok(slice)
    }

    /// By name, or else by the number of its column in the training table, from 1.
    fn find(&self, name: &str) -> Outcome<usize> {
        let numbered = || {
            let span = self.model.schema.span(name)?;
            span.categories.is_none().then_some(span.features.start)
        };
        self.names
            .iter()
            .position(|own| own == name)
            .or_else(numbered)
            .ok_or_else(|| {
                let names = listed(self.names.iter().map(|name| shown(name)));
                Failure::usage(format!(
                    "there is no feature {}; the features are {names}",
                    shown(name)
                ))
            })
    }

    fn select(&mut self, group: &Range<usize>, category: usize) {
        self.base[group.clone()].fill(0.0);
        self.base[category] = 1.0;
    }

    /// Applies `NAME=VALUE`, and returns the feature.
    fn hold(&mut self, setting: &str) -> Outcome<usize> {
        if let Some((column, wanted)) = setting.split_once('=')
            && let Some(Span {
                features: group,
                categories: Some(categories),
            }) = self.model.schema.span(column)
        {
            let Some(offset) = categories.iter().position(|category| category == wanted) else {
                let categories = listed(categories.iter().map(|category| shown(category)));
                return Err(Failure::usage(format!(
                    "there is no category {}; those of {} are {categories}",
                    shown(wanted),
                    shown(column)
                )));
            };
            let feature = group.start + offset;
            self.select(&group, feature);
            return Ok(feature);
        }
        let number = |text: &str| text.parse().ok().filter(|number: &f64| number.is_finite());
        let parts = setting
            .rsplit_once('=')
            .and_then(|(name, value)| Some((name, number(value)?)));
        let (name, value) = parts.ok_or_else(|| {
            Failure::usage(format!(
                "--at {} is neither NAME=NUMBER nor NAME=CATEGORY",
                shown(setting)
            ))
        })?;
        let feature = self.find(name)?;
        self.base[feature] = value;
        Ok(feature)
    }

    /// Says where the other features are held.
    pub fn title(&self) -> String {
        let groups = self.model.schema.one_hot_groups();
        let others = (0..self.names.len()).filter(|feature| !self.axes.contains(feature));
        let held = others.filter_map(|feature| {
            let (name, value) = (&self.names[feature], self.base[feature]);
            match groups.iter().any(|group| group.contains(&feature)) {
                true => (value > 0.0).then(|| name.clone()),
                false if (1e-4..1e5).contains(&value.abs()) => {
                    Some(format!("{name}={}", value as f32))
                }
                false => Some(format!("{name}={value:?}")),
            }
        });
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
        let axis = |&feature: &usize| {
            Axis::covering(
                &self.names[feature],
                inputs.col(feature).iter().copied(),
                0.05,
            )
        };
        let axes: Vec<_> = self.axes.iter().map(axis).collect();
        let side = if axes.len() == 2 {
            MAP_SIDE
        } else {
            CURVE_STEPS
        };
        let size = side.pow(axes.len() as u32);
        let grid = Mat::from_fn(size, self.base.len(), |point, feature| {
            match self.axes.iter().position(|&axis| axis == feature) {
                Some(along) => {
                    axes[along].at([point % side, point / side][along] as f64 / (side - 1) as f64)
                }
                None => self.base[feature],
            }
        });
        let predictions = classifier.predict(grid.as_ref())?;
        let latent = class.min(classifier.reports().len() - 1);
        let probability = |point| predictions.probabilities()[(point, class)];
        let lead = |point| {
            let rivals = (0..classes.len()).filter(|&other| other != class);
            probability(point)
                - rivals
                    .map(|other| predictions.probabilities()[(point, other)])
                    .fold(0.0, f64::max)
        };
        let deviation = |point| predictions.latent_variances()[(point, latent)].sqrt();
        let name = |class: usize| format!("class {}", classes[class]);
        let positive = name(class);
        let negative = if classes.len() == 2 {
            name(1 - class)
        } else {
            "the rest".into()
        };
        let (x, points) = (axes[0].clone(), self.points(class));
        if let Some(y) = axes.get(1).cloned() {
            let field = |value: &dyn Fn(usize) -> f64| {
                Field::from_fn(side, |column, row| value(row * side + column))
            };
            let (probability, lead, latent_deviation) =
                (field(&probability), field(&lead), field(&deviation));
            return picture.write(
                &Map {
                    x,
                    y,
                    probability,
                    lead,
                    latent_deviation,
                    points,
                    positive,
                    negative,
                },
                title,
            );
        }
        // Of two classes, the latent function favours the last.
        let sign = if classes.len() == 2 && class == 0 {
            -1.0
        } else {
            1.0
        };
        let curve = Curve {
            x,
            probability: (0..size).map(probability).collect(),
            lead: (0..size).map(lead).collect(),
            latent_mean: predictions
                .latent_means()
                .col(latent)
                .iter()
                .map(|mean| sign * mean)
                .collect(),
            latent_deviation: (0..size).map(deviation).collect(),
            points,
            positive,
            negative,
        };
        picture.write(&curve, title)
    }

    /// The training inputs under their commonest class, thinned if there are many. On a curve they
    /// sit at heights 0 and 1.
    fn points(&self, class: usize) -> Vec<TrainingPoint> {
        let classifier = &self.model.classifier;
        let inputs = classifier.training_inputs();
        let by_input = classifier
            .training_tallies()
            .chunk_by(|a, b| a.input == b.input);
        let commonest = by_input
            .step_by(inputs.nrows().div_ceil(MOST_POINTS))
            .filter_map(|tallies| tallies.iter().max_by_key(|tally| tally.count));
        let points = commonest.map(|tally| {
            let (row, is_positive) = (tally.input, tally.class == class);
            let y = self
                .axes
                .get(1)
                .map_or(f64::from(is_positive), |&feature| inputs[(row, feature)]);
            TrainingPoint {
                x: inputs[(row, self.axes[0])],
                y,
                is_positive,
            }
        });
        points.collect()
    }
}
