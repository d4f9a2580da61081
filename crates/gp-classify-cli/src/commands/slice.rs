//! A model seen along one or two features, with the others held still.

use gp_classify::faer::Mat;
use gp_table::{FeatureColumn, Measure};
use table_model::terms::Selection;
use table_model::{Latent, Model, columns};

use super::frame::{Aspect, Frame, field};
use super::held::Held;
use super::picture::Picture;
use crate::failure::{Failure, Outcome};
use crate::plot::{
    Curve, EffectCurve, EffectPanel, EffectShape, Effects, Estimate, Map, Scatter, TermMap,
    TrainingPoint,
};

const MOST_POINTS: usize = 2000;
const MOST_HELD_IN_TITLE: usize = 4;

#[derive(Debug)]
pub struct Slice<'a> {
    model: &'a Model,
    /// One or two numeric columns.
    axes: Vec<FeatureColumn<'a>>,
    /// Where the other columns are held.
    others: Vec<Held<'a>>,
    frame: Frame,
}

impl<'a> Slice<'a> {
    /// `features` and `held` are the values of `--features` and `--at`. Without the first, the axes
    /// are two of the `likely` features, or else of the first numeric ones.
    pub fn new(
        model: &'a Model,
        features: &[String],
        held: &[String],
        likely: &[usize],
        aspect: Option<Aspect>,
    ) -> Outcome<Self> {
        let (schema, inputs) = (&model.schema, model.classifier.training_inputs());
        let held = held.iter().map(|setting| Held::parse(schema, setting));
        let held = held.collect::<Outcome<Vec<_>>>()?;
        let given = |column: &FeatureColumn| held.iter().rfind(|own| own.column.id == column.id);
        let is_free = |own: &FeatureColumn| own.categories.is_none() && given(own).is_none();
        let likely = likely.iter().filter_map(|&own| columns::owner(schema, own));
        let likely = Vec::from_iter(likely.filter(is_free).take(2));
        let others = schema
            .feature_columns()
            .filter(|own| own.measure != Some(Measure::Offset));
        let axes = match features {
            [] if likely.is_empty() => others.filter(is_free).take(2).collect(),
            [] => likely,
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
            frame: Frame::new(model, &axes, aspect),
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

    /// A row of features for each point of the frame.
    fn grid(&self) -> Mat<f64> {
        let points = self.frame.points();
        let mut grid = Mat::zeros(points.nrows(), self.model.classifier.feature_count());
        for Held { setting, .. } in &self.others {
            grid.col_mut(setting.feature).fill(setting.value);
        }
        for (column, values) in self.axes.iter().zip(points.col_iter()) {
            grid.col_mut(column.features.start).copy_from(values);
        }
        grid
    }

    /// Draws some terms alone of the latent function that favours `class`.
    pub fn draw_terms(&self, class: usize, selection: &Selection, picture: &Picture) -> Outcome {
        let (model, Latent { index, sign }) = (self.model, self.model.latent(class));
        let latents =
            model
                .classifier
                .predict_terms(index, &selection.terms, self.grid().as_ref())?;
        let estimate = |point: usize| Estimate {
            mean: sign * latents[point].mean,
            deviation: latents[point].variance.sqrt(),
        };
        let (name, label, class) = (
            &selection.name,
            model.schema.label_name(),
            model.classes()[class],
        );
        let mut title = format!("The term {name} alone, in the latent value for {label}={class}");
        for own in self
            .others
            .iter()
            .filter(|own| selection.features.contains(&own.column.features.start))
        {
            title += &format!(", at {}={}", own.column.id.title(), own.text);
        }
        if let Some(plane) = self.frame.plane() {
            let mean = field(&|point| estimate(point).mean);
            let deviation = field(&|point| estimate(point).deviation);
            return picture.write(
                &TermMap {
                    plane,
                    mean,
                    deviation,
                },
                &title,
            );
        }
        let curve = EffectCurve {
            x: self.frame.axes[0].clone(),
            steps: (0..latents.len()).map(estimate).collect(),
            rug: self.points(0).iter().map(|point| point.x).collect(),
            gap: None,
        };
        let panel = EffectPanel {
            caption: "Mean, with 95 % interval".into(),
            shape: EffectShape::Curve(curve),
        };
        picture.write(&Effects(vec![panel]), &title)
    }

    /// Draws `class` against the rest.
    pub fn draw(&self, class: usize, title: &str, picture: &Picture) -> Outcome {
        let (classifier, classes) = (&self.model.classifier, self.model.classes());
        let (frame, grid) = (&self.frame, self.grid());
        let (predictions, size) = (classifier.predict(grid.as_ref())?, grid.nrows());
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
        if let Some(plane) = frame.plane() {
            let map = Map {
                plane,
                probability: field(&probability),
                lead: field(&lead),
                latent_deviation: field(&deviation),
                training,
            };
            return picture.write(&map, title);
        }
        let curve = Curve {
            x: frame.axes[0].clone(),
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
            let place = |axis: usize| {
                self.frame
                    .place(axis, inputs[(row, self.axes[axis].features.start)])
            };
            TrainingPoint {
                x: place(0),
                y: if self.axes.len() > 1 {
                    place(1)
                } else {
                    f64::from(is_positive)
                },
                is_positive,
            }
        });
        points
            .filter(|at| !at.x.is_nan() && !at.y.is_nan())
            .collect()
    }
}
