"""Arrays and frames as the columns that `gp-table` reads. pandas and Polars are used only if loaded."""

import operator
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.utils import check_array


@dataclass(frozen=True)
class Numbers:
    name: str
    # Single precision stands for its shortest decimal, as in a file.
    numbers: NDArray[np.floating[Any]]


@dataclass(frozen=True)
class Texts:
    """Each text means what it would in a file. A code of -1 is a gap."""

    name: str
    codes: NDArray[np.int64]
    texts: list[str]
    are_categories: bool = False


Cells = Numbers | Texts


@dataclass(frozen=True)
class Frame:
    """Columns of equal length. Either all have names or none has."""

    columns: list[Cells]
    length: int
    # Whether pandas labels the columns with numbers other than their positions.
    is_renumbered: bool = False

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def is_named(self) -> bool:
        return any(self.names)


def _is(value: object, library: str, kind: str) -> bool:
    return library in sys.modules and isinstance(value, getattr(sys.modules[library], kind))


def is_frame(X: object) -> bool:
    return _is(X, "pandas", "DataFrame") or _is(X, "polars", "DataFrame")


def is_gap(value: Any) -> bool:
    """None, NaN, NaT, or pandas' NA, which is not even unequal to itself."""
    differs = operator.ne(value, value)
    return value is None or not isinstance(differs, bool | np.bool_) or bool(differs)


def read(X: Any) -> Frame:
    """A two-dimensional array of any kind, or a pandas or Polars frame."""
    is_renumbered = False
    if _is(X, "pyarrow", "Table") or _is(X, "polars", "LazyFrame"):
        raise ValueError(f"X is a {type(X).__name__}; make a pandas or Polars DataFrame of it first")
    if _is(X, "pandas", "DataFrame"):
        is_named = any(isinstance(name, str) for name in X.columns)
        if is_named and (others := [name for name in X.columns if not isinstance(name, str)]):
            raise ValueError(f"the column {others[0]!r} needs a string for its name, as the others have")
        is_renumbered = not is_named and list(X.columns) != list(range(X.shape[1]))
        columns = [_of_pandas(name if is_named else "", series) for name, series in X.items()]
    elif _is(X, "polars", "DataFrame"):
        columns = [_of_polars(series) for series in X.iter_columns()]
    else:
        if isinstance(X, np.ma.MaskedArray):
            X = np.where(X.mask, np.nan, X.data if X.dtype.kind in "biuf" else X.data.astype(object))
        X = check_array(X, dtype=None, ensure_all_finite=False, input_name="X")
        columns = [_of_array("", values) for values in X.T]
    if 0 in X.shape:
        raise ValueError(f"X has the shape {X.shape}, but it needs a row and a column")
    return Frame(columns, X.shape[0], is_renumbered)


def _of_array(name: str, values: NDArray[Any]) -> Cells:
    kind = values.dtype.kind
    # A long identifier keeps all its digits as text.
    is_exact = kind in "iu" and max(-int(values.min(initial=0)), int(values.max(initial=0))) <= 2**53
    if kind in "fb" or is_exact:
        is_single = kind == "f" and values.itemsize == 4
        return Numbers(name, np.require(values, np.float32 if is_single else np.float64, "A"))
    if kind == "m":
        return Numbers(name, values / np.timedelta64(1, "s"))
    if kind == "c":
        raise ValueError(f"the column {name!r} holds complex numbers")
    codes: dict[str, int] = {}

    def code(value: Any) -> int:
        if isinstance(value, dict | list | set | np.ndarray):
            raise TypeError(
                f"each cell of the argument must be a string, a date or a number, not {value!r:.40}"
            )
        text = value.decode(errors="backslashreplace") if isinstance(value, bytes) else str(value)
        return -1 if is_gap(value) else codes.setdefault(text, len(codes))

    return Texts(name, np.fromiter(map(code, values), np.int64, len(values)), list(codes))


def _of_pandas(name: str, series: Any) -> Cells:
    series = series.infer_objects() if series.dtype == object else series
    kind = series.dtype.kind
    if kind == "m":
        series, kind = series.dt.total_seconds(), "f"
    if kind == "f":
        return _of_array(name, series.to_numpy(getattr(series.dtype, "numpy_dtype", None), na_value=np.nan))
    if kind in "iuc" and not series.hasnans:
        return _of_array(name, series.to_numpy())
    try:
        codes, values = series.factorize()
    except (TypeError, NotImplementedError) as error:
        raise ValueError(f"the column {name!r} holds more than one value in a cell") from error
    texts = [str(value) for value in values]
    return Texts(name, codes.astype(np.int64), texts, are_categories=series.dtype.name == "category")


def _of_polars(series: Any) -> Cells:
    polars, name, dtype = sys.modules["polars"], series.name, series.dtype
    if dtype == polars.Duration:
        return Numbers(name, series.dt.total_microseconds().cast(polars.Float64).to_numpy() / 1e6)
    if dtype.is_float() or dtype.is_decimal():
        return _of_array(name, (series if dtype.is_float() else series.cast(polars.Float64)).to_numpy())
    if dtype.is_integer() and dtype != polars.Int128 and not series.has_nulls():
        return _of_array(name, series.to_numpy())
    try:
        if dtype.is_nested():
            raise TypeError
        series = series.cast(polars.String)
    except (TypeError, polars.exceptions.PolarsError) as error:
        raise ValueError(f"the column {name!r} has the type {dtype}, which is no feature") from error
    texts = series.drop_nulls().unique(maintain_order=True)
    codes = series.cast(polars.Enum(texts)).to_physical().cast(polars.Int64).fill_null(-1).to_numpy()
    return Texts(name, codes, texts.to_list(), are_categories=dtype in (polars.Categorical, polars.Enum))
