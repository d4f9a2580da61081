//! One factor in two forms: supernodal to factorise and invert, and in narrow panels to edit.

use std::sync::{Arc, Mutex};

use chol_update::sparse_chol::Symbolic;
use chol_update::{Cholesky, Ldl, Ordering, SymmetricMatrix};
use pyo3::prelude::*;
use takahashi::SelectedInverse;

use crate::arrays::{Matrix, Sparse, Vector};
use crate::failure::{Failure, Outcome};
use crate::options::chosen;
use crate::work::{Threads, locked, run, run_to_end};

#[pyclass(frozen, module = "gp_classify._native")]
#[derive(Debug)]
pub struct Factor {
    state: Arc<Mutex<State>>,
    ordering: Ordering,
    threads: Threads,
}

#[derive(Debug, Clone)]
struct State {
    form: Form,
    /// Of the matrix that was last factorised.
    symbolic: Symbolic,
}

/// Long work takes a snapshot, and so can be left without holding the lock.
#[derive(Debug, Clone)]
enum Form {
    Factorised(Arc<Cholesky>),
    Edited(Arc<Ldl>),
}

impl From<Cholesky> for State {
    fn from(factor: Cholesky) -> Self {
        Self {
            symbolic: factor.symbolic().clone(),
            form: Form::Factorised(factor.into()),
        }
    }
}

impl Form {
    fn dimension(&self) -> usize {
        match self {
            Self::Factorised(factor) => factor.dimension(),
            Self::Edited(factor) => factor.dimension(),
        }
    }

    fn supernodal(self) -> Outcome<Arc<Cholesky>> {
        match self {
            Self::Factorised(factor) => Ok(factor),
            Self::Edited(factor) => Ok(factor.to_cholesky()?.into()),
        }
    }
}

pub fn symmetric(Sparse(full): Sparse) -> Outcome<SymmetricMatrix> {
    SymmetricMatrix::from_full(&full).map_err(|error| match error {
        chol_update::csc::Error::NotSymmetric { .. } => Failure::value(format_args!(
            "the matrix is not symmetric: {error}; give both triangles"
        )),
        _ => error.into(),
    })
}

fn each_column(
    Matrix(mut matrix): Matrix,
    work: impl Fn(&mut [f64]) -> Outcome<()>,
) -> Outcome<Matrix> {
    (0..matrix.ncols()).try_for_each(|j| work(matrix.col_as_slice_mut(j)))?;
    Ok(Matrix(matrix))
}

impl Factor {
    fn snapshot(&self, py: Python<'_>) -> State {
        py.detach(|| locked(&self.state).clone())
    }

    fn read<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(Form) -> Outcome<T> + Send + 'static,
    ) -> PyResult<T> {
        let form = self.snapshot(py).form;
        run(py, self.threads, move |_| work(form))
    }

    fn edit(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut Ldl) -> Outcome<()> + Send,
    ) -> PyResult<()> {
        run_to_end(py, Threads::ONE, || match &mut locked(&self.state).form {
            Form::Edited(factor) => work(Arc::make_mut(factor)),
            form @ Form::Factorised(_) => {
                let mut factor = Ldl::from_cholesky(&*form.clone().supernodal()?)?;
                work(&mut factor)?;
                *form = Form::Edited(factor.into());
                Ok(())
            }
        })
    }
}

#[pymethods]
impl Factor {
    #[new]
    fn new(py: Python<'_>, matrix: Sparse, ordering: &str, threads: Threads) -> PyResult<Self> {
        let orderings = [
            ("auto", &Ordering::Automatic),
            ("natural", &Ordering::Natural),
            ("amd", &Ordering::Amd),
            ("nested-dissection", &Ordering::NestedDissection),
        ];
        let refuse =
            |reason| Failure::value(format_args!("ordering cannot be {ordering:?}: {reason}"));
        let ordering = chosen(ordering, &orderings).map_err(refuse)?.clone();
        run(py, threads, move |_| {
            let matrix = symmetric(matrix)?;
            let factor = Cholesky::with_symbolic(Symbolic::analyze(&matrix, &ordering)?, &matrix)?;
            Ok(Self {
                state: Arc::new(Mutex::new(factor.into())),
                ordering,
                threads,
            })
        })
    }

