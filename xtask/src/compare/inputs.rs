//! The tables and matrices that are generated for the comparison, once.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use csc::matrix_market;
use faer::Mat;
use kernels::{Family, Kernel};

use super::{Args, Outcome};

/// With ten points to a unit of area, this gives about 55 neighbours.
pub const UNIFORM_LENGTH_SCALE: f64 = 1.3;
const POINTS_FOR_EACH_CENTRE: usize = 50;

/// Writes a file unless it is there, under another name until it is whole.
fn generate(
    path: PathBuf,
    write: impl FnOnce(&mut BufWriter<File>) -> Outcome,
) -> Outcome<PathBuf> {
    if !path.exists() {
        let partial = path.with_extension("partial");
        let mut file = BufWriter::new(File::create(&partial)?);
        write(&mut file)?;
        file.flush()?;
        std::fs::rename(partial, &path)?;
    }
    Ok(path)
}

pub struct Split {
    pub train: PathBuf,
    pub test: PathBuf,
}

impl Args {
    pub(super) fn split(&self, name: &str) -> Split {
        Split {
            train: self.data(&format!("{name}-train.csv")),
            test: self.data(&format!("{name}-test.csv")),
        }
    }

    /// `n` training and `n` new points of the paper's recipe, on a square that grows with `n`.
    pub(super) fn uniform(&self, n: usize) -> Outcome<Split> {
        let stretch = (n as f64 / 1000.0).sqrt();
        let part = |name: &str, first: usize| {
            generate(self.work.join(format!("uniform-{n}-{name}.csv")), |file| {
                let data = gp_classify::simulate(2, n / POINTS_FOR_EACH_CENTRE, 2 * n, 1)?;
                writeln!(file, "x1,x2,y")?;
                for row in first..first + n {
                    let [x1, x2] = [0, 1].map(|d| stretch * data.features()[(row, d)]);
                    writeln!(file, "{x1:.6},{x2:.6},{}", data.labels()[row])?;
                }
                Ok(())
            })
        };
        Ok(Split {
            train: part("train", 0)?,
            test: part("test", n)?,
        })
    }

    /// B = I + 5 K, for pp3 on the first rows of a table.
    pub(super) fn kernel_matrix(
        &self,
        table: &Path,
        rows: usize,
        length_scale: f64,
    ) -> Outcome<PathBuf> {
        let name = Path::new(table.file_name().ok_or("a table has no name")?).with_extension("mtx");
        generate(self.work.join(name), |file| {
            let mut reader = csv::Reader::from_path(table)?;
            let points: Vec<Vec<f64>> =
                reader.deserialize().take(rows).collect::<Result<_, _>>()?;
            let x = Mat::from_fn(points.len(), reader.headers()?.len() - 1, |i, d| {
                points[i][d]
            });
            let mut matrix =
                Kernel::new(Family::Pp3, 5.0, &[length_scale])?.covariance(x.as_ref())?;
            matrix.update_columns(|_, column| column[0] += 1.0);
            Ok(matrix_market::write_symmetric(file, &matrix)?)
        })
    }

    pub(super) fn sim2d_matrix(&self) -> Outcome<PathBuf> {
        self.kernel_matrix(&self.split("sim2d").train, usize::MAX, 1.3)
    }

    pub(super) fn sim5d_matrix(&self) -> Outcome<PathBuf> {
        self.kernel_matrix(&self.split("sim5d").train, 5000, 6.7)
    }

    pub(super) fn uniform_matrix(&self, n: usize) -> Outcome<PathBuf> {
        self.kernel_matrix(&self.uniform(n)?.train, n, UNIFORM_LENGTH_SCALE)
    }
}
