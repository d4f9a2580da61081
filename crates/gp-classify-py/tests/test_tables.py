"""The command, on the same table in a file, is the reference."""

import errno
import io
import json

import numpy as np
import pandas as pd
import polars as pl
import pytest

from gp_classify import GPClassifier, NoticeWarning

pytestmark = pytest.mark.filterwarnings("ignore::gp_classify.NoticeWarning")


def probabilities(output):
    return pd.read_csv(io.StringIO(output)).filter(regex="^p_").to_numpy()


@pytest.mark.parametrize("library", [pd.DataFrame, pl.from_pandas])
@pytest.mark.parametrize(
    ("parameters", "options"),
    [
        ({}, []),
        ({"kernel": "se", "gaps": "keep", "max_steps": 3}, ["--kernel=se", "--gaps=keep", "--max-steps=3"]),
        (
            {"kernel": "linear(count,grazed)+group(plot)", "likelihood": "logit"},
            ["--kernel=linear(count,grazed)+group(plot)", "--likelihood=logit"],
        ),
    ],
)
def test_a_frame_gives_the_commands_model_and_files_go_both_ways(
    table, command, tmp_path, library, parameters, options
):
    X, y = table
    csv, theirs, ours = tmp_path / "t.csv", tmp_path / "theirs.gpc", tmp_path / "ours.gpc"
    X.assign(found=y).to_csv(csv, index=False)
    report = json.loads(command("fit", csv, "--model", theirs, "--json", *options))
    expected = probabilities(command("predict", theirs, csv))
    X = library(X)
    model = GPClassifier(**parameters).fit(X, y)
    assert model.log_evidence_ == pytest.approx(report["log_evidence"], abs=1e-8)
    assert [own.mean for own in model.coefficients_] == pytest.approx(
        [own["mean"] for own in report["coefficients"]]
    )
    model.save(ours)
    for found in (
        model.predict_proba(X),
        GPClassifier.load(theirs).predict_proba(X),
        probabilities(command("predict", ours, csv)),
    ):
        np.testing.assert_allclose(found, expected, atol=1e-6)


def test_columns_are_matched_by_name_or_else_by_position(table):
    X, y = table
    model = GPClassifier(ignore=["day", 3]).fit(X, y)
    expected = model.predict_proba(X)
    for other in (X[X.columns[::-1]], X.drop(columns=["day", "plot"]), X.assign(found=1), X.to_numpy()):
        np.testing.assert_array_equal(model.predict_proba(other), expected)
    with pytest.raises(ValueError, match='no column "soil"'):
        model.predict(X.drop(columns="soil"))


def test_an_array_fits_a_file_whose_label_was_in_the_middle(survey, command, tmp_path):
    X, y = survey(80)
    X.insert(1, "constant", 5.0)
    table = X.copy()
    table.insert(2, "label", y)
    table.to_csv(tmp_path / "t.csv", index=False, header=False)
    command("fit", tmp_path / "t.csv", "--label=3", "--kernel=se", "--model", tmp_path / "m.gpc")
    command("update", tmp_path / "m.gpc", tmp_path / "t.csv", "--model", tmp_path / "twice.gpc")
    model = GPClassifier.load(tmp_path / "m.gpc")
    assert model.classes_.tolist() == [0, 1]
    expected = probabilities(command("predict", tmp_path / "twice.gpc", tmp_path / "t.csv"))
    model.update(X.to_numpy(), y)
    for array in (X.to_numpy(), X.drop(columns="constant").to_numpy()):
        np.testing.assert_allclose(model.predict_proba(array), expected, atol=1e-6)


def test_a_category_of_numbers_is_a_category(survey):
    X, y = survey(90)
    codes = np.arange(90) % 3
    declared = GPClassifier("linear(zone)+constant", categorical=["zone"]).fit(X.assign(zone=codes), y)
    typed = GPClassifier("linear(zone)+constant").fit(X.assign(zone=pd.Categorical(codes)), y)
    assert [own.name for own in typed.coefficients_] == ["zone=1", "zone=2"]
    assert typed.coefficients_ == declared.coefficients_


@pytest.mark.parametrize(
    "labels", [["NA", "null"], ["9", "10"], ["10", "9"], [2.0, -1.0], [True, False], ["=a", "é"]]
)
def test_labels_come_back_as_given(labels):
    X, y = np.r_[0:1:10j, 5:6:10j][:, None], np.repeat(labels, 10)
    model = GPClassifier("se").fit(X, y)
    assert model.classes_.tolist() == sorted(labels)
    np.testing.assert_array_equal(model.predict(X), y)
    for latent in (model.predict_latent(X).mean, model.sample_latent(X, 50).mean(axis=0)):
        np.testing.assert_array_equal(latent > 0, y == model.classes_[1])


