//! NumPy's and SciPy's arrays, copied to and from ours. A copy can outlive its call.

use chol_update::csc::{CscMatrix, Pattern};
use gp_classify::ep_core::Normal;
use gp_classify::faer::{Mat, MatRef};
use numpy::ndarray::Array2;
use numpy::{Element, IntoPyArray, PyArray1, PyArray2, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;

use crate::failure::Failure;

#[derive(Debug, Clone)]
pub struct Vector<T = f64>(pub Vec<T>);

#[derive(Debug, Clone)]
pub struct Matrix(pub Mat<f64>);

/// A CSC array, with sorted rows and no repeats.
#[derive(Debug, Clone)]
pub struct Sparse(pub CscMatrix);

#[derive(Debug, IntoPyObject)]
pub struct Moments(Vector, Vector);

fn reserved<T>(length: usize) -> PyResult<Vec<T>> {
    let mut items = Vec::new();
    items
        .try_reserve_exact(length)
        .map_err(|error| PyMemoryError::new_err(error.to_string()))?;
    Ok(items)
}

impl From<&[Normal]> for Moments {
    fn from(normals: &[Normal]) -> Self {
        let (means, variances) = normals.iter().map(|own| (own.mean, own.variance)).unzip();
        Self(Vector(means), Vector(variances))
    }
}

impl From<MatRef<'_, f64>> for Matrix {
    fn from(matrix: MatRef<'_, f64>) -> Self {
        Self(matrix.to_owned())
    }
}

impl<'py, T: Element + Copy> FromPyObject<'_, 'py> for Vector<T> {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let array = object.extract::<PyReadonlyArray1<T>>()?;
        let mut values = reserved(array.as_array().len())?;
        values.extend(array.as_array().iter().copied());
        Ok(Self(values))
    }
}

impl<'py, T: Element> IntoPyObject<'py> for Vector<T> {
    type Target = PyArray1<T>;
    type Output = Bound<'py, PyArray1<T>>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        Ok(self.0.into_pyarray(py))
    }
}

impl<'py> FromPyObject<'_, 'py> for Matrix {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let array = object.extract::<PyReadonlyArray2<f64>>()?;
        let (view, mut matrix) = (array.as_array(), Mat::new());
        let room = matrix.try_reserve(view.nrows(), view.ncols());
        room.map_err(|_| PyMemoryError::new_err("there is no memory for a copy of the array"))?;
        matrix.resize_with(view.nrows(), view.ncols(), |i, j| view[[i, j]]);
        Ok(Self(matrix))
    }
}

impl<'py> IntoPyObject<'py> for Matrix {
    type Target = PyArray2<f64>;
    type Output = Bound<'py, PyArray2<f64>>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        Ok(Array2::from_shape_fn(self.0.shape(), |place| self.0[place]).into_pyarray(py))
    }
}

fn indices<T: TryFrom<i64>>(array: &Bound<'_, PyAny>) -> PyResult<Vec<T>> {
    fn convert<S: Element + Copy + Into<i64>, T: TryFrom<i64>>(
        array: PyReadonlyArray1<S>,
    ) -> PyResult<Vec<T>> {
        let mut indices = reserved(array.as_array().len())?;
        for index in array.as_array().iter().map(|&own| own.into()) {
            let refusal = |_| Failure::value(format_args!("the index {index} is out of range"));
            indices.push(T::try_from(index).map_err(refusal)?);
        }
        Ok(indices)
    }
    match array.extract() {
        Ok(narrow) => convert::<i32, T>(narrow),
        Err(_) => convert::<i64, T>(array.extract()?),
    }
}

impl<'py> FromPyObject<'_, 'py> for Sparse {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let (nrows, ncols) = object.getattr("shape")?.extract()?;
        let (starts, rows) = (
            indices(&object.getattr("indptr")?)?,
            indices(&object.getattr("indices")?)?,
        );
        let Vector(values) = object.getattr("data")?.extract()?;
        let matrix = Pattern::new(nrows, ncols, starts, rows)
            .and_then(|pattern| CscMatrix::new(pattern, values));
        Ok(Self(matrix.map_err(Failure::from)?))
    }
}

impl<'py> IntoPyObject<'py> for Sparse {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let pattern = self.0.pattern();
        let rows = Vector(
            pattern
                .row_indices()
                .iter()
                .map(|&row| i64::from(row))
                .collect(),
        );
        let starts = Vector(
            pattern
                .column_starts()
                .iter()
                .map(|&start| start as i64)
                .collect(),
        );
        let arguments = (
            (Vector(self.0.values().to_vec()), rows, starts),
            (pattern.nrows(), pattern.ncols()),
        );
        py.import("scipy.sparse")?
            .call_method1("csc_array", arguments)
    }
}
