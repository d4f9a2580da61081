//! A model seen along one or two features, with the others held still.

use std::ops::Range;

use gp_classify::faer::Mat;
use gp_table::FeatureColumn;
use gp_table::wording::shown;

use super::picture::Picture;
use crate::data::Model;
use crate::failure::{Failure, Outcome};
use crate::plot::{Axis, Curve, Field, Map, Scatter, TrainingPoint};

const MAP_SIDE: usize = 140;
const CURVE_STEPS: usize = 500;
const MOST_POINTS: usize = 2000;
const MOST_HELD_IN_TITLE: usize = 4;

#[derive(Debug)]
pub struct Slice<'a> {
    model: &'a Model,
    names: Vec<String>,
    /// The features of each text column, of which one is 1 and the rest 0.
    groups: Vec<Range<usize>>,
    /// One or two features.
    axes: Vec<usize>,
    /// A value for every feature; those of the axes are overwritten.
    base: Vec<f64>,
}

impl<'a> Slice<'a> {
    /// `features` and `held` are the values of `--features` and `--at`.
    pub fn new(model: &'a Model, features: &[String], held: &[String]) -> Outcome<Self> {
        let columns = model.schema.feature_columns();
        let groups =
            Vec::from_iter(columns.filter_map(|own| own.categories.and(Some(own.features))));
        let inputs = model.classifier.training_inputs();
        let base = inputs.col_iter().map(|column| {
            let mut values: Vec<_> = column.iter().copied().collect();
            *values
                .select_nth_unstable_by(inputs.nrows() / 2, f64::total_cmp)
                .1
        });
        let mut slice = Self {
            model,
            names: model.schema.feature_names(),
            groups: groups.clone(),
            axes: Vec::new(),
            base: base.collect(),
        };
        for group in &groups {
            let count = |&feature: &usize| inputs.col(feature).iter().filter(|&&x| x > 0.0).count();
            let commonest = group.clone().max_by_key(count);
            slice.select(group, commonest.unwrap_or(group.start));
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

    /// A feature column of the training table, by name or else by number from 1.
    fn column(&self, name: &str) -> Option<FeatureColumn<'a>> {
        let position = name.parse().ok().and_then(|n: usize| n.checked_sub(1));
        let columns = || self.model.schema.feature_columns();
        let by_name = columns().find(|column| column.id.title() == name);
        by_name.or_else(|| columns().find(|column| Some(column.id.position) == position))
    }

    /// A feature, by its own name or else as a numeric [`column`](Self::column).
    fn find(&self, name: &str) -> Outcome<usize> {
        let numeric = self.column(name).filter(|own| own.categories.is_none());
        let by_name = self.names.iter().position(|own| own == name);
        let found = by_name.or(numeric.map(|column| column.features.start));
        found.ok_or_else(|| Failure::unknown("feature", name, "the features", &self.names))
    }

    fn select(&mut self, group: &Range<usize>, category: usize) {
        self.base[group.clone()].fill(0.0);
        self.base[category] = 1.0;
    }

    /// Applies `NAME=VALUE`, and returns the feature.
    fn hold(&mut self, setting: &str) -> Outcome<usize> {
        if let Some((name, wanted)) = setting.split_once('=')
            && let Some(column) = self.column(name)
            && let Some(categories) = column.categories
        {
            let Some(offset) = categories.iter().position(|category| category == wanted) else {
                let heading = format!("those of {}", shown(name));
                return Err(Failure::unknown("category", wanted, &heading, categories));
            };
            let feature = column.features.start + offset;
            self.select(&column.features, feature);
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
        let others = (0..self.names.len()).filter(|feature| !self.axes.contains(feature));
        let held = others.filter_map(|feature| {
            let (name, value) = (&self.names[feature], self.base[feature]);
            match self.groups.iter().any(|group| group.contains(&feature)) {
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
        // Of two classes, the latent function favours the last.
        let sign = if classes.len() == 2 && class == 0 {
            -1.0
        } else {
            1.0
        };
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
