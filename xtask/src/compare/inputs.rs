//! The tables and matrices that are generated for the comparison, once.

use std::io::{self, BufWriter, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use csc::matrix_market;
use faer::Mat;
use kernels::{Family, Kernel};

use super::{Args, Outcome};

/// With ten points to a unit of area, this gives about 55 neighbours.
pub const UNIFORM_LENGTH_SCALE: f64 = 1.3;
const MOST_NEW_POINTS: usize = 1_000_000;
const POINTS_FOR_EACH_CENTRE: usize = 50;

/// Writes a file, whole or not at all, unless it is there.
fn generate(path: PathBuf, write: impl FnOnce(&mut dyn Write) -> Outcome) -> Outcome<PathBuf> {
    if !path.exists() {
        path.parent().map_or(Ok(()), std::fs::create_dir_all)?;
        gp_classify::replace::write(&path, |file| {
            let mut file = BufWriter::new(file);
            write(&mut file).map_err(|error| io::Error::other(error.to_string()))?;
            file.flush()
        })?;
    }
    Ok(path)
}

pub struct Split {
    pub train: PathBuf,
    pub test: PathBuf,
}

impl Split {
    pub fn in_folder(folder: &Path, name: &str) -> Self {
        Self {
            train: folder.join(format!("{name}-train.csv")),
            test: folder.join(format!("{name}-test.csv")),
        }
    }

    /// The names of a folder's splits, in order. A missing folder has none.
    pub fn names_in(folder: &Path) -> Outcome<Vec<String>> {
        let mut names = Vec::new();
        if folder.exists() {
            for entry in folder.read_dir()? {
                let file = entry?.file_name().to_string_lossy().into_owned();
                names.extend(file.strip_suffix("-train.csv").map(str::to_owned));
            }
        }
        names.retain(|name| Self::in_folder(folder, name).exists());
        names.sort();
        Ok(names)
    }

    pub fn exists(&self) -> bool {
        self.train.exists() && self.test.exists()
    }

    /// The numbers of training and test rows.
    pub fn rows(&self) -> Outcome<[usize; 2]> {
        let count = |path: &Path| match csv::Reader::from_path(path) {
            Ok(reader) => Ok(reader.into_byte_records().count()),
            Err(error) => Err(format!("{}: {error}", path.display())),
        };
        Ok([count(&self.train)?, count(&self.test)?])
    }
}

/// Simulated data, after section 6.1 of the paper.
struct Recipe {
    dimension: usize,
    centres: usize,
    train_rows: usize,
    test_rows: usize,
    /// Multiplies every coordinate.
    stretch: f64,
}

impl Recipe {
    fn generate(&self, split: Split) -> Outcome<Split> {
        let all_rows = self.train_rows + self.test_rows;
        let part = |path, rows: Range<usize>| {
            generate(path, |file| {
                let data = gp_classify::simulate(self.dimension, self.centres, all_rows, 1)?;
                (1..=self.dimension).try_for_each(|d| write!(file, "x{d},"))?;
                writeln!(file, "y")?;
                for row in rows {
                    for x in data.features().row(row).iter() {
                        write!(file, "{:.6},", self.stretch * x)?;
                    }
                    writeln!(file, "{}", data.labels()[row])?;
                }
                Ok(())
            })
        };
        Ok(Split {
            train: part(split.train, 0..self.train_rows)?,
            test: part(split.test, self.train_rows..all_rows)?,
        })
    }
}

/// One of the paper's two simulated problems.
pub struct Simulated {
    pub name: &'static str,
    dimension: usize,
    centres: usize,
    matrix_rows: usize,
    length_scale: f64,
}

pub const SIM2D: Simulated = Simulated {
    name: "sim2d",
    dimension: 2,
    centres: 200,
    matrix_rows: 10_000,
    length_scale: 1.3,
};

pub const SIM5D: Simulated = Simulated {
    name: "sim5d",
    dimension: 5,
    centres: 1000,
    matrix_rows: 5000,
    length_scale: 6.7,
};

impl Args {
    /// The data folder's draw of a problem, or else a generated one.
    pub(super) fn simulated(&self, problem: &Simulated) -> Outcome<Split> {
        if let Some(data) = self.data() {
            return Ok(Split::in_folder(&data, problem.name));
        }
        let recipe = Recipe {
            dimension: problem.dimension,
            centres: problem.centres,
            train_rows: 10_000,
            test_rows: 5000,
            stretch: 1.0,
        };
        recipe.generate(Split::in_folder(&self.own_draws(), problem.name))
    }

    pub(super) fn simulated_matrix(&self, problem: &Simulated) -> Outcome<PathBuf> {
        let folder = self.data().map_or(self.own_draws(), |_| self.work.clone());
        let path = folder.join(format!("{}-train.mtx", problem.name));
        let table = self.simulated(problem)?.train;
        kernel_matrix(path, &table, problem.matrix_rows, problem.length_scale)
    }

    /// Keeps the matrices of generated draws apart from those of the data folder's.
    fn own_draws(&self) -> PathBuf {
        self.work.join("simulated")
    }

    /// `n` training points and as many new ones, up to a limit, of the paper's recipe, on a square that grows with `n`.
    pub(super) fn uniform(&self, n: usize) -> Outcome<Split> {
        let recipe = Recipe {
            dimension: 2,
            centres: n / POINTS_FOR_EACH_CENTRE,
            train_rows: n,
            test_rows: n.min(MOST_NEW_POINTS),
            stretch: (n as f64 / 1000.0).sqrt(),
        };
        recipe.generate(Split::in_folder(&self.work, &format!("uniform-{n}")))
    }

    pub(super) fn uniform_matrix(&self, n: usize) -> Outcome<PathBuf> {
        let table = self.uniform(n)?.train;
        kernel_matrix(table.with_extension("mtx"), &table, n, UNIFORM_LENGTH_SCALE)
    }
}

/// B = I + 5 K, for pp3 on the first rows of a table.
fn kernel_matrix(path: PathBuf, table: &Path, rows: usize, length_scale: f64) -> Outcome<PathBuf> {
    generate(path, |file| {
        let mut reader = csv::Reader::from_path(table)?;
        let points: Vec<Vec<f64>> = reader.deserialize().take(rows).collect::<Result<_, _>>()?;
        let x = Mat::from_fn(points.len(), reader.headers()?.len() - 1, |i, d| {
            points[i][d]
        });
        let mut matrix = Kernel::new(Family::Pp3, 5.0, &[length_scale])?.covariance(x.as_ref())?;
        matrix.update_columns(|_, column| column[0] += 1.0);
        Ok(matrix_market::write_symmetric(file, &matrix)?)
    })
}
