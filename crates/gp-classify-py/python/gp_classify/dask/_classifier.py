"""The estimator, whose fitted tiles stay on the workers."""

import os
from collections.abc import Callable
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any, Self

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
from distributed import default_client
from numpy.typing import NDArray
from sklearn.utils.validation import check_is_fitted

from .. import _targets
from .._parameters import Parameters, by_class
from .._results import Floats, Normal, announce
from . import _folder, _pilot, _prior
from ._parts import Part, partitions, sent, shuffled, training_parts
from ._prior import Prior
from ._tiles import Fitting, Tiles

# From the prior and the result of `_prior.in_order` to a result for each row.
_Finish = Callable[[Prior, Floats], NDArray[Any]]


def _probabilities(order: NDArray[np.intp], prior: Prior, moments: Floats) -> Floats:
    return prior.share().probabilities(*moments)[:, order]


def _labels(order: NDArray[np.intp], classes: NDArray[Any], prior: Prior, moments: Floats) -> NDArray[Any]:
    labels: NDArray[Any] = classes[_probabilities(order, prior, moments).argmax(axis=1)]
    return labels


def _moment(order: NDArray[np.intp], which: int, prior: Prior, moments: Floats) -> Floats:
    return by_class(moments[which], order, is_signed=which == 0)


def _indexed(values: NDArray[Any], index: Any, classes: NDArray[Any]) -> Any:
    if values.ndim == 1:
        return pd.Series(
            values, index, object if values.dtype.kind == "U" else values.dtype, name="predicted"
        )
    return pd.DataFrame(values, index=index, columns=[str(label) for label in classes.tolist()])


def _tally(part: Part, predicted: NDArray[Any], *, has_trials: bool) -> Floats:
    """The weight of the rows that are right, and of all."""
    y, weights = part.target("y").to_numpy(), part.target("sample_weight")
    if has_trials and not np.isin(y, [0, 1]).all():
        raise ValueError(_targets.NOT_OUTCOMES)
    weights = np.ones(len(y)) if weights is None else weights.to_numpy(np.float64)
    return np.array([weights[predicted == y].sum(), weights.sum()])


def _wait(client: Any, latents: list[Tiles]) -> None:
    """Raises the error of any tile, and brings none of them here."""
    client.gather(client.map(len, [own for tiles in latents for own in tiles.fitted], pure=False))


