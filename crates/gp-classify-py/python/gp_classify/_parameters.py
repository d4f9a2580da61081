"""What the two classifiers share: their parameters, and the attributes of a fit."""

import json
import sys
from collections.abc import Callable, Sequence
from numbers import Integral, Real
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, ClassifierMixin

from . import _native
from ._frames import Frame
from ._results import Coefficient

Column = str | int

_COLUMN_LISTS = ("coordinates", "lon_lat", "features", "ignore", "categorical")


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple | range) or np.ndim(value) > 0 else [value]


class Parameters(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    def __init__(
        self,
        kernel: str | None = None,
        *,
        magnitude: float | Sequence[float] | None = None,
        length_scale: float | Sequence[float] | Sequence[Sequence[float]] | None = None,
        optimize: bool = True,
        coordinates: Sequence[Column] | None = None,
        lon_lat: Sequence[Column] | None = None,
        offset: Column | None = None,
        features: Sequence[Column] | None = None,
        ignore: Sequence[Column] | None = None,
        categorical: Sequence[Column] | None = None,
        gaps: Literal["keep", "skip"] | None = None,
        missing: Sequence[str | float] | None = None,
        not_missing: Sequence[str] | None = None,
        dates: Literal["dmy", "mdy", "ymd"] | None = None,
        likelihood: Literal["probit", "logit"] = "probit",
        scaling: Literal["per-feature", "shared"] | None = None,
        standardize: bool = True,
        magnitude_prior: str | None = None,
        length_scale_prior: str | None = None,
        inducing: int | None = None,
        inducing_inputs: Any = None,
        optimize_inducing: bool = False,
        blocks: int | None = None,
        schedule: Literal["parallel", "sequential"] = "parallel",
        solver: Literal["auto", "whole", "tiled"] = "auto",
        tol: float = 1e-4,
        max_rounds: int = 100,
        max_steps: int = 50,
        max_memory: int | str | None = None,
        seed: int = 0,
        threads: int | None = None,
        verbose: bool | Callable[[str], object] = False,
    ) -> None:
        self.kernel = kernel
        self.magnitude = magnitude
        self.length_scale = length_scale
        self.optimize = optimize
        self.coordinates = coordinates
        self.lon_lat = lon_lat
        self.offset = offset
        self.features = features
        self.ignore = ignore
        self.categorical = categorical
        self.gaps = gaps
        self.missing = missing
        self.not_missing = not_missing
        self.dates = dates
        self.likelihood = likelihood
        self.scaling = scaling
        self.standardize = standardize
        self.magnitude_prior = magnitude_prior
        self.length_scale_prior = length_scale_prior
        self.inducing = inducing
        self.inducing_inputs = inducing_inputs
        self.optimize_inducing = optimize_inducing
        self.blocks = blocks
        self.schedule = schedule
        self.solver = solver
        self.tol = tol
        self.max_rounds = max_rounds
        self.max_steps = max_steps
        self.max_memory = max_memory
        self.seed = seed
        self.threads = threads
        self.verbose = verbose

    def _progress(self) -> Callable[[str], object] | None:
        if callable(self.verbose):
            return self.verbose
        return (lambda line: print(line, file=sys.stderr)) if self.verbose else None

    def _options(self, training: Frame | None = None) -> _native.Options:
        """Columns are named only for the `training` frame."""
        own = self.get_params(deep=False)
        given = {name: _listed(value) for name, value in own.items() if value is not None}

        def column(parameter: str, value: Any) -> str:
            assert training is not None
            if isinstance(value, str):
                return value
            if training.is_renumbered:
                raise ValueError(
                    f"in {parameter}, {value!r} could be a label or a position; name X's columns"
                )
            if isinstance(value, Integral) and not isinstance(value, bool):
                width, position = len(training.columns), int(value)
                if -width <= position < width:
                    return training.names[position] or str(position % width + 1)
            raise ValueError(f"{parameter} has {value!r}, which is no name or position of a column of X")

        if given.get("features") == []:
            raise ValueError("features is empty; None takes all the columns")
        for name in (*_COLUMN_LISTS, "offset"):
            own[name] = [column(name, one) for one in given[name]] if training and name in given else None
        if own["offset"] and len(own["offset"]) == 1:
            own["offset"] = own["offset"][0]
        for name in ("missing", "not_missing"):
            own[name] = [str(mark) for mark in given.get(name, [])]
        own["magnitude"] = given.get("magnitude")
        if lengths := given.get("length_scale"):
            is_flat = all(isinstance(length, Real) for length in lengths)
            own["length_scale"] = [lengths] if is_flat else [_listed(each) for each in lengths]
        if self.max_memory is not None:
            own["max_memory"] = str(self.max_memory)
        if self.inducing is not None and self.inducing_inputs is not None:
            raise ValueError("give either inducing or inducing_inputs, not both")
        return _native.Options({**own, "progress": self._progress()})

    def _describe(self, model: _native.Model, labels: NDArray[Any]) -> dict[str, Any]:
        """Sets the attributes of every fit, and gives its report. `labels` follow the model's classes."""
        self._labels = labels
        report: dict[str, Any] = json.loads(model.report())
        # The model's class for each of `classes_`.
        self._order = np.argsort(labels)
        self.classes_ = labels[self._order]
        self.log_evidence_: float = report["log_evidence"]
        self.converged_: bool = report["converged"]
        latents = report.get("per_class", [report])
        self.coefficients_ = [
            Coefficient(**own, label=label)
            for latent, label in zip(latents, labels.tolist()[-len(latents) :], strict=True)
            for own in latent["coefficients"]
        ]
        if len(labels) == 2 and self._order[1] == 0:
            second = self.classes_.tolist()[1]
            self.coefficients_ = [own._replace(mean=-own.mean, label=second) for own in self.coefficients_]
        return report


def by_class(
    latents: NDArray[np.float64], order: NDArray[np.intp], *, is_signed: bool
) -> NDArray[np.float64]:
    """Orders the last axis as `classes_`. Of two classes it is dropped, and the second is favoured."""
    if len(order) > 2:
        return latents[..., order]
    return -latents[..., 0] if is_signed and order[1] == 0 else latents[..., 0]
