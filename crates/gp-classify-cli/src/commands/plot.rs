use std::path::PathBuf;

use gp_classify::faer::Mat;
use table_model::{Mistake, Model, features, terms};

use super::effects;
use super::frame::Aspect;
use super::picture::Picture;
use super::slice::Slice;
use crate::console::Console;
use crate::failure::{Failure, Outcome, input_name};
use crate::options::{SavedModel, TableOptions};
use crate::plot::{Field, Patterns, Reliability};

/// Draw a model as SVG or PNG
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  gp-classify plot model.gpc --output map.png
  gp-classify plot model.gpc --features glucose,mass --at age=30 --output slice.svg
  gp-classify plot model.gpc --term 'pp2(x,y)' --output field.png
  gp-classify plot model.gpc --kind effect --features age,colour
  gp-classify plot model.gpc --kind reliability --data test.csv
  gp-classify plot model.gpc --kind sparsity")]
pub struct Plot {
    #[command(flatten)]
    pub(super) model: SavedModel,
    /// The picture, as .png or .svg; - is SVG on standard output [default: MODEL-KIND.png in this directory]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// What to draw
    #[arg(long, default_value = "map")]
    kind: Kind,
    /// The one or two features along a map's axes, or the columns whose effects are drawn [default: the coordinates, or the first two numeric ones; the six most relevant]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    features: Vec<String>,
    /// Where a map holds another feature; may be repeated [default: the median, or the commonest category]
    #[arg(long, value_name = "NAME=VALUE")]
    at: Vec<String>,
    /// Map one term of the latent function alone: as the formula has it, by its name, or field for the compact ones
    #[arg(long, value_name = "TERM")]
    term: Option<String>,
    /// The shape of a map [default: equal for coordinates]
    #[arg(long, value_name = "HOW")]
    aspect: Option<Aspect>,
    /// The class to draw against the rest [default: the last]
    #[arg(long, value_name = "LABEL", allow_hyphen_values = true)]
    class: Option<String>,
    /// The labelled table of a reliability diagram [default: the training rows, which flatter]
    #[arg(long, value_name = "TEST")]
    data: Option<PathBuf>,
    #[command(flatten)]
    table: TableOptions,
}

#[derive(Debug, Clone, Copy, PartialEq, clap::ValueEnum)]
enum Kind {
    /// Probability, boundary, training points and uncertainty
    Map,
    /// What each column does to the latent value, with 95 % intervals
    Effect,
    /// Predicted probability against observed frequency
    Reliability,
    /// The patterns of K and its Cholesky factor L
    Sparsity,
}

impl Plot {
    pub fn run(self, console: Console) -> Outcome {
        if self.data.is_some() && self.kind != Kind::Reliability {
            return Err(Failure::usage("--data goes with --kind reliability"));
        }
        if !self.features.is_empty() && !matches!(self.kind, Kind::Map | Kind::Effect) {
            return Err(Failure::usage(
                "--features goes with --kind map or --kind effect",
            ));
        }
        let of_maps = [
            ("--at", !self.at.is_empty()),
            ("--term", self.term.is_some()),
            ("--aspect", self.aspect.is_some()),
        ];
        if let Some((option, _)) = of_maps.iter().find(|own| own.1 && self.kind != Kind::Map) {
            return Err(Failure::usage(format!("{option} goes with --kind map")));
        }
        let path = self.output.clone().unwrap_or_else(|| {
            let mut name = self.model.path.file_stem().unwrap_or_default().to_owned();
            name.push(format!("-{:?}.png", self.kind).to_lowercase());
            name.into()
        });
        let picture = Picture::new(&path, self.data.iter().chain([&self.model.path]))?;
        let mut model = self.model.load(console)?;
        let class = self.class(&model)?;
        match self.kind {
            Kind::Map => console.waiting("drawing", || self.draw_map(&model, class, &picture))?,
            Kind::Effect => console.waiting("drawing", || {
                effects::draw(&model, &self.features, class, &picture)
            })?,
            Kind::Reliability => self.draw_reliability(&mut model, class, &picture, console)?,
            Kind::Sparsity => {
                console.waiting("drawing", || draw_sparsity(&model, class, &picture))?
            }
        }
        if self.output.is_none() {
            console.notice(format_args!("wrote {}", path.display()));
        }
        Ok(())
    }

