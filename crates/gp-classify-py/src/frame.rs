//! The columns that `gp_classify._frames` makes, as tables.

use gp_table::{Column, Encoded, Notice, Observed, Purpose, ReadOptions, Schema, Table, Treatment};
use pyo3::prelude::*;

use crate::arrays::Vector;
use crate::failure::{Failure, Outcome};

#[derive(Debug, Clone, FromPyObject)]
pub enum Cells {
    Numbers {
        name: String,
        numbers: Vector,
    },
    Singles {
        name: String,
        #[pyo3(attribute("numbers"))]
        singles: Vector<f32>,
    },
    /// A code that is not an index into the texts is a gap.
    Texts {
        name: String,
        codes: Vector<i64>,
        texts: Vec<String>,
        are_categories: bool,
    },
}

/// What was observed in each row.
#[derive(Debug, FromPyObject)]
pub struct Targets {
    pub label: Cells,
    pub trials: Option<Cells>,
    pub weights: Option<Cells>,
}

impl Cells {
    pub fn name(&self) -> &str {
        let (Self::Numbers { name, .. } | Self::Singles { name, .. } | Self::Texts { name, .. }) =
            self;
        name
    }

    pub fn texts(&self) -> &[String] {
        match self {
            Self::Numbers { .. } | Self::Singles { .. } => &[],
            Self::Texts { texts, .. } => texts,
        }
    }
}

impl From<Cells> for Column {
    fn from(cells: Cells) -> Self {
        match cells {
            Cells::Numbers { name, numbers } => Self::numbers(name, numbers.0),
            // As in a file, the shortest decimal is what was meant: 0.1, and not 0.10000000149.
            Cells::Singles { name, singles } => {
                let reread = |single: f32| single.to_string().parse().unwrap_or(single.into());
                Self::numbers(name, singles.0.into_iter().map(reread))
            }
            Cells::Texts {
                name,
                codes,
                texts,
                are_categories,
            } => {
                let text = |code| texts.get(usize::try_from(code).ok()?);
                let cells = codes
                    .0
                    .into_iter()
                    .map(|code| text(code).map_or("", String::as_str));
                match are_categories {
                    true => Self::categories(name, cells),
                    false => Self::text(name, cells),
                }
            }
        }
    }
}

/// Those that say more than the frame's own types and gaps do.
pub fn worded(notices: &[Notice]) -> Vec<String> {
    let is_news = |notice: &&Notice| match notice {
        Notice::Columns { treatment, .. } => !matches!(
            treatment,
            Treatment::Coded | Treatment::OneHot | Treatment::Dates | Treatment::Hours
        ),
        _ => !matches!(notice, Notice::KeptRows(_)),
    };
    notices
        .iter()
        .filter(is_news)
        .map(Notice::to_string)
        .collect()
}

fn joined(schema: &Schema, inputs: Vec<Cells>, observed: Option<Observed>) -> Outcome<Table> {
    let mut options = ReadOptions::default();
    schema.inform(&mut options);
    Ok(schema.joined(
        inputs.into_iter().map(Column::from).collect(),
        observed,
        &options,
    )?)
}

/// Every row, for prediction.
pub fn unlabelled(schema: &Schema, inputs: Vec<Cells>) -> Outcome<Encoded> {
    let rows = schema.apply(&joined(schema, inputs, None)?, Purpose::Predict)?;
    match rows
        .notices
        .iter()
        .find(|notice| matches!(notice, Notice::SkippedRows(_)))
    {
        Some(Notice::SkippedRows(gaps)) => Err(Failure::value(format_args!(
            "the model cannot answer {gaps}; fill them in, or fit it with gaps='keep'"
        ))),
        _ => Ok(rows),
    }
}

/// A later table with labels, and the weights that its rows will have.
#[derive(Debug)]
pub struct Labelled {
    pub table: Table,
    weights: Option<Vec<f64>>,
}

impl Labelled {
    pub fn new(schema: &Schema, inputs: Vec<Cells>, targets: Targets) -> Outcome<Self> {
        if targets.trials.is_some() && !schema.has_trials() {
            return Err(Failure::value(
                "the model was fitted without trials; give each outcome a row and a weight",
            ));
        }
        let observed = Observed {
            label: targets.label.into(),
            trials: targets.trials.map(Column::from),
        };
        let weights = match targets.weights {
            Some(Cells::Numbers { numbers, .. }) => Some(numbers.0),
            _ => None,
        };
        Ok(Self {
            table: joined(schema, inputs, Some(observed))?,
            weights,
        })
    }

    pub fn encode(&self, schema: &Schema, classes: &[String]) -> Result<Encoded, gp_table::Error> {
        let mut rows = schema.apply(&self.table, Purpose::Evaluate { classes })?;
        if let Some(given) = &self.weights {
            let own = rows
                .weights
                .get_or_insert_with(|| vec![1.0; rows.rows.len()]);
            own.iter_mut()
                .zip(&rows.rows)
                .for_each(|(weight, &row)| *weight *= given[row]);
        }
        Ok(rows)
    }
}
