"""SciPy's and NumPy's arrays in the forms that the native module takes. The caller's are never changed."""

from typing import Any

import numpy as np
import scipy.sparse

from ._results import Floats


def _require_real(dtype: np.dtype[Any], what: str) -> None:
    if dtype.kind not in "biuf":
        raise ValueError(f"{what} must hold real numbers, not {dtype}")


def dense(values: Any, what: str, *dimensions: int) -> Floats:
    array = np.asarray(values.toarray() if scipy.sparse.issparse(values) else values)
    _require_real(array.dtype, what)
    if array.ndim not in dimensions:
        raise ValueError(
            f"{what} must have {' or '.join(map(str, dimensions))} dimension(s), not {array.ndim}"
        )
    return np.require(array, np.float64, "A")


def compressed(matrix: Any, what: str) -> Any:
    """By columns, with sorted rows and no repeats. A vector is one column."""
    if not scipy.sparse.issparse(matrix):
        matrix = dense(matrix, what, 1, 2)
    _require_real(matrix.dtype, what)
    if matrix.ndim == 1:
        matrix = matrix.reshape((matrix.shape[0], 1))
    if getattr(matrix, "format", None) != "csc" or matrix.dtype != np.float64:
        matrix = scipy.sparse.csc_array(matrix.astype(np.float64, copy=False))
    if not matrix.has_canonical_format or len(matrix.data) != matrix.nnz:
        matrix = matrix.copy()
        matrix.sum_duplicates()
    return matrix
