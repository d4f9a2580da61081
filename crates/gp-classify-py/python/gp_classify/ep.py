"""Expectation propagation for any covariance, under a supplied likelihood or your own."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._matrices import compressed, dense
from ._results import Floats, Normal, announce

__all__ = [
    "Binomial",
    "Fit",
    "Gaussian",
    "Gradient",
    "Likelihood",
    "Logit",
    "NegativeBinomial",
    "NoisyProbit",
    "Poisson",
    "Probit",
    "StudentT",
    "fit",
]


class Likelihood(Protocol):
    """Your own likelihood. Each round of the parallel schedule asks a few times, about all sites at once."""

    def tilted(
        self, sites: NDArray[np.int64], mean: Floats, variance: Floats, /
    ) -> tuple[ArrayLike, ArrayLike, ArrayLike]:
        """For each of the `sites`, log Z and the mean and variance of p(y | f) N(f | mean, variance) / Z."""


def _labels(values: ArrayLike) -> NDArray[np.bool_]:
    labels = dense(values, "labels", 1)
    if not any(np.isin(labels, pair).all() for pair in ([0, 1], [-1, 1])):
        raise ValueError("labels must be booleans, 0 and 1, or -1 and 1")
    return labels > 0


def _counts(values: ArrayLike, what: str) -> NDArray[np.uint64]:
    counts = dense(values, what, 1)
    if (bad := ~((counts >= 0) & (counts <= 2**53) & (counts == np.floor(counts)))).any():
        raise ValueError(
            f"{what} must be whole numbers from 0, but one is {counts[bad][0]}, at index {bad.argmax()}"
        )
    return counts.astype(np.uint64)


def _number(value: float, what: str) -> float:
    return float(dense(value, what, 0))


def _each(values: ArrayLike, what: str, count: int) -> Floats:
    """One value stands for all."""
    array = dense(values, what, 0, 1)
    return array if array.ndim else np.full(count, array)


class _Supplied:
    def _made(self) -> _native.Likelihood:
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Probit(_Supplied):
    """Binary labels with p(true | f) = Φ(f)."""

    labels: ArrayLike

    def _made(self) -> _native.Likelihood:
        return _native.Likelihood.probit(_labels(self.labels))


@dataclass(frozen=True, eq=False)
class Logit(_Supplied):
    """Binary labels with p(true | f) = 1 / (1 + exp(−f))."""

    labels: ArrayLike

    def _made(self) -> _native.Likelihood:
        return _native.Likelihood.logit(_labels(self.labels))


@dataclass(frozen=True, eq=False)
class NoisyProbit(_Supplied):
    """Probit labels, each flipped with a probability between 0 and ½."""

    labels: ArrayLike
    flip_rate: float

    def _made(self) -> _native.Likelihood:
        return _native.Likelihood.noisy_probit(_labels(self.labels), _number(self.flip_rate, "flip_rate"))


@dataclass(frozen=True, eq=False)
class Binomial(_Supplied):
    """Successes in some trials."""

    successes: ArrayLike
    trials: ArrayLike
    link: Literal["probit", "logit"] = "probit"

    def _made(self) -> _native.Likelihood:
        successes = _counts(self.successes, "successes")
        trials = _counts(_each(self.trials, "trials", len(successes)), "trials")
        return _native.Likelihood.binomial(successes, trials, str(self.link))


@dataclass(frozen=True, eq=False)
class Poisson(_Supplied):
    """Counts of mean exposure · exp(f)."""

    counts: ArrayLike
    exposure: ArrayLike = 1.0

    def _made(self) -> _native.Likelihood:
        counts = _counts(self.counts, "counts")
        return _native.Likelihood.poisson(counts, _each(self.exposure, "exposure", len(counts)))


@dataclass(frozen=True, eq=False)
class NegativeBinomial(_Supplied):
    """Counts of mean μ = exposure · exp(f) and variance μ + μ² / dispersion."""

    counts: ArrayLike
    dispersion: float
    exposure: ArrayLike = 1.0

    def _made(self) -> _native.Likelihood:
        counts = _counts(self.counts, "counts")
        exposure = _each(self.exposure, "exposure", len(counts))
        return _native.Likelihood.negative_binomial(counts, _number(self.dispersion, "dispersion"), exposure)


@dataclass(frozen=True, eq=False)
class Gaussian(_Supplied):
    """Values f + noise, for which EP is exact regression."""

    values: ArrayLike
    noise_variance: float

    def _made(self) -> _native.Likelihood:
        return _native.Likelihood.gaussian(
            dense(self.values, "values", 1), _number(self.noise_variance, "noise_variance")
        )


@dataclass(frozen=True, eq=False)
class StudentT(_Supplied):
    """Values f + scale · t, where t has Student's distribution."""

    values: ArrayLike
    scale: float
    degrees_of_freedom: float

    def _made(self) -> _native.Likelihood:
        values = dense(self.values, "values", 1)
        return _native.Likelihood.student_t(
            values, _number(self.scale, "scale"), _number(self.degrees_of_freedom, "degrees_of_freedom")
        )