    fn refactor(&self, py: Python<'_>, matrix: Sparse) -> PyResult<()> {
        let (symbolic, ordering) = (self.snapshot(py).symbolic, self.ordering.clone());
        let factor = run(py, self.threads, move |_| {
            let matrix = symmetric(matrix)?;
            let symbolic = match symbolic.pattern() == matrix.pattern() {
                true => symbolic,
                false => Symbolic::analyze(&matrix, &ordering)?,
            };
            Ok(Cholesky::with_symbolic(symbolic, &matrix)?)
        })?;
        py.detach(|| *locked(&self.state) = factor.into());
        Ok(())
    }

    fn copy(&self, py: Python<'_>) -> Self {
        Self {
            state: Arc::new(Mutex::new(self.snapshot(py))),
            ordering: self.ordering.clone(),
            threads: self.threads,
        }
    }

    fn dimension(&self, py: Python<'_>) -> usize {
        self.snapshot(py).form.dimension()
    }

    fn logdet(&self, py: Python<'_>) -> PyResult<f64> {
        self.read(py, |form| match form {
            Form::Factorised(factor) => Ok(factor.log_det()?),
            Form::Edited(factor) => Ok(factor.log_det()),
        })
    }

    fn solve(&self, py: Python<'_>, b: Matrix) -> PyResult<Matrix> {
        self.read(py, |form| match form {
            Form::Factorised(factor) if b.0.ncols() > 1 => {
                Ok(Matrix(factor.solve_many(b.0.as_ref())?))
            }
            Form::Factorised(factor) => each_column(b, |x| Ok(factor.solve_in_place(x)?)),
            Form::Edited(factor) => each_column(b, |x| Ok(factor.solve_in_place(x)?)),
        })
    }

    fn with_covariance(&self, py: Python<'_>, noise: Matrix) -> PyResult<Matrix> {
        self.read(py, |form| match form {
            Form::Factorised(factor) => each_column(noise, |x| Ok(factor.multiply_root(x)?)),
            Form::Edited(factor) => each_column(noise, |x| Ok(factor.multiply_root(x)?)),
        })
    }

    fn with_precision(&self, py: Python<'_>, noise: Matrix) -> PyResult<Matrix> {
        self.read(py, |form| match form {
            Form::Factorised(factor) => {
                each_column(noise, |x| Ok(factor.solve_root_transposed(x)?))
            }
            Form::Edited(factor) => each_column(noise, |x| Ok(factor.solve_root_transposed(x)?)),
        })
    }

    fn inverse_diagonal(&self, py: Python<'_>) -> PyResult<Vector> {
        self.read(py, |form| {
            Ok(Vector(
                SelectedInverse::new(&*form.supernodal()?)?
                    .diagonal()
                    .to_vec(),
            ))
        })
    }

    fn selected_inverse(&self, py: Python<'_>) -> PyResult<Sparse> {
        self.read(py, |form| {
            let factor = form.supernodal()?;
            let pattern = factor.symbolic().pattern().clone();
            let zeros = vec![0.0; pattern.nnz()];
            let mut entries =
                SymmetricMatrix::from_lower(chol_update::CscMatrix::new(pattern, zeros)?)?;
            SelectedInverse::new(&factor)?.copy_into(&mut entries)?;
            Ok(Sparse(entries.to_full()))
        })
    }

    fn update(&self, py: Python<'_>, w: Sparse) -> PyResult<()> {
        self.edit(py, |factor| match w.0.ncols() {
            1 => Ok(factor.update(w.0.column(0))?),
            _ => Ok(factor.update_rank_k(&w.0)?),
        })
    }

    fn downdate(&self, py: Python<'_>, w: Sparse) -> PyResult<()> {
        self.edit(py, |factor| match w.0.ncols() {
            1 => Ok(factor.downdate(w.0.column(0))?),
            _ => Ok(factor.downdate_rank_k(&w.0)?),
        })
    }

    fn delete_row(&self, py: Python<'_>, index: usize) -> PyResult<()> {
        self.edit(py, |factor| Ok(factor.delete_row(index)?))
    }

    fn add_row(&self, py: Python<'_>, index: usize, column: Sparse) -> PyResult<()> {
        self.edit(py, |factor| Ok(factor.add_row(index, column.0.column(0))?))
    }

    fn modify_row(&self, py: Python<'_>, index: usize, column: Sparse) -> PyResult<()> {
        self.edit(py, |factor| {
            Ok(factor.modify_row(index, column.0.column(0))?)
        })
    }

    fn append_row(&self, py: Python<'_>, column: Sparse) -> PyResult<()> {
        self.edit(py, |factor| {
            Ok(factor.append_row(column.0.column(0)).map(drop)?)
        })
    }
}
