import numpy as np
import pytest
import scipy.sparse as sp
from scipy import stats
from scipy.integrate import quad
from scipy.special import expit

from gp_classify import NoticeWarning, ep

RANDOM = np.random.default_rng(0)
X, NEW = RANDOM.uniform(0, 10, 60), np.array([0.5, 4.0, 30.0])
Y = np.sin(X) + 0.3 * RANDOM.normal(size=60)


def kernel(a, b):
    return 2 * np.maximum(1 - np.abs(a[:, None] - b) / 2, 0) ** 2


K = kernel(X, X)


class OwnProbit:
    def __init__(self):
        self.signs, self.calls = np.sign(Y), 0

    def tilted(self, sites, mean, variance):
        self.calls += 1
        sign, spread = self.signs[sites], np.sqrt(1 + variance)
        z = sign * mean / spread
        ratio = np.exp(stats.norm.logpdf(z) - stats.norm.logcdf(z))
        return (
            stats.norm.logcdf(z),
            mean + sign * variance * ratio / spread,
            variance - (variance / spread) ** 2 * ratio * (z + ratio),
        )


@pytest.mark.parametrize("kind", [np.asarray, sp.csr_matrix, sp.coo_array])
def test_gaussian_noise_is_exact_regression(kind):
    U, V = np.c_[np.ones(60), X / 10], np.c_[np.ones(3), NEW / 10]
    fit = ep.fit(kind(K), ep.Gaussian(Y, 0.1), mean=0.4, low_rank=U, tol=1e-10)
    prior = K + U @ U.T
    inverse = np.linalg.inv(prior + 0.1 * np.eye(60))
    alpha, cross = inverse @ (Y - 0.4), kernel(X, NEW) + U @ V.T
    assert fit.log_evidence == pytest.approx(
        stats.multivariate_normal(np.full(60, 0.4), prior + 0.1 * np.eye(60)).logpdf(Y)
    )
    np.testing.assert_allclose(fit.mean, 0.4 + prior @ alpha)
    np.testing.assert_allclose(fit.variance, np.diag(prior - prior @ inverse @ prior))
    mean, variance = fit.predict(kind(kernel(X, NEW)), 2.0, mean=0.4, low_rank=V)
    np.testing.assert_allclose(mean, 0.4 + cross.T @ alpha)
    np.testing.assert_allclose(variance, 2 + np.diag(V @ V.T - cross.T @ inverse @ cross))
    gradient, by_prior = fit.gradient(), 0.5 * (np.outer(alpha, alpha) - inverse)
    np.testing.assert_allclose(gradient.K.toarray(), by_prior * (K != 0), atol=1e-7)
    np.testing.assert_allclose(gradient.low_rank, 2 * by_prior @ U, atol=1e-7)
    np.testing.assert_allclose(gradient.mean, alpha, atol=1e-7)


@pytest.mark.parametrize(
    ("likelihood", "density"),
    [
        (ep.Probit([-1]), lambda f: stats.norm.cdf(-f)),
        (ep.Logit([True]), expit),
        (ep.NoisyProbit([1], 0.1), lambda f: 0.1 + 0.8 * stats.norm.cdf(f)),
        (ep.Binomial([2], 5, "logit"), lambda f: stats.binom.pmf(2, 5, expit(f))),
        (ep.Poisson([3], 2.0), lambda f: stats.poisson.pmf(3, 2 * np.exp(f))),
        (ep.NegativeBinomial([3], 4.0), lambda f: stats.nbinom.pmf(3, 4, 4 / (4 + np.exp(f)))),
        (ep.StudentT([0.5], 0.7, 4.0), lambda f: stats.t.pdf(0.5, 4, f, 0.7)),
    ],
)
def test_one_site_has_the_moments_that_quadrature_gives(likelihood, density):
    fit = ep.fit([[1.5]], likelihood, mean=0.2, tol=1e-9)
    mass, first = (
        quad(lambda f, k=k: f**k * density(f) * stats.norm.pdf(f, 0.2, 1.5**0.5), -12, 12)[0] for k in (0, 1)
    )
    assert (fit.log_evidence, fit.mean[0]) == pytest.approx((np.log(mass), first / mass), abs=1e-7)


@pytest.mark.parametrize("schedule", ["parallel", "sequential"])
def test_a_python_likelihood_gives_the_supplied_ones_fit(schedule):
    own = OwnProbit()
    fit, expected = (
        ep.fit(K, each, mean=0.3, tol=1e-9, schedule=schedule) for each in (own, ep.Probit(Y > 0))
    )
    assert fit.converged
    for name in ("log_evidence", "mean", "variance", "loo_log_densities", "site_precisions", "site_shifts"):
        np.testing.assert_allclose(getattr(fit, name), getattr(expected, name), atol=1e-7)
    assert schedule == "sequential" or own.calls < 10 * fit.rounds


@pytest.mark.parametrize(
    ("tilted", "error", "message"),
    [
        (lambda sites, mean, variance: 1 / 0, ZeroDivisionError, "division"),
        (lambda sites, mean, variance: (mean, variance), ValueError, "three arrays"),
        (lambda sites, mean, variance: (mean, mean, np.where(sites == 7, np.nan, 1)), ValueError, "site 7"),
    ],
)
def test_a_faulty_python_likelihood_raises(tilted, error, message):
    own = OwnProbit()
    own.tilted = tilted
    with pytest.raises(error, match=message):
        ep.fit(K, own)


def test_bad_input_is_refused_and_an_unfinished_fit_warns():
    for arguments, message in (
        ((np.tril(K), ep.Probit(Y > 0)), "not symmetric"),
        ((K, ep.Probit(Y[1:] > 0)), "expected 60, found 59"),
        ((K, ep.Probit(Y)), "labels must be"),
        ((K, ep.Poisson(Y)), "whole numbers"),
        ((K, "probit"), "the likelihood must be"),
    ):
        with pytest.raises(ValueError, match=message):
            ep.fit(*arguments)
    with pytest.warns(NoticeWarning, match="did not converge"):
        assert not ep.fit(K, ep.Probit(Y > 0), max_rounds=1).converged
