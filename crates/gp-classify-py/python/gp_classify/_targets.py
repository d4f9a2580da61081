"""Labels, trials and weights as columns, and a model's classes as the caller's labels."""

import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.utils import assert_all_finite, check_array, column_or_1d
from sklearn.utils.multiclass import check_classification_targets

from ._frames import Cells, Frame, Numbers, Texts, is_gap

NOT_OUTCOMES = "accuracy is of single outcomes, 0 or 1; give each a row, and its count as the weight"


@dataclass(frozen=True)
class Targets:
    label: Cells
    trials: Numbers | None
    weights: Numbers | None
    # The distinct labels, sorted.
    classes: NDArray[Any]


def _text(label: object) -> str:
    """As a table reads it."""
    return unicodedata.normalize("NFC", str(label).strip())


def read(frame: Frame, y: Any, weights: Any, trials: Any, *, counts_successes: bool = False) -> Targets:
    if y is None:
        raise ValueError("GPClassifier requires y to be passed, but the target y is None")
    taken = {name.casefold() for name in frame.names}

    def name(values: Any, default: str) -> str:
        own = getattr(values, "name", None)
        own = own.strip() if isinstance(own, str) and own.strip() else default
        while own.casefold() in taken:
            own += "_"
        taken.add(own.casefold())
        return own if frame.is_named else ""

    def require_length(values: NDArray[Any], what: str) -> None:
        if values.shape != (frame.length,):
            raise ValueError(f"{what} has the shape {values.shape}, but X has {frame.length} row(s)")

    def numbers(values: Any, what: str, default: str) -> Numbers:
        each = np.full(frame.length, values) if np.isscalar(values) else values
        array = check_array(each, dtype=np.float64, ensure_2d=False, input_name=what)
        require_length(array, what)
        if (array < 0).any():
            raise ValueError(f"{what} cannot be negative, but is {array.min()} at index {array.argmin()}")
        return Numbers(name(values, default), np.require(array, requirements="A"))

    # scikit-learn would make floats of pandas' nullable integers and booleans.
    is_whole = getattr(getattr(y, "dtype", None), "kind", "O") in "biu" and not getattr(y, "hasnans", True)
    labels = column_or_1d(y.to_numpy() if is_whole else y, warn=True)
    require_length(labels, "y")
    label: Cells
    if trials is not None or counts_successes:
        label, classes = numbers(y if np.ndim(y) == 1 else labels, "y", "successes"), np.arange(2)
    else:
        classes, codes = _distinct(labels)
        label = Texts(name(y, "label"), codes, [str(own) for own in classes.tolist()], are_categories=True)
    return Targets(
        label,
        trials=None if trials is None else numbers(trials, "trials", "trials"),
        weights=None if weights is None else numbers(weights, "sample_weight", "weight"),
        classes=classes,
    )


def _distinct(labels: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.int64]]:
    if labels.dtype == object:
        # Sorting objects is slow, so only the distinct ones are.
        seen: dict[Any, int] = {}
        codes = np.fromiter((seen.setdefault(own, len(seen)) for own in labels), np.int64, len(labels))
        if gaps := [code for own, code in seen.items() if is_gap(own)]:
            raise ValueError(f"y has a missing label (NaN or None) at index {np.argmax(codes == gaps[0])}")
        if len({isinstance(own, str) for own in seen}) > 1:
            raise ValueError("y has both strings and other labels")
        distinct = np.fromiter(seen, object, len(seen))
        check_classification_targets(distinct[:1])
        classes, ranks = np.unique(distinct, return_inverse=True)
        codes = ranks[codes]
    else:
        assert_all_finite(labels, input_name="y")
        check_classification_targets(labels)
        classes, codes = np.unique(labels, return_inverse=True)
    texts = [_text(own) for own in classes.tolist()]
    for label, text in zip(classes.tolist(), texts, strict=True):
        if not text or texts.count(text) > 1:
            raise ValueError(
                f"the label {label!r} is blank, or differs from another only in spaces or encoding"
            )
    return classes, codes.astype(np.int64)


def among(names: list[str], classes: NDArray[Any]) -> NDArray[Any]:
    """The caller's label for each of a model's classes."""
    texts = [_text(own) for own in classes.tolist()]
    return classes[[texts.index(_text(name)) for name in names]]


def inferred(names: list[str]) -> NDArray[Any]:
    """Labels for a model's classes: booleans or numbers, if all read as such."""
    if sorted(name.lower() for name in names) == ["false", "true"]:
        return np.array([name.lower() == "true" for name in names])
    for kind in (int, float):
        with suppress(ValueError):
            if all(str(kind(name)) == name.removeprefix("+") for name in names):
                return np.array([kind(name) for name in names])
    return np.array(names, dtype=object)
