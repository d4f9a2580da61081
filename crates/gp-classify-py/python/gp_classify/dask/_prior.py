"""A model without its rows, and what a worker does with it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _frames, _native, _targets
from .._classifier import GPClassifier
from .._results import Floats, announce, tile_notices
from ._parts import Part, addressed


class Encoded(NamedTuple):
    """Usable rows: the features, the class and the weight."""

    rows: Floats
    # Where each is in its part.
    places: NDArray[np.uintp]
    notices: list[str]


@dataclass(frozen=True)
class Prior:
    file: bytes
    # Those that a tile's task uses.
    parameters: dict[str, Any]

    def __getstate__(self) -> dict[str, Any]:
        return {"file": self.file, "parameters": self.parameters}

    @cached_property
    def options(self) -> _native.Options:
        return GPClassifier(**self.parameters)._options()

    @cached_property
    def model(self) -> _native.Model:
        return _native.Model.from_bytes(self.file, self.options)

    @property
    def latent_count(self) -> int:
        classes = len(self.model.classes())
        return 1 if classes == 2 else classes

    def share(self, latent: int = 0) -> _native.Share:
        return _native.Share(self.model, latent, self.options)


def encode(prior: Prior, part: Part, number: int | None = None) -> Encoded:
    if len(part) == 0:
        return Encoded(np.empty((0, prior.share().feature_count() + 2)), np.empty(0, np.uintp), [])
    try:
        frame = _frames.read(part.X)
        targets = _targets.read(frame, *map(part.target, ("y", "sample_weight", "trials")))
        (rows, places), notices = prior.share().labelled(frame.columns, targets)
    except ValueError as error:
        raise ValueError(f"{'the sample' if number is None else f'partition {number}'}: {error}") from None
    return Encoded(rows, places, notices)


def notices(encoded: Encoded) -> list[str]:
    return encoded.notices


def cut(prior: Prior, latent: int, sample: Part, size: int, is_all: bool) -> _native.Cuts:
    return prior.share(latent).tiles(encode(prior, sample).rows, size, is_all)


def route(prior: Prior, latent: int, cuts: _native.Cuts, encoded: Encoded) -> Any:
    return addressed(encoded.rows, prior.share(latent).locate(cuts, encoded.rows))


def merge(prior: Prior, rows: Any) -> Floats:
    return prior.share().merged(rows.to_numpy())


def solve(
    prior: Prior,
    latent: int,
    request: bytes,
    district: bytes,
    tiles: list[Floats],
    solved: list[bytes],
    weights: bytes | None,
) -> bytes:
    return prior.share(latent).solve(request, district, tiles, solved, weights)


def sum_tiles(solved: list[bytes], origin: bytes | None) -> bytes:
    return _native.Passes.sum(solved, origin)


def add_sums(pools: list[bytes]) -> bytes:
    return _native.Passes.add(pools)


def assess(district: bytes, solved: list[bytes], weights: bytes) -> bytes:
    return _native.Passes.assess(district, solved, weights)


def settle(prior: Prior, rows: Floats, solved: bytes) -> Floats:
    return prior.share().fitted(rows, solved)


def encode_new(prior: Prior, X: Any, number: int) -> Floats:
    """The features, then the number of the partition and of the row in it."""
    if len(X) == 0:
        return np.empty((0, prior.share().feature_count() + 2))
    try:
        features, said = prior.share().features(_frames.read(X).columns)
    except ValueError as error:
        raise ValueError(f"partition {number}: {error}") from None
    announce(said)
    return np.column_stack([features, np.full(len(X), number), np.arange(len(X))])


def route_new(prior: Prior, latent: int, cuts: _native.Cuts, rows: Floats) -> Any:
    return addressed(rows, prior.share(latent).locate(cuts, rows))


def answer(prior: Prior, latent: int, district: bytes, tiles: list[Floats], routed: Any) -> Any:
    """The row, the latent function, its mean and its variance, addressed to the row's partition."""
    rows, moments = routed.to_numpy(), (np.empty(0), np.empty(0))
    if len(rows):
        moments, error = prior.share(latent).predict(district, tiles, rows[:, :-2])
        announce(tile_notices(error))
    return addressed(np.column_stack([rows[:, -1], np.full(len(rows), latent), *moments]), rows[:, -2])


def in_order(prior: Prior, answers: Any) -> Floats:
    """The means and the variances, each with a row for each row and a column for each latent function."""
    values = answers.to_numpy()
    values = values[np.lexsort((values[:, 1], values[:, 0]))]
    moments: Floats = values[:, 2:].T.reshape(2, len(values) // prior.latent_count, prior.latent_count)
    return moments
