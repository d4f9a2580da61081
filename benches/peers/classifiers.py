"""Fits a peer classifier to a CSV file (label last), scores it on another, prints one JSON object.

    pip install numpy pandas scikit-learn GPy matplotlib gpboost
    python classifiers.py PEER TRAIN.csv TEST.csv [ROWS]      (the names are in PEERS below)

Every peer learns its hyperparameters. Features are standardised. `seconds` is fit plus predict.
"""

import json
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Answer(NamedTuple):
    probabilities: Floats
    """Of the label 1."""
    slopes: Floats = np.empty(0)
    """Of the last features, if the peer has linear effects."""


# From training features, their 0/1 labels and new features.
Peer = Callable[[Floats, Floats, Floats], Answer]


def sklearn(x: Floats, y: Floats, new: Floats) -> Answer:
    """Dense Laplace, squared exponential."""
    from sklearn.gaussian_process import GaussianProcessClassifier
    from sklearn.gaussian_process.kernels import RBF

    model = GaussianProcessClassifier(1.0 * RBF(1.0)).fit(x, y)
    return Answer(np.asarray(model.predict_proba(new)[:, 1]))


def gpy(x: Floats, y: Floats, new: Floats) -> Answer:
    """Dense EP, squared exponential."""
    import GPy

    model = GPy.models.GPClassification(x, y[:, None])
    model.optimize()
    return Answer(np.asarray(model.predict(new)[0][:, 0]))


def gpboost(x: Floats, y: Floats, new: Floats, solver: str) -> Answer:
    """Vecchia-Laplace, Matern 3/2."""
    import gpboost as gpb

    model = gpb.GPModel(
        gp_coords=x,
        cov_function="matern",
        cov_fct_shape=1.5,
        gp_approx="vecchia",
        likelihood="bernoulli_probit",
        matrix_inversion_method=solver,
    )
    model.fit(y=y)
    return Answer(np.asarray(model.predict(gp_coords_pred=new, predict_response=True)["mu"]))


def gpboost_spatial(x: Floats, y: Floats, new: Floats) -> Answer:
    """A field on the first two columns, and linear effects of the others."""
    import gpboost as gpb

    design, new_design = (np.c_[np.ones(len(rows)), rows[:, 2:]] for rows in (x, new))
    model = gpb.GPModel(
        gp_coords=x[:, :2],
        cov_function="matern",
        cov_fct_shape=1.5,
        gp_approx="vecchia",
        likelihood="bernoulli_probit",
        matrix_inversion_method="cholesky",
    )
    model.fit(y=y, X=design)
    prediction = model.predict(gp_coords_pred=new[:, :2], X_pred=new_design, predict_response=True)
    return Answer(np.asarray(prediction["mu"]), np.asarray(model.get_coef()).ravel()[1:])


def boosting(x: Floats, y: Floats, new: Floats) -> Answer:
    """Gradient-boosted trees: what people use when a GP is too slow."""
    from sklearn.ensemble import HistGradientBoostingClassifier

    model = HistGradientBoostingClassifier(random_state=0).fit(x, y)
    return Answer(np.asarray(model.predict_proba(new)[:, 1]))


PEERS: dict[str, Peer] = {
    "sklearn": sklearn,
    "gpy": gpy,
    "boosting": boosting,
    "gpboost-spatial": gpboost_spatial,
    "gpboost": partial(gpboost, solver="cholesky"),
    "gpboost-iterative": partial(gpboost, solver="iterative"),
}


def main() -> None:
    name, train_path, test_path, *rows = sys.argv[1:]
    train = pd.read_csv(train_path, nrows=int(rows[0]) if rows else None)
    test = pd.read_csv(test_path)
    positive = train.iloc[:, -1].max()
    x, new = (table.iloc[:, :-1].to_numpy(float) for table in (train, test))
    y, truth = ((table.iloc[:, -1] == positive).to_numpy(float) for table in (train, test))
    centre, scale = x.mean(0), x.std(0)
    # A small fit first keeps the imports out of the time.
    noise = np.random.default_rng(0).normal(size=(60, x.shape[1]))
    PEERS[name](noise, np.tile([0.0, 1.0], 30), x[:5])
    start = time.perf_counter()
    p, slopes = PEERS[name]((x - centre) / scale, y, (new - centre) / scale)
    seconds = time.perf_counter() - start
    p_truth = np.clip(np.where(truth == 1, p, 1 - p), 1e-15, 1)
    print(
        json.dumps(
            {
                "peer": name,
                "n": len(y),
                "seconds": round(seconds, 2),
                "error": round(float(np.mean(p_truth < 0.5)), 4),
                "nlpd": round(float(-np.log(p_truth).mean()), 6),
                "slopes": (slopes / scale[len(scale) - len(slopes) :]).tolist(),
            }
        )
    )


if __name__ == "__main__":
    main()
