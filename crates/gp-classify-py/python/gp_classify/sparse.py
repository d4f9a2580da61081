"""A sparse Cholesky factor that can be edited, and the entries of the inverse that it gives cheaply.

Matrices are SciPy's sparse arrays or matrices of any format, or dense. Every index is the caller's.
"""

import operator
from typing import Any, Literal, Self

import numpy as np

from . import _native
from ._matrices import compressed, dense
from ._results import Floats

__all__ = ["Factor", "cholesky"]


def cholesky(
    A: Any,
    *,
    ordering: Literal["auto", "natural", "amd", "nested-dissection"] = "auto",
    threads: int | None = None,
) -> "Factor":
    """Factorises a symmetric positive definite matrix, of which both triangles are stored.

    One that is not symmetric raises `ValueError`, and one that is not positive definite its subclass
    `numpy.linalg.LinAlgError`.
    """
    return Factor(_native.Factor(compressed(A, "A"), str(ordering), threads))


class Factor:
    """The factor of a matrix A, from `cholesky`. It follows A through edits.

    An edit or a refactorisation that fails raises, and changes nothing. The first edit after a
    factorisation copies the factor into narrow panels; each later one passes over one path of it.
    """

    def __init__(self, native: _native.Factor) -> None:
        self._native = native

    @property
    def shape(self) -> tuple[int, int]:
        """That of A."""
        size = self._native.dimension()
        return size, size

    def __repr__(self) -> str:
        return f"<Factor of shape {self.shape}>"

    def copy(self) -> Self:
        """A factor that is edited apart from this one."""
        return type(self)(self._native.copy())

    __copy__ = copy

    def __deepcopy__(self, memo: object) -> Self:
        return self.copy()

    def solve(self, b: Any) -> Floats:
        """A⁻¹ b, for a vector or a matrix. The result is dense."""
        b = dense(b, "b", 1, 2)
        if len(b) != self.shape[0]:
            raise ValueError(f"b has {len(b)} row(s), but A has {self.shape[0]}")
        return self._native.solve(b if b.ndim == 2 else b[:, None]).reshape(b.shape)

    def logdet(self) -> float:
        """log det A."""
        return self._native.logdet()

    def refactor(self, A: Any) -> None:
        """Becomes the factor of another matrix. One with the pattern of the last is not ordered again."""
        self._native.refactor(compressed(A, "A"))

    def update(self, W: Any) -> None:
        """A becomes A + W Wᵀ, for a vector or a matrix of a few columns."""
        self._native.update(self._columns(W, "W", self.shape[0]))

    def downdate(self, W: Any) -> None:
        """A becomes A − W Wᵀ. Either every column is taken off or none is."""
        self._native.downdate(self._columns(W, "W", self.shape[0]))

    def delete_row(self, index: int) -> None:
        """Makes a row and its column those of the identity. Every row keeps its index."""
        self._native.delete_row(self._index(index))

    def add_row(self, index: int, column: Any) -> None:
        """Fills a deleted row and its column. `column` is whole, with its diagonal entry."""
        self._native.add_row(self._index(index), self._column(column, self.shape[0]))

    def modify_row(self, index: int, column: Any) -> None:
        """Replaces a row and its column. `column` is whole, with its diagonal entry."""
        self._native.modify_row(self._index(index), self._column(column, self.shape[0]))

    def append_row(self, column: Any) -> None:
        """Gives A a last row and column. `column` is one longer than A, and ends in its diagonal entry."""
        self._native.append_row(self._column(column, self.shape[0] + 1))

    def sample(
        self,
        size: int | None = None,
        *,
        kind: Literal["precision", "covariance"] = "precision",
        rng: np.random.Generator | int | None = None,
    ) -> Floats:
        """A draw from the zero-mean normal whose precision, or covariance, is A; or `size` rows of them."""
        if kind not in ("precision", "covariance"):
            raise ValueError(f"kind cannot be {kind!r}: expected 'precision' or 'covariance'")
        noise = np.random.default_rng(rng).standard_normal((1 if size is None else size, self.shape[0]))
        colour = self._native.with_precision if kind == "precision" else self._native.with_covariance
        draws = colour(noise.T)
        return draws[:, 0] if size is None else draws.T

    def inverse_diagonal(self) -> Floats:
        """The diagonal of A⁻¹, in about twice the time of a factorisation."""
        return self._native.inverse_diagonal()

    def selected_inverse(self) -> Any:
        """A⁻¹ wherever A stores an entry, as a `csc_array`; after an edit, on the factor's fill as well.

        The entries that it leaves out are not zero in A⁻¹.
        """
        return self._native.selected_inverse()

    def _index(self, index: int) -> int:
        size = self.shape[0]
        if not -size <= operator.index(index) < size:
            raise ValueError(f"index {index} is out of range for a matrix of dimension {size}")
        return operator.index(index) % size

    @staticmethod
    def _columns(values: Any, what: str, length: int) -> Any:
        matrix = compressed(values, what)
        if matrix.shape == (1, length) and length > 1:
            matrix = compressed(matrix.T, what)
        if matrix.shape[0] != length:
            raise ValueError(f"{what} has {matrix.shape[0]} row(s), but needs {length}")
        return matrix

    def _column(self, values: Any, length: int) -> Any:
        matrix = self._columns(values, "column", length)
        if matrix.shape[1] != 1:
            raise ValueError(f"column must be one vector, but has the shape {matrix.shape}")
        return matrix
