//! Tables 2 and 3: cross-validation and timing on six real data sets.

use std::path::Path;

use gp_classify::{Classifier, Dataset, Inducing};
use serde::{Deserialize, Serialize};

use super::cells::Cells;
use super::model::{ByModel, ColdRun, Mode, Model, for_each_model};
use super::{Outcome, Plan};

/// A data set's rows in Tables 2 and 3 of the paper, as printed.
#[derive(Debug)]
pub struct Published {
    pub name: &'static str,
    /// Error / nlpd.
    pub scores: ByModel<&'static str>,
    pub fill_l: &'static str,
    /// Optimisation / EP.
    pub times: ByModel<&'static str>,
}

#[rustfmt::skip]
static PUBLISHED: [Published; 6] = [
    Published { name: "Australian", scores: [".13/.32", ".13/.33", ".14/.33"], fill_l: "0.82", times: ["1170/41", "900/31", "250/2"] },
    Published { name: "Breast",     scores: [".03/.99", ".03/.99", ".03/.94"], fill_l: "1.00", times: ["1250/80", "800/45", "300/2"] },
    Published { name: "Crabs",      scores: [".00/.02", ".00/.02", ".00/.02"], fill_l: "0.47", times: ["40/3", "40/2", "29/0.3"] },
    Published { name: "Ionosphere", scores: [".11/.33", ".11/.39", ".20/.41"], fill_l: "0.90", times: ["122/7", "81/4", "260/1"] },
    Published { name: "Pima",       scores: [".23/.47", ".24/.47", ".24/.48"], fill_l: "1.00", times: ["1460/40", "770/30", "230/2"] },
    Published { name: "Sonar",      scores: [".13/.65", ".01/.69", ".22/.45"], fill_l: "0.06", times: ["26/1", "2/0.2", "25/0.2"] },
];

#[derive(Debug)]
pub struct Table {
    pub published: &'static Published,
    pub feature_count: usize,
    pub labels: Vec<String>,
    features: Vec<f64>,
    /// Of the file, so that results for other contents are not resumed.
    checksum: u32,
}

impl Table {
    fn read(path: &Path, published: &'static Published) -> Outcome<Self> {
        let contents = std::fs::read(path)?;
        let mut reader = csv::ReaderBuilder::new()
            .trim(csv::Trim::All)
            .from_reader(&*contents);
        let feature_count = reader.headers()?.len().saturating_sub(1);
        let (mut features, mut labels) = (Vec::new(), Vec::new());
        for (row, record) in (1..).zip(reader.records()) {
            let record = record?;
            for (column, field) in (1..=feature_count).zip(&record) {
                let message = |_| format!("row {row}, column {column}: {field:?} is not a number");
                features.push(field.parse().map_err(message)?);
            }
            labels.push(record[feature_count].to_owned());
        }
        let checksum = crc32fast::hash(&contents);
        let table = Self {
            published,
            feature_count,
            labels,
            features,
            checksum,
        };
        match table.dataset()?.classes().len() {
            2 => Ok(table),
            count => Err(format!("the last column must hold 2 classes, not {count}").into()),
        }
    }

    fn dataset(&self) -> Outcome<Dataset<'_>> {
        Ok(Dataset::from_rows(
            &self.features,
            self.feature_count,
            &self.labels,
        )?)
    }
}

pub fn read_all(folder: &Path) -> Outcome<Vec<Table>> {
    let read = |published: &'static Published| {
        let path = folder.join(format!("{}.csv", published.name.to_lowercase()));
        Table::read(&path, published).map_err(|error| format!("{}: {error}", path.display()).into())
    };
    PUBLISHED.iter().map(read).collect()
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Measurement {
    pub error: f64,
    pub nlpd: f64,
    pub folds_converged: bool,
    /// On all rows, as is the cold run.
    pub mode: Mode,
    pub cold_run: ColdRun,
}

#[derive(Debug)]
pub struct Comparison<'a> {
    pub table: &'a Table,
    pub by_model: ByModel<Measurement>,
}

pub fn run<'a>(plan: &Plan, tables: &'a [Table], cells: &Cells) -> Outcome<Vec<Comparison<'a>>> {
    let compare = |table: &'a Table| {
        let name = format!(
            "{}-{:08x}",
            table.published.name.to_lowercase(),
            table.checksum
        );
        let by_model = for_each_model(|model| {
            cells.get(&format!("{name}-{}", model.cell_suffix()), || {
                measure(plan, model, &table.dataset()?)
            })
        })?;
        Ok(Comparison { table, by_model })
    };
    tables.iter().map(compare).collect()
}

fn measure(plan: &Plan, model: Model, data: &Dataset<'_>) -> Outcome<Measurement> {
    let options = Classifier::builder().max_steps(plan.max_steps);
    let search = model.configure(options.clone(), Inducing::Optimized(plan.real_inducing));
    let validation = search.cross_validate(data, plan.folds)?;
    let (mode, classifier) = Mode::search(&search, data)?;
    let fixed = model.configure_like(options, &classifier);
    Ok(Measurement {
        error: validation.score.error,
        nlpd: validation.score.nlpd,
        folds_converged: validation.converged,
        cold_run: ColdRun::time(fixed, &mode, data)?,
        mode,
    })
}
