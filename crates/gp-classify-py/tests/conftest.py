import os
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

ROOT = Path(__file__).parents[3]


@pytest.fixture(scope="session")
def command():
    """Runs the `gp-classify` that `cargo test` built, or the one in GP_CLASSIFY."""
    binary = os.environ.get("GP_CLASSIFY", ROOT / "target/debug/gp-classify")

    def run(*arguments):
        done = subprocess.run([binary, *map(str, arguments)], capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


@pytest.fixture
def table():
    """Numbers with gaps, text, a category, dates and booleans; and labels."""
    random, n = np.random.default_rng(1), 240
    X = pd.DataFrame(
        {
            "depth": np.where(random.random(n) < 0.1, np.nan, random.normal(size=n).round(3)),
            "count": random.integers(0, 9, n),
            "soil": random.choice(np.array(["clay", "sand", "peat, wet", None]), n),
            "plot": pd.Categorical(random.choice(["north", "south"], n)),
            "day": pd.Timestamp("2021-01-01") + pd.to_timedelta(random.integers(0, 1200, n), "D"),
            "grazed": random.random(n) < 0.5,
        }
    )
    latent = X["depth"].fillna(0) + (X["soil"] == "clay") + np.sin(X["day"].dt.day_of_year / 58)
    return X, pd.Series(np.where(latent + 0.5 * random.normal(size=n) > 0, "yes", "no"), name="found")


@pytest.fixture(scope="session")
def survey():
    """Makes places at a density of ten, a covariate of slope 0.8, and labels."""

    def make(n, seed=0):
        random = np.random.default_rng(seed)
        X = pd.DataFrame(random.uniform(0, np.sqrt(n / 10), (n, 2)), columns=["x", "y"])
        X["rain"] = random.normal(size=n)
        latent = 1.5 * np.sin(X["x"]) * np.cos(X["y"]) + 0.8 * X["rain"]
        return X, (latent + random.normal(size=n) > 0).astype(int)

    return make