class GPClassifier(Parameters):
    """`gp_classify.GPClassifier` on Dask collections and the current client, with the same parameters.

    One worker learns the prior from a sample. EP then runs on all the rows, in tiles that stay on the
    workers. `threads` and `max_memory` are those of one task, and `solver` and `schedule` bear on the
    sample alone. A fit has `classes_`, `coefficients_`, `log_evidence_`, `converged_` and `tile_count_`.
    """

    def fit(
        self,
        X: Any,
        y: Any,
        sample_weight: Any = None,
        trials: Any = None,
        *,
        sample_size: int = 100_000,
        tile_size: int = 12_000,
    ) -> Self:
        """Fits a Dask frame or array. The other collections are partitioned as X is.

        The prior is learnt from about `sample_size` rows, and as many again for a field. On no more rows
        than that, the model is the one that one machine gives. A tile has about `tile_size` rows.
        """
        for name, value in (("sample_size", sample_size), ("tile_size", tile_size)):
            if not (isinstance(value, Integral) and value > 0):
                raise ValueError(f"{name} cannot be {value!r}: expected a positive whole number")
        self._options()
        client, report = default_client(), self._progress() or (lambda line: None)
        parts = client.compute(training_parts(X, {"y": y, "sample_weight": sample_weight, "trials": trials}))
        count = sum(client.gather(client.map(len, parts, pure=False)))
        sampling = _pilot.Sampling(min(1.0, sample_size / max(count, 1)), self.seed or 0)
        report(f"learning the prior from a sample of the {count} rows")
        sample = _pilot.draw(client, parts, sampling)
        parameters = {**self.get_params(deep=False), "verbose": False}
        prior, labels, notices = _pilot.learn(client, parts, sample, sampling, parameters, self._for_tiles())

        held = sent(client, prior)
        encoded = [client.submit(_prior.encode, held, part, k, pure=False) for k, part in enumerate(parts)]
        for k, said in enumerate(client.gather(client.map(_prior.notices, encoded, pure=False))):
            notices += [f"partition {k}: {notice}" for notice in said]
        del parts
        fitting, model, latents = Fitting(client, prior, held, encoded, report), prior.model, []
        size, is_all = max(1, round(tile_size * sampling.share)), sampling.share >= 1
        for latent in range(prior.latent_count):
            cuts = client.submit(_prior.cut, held, latent, sample, size, is_all, pure=False).result()
            tiles, passes = fitting.fit(latent, cuts)
            model = passes.adopted(model, latent)
            latents.append(tiles)
        self._hold(client, Prior(model.to_bytes(), prior.parameters), labels, latents)
        announce([*notices, *model.notices()])
        return self

    def predict(self, X: Any) -> Any:
        """The most probable class of each row. Like every prediction it is lazy, and partitioned as X is."""
        check_is_fitted(self)
        return self._collect(X, self._moments(X), partial(_labels, self._order, self.classes_))

    def predict_proba(self, X: Any) -> Any:
        """The probabilities, with a column for each of `classes_`; a frame has them as strings."""
        check_is_fitted(self)
        return self._collect(X, self._moments(X), partial(_probabilities, self._order))

    def predict_latent(self, X: Any) -> Normal:
        """As `gp_classify.GPClassifier.predict_latent`, with two lazy collections."""
        check_is_fitted(self)
        moments = self._moments(X)
        return Normal(*(self._collect(X, moments, partial(_moment, self._order, which)) for which in (0, 1)))

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """The accuracy, worked out on the cluster."""
        check_is_fitted(self)
        parts = training_parts(X, {"y": y, "sample_weight": sample_weight})
        labels = self._blocks(self._moments(X), partial(_labels, self._order, self.classes_))
        tally = dask.delayed(partial(_tally, has_trials=self._prior.model.has_trials()))
        right, total = np.sum(dask.compute(*map(tally, parts, labels)), axis=0)
        return float(right / total)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Has the workers write their tiles to a new folder, which they and the client must all reach."""
        check_is_fitted(self)
        _folder.save(default_client(), Path(folder).absolute(), self._prior.file, self._latents)

    @classmethod
    def load(cls, folder: str | os.PathLike[str], **parameters: Any) -> Self:
        """Has the workers read a saved folder. Labels come back as from `gp_classify.GPClassifier.load`."""
        loaded, client = cls(**parameters), default_client()
        file, latents = _folder.load(client, Path(folder).absolute())
        prior = Prior(file, loaded._for_tiles())
        if len(latents) != prior.latent_count:
            raise ValueError(f"cannot open {os.fspath(folder)}: its tiles do not match its classes")
        loaded._hold(client, prior, _targets.inferred(prior.model.classes()), latents)
        return loaded

    def __getstate__(self) -> Any:
        if hasattr(self, "_latents"):
            raise TypeError("the fitted tiles are on the workers, and do not pickle; use save and load")
        return super().__getstate__()

    def _for_tiles(self) -> dict[str, Any]:
        return {
            "tol": self.tol,
            "max_rounds": self.max_rounds,
            "max_memory": self.max_memory,
            "threads": self.threads or 1,
        }

    def _hold(self, client: Any, prior: Prior, labels: NDArray[Any], latents: list[Tiles]) -> None:
        _wait(client, latents)
        self._prior, self._held_prior, self._latents = prior, sent(client, prior), latents
        self.tile_count_: int = self._describe(prior.model, labels)["tile_count"]

    def _moments(self, X: Any) -> list[Any]:
        """Rows go to their tiles, and the answers come back to each partition."""
        prior, width = self._held_prior, self._prior.share().feature_count() + 2
        rows = [dask.delayed(_prior.encode_new)(prior, own, k) for k, own in enumerate(partitions(X, "X", 2))]
        answers = [
            own for k, tiles in enumerate(self._latents) for own in tiles.answers(prior, k, rows, width)
        ]
        return [dask.delayed(_prior.in_order)(prior, own) for own in shuffled(answers, 4, len(rows))]

    def _blocks(self, moments: list[Any], finish: _Finish) -> list[Any]:
        return [dask.delayed(finish)(self._held_prior, own) for own in moments]

    def _collect(self, X: Any, moments: list[Any], finish: _Finish) -> Any:
        empty = finish(self._prior, np.empty((2, 0, self._prior.latent_count)))
        blocks = self._blocks(moments, finish)
        if isinstance(X, da.Array):
            each = zip(blocks, X.chunks[0], strict=True)
            return da.concatenate(
                [da.from_delayed(own, (rows, *empty.shape[1:]), meta=empty) for own, rows in each]
            )
        each = zip(blocks, partitions(X, "X", 2), strict=True)
        frames = [dask.delayed(_indexed)(own, part.index, self.classes_) for own, part in each]
        meta = _indexed(empty, X._meta.index, self.classes_)
        return dd.from_delayed(frames, meta=meta, divisions=X.divisions if X.known_divisions else None)
