"""The prior of a scattered fit, which one worker learns from a sample of the rows."""

from typing import Any, NamedTuple

import numpy as np
from distributed import get_worker
from numpy.typing import NDArray

from .. import _native
from .._classifier import GPClassifier
from ._parts import Part, sent
from ._prior import Prior, encode

# A column with more values than this in one part is not searched for those that the sample lacks.
_MOST_LEVELS = 1000
# About the rows in one of the regions that are taken at full density.
_PATCH = 2048


class Pilot(NamedTuple):
    prior: Prior
    # The label of each of its classes.
    labels: NDArray[Any]
    notices: list[str]


class Sampling(NamedTuple):
    """Each row is drawn with the probability `share`."""

    share: float
    seed: int

    def chosen(self, part: Part, number: int) -> NDArray[np.bool_]:
        return np.random.default_rng([self.seed, number]).random(len(part)) < self.share


def _firsts(part: Part) -> NDArray[np.bool_]:
    """The rows that first show a label, or a value of a column that may hold categories."""
    firsts = np.zeros(len(part), bool)
    for column in (part.target("y"), *(own for _, own in part.X.items() if own.dtype.kind not in "fmM")):
        is_new = ~column.duplicated().to_numpy()
        if is_new.sum() <= _MOST_LEVELS:
            firsts |= is_new
    return firsts


def _draw(part: Part, sampling: Sampling, number: int) -> tuple[Part, Part]:
    chosen = sampling.chosen(part, number)
    return part.rows(chosen), part.rows(_firsts(part) & ~chosen)


def _join(drawn: list[tuple[Part, Part]]) -> Part:
    """The rows drawn, and one for each label or category that they lack."""
    both = Part.joined([own for own, _ in drawn] + [firsts for _, firsts in drawn])
    is_drawn = np.arange(len(both)) < sum(len(own) for own, _ in drawn)
    return both.rows(is_drawn | _firsts(both))


def _learn(parts: list[Part], parameters: dict[str, Any], for_tiles: dict[str, Any], is_all: bool) -> Pilot:
    sample = Part.joined(parts)
    threads = parameters["threads"] or get_worker().state.nthreads
    model = GPClassifier(**{**parameters, "threads": threads})
    notices = model._fit(sample.X, *map(sample.target, ("y", "sample_weight", "trials")))
    prior, has_lost_blocks = _native.Share.prior(model._model, is_all or model.blocks is not None)
    if has_lost_blocks:
        notices.append("the model is left without its blocks, which were cut for the sample; see sample_size")
    return Pilot(Prior(prior.to_bytes(), for_tiles), model._labels, notices)


def _cells(prior: Prior, sample: Part, size: int) -> _native.Cuts:
    return prior.share().cells(encode(prior, sample).rows, size)


def _patches(
    part: Part, prior: Prior, cells: _native.Cuts, kept: list[int], sampling: Sampling, number: int
) -> Part:
    rows, places, _ = encode(prior, part, number)
    is_inside = np.zeros(len(part), bool)
    is_inside[places[np.isin(prior.share().locate(cells, rows), kept)]] = True
    return part.rows(is_inside & ~sampling.chosen(part, number))


def draw(client: Any, parts: list[Any], sampling: Sampling) -> Any:
    """The future of the sample."""
    drawn = [client.submit(_draw, part, sampling, k, pure=False) for k, part in enumerate(parts)]
    return client.submit(_join, drawn, pure=False)


def learn(
    client: Any,
    parts: list[Any],
    sample: Any,
    sampling: Sampling,
    parameters: dict[str, Any],
    for_tiles: dict[str, Any],
) -> Pilot:
    """A thin sample says little of a field, so that is learnt again with some regions at full density."""
    is_all = sampling.share >= 1
    pilot: Pilot = client.submit(_learn, [sample], parameters, for_tiles, is_all, pure=False).result()
    if is_all or not (parameters["optimize"] and pilot.prior.share().has_field()):
        return pilot
    size = max(1, round(_PATCH * sampling.share))
    cells = client.submit(_cells, pilot.prior, sample, size, pure=False).result()
    # They hold about as many rows as the sample.
    count = max(1, round(len(cells) * sampling.share))
    kept = [(2 * k + 1) * len(cells) // (2 * count) for k in range(count)]
    prior, cells = sent(client, pilot.prior), sent(client, cells)
    patches = [
        client.submit(_patches, part, prior, cells, kept, sampling, k, pure=False)
        for k, part in enumerate(parts)
    ]
    denser: Pilot = client.submit(
        _learn, [sample, *patches], parameters, for_tiles, is_all, pure=False
    ).result()
    return denser
