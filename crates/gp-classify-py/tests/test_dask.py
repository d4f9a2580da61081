"""The reference is the model of one machine, solved whole."""

import os
import pickle
import signal
from pathlib import Path

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster, WorkerPlugin

import gp_classify
from gp_classify.dask import GPClassifier

pytestmark = pytest.mark.filterwarnings("ignore::gp_classify.NoticeWarning")

FIELD = {"kernel": "pp2(x,y)", "magnitude": 3, "length_scale": 1.2, "optimize": False}
MIXED = {**FIELD, "kernel": "pp2(x,y)+linear(rain)+constant", "magnitude": None}


@pytest.fixture(scope="module")
def client():
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client:
        yield client


def spread(*collections):
    return [dd.from_pandas(own, npartitions=3) for own in collections]


def assert_matches(model, parameters, X, y, **more):
    whole = gp_classify.GPClassifier(**parameters, solver="whole").fit(X, y, **more)
    new = X.sample(200, random_state=0).sort_index()
    new["x"] += 0.05
    (lazy,) = spread(new)
    mean, variance = (own.compute().to_numpy() for own in model.predict_latent(lazy))
    expected = whole.predict_latent(new)
    # Each of the two fits, and the patches, may be off by the tolerance.
    assert np.abs((mean - expected.mean) / np.sqrt(expected.variance)).max() < 3e-4
    np.testing.assert_allclose(variance, expected.variance, rtol=3e-4)
    probabilities = pd.DataFrame(whole.predict_proba(new), new.index, whole.classes_.astype(str))
    pd.testing.assert_frame_equal(
        model.predict_proba(lazy).compute(), probabilities, atol=2e-4, check_column_type=False
    )
    assert model.converged_
    assert model.log_evidence_ == pytest.approx(whole.log_evidence_, abs=1e-2)
    for found, own in zip(model.coefficients_, whole.coefficients_, strict=True):
        assert (found.mean, found.sd) == pytest.approx((own.mean, own.sd), abs=1e-4)


def test_a_field_matches_though_only_a_sample_is_gathered(client, survey):
    X, y = survey(4000)
    model = GPClassifier(**FIELD).fit(*spread(X, y), sample_size=400, tile_size=1000)
    assert model.tile_count_ >= 4
    assert_matches(model, FIELD, X, y)


def test_shared_weights_match_and_a_folder_holds_them(client, survey, tmp_path):
    X, y = survey(3000)
    X, y = pd.concat([X, X[:500]], ignore_index=True), pd.concat([y, 1 - y[:500]], ignore_index=True)
    weights = pd.Series(np.arange(len(y)) % 3 / 2)
    model = GPClassifier(**MIXED).fit(*spread(X, y, weights), tile_size=800)
    model.save(tmp_path / "model")
    with pytest.raises(FileExistsError):
        model.save(tmp_path / "model")
    assert_matches(GPClassifier.load(tmp_path / "model"), MIXED, X, y, sample_weight=weights)
    assert [own.name for own in tmp_path.iterdir()] == ["model"]
    (tmp_path / "model" / "tile-0-1.npy").write_bytes((tmp_path / "model" / "tile-0-0.npy").read_bytes())
    with pytest.raises(ValueError, match=r"tile-0-1\.npy is damaged"):
        GPClassifier.load(tmp_path / "model")


def test_a_folder_of_version_1_opens(client):
    # Never regenerate it. It is the fit of that table under MIXED, with tile_size=80.
    fixtures = Path(__file__).parent / "fixtures"
    X = pd.read_csv(fixtures / "v1-tiles.csv")
    y, model = X.pop("found"), GPClassifier.load(fixtures / "v1-tiles")
    assert model.tile_count_ > 1
    assert_matches(model, MIXED, X, y)


@pytest.mark.parametrize(
    "parameters",
    [{"kernel": "se", "max_steps": 2}, {"kernel": "se", "inducing": 12, "blocks": 40, "max_steps": 2}],
)
def test_many_classes_match_with_a_dense_kernel_or_blocks(client, survey, parameters):
    # One machine goes on from its search's sites and the tiles start cold, so both must get close.
    (X, y), parameters = survey(300), {**parameters, "tol": 1e-6}
    y = (y + (X["x"] > 3)).map({0: "9", 1: "10", 2: "11"})
    model = GPClassifier(**parameters).fit(*spread(X, y), tile_size=100)
    assert (model.tile_count_ > 1) == ("blocks" in parameters)
    assert_matches(model, parameters, X, y)


