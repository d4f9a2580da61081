"""The scikit-learn classifier."""

import os
from numbers import Integral
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils.validation import check_is_fitted

from . import _frames, _native, _targets
from ._frames import Numbers
from ._parameters import Parameters, by_class
from ._results import Floats, Normal, announce, tile_notices


class GPClassifier(Parameters):
    """Gaussian-process classification of an array, or of a pandas or Polars frame.

    A frame may hold text, categories, dates and gaps. The parameters are the options of the
    `gp-classify` command, and give the same model. A column is named by its name or by its position from
    0; in a formula, and in messages, rows and columns count from 1.

    Parameters
    ----------
    kernel
        A family such as ``"pp2"`` or ``"matern32"``, or a formula such as
        ``"pp2(x,y)+linear(depth)+smooth(age)+group(site)+constant"``. By default the data chooses the model.
    magnitude
        The starting variance of each term of the kernel.
    length_scale
        Starting length-scales in the data's units: one, one for each column, or a list for each kernel.
    optimize
        False keeps the starting values.
    coordinates
        One to three columns on which the automatic model puts its compact field.
    lon_lat
        Two columns of degrees. Distance is then the chord on the globe, in kilometres.
    offset
        A column that is added to the latent value as it is. It favours the second class; of two strings
        that read as numbers, the larger.
    features, ignore
        The columns to use, or to leave out. By default all but identifiers and constants are used.
    categorical
        Columns whose values are categories, even if they are numbers.
    gaps
        Whether to ``"keep"`` rows with a missing feature, or to ``"skip"`` them in training and refuse them
        later. By default they are kept; but with a kernel a frame's are skipped, and an array's refused.
    missing, not_missing
        More marks for a missing value, such as -999; and usual ones, such as ``"NA"``, that are categories.
    dates
        The order of day, month and year in text such as ``"01/02/2024"``.
    likelihood
        The link from latent value to probability.
    scaling
        Whether length-scales are learnt separately or move together.
    standardize
        Whether default length-scales and their prior are in standard deviations, or in the data's units.
    magnitude_prior, length_scale_prior
        ``"half-t[:DEGREES,SCALE]"``, ``"log-normal:MEDIAN,LOG_SD"``, ``"flat"`` or ``"fixed"``.
    inducing, inducing_inputs, optimize_inducing
        A number of inducing inputs to place, or a table of them; and whether placed ones may move.
    blocks
        Beside inducing inputs, the covariance stays exact within blocks of about this many rows.
    schedule, solver
        The order of EP's updates; and whether it is solved whole, or in tiles.
    tol, max_rounds, max_steps
        EP's tolerance in standard deviations, its most rounds, and the most steps of one search.
    max_memory
        The most that the model may take, in bytes or as ``"4G"``. By default, most of what is free.
    seed
        Seeds k-means.
    threads
        By default ``RAYON_NUM_THREADS``, or else ``OMP_NUM_THREADS``, or else one for each core.
    verbose
        True prints progress to standard error. A function is given each line instead.

    Attributes
    ----------
    classes_
        The labels, sorted.
    coefficients_
        A `Coefficient` for each slope of a formula's ``linear`` terms.
    log_evidence_, converged_
        EP's approximation to log p(y), and whether EP met its tolerance.
    report_
        What ``gp-classify fit --json`` prints, but for ``skipped_rows``.
    n_features_in_, feature_names_in_
        Of the X that was fitted. A model that was loaded has neither.
    """

    def fit(
        self, X: Any, y: Any, sample_weight: ArrayLike | None = None, trials: ArrayLike | None = None
    ) -> Self:
        """Learns a model. A whole weight repeats its row.

        With `trials`, y counts the successes or is their share, and the classes are 0 and 1.
        """
        announce([*self._fit(X, y, sample_weight, trials), *self._model.notices()])
        return self

    def _fit(self, X: Any, y: Any, sample_weight: Any, trials: Any) -> list[str]:
        """Gives the table's notices."""
        frame = self._read(X)
        targets = _targets.read(frame, y, sample_weight, trials)
        if len(targets.classes) == 1:
            raise ValueError(f"y has only one class, {targets.classes.tolist()[0]!r}, but two are needed")
        inducing = None if self.inducing_inputs is None else _frames.read(self.inducing_inputs).columns
        model, notices = _native.Model.fit(self._options(frame), frame.columns, targets, inducing)
        self._hold(model, _targets.among(model.classes(), targets.classes))
        self.n_features_in_ = len(frame.columns)
        self.__dict__.pop("feature_names_in_", None)
        if frame.is_named:
            self.feature_names_in_ = np.array(frame.names, dtype=object)
        return notices

    def update(
        self, X: Any, y: Any, sample_weight: ArrayLike | None = None, trials: ArrayLike | None = None
    ) -> Self:
        """Adds labelled rows under the hyperparameters that the model has. A failure changes nothing.

        As with `fit`, only one thread may call it at a time.
        """
        frame = self._later(X)
        targets = _targets.read(frame, y, sample_weight, trials, counts_successes=self._model.has_trials())
        model, notices = self._model.update(self._options(), frame.columns, targets)
        # A warning may be set to raise.
        announce([*notices, *model.notices()])
        self._hold(model, self._labels)
        return self

    def predict(self, X: Any) -> NDArray[Any]:
        """The most probable class of each row."""
        indices = self.predict_proba(X).argmax(axis=1)
        labels: NDArray[Any] = self.classes_[indices]
        return labels

    def predict_proba(self, X: Any) -> Floats:
        """The probabilities, with a column for each of `classes_`."""
        return self._predict(X)["probabilities"][:, self._order]

    def score(self, X: Any, y: Any, sample_weight: ArrayLike | None = None) -> float:
        """The accuracy."""
        check_is_fitted(self)
        if self._model.has_trials() and not np.isin(y, [0, 1]).all():
            raise ValueError(_targets.NOT_OUTCOMES)
        return float(super().score(X, y, sample_weight))

    def predict_latent(self, X: Any) -> Normal:
        """The posterior of the latent value at each row.

        Two classes share one latent function, which favours the second. With more, each has a column.
        """
        own = self._predict(X)
        return Normal(
            by_class(own["means"], self._order, is_signed=True),
            by_class(own["variances"], self._order, is_signed=False),
        )

    def sample_latent(self, X: Any, draws: int = 1, *, seed: int = 0) -> Floats:
        """Draws of the latent value, each joint over all the rows.

        The first axis counts the draws, and the others are as in `predict_latent`.
        """
        for name, value, least, bits in (("draws", draws, 1, 32), ("seed", seed, 0, 64)):
            if not (isinstance(value, Integral) and least <= value < 2**bits):
                raise ValueError(f"{name} cannot be {value!r}: expected a whole number from {least}")
        columns = self._later(X).columns
        latents, notices = self._model.draw(columns, draws, seed, self.threads)
        announce(notices)
        return by_class(np.stack([own.T for own in latents], axis=-1), self._order, is_signed=True)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a model file that the command reads too. A failure leaves any earlier file whole."""
        check_is_fitted(self)
        try:
            self._model.save(path)
        except OSError as error:
            if error.errno is not None:
                raise OSError(error.errno, os.strerror(error.errno), os.fspath(path)) from None
            raise type(error)(f"cannot write {os.fspath(path)!r}: {error}") from None

    @classmethod
    def load(cls, path: str | os.PathLike[str], **parameters: Any) -> Self:
        """Opens a model file. Of the `parameters`, prediction uses `solver`, `max_memory` and `threads`.

        A file holds its classes as text. They come back as numbers or booleans if all read as such,
        and are then sorted as those.
        """
        loaded = cls(**parameters)
        model = _native.Model.from_bytes(Path(path).read_bytes(), loaded._options())
        loaded._hold(model, _targets.inferred(model.classes()))
        if not loaded.converged_:
            announce(["EP had not converged when this model was saved"])
        return loaded

    def _hold(self, model: _native.Model, labels: NDArray[Any]) -> None:
        self._model, self.report_ = model, self._describe(model, labels)

    def _read(self, X: Any) -> _frames.Frame:
        frame = _frames.read(X)
        if self.gaps is None and self.kernel is not None and not _frames.is_frame(X):
            for position, column in enumerate(frame.columns):
                if isinstance(column, Numbers) and (gaps := np.isnan(column.numbers)).any():
                    raise ValueError(
                        f"X[{gaps.argmax()}, {position}] is NaN; with a kernel, choose gaps='keep' or 'skip'"
                    )
        return frame

    def _later(self, X: Any) -> _frames.Frame:
        """Columns are matched by name if both tables have names, and else by position."""
        check_is_fitted(self)
        frame = self._read(X)
        found, expected = len(frame.columns), getattr(self, "n_features_in_", None)
        if expected not in (None, found) and not (frame.is_named and hasattr(self, "feature_names_in_")):
            raise ValueError(
                f"X has {found} features, but {type(self).__name__} is expecting {expected} features as input"
            )
        return frame

    def _predict(self, X: Any) -> "_native.Predicted":
        columns = self._later(X).columns
        predicted, notices = self._model.predict(columns, self.threads)
        announce([*notices, *tile_notices(predicted["tile_error"])])
        return predicted

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.gaps == "keep" or (self.gaps is None and self.kernel is None)
        return tags

    def __getstate__(self) -> dict[str, Any]:
        state = dict(super().__getstate__())
        if "_model" in state:
            state["_model"] = self._model.to_bytes()
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if "_model" in state:
            self._model = _native.Model.from_bytes(state["_model"], self._options())
