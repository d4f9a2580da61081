import copy
import pickle

import numpy as np
import pytest
from sklearn.datasets import make_blobs, make_moons
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from gp_classify import GPClassifier

pytestmark = pytest.mark.filterwarnings("ignore::gp_classify.NoticeWarning")


@parametrize_with_checks([GPClassifier(), GPClassifier("matern32", optimize=False)])
def test_passes_every_check(estimator, check):
    check(estimator)


def test_works_in_a_pipeline_and_a_search_on_several_processes():
    X, y = make_moons(150, noise=0.15, random_state=0)
    pipeline = make_pipeline(StandardScaler(), GPClassifier("pp2", optimize=False, length_scale=2.0))
    scores = [cross_val_score(pipeline, X, y, cv=3, scoring="neg_log_loss", n_jobs=jobs) for jobs in (1, 2)]
    np.testing.assert_allclose(*scores, rtol=1e-6)
    grid = {"gpclassifier__length_scale": [0.01, 2.0]}
    search = GridSearchCV(pipeline, grid, cv=3, n_jobs=2).fit(X, y)
    assert search.best_params_ == {"gpclassifier__length_scale": 2.0}
    assert search.best_score_ > 0.9


def test_any_layout_gives_the_same_model():
    X, y = make_blobs(60, centers=3, random_state=0)
    X = X.round()
    unaligned = np.zeros(X.nbytes + 1, np.uint8)[1:].view(np.float64).reshape(X.shape)
    unaligned[:] = X
    layouts = [np.asfortranarray(X), np.repeat(X, 2, axis=1)[:, ::2], X[::-1].copy()[::-1], unaligned]
    layouts += [X.astype(kind) for kind in (">f8", np.float32, np.int16, object, str)] + [X.tolist()]
    expected = GPClassifier("se").fit(X, y).predict_proba(X)
    for layout in layouts:
        np.testing.assert_array_equal(GPClassifier("se").fit(layout, y).predict_proba(layout), expected)


def test_pickles_and_copies(table):
    X, y = table
    model = GPClassifier().fit(X, y)
    for other in (pickle.loads(pickle.dumps(model)), copy.deepcopy(model)):
        np.testing.assert_allclose(other.predict_proba(X), model.predict_proba(X), atol=1e-10)
        assert other.report_ == model.report_