def test_the_automatic_model_reads_text_dates_and_gaps(client, table):
    X, y = table
    whole, model = gp_classify.GPClassifier().fit(X, y), GPClassifier().fit(*spread(X, y), tile_size=80)
    np.testing.assert_allclose(model.predict_proba(*spread(X)).compute(), whole.predict_proba(X), atol=2e-4)
    assert model.score(*spread(X, y)) == whole.score(X, y)


def test_arrays_give_lazy_arrays(client, survey):
    X, y = (own.to_numpy() for own in survey(600))
    parameters = {**FIELD, "kernel": "pp2(1,2)"}
    model = GPClassifier(**parameters).fit(da.from_array(X, (250, 2)), da.from_array(y, 100), tile_size=200)
    expected = gp_classify.GPClassifier(**parameters).fit(X, y).predict(X)
    lazy = model.predict(da.from_array(X, ((1, 0, 599), 3)))
    assert lazy.shape == (600,)
    np.testing.assert_array_equal(lazy.compute(), expected)
    unread = model.predict(da.from_array(X * np.inf, (300, 3)))
    with pytest.raises(ValueError, match=r"partition \d: row 1, column 1"):
        unread.compute()


def test_predictions_join_their_frame_and_are_written(client, survey, tmp_path):
    X, y = survey(300)
    # As after `read_csv`, each partition counts its rows from zero.
    lazy, labels = (own.reset_index(drop=True) for own in spread(X, y))
    model = GPClassifier(**FIELD).fit(lazy, labels, tile_size=100)
    whole = gp_classify.GPClassifier(**FIELD).fit(X, y)
    joined = lazy.map_partitions(lambda rows, own: rows.assign(label=own), model.predict(lazy)).compute()
    np.testing.assert_array_equal(joined["label"], whole.predict(X))
    assert model.score(lazy, labels, lazy["x"]) == pytest.approx(whole.score(X, y, X["x"]))
    model.predict_proba(lazy).to_parquet(tmp_path / "p")
    np.testing.assert_allclose(pd.read_parquet(tmp_path / "p"), whole.predict_proba(X), atol=2e-4)
    with pytest.raises(TypeError, match="use save"):
        pickle.dumps(model)


def test_a_field_is_learnt_at_full_density_and_rare_values_are_kept(client, survey):
    X, y = survey(6000)
    X["soil"] = np.where(X.index == 4321, "chalk", np.where(X.index % 2, "clay", "sand"))
    kernel = "pp2(x,y)+linear(rain,soil)"
    model = GPClassifier(kernel).fit(*spread(X, y), sample_size=600, tile_size=3000)
    whole = gp_classify.GPClassifier(kernel).fit(X, y)
    assert [own.name for own in model.coefficients_] == [own.name for own in whole.coefficients_]
    assert model.log_evidence_ > 1.01 * whole.log_evidence_


def test_what_cannot_be_scattered_is_refused(client, survey):
    X, y = survey(400)
    with pytest.raises(ValueError, match="cannot be cut into tiles"):
        GPClassifier("se", optimize=False).fit(*spread(X, y), sample_size=100)
    with pytest.raises(ValueError, match="must be a Dask"):
        GPClassifier().fit(X, y)
    with pytest.raises(ValueError, match="y has 2 partition"):
        GPClassifier().fit(*spread(X), dd.from_pandas(y, npartitions=2))


class Killer(WorkerPlugin):
    """Kills one worker, once, as it starts to solve a tile while it holds the results of others."""

    def __init__(self, mark):
        self.mark, self.solved = mark, 0

    def transition(self, key, start, finish, **kwargs):
        if str(key).startswith("solve") and finish == "executing":
            self.solved += 1
            if self.solved == 4:
                try:
                    self.mark.touch(exist_ok=False)
                except FileExistsError:
                    return
                os.kill(os.getpid(), signal.SIGKILL)


def test_a_fit_outlives_a_killed_worker(client, survey, tmp_path):
    X, y = survey(3000)
    before = set(client.run(os.getpid).values())
    client.register_plugin(Killer(tmp_path / "killed"), name="killer")
    model = GPClassifier(**MIXED).fit(*spread(X, y), tile_size=800)
    client.unregister_worker_plugin("killer")
    assert len(before - set(client.run(os.getpid).values())) == 1
    assert_matches(model, MIXED, X, y)