def _checked(likelihood: Likelihood) -> Callable[[NDArray[np.int64], tuple[Floats, Floats]], list[Floats]]:
    if not callable(getattr(likelihood, "tilted", None)):
        raise ValueError("the likelihood must be one of gp_classify.ep's, or have the method `tilted`")

    def tilted(sites: NDArray[np.int64], cavities: tuple[Floats, Floats]) -> list[Floats]:
        results = likelihood.tilted(sites, *cavities)
        moments = (
            [dense(own, "each result of `tilted`", 1) for own in results] if np.iterable(results) else []
        )
        if [len(own) for own in moments] != [len(sites)] * 3:
            raise ValueError(f"`tilted` must return three arrays, each of length {len(sites)}")
        return moments

    return tilted


def _rest(
    mean: ArrayLike | None, low_rank: ArrayLike | None, count: int
) -> tuple[Floats | None, Floats | None]:
    return (
        None if mean is None else _each(mean, "mean", count),
        None if low_rank is None else dense(low_rank, "low_rank", 2).T,
    )


class Gradient(NamedTuple):
    """The derivatives of the log evidence by each entry of the prior's parts.

    That by a hyperparameter θ of K is ``(gradient.K * dK_dθ).sum()``, with an elementwise product.
    """

    K: Any
    low_rank: Floats
    mean: Floats


class Fit:
    """The posterior that `fit` found.

    Attributes
    ----------
    mean, variance
        The marginal distribution of each latent value.
    log_evidence, loo_log_densities
        EP's approximations to log p(y), and to each log p(yᵢ | the others).
    site_precisions, site_shifts
        τ and ν of the factors exp(ν g − ½ τ g²) in place of the likelihood, with g = f − the prior mean.
    converged, rounds, residual
        Whether the largest mismatch of moments, `residual`, came within the tolerance in those rounds.
    """

    def __init__(self, native: _native.Fit, rest: tuple[Floats | None, Floats | None]) -> None:
        self._has_mean, self._has_low_rank = (own is not None and own.size > 0 for own in rest)
        self._native, own = native, native.findings()
        self.mean, self.variance = own["marginals"]
        self.log_evidence, self.loo_log_densities = own["log_evidence"], own["loo_log_densities"]
        self.site_precisions, self.site_shifts = own["site_precisions"], own["site_shifts"]
        self.converged, self.rounds, self.residual = own["converged"], own["rounds"], own["residual"]
        if not self.converged:
            announce([f"EP did not converge: the residual is {self.residual:.1e}; see max_rounds and tol"])
        if count := own["clamped_sites"]:
            announce([f"{count} site(s) ask for a negative precision, and match the mean alone; see signed"])

    def predict(
        self,
        cross: Any,
        variance: ArrayLike,
        *,
        mean: ArrayLike | None = None,
        low_rank: ArrayLike | None = None,
    ) -> Normal:
        """The latent values at new points.

        `cross` is K between the sites, one to a row, and the new points. `variance` is K's at each new
        point. `mean` and `low_rank` are theirs, and are needed if the fit had them.
        """
        if self._has_low_rank != (low_rank is not None):
            raise ValueError("low_rank is needed for the new points if, and only if, the fit had one")
        if self._has_mean and mean is None:
            raise ValueError("the fit had a mean, so the new points need theirs")
        cross = compressed(cross, "cross")
        count = cross.shape[1]
        return Normal(
            *self._native.predict(cross, _each(variance, "variance", count), _rest(mean, low_rank, count))
        )

    def gradient(self) -> Gradient:
        """Exact at convergence. That by K is on the entries that it stores, and on its diagonal."""
        by_sparse, by_low_rank, by_mean = self._native.gradient()
        return Gradient(by_sparse, by_low_rank.T, by_mean)


def fit(
    K: Any,
    likelihood: Likelihood | _Supplied,
    *,
    mean: ArrayLike | None = None,
    low_rank: ArrayLike | None = None,
    tol: float = 1e-4,
    max_rounds: int = 100,
    schedule: Literal["parallel", "sequential"] = "parallel",
    signed: bool = False,
    power: float = 1.0,
    threads: int | None = None,
) -> Fit:
    """Runs EP under the prior N(mean, K + low_rank low_rankᵀ).

    K is symmetric and positive semi-definite, sparse or dense; a dense one's zeros are not stored.
    An indefinite K is refused only if the posterior shows it.
    `low_rank` has a row for each site. `tol` bounds the mismatch of each mean in standard deviations, and of
    each variance as a share. If the likelihood is not log-concave, `signed` lets sites have negative
    precision, and a `power` below 1, which only the supplied likelihoods take, keeps their cavities proper.
    """
    K = compressed(K, "K")
    if isinstance(likelihood, _Supplied):
        native = likelihood._made()
    else:
        native = _native.Likelihood.vectorised(_checked(likelihood))
    options = {
        "tol": tol,
        "max_rounds": max_rounds,
        "schedule": schedule,
        "signed": signed,
        "power": power,
        "threads": threads,
    }
    rest = _rest(mean, low_rank, K.shape[0])
    return Fit(_native.Fit(K, rest, native, options), rest)