    fn class(&self, model: &Model) -> Outcome<usize> {
        let classes = model.classes();
        let Some(wanted) = &self.class else {
            return Ok(classes.len() - 1);
        };
        let names = model.classifier.classes();
        let as_written = classes.iter().position(|class| class == wanted);
        let found = as_written.or_else(|| names.iter().position(|class| class == wanted));
        found.ok_or_else(|| Mistake::unknown("class", wanted, "the classes", &classes).into())
    }

    fn draw_map(&self, model: &Model, class: usize, picture: &Picture) -> Outcome {
        let report = &model.classifier.reports()[model.latent(class).index];
        let select = |wanted| terms::select(report, &model.schema, wanted);
        let selection = self.term.as_deref().map(select).transpose()?;
        let likely = match &selection {
            Some(selection) if !selection.features.is_empty() => &selection.features[..],
            _ if report.coordinates.len() > 1 => &report.coordinates,
            _ => &[],
        };
        let slice = Slice::new(model, &self.features, &self.at, likely, self.aspect)?;
        match &selection {
            Some(selection) => slice.draw_terms(class, selection, picture),
            None => slice.draw(class, &slice.title(), picture),
        }
    }

    fn draw_reliability(
        &self,
        model: &mut Model,
        class: usize,
        picture: &Picture,
        console: Console,
    ) -> Outcome {
        let rows = self
            .data
            .as_ref()
            .map(|path| {
                self.table
                    .input(path, console)
                    .labelled(model, self.model.memory)
            })
            .transpose()?;
        let classifier = &model.classifier;
        let inputs = rows.as_ref().map_or(classifier.training_inputs(), features);
        let predictions = console.waiting("predicting", || classifier.predict(inputs))?;
        let mut diagram = Reliability::default();
        let mut add = |row, truth, count| {
            diagram.add(
                predictions.probabilities()[(row, class)],
                truth == class,
                count,
            )
        };
        match &rows {
            Some(rows) => {
                for (row, &truth) in rows.classes.iter().enumerate() {
                    let count = rows.weights.as_ref().map_or(1.0, |weights| weights[row]);
                    add(row, truth, count);
                }
            }
            None => {
                for tally in classifier.training_tallies() {
                    add(tally.input, tally.class, tally.weight());
                }
            }
        }
        let source = self.data.as_deref().map_or(
            "the training rows (optimistic; see --data)".into(),
            input_name,
        );
        picture.write(
            &diagram,
            &format!(
                "Reliability for class {} on {source}",
                model.classes()[class]
            ),
        )
    }
}

fn draw_sparsity(model: &Model, class: usize, picture: &Picture) -> Outcome {
    const BLOCKS: usize = 200;
    let (reports, order) = (
        model.classifier.reports(),
        model.classifier.training_inputs().nrows(),
    );
    let index = model.latent(class).index;
    let sparsity = model.classifier.sparsity(index, order.min(BLOCKS))?;
    let field =
        |shares: &Mat<f64>| Field::from_fn(shares.nrows(), |column, row| shares[(row, column)]);
    let patterns = Patterns {
        covariance: field(&sparsity.covariance),
        factor: field(&sparsity.factor),
        fill_k: reports[index].fill_k,
        fill_l: reports[index].fill_l,
    };
    let owner = match reports.len() {
        1 => String::new(),
        _ => format!(" for class {}", model.classes()[class]),
    };
    picture.write(&patterns, &format!("Percentage of entries stored{owner}, block by block, over {order} inputs in the factor's order"))
}
