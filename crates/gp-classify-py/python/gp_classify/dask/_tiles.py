"""One latent function's tiles on the workers: their fit, and their answers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import dask

from .. import _native
from . import _prior
from ._parts import sent, shuffled
from ._prior import Prior

# The most results that one task sums.
_FAN_IN = 32


@dataclass(frozen=True)
class Tiles:
    cuts: _native.Cuts
    # The widest of the fit.
    halo: float
    # For each tile, the future of its rows with their sites.
    fitted: list[Any]

    def answers(self, prior: Any, latent: int, rows: list[Any], width: int) -> list[Any]:
        """Delayed, from the delayed `rows` of `_prior.encode_new`."""
        cuts = dask.delayed(self.cuts, traverse=False)
        routed = [dask.delayed(_prior.route_new)(prior, latent, cuts, own) for own in rows]
        answers = []
        for tile, own in enumerate(shuffled(routed, width, len(self.cuts))):
            district, near = self.cuts.district_to_predict(tile, self.halo)
            answers.append(
                dask.delayed(_prior.answer)(prior, latent, district, [self.fitted[k] for k in near], own)
            )
        return answers


@dataclass(frozen=True)
class Fitting:
    client: Any
    prior: Prior
    # The futures of the prior, and of each part's `_prior.Encoded` rows.
    held_prior: Any
    encoded: list[Any]
    report: Callable[[str], object]

    def fit(self, latent: int, cuts: _native.Cuts) -> tuple[Tiles, _native.Passes]:
        submit, cores = partial(self.client.submit, pure=False), self._cores(latent, cuts)
        passes = _native.Passes(self.prior.options, cuts)
        solved: dict[int, Any] = {}
        districts: dict[int, tuple[bytes, list[int]]] = {}
        weights, number = None, 0
        while orders := passes.orders():
            number, last = number + 1, dict(solved)
            self.report(f"pass {number}, {len(orders)} of {len(cuts)} tiles")
            for tile, request, (district, near) in orders:
                districts[tile] = district, near
                rows, before = [cores[k] for k in near], [last[k] for k in near if last]
                solved[tile] = submit(
                    _prior.solve, self.held_prior, latent, request, district, rows, before, weights
                )
            del last
            weights = sent(self.client, passes.step(self._sum(list(solved.values()), weights)))
            assessments = [
                submit(_prior.assess, district, [solved[k] for k in near], weights)
                for district, near in districts.values()
            ]
            passes.review(self.client.gather(assessments))
        fitted = [submit(_prior.settle, self.held_prior, cores[tile], own) for tile, own in solved.items()]
        return Tiles(cuts, passes.halo(), fitted), passes

    def _cores(self, latent: int, cuts: _native.Cuts) -> list[Any]:
        held_cuts, width = sent(self.client, cuts), self.prior.share().feature_count() + 2
        routed = [dask.delayed(_prior.route)(self.held_prior, latent, held_cuts, own) for own in self.encoded]
        merged = [
            dask.delayed(_prior.merge)(self.held_prior, own) for own in shuffled(routed, width, len(cuts))
        ]
        return list(self.client.compute(merged))

    def _sum(self, solved: list[Any], origin: Any) -> bytes:
        def batches(items: list[Any]) -> list[list[Any]]:
            return [items[start : start + _FAN_IN] for start in range(0, len(items), _FAN_IN)]

        sums = [self.client.submit(_prior.sum_tiles, own, origin, pure=False) for own in batches(solved)]
        while len(sums) > 1:
            sums = [self.client.submit(_prior.add_sums, own, pure=False) for own in batches(sums)]
        return bytes(sums[0].result())