def test_notices_are_warnings_at_the_callers_line(table):
    X, y = table
    with pytest.warns(NoticeWarning, match="left out as constant.*flat") as caught:
        model = GPClassifier().fit(X.assign(flat=1), y)
    assert [own.filename for own in caught] == [__file__]
    with pytest.warns(NoticeWarning, match="chalk"):
        model.predict(X.assign(soil="chalk"))


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"kernel": "pp2(depth,dpeth)"}, r"dpeth\)\n +\^"),
        ({"kernel": "pp9"}, "pp9"),
        ({"kernel": 3}, "kernel cannot be 3"),
        ({"magnitude": 2}, "need a kernel"),
        ({"kernel": "se", "magnitude": [1, 2]}, "magnitude has 2 value"),
        ({"kernel": "se(depth)", "length_scale": -1}, "length-scale"),
        ({"solver": "fast"}, "solver cannot be 'fast': expected one of 'auto'"),
        ({"tol": float("nan")}, "tolerance"),
        ({"max_rounds": -1}, "max_rounds cannot be -1"),
        ({"threads": 0}, "threads cannot be 0"),
        ({"max_memory": "much"}, "max_memory cannot be 'much'"),
        ({"ignore": [6]}, "ignore has 6"),
        ({"coordinates": ["soil"]}, "coordinates needs numbers"),
        ({"lon_lat": ["count"]}, "lon_lat cannot be"),
        ({"magnitude_prior": "wide"}, "magnitude_prior cannot be 'wide'"),
    ],
)
def test_a_bad_parameter_is_named(table, parameters, message):
    with pytest.raises(ValueError, match=message):
        GPClassifier(**parameters).fit(*table)


def test_bad_rows_are_refused_with_their_place(table):
    X, y = table
    with pytest.raises(ValueError, match=r'row 4, column 1 \("depth"\): "inf"'):
        GPClassifier().fit(X.assign(depth=X["depth"].mask(X.index == 3, np.inf)), y)
    with pytest.raises(ValueError, match=r"missing label .* at index 5"):
        GPClassifier().fit(X, y.mask(y.index == 5))
    with pytest.raises(ValueError, match="differs from another only in spaces"):
        GPClassifier().fit(X, y.mask(y.index == 5, "yes "))
    with pytest.raises(ValueError, match=r"sample_weight cannot be negative.* index 0"):
        GPClassifier().fit(X, y, sample_weight=np.arange(len(y)) - 1)
    with pytest.raises(ValueError, match="more than one value"):
        GPClassifier().fit(X.assign(soil=[[1]] * len(X)), y)
    with pytest.raises(ValueError, match=r"cannot answer .*depth.*gaps='keep'"):
        GPClassifier("linear(depth)+constant").fit(X, y).predict(X)


def test_memory_and_files_have_their_own_errors(survey, tmp_path):
    with pytest.raises(MemoryError, match="the limit is"):
        GPClassifier("se", optimize=False, max_memory="1M").fit(*survey(2000))
    model = GPClassifier("se", optimize=False).fit(*survey(30))
    with pytest.raises(FileNotFoundError, match="absent") as caught:
        model.save(tmp_path / "absent" / "m.gpc")
    assert caught.value.errno == errno.ENOENT
    with pytest.raises(FileNotFoundError):
        GPClassifier.load(tmp_path / "m.gpc")
    model.save(tmp_path / "m.gpc")
    (tmp_path / "m.gpc").write_bytes((tmp_path / "m.gpc").read_bytes()[:-9])
    with pytest.raises(ValueError, match="truncated"):
        GPClassifier.load(tmp_path / "m.gpc")


def test_single_precision_means_what_it_does_in_a_file(survey, command, tmp_path):
    X, y = survey(100)
    X = X.assign(x=5000 + X["x"] / 300, rain=X["rain"].mask(X.index < 10, -999.9)).astype(np.float32)
    X.assign(label=y).to_parquet(tmp_path / "t.parquet")
    options = ["--kernel=se", "--gaps=keep", "--missing=-999.9", "--no-optimize", "--json"]
    expected = json.loads(command("fit", tmp_path / "t.parquet", *options))["log_evidence"]
    for same in (X, X.astype("Float32"), pl.from_pandas(X), X.to_numpy()):
        model = GPClassifier("se", gaps="keep", missing=[-999.9], optimize=False).fit(same, y)
        assert model.log_evidence_ == pytest.approx(expected, abs=1e-8)


def test_booleans_may_come_back_as_numbers():
    X = pd.get_dummies(pd.Series(list("abc") * 20))
    model = GPClassifier().fit(X, X["a"].astype("boolean"))
    assert model.classes_.dtype == bool
    for same in (X.to_numpy(), X.astype(float)):
        np.testing.assert_array_equal(model.predict_proba(same), model.predict_proba(X))


def test_coefficients_favour_the_second_class():
    X, y = np.arange(20.0)[:, None], np.repeat(["9", "10"], 10)
    (slope,) = GPClassifier("linear+constant").fit(X, y).coefficients_
    assert slope.label == "9"
    assert slope.mean < 0


def test_what_could_be_misread_is_refused(survey):
    X, y = survey(60)
    with pytest.raises(ValueError, match="the column 0 needs a string"):
        GPClassifier().fit(X.set_axis(["x", "y", 0], axis=1), y)
    with pytest.raises(ValueError, match="a label or a position"):
        GPClassifier(features=[1]).fit(X.set_axis([1, 2, 3], axis=1), y)
    with pytest.raises(ValueError, match="features is empty"):
        GPClassifier(features=[]).fit(X, y)
    with pytest.raises(ValueError, match=r'the columns are "x", "y", "rain"$'):
        GPClassifier(features=["z"]).fit(X, y)
    with pytest.raises(ValueError, match="accuracy is of single outcomes"):
        GPClassifier("se").fit(X, 3 * y, trials=5).score(X, 3 * y)
