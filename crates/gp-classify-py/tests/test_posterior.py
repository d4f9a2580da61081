import warnings

import numpy as np
import pytest
from scipy.stats import norm

from gp_classify import GPClassifier, NoticeWarning

FIXED = {"kernel": "pp2(x,y)", "magnitude": 2, "length_scale": 1.5, "optimize": False, "tol": 1e-8}


def test_lone_rows_have_the_closed_form():
    # With no covariance between rows, EP is exact: the tilted moments of Φ(f) N(f | 0, 3).
    model = GPClassifier("pp2", magnitude=3, length_scale=0.5, optimize=False, tol=1e-10)
    model.fit([[0.0], [1.0]], ["a", "b"])
    mean, variance = model.predict_latent([[0.0], [1.0], [9.0]])
    shift = 3 * np.sqrt(2 / np.pi) / 2
    np.testing.assert_allclose(mean, [-shift, shift, 0], atol=1e-9)
    np.testing.assert_allclose(variance, [3 - shift**2, 3 - shift**2, 3], atol=1e-9)
    assert model.predict_proba([[1.0]])[0, 1] == pytest.approx(norm.cdf(shift / np.sqrt(4 - shift**2)))
    assert model.log_evidence_ == pytest.approx(2 * np.log(0.5))


def test_weights_and_trials_are_rows_written_out(survey):
    X, y = survey(120)
    random = np.random.default_rng(0)
    trials = random.integers(1, 4, len(y))
    successes = random.binomial(trials, 0.1 + 0.8 * y)
    rows = np.repeat(X.index, trials)
    outcomes = np.concatenate([np.arange(n) < k for n, k in zip(trials, successes, strict=True)]).astype(int)
    written = GPClassifier(**FIXED).fit(X.loc[rows], outcomes).predict_proba(X)
    for label in (successes, successes / trials):
        np.testing.assert_allclose(
            GPClassifier(**FIXED).fit(X, label, trials=trials).predict_proba(X), written
        )
    repeated = GPClassifier(**FIXED).fit(X.loc[rows], y[rows]).predict_proba(X)
    np.testing.assert_allclose(
        GPClassifier(**FIXED).fit(X, y, sample_weight=trials).predict_proba(X), repeated
    )


def test_an_update_is_a_refit_and_a_failed_one_changes_nothing(survey):
    X, y = survey(300)
    weights = np.r_[np.ones(200), np.full(100, 1.5)]
    expected = GPClassifier(**FIXED).fit(X, y, sample_weight=weights).predict_proba(X)
    model = GPClassifier(**FIXED).fit(X[:200], y[:200]).update(X[200:], y[200:], sample_weight=weights[200:])
    with pytest.raises(ValueError, match=r'row 1, .*"7" is none of the model'):
        model.update(X[:1], [7])
    with warnings.catch_warnings(action="error"), pytest.raises(NoticeWarning, match="skipped"):
        model.update(X[:2].assign(x=[np.nan, 1]), y[:2])
    np.testing.assert_allclose(model.predict_proba(X), expected, atol=1e-7)


def test_draws_are_joint_and_seeded(survey):
    X, y = survey(100)
    model = GPClassifier(**FIXED).fit(X, y)
    new = X.iloc[[0, 0, 1]]
    draws, (mean, variance) = model.sample_latent(new, 4000, seed=3), model.predict_latent(new)
    np.testing.assert_allclose(draws.mean(axis=0), mean, atol=4 * np.sqrt(variance.max() / 4000))
    np.testing.assert_allclose(draws.var(axis=0), variance, rtol=0.1)
    np.testing.assert_allclose(draws[:, 0], draws[:, 1], atol=1e-2)
    np.testing.assert_array_equal(model.sample_latent(new, 2, seed=3), draws[:2])


def test_a_coefficient_covers_the_true_slope(survey):
    (rain,) = GPClassifier("pp2(x,y)+linear(rain)+constant").fit(*survey(1500)).coefficients_
    assert (rain.name, rain.label) == ("rain", 1)
    assert abs(rain.mean - 0.8) < 3 * rain.sd < 0.3


def test_each_of_many_classes_has_a_latent_function():
    X, y = np.r_[0:1:8j, 3:4:8j, 6:7:8j][:, None], np.repeat(["8", "9", "10"], 8)
    model = GPClassifier("se").fit(X, y)
    np.testing.assert_array_equal(model.classes_[model.predict_latent(X).mean.argmax(axis=1)], y)
    np.testing.assert_array_equal(model.classes_[model.sample_latent(X, 99).mean(axis=0).argmax(axis=1)], y)
