"""Times the Python package beside the command, and prints Markdown.

    python package.py BINARY fit TRAIN.csv     one machine, against the library's own time
    python package.py BINARY dask TRAIN.csv    two one-thread workers, against two threads

The table is one of the uniform-n-train.csv that `cargo xtask compare` leaves in its work folder.
"""

import argparse
import re
import subprocess
import time
from pathlib import Path
from statistics import median
from typing import Any

import dask.dataframe as dd
import gp_classify
import gp_classify.dask
import pandas as pd
from distributed import Client, LocalCluster

FIXED: dict[str, Any] = {"kernel": "pp3", "magnitude": 10, "length_scale": 1.3, "optimize": False}
OPTIONS = ["--kernel=pp3", "--magnitude=10", "--length-scale=1.3", "--no-optimize", "--threads=2"]


def run_command(binary: Path, table: Path) -> dict[str, float]:
    start = time.perf_counter()
    text = subprocess.check_output([binary, "fit", "--quiet", table, *OPTIONS], text=True)
    process = time.perf_counter() - start
    (library,) = re.findall(r"^time +([\d.]+) s", text, re.MULTILINE)
    return {"Command, s": process, "Library, s": float(library)}


def run_fit(table: Path) -> dict[str, float]:
    X = pd.read_csv(table)
    y = X.pop(X.columns[-1])
    start = time.perf_counter()
    gp_classify.GPClassifier(**FIXED, threads=2).fit(X, y)
    return {"Python, s": time.perf_counter() - start}


def run_dask(table: Path) -> dict[str, float]:
    """The cluster's start is not on the clock; reading the table and importing the package are."""
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster) as client:
        start = time.perf_counter()
        X = dd.read_csv(table, blocksize=table.stat().st_size // 8)
        *features, label = X.columns
        model = gp_classify.dask.GPClassifier(**FIXED).fit(X[features], X[label])
        seconds = time.perf_counter() - start
        tasks = client.run(lambda dask_worker: dask_worker.state.executed_count)
        moved = client.run(lambda dask_worker: dask_worker.transfer_outgoing_bytes_total)
        time.sleep(1)  # Results that are no longer needed are dropped meanwhile.
        held = client.run(lambda dask_worker: dask_worker.state.nbytes)
        tiles = model.tile_count_
        return {
            "Dask, s": seconds,
            "Tiles": tiles,
            "Tasks a tile": sum(tasks.values()) / tiles,
            "MB moved a tile": sum(moved.values()) / tiles / 1e6,
            "MB held a tile": sum(held.values()) / tiles / 1e6,
        }


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("part", choices=["fit", "dask"])
    parser.add_argument("table", type=Path)
    parser.add_argument("--repeats", type=int, default=3)
    given = parser.parse_args()
    ours = run_fit if given.part == "fit" else run_dask
    turns = [
        run_command(given.binary, given.table) | ours(given.table) for _ in range(given.repeats)
    ]
    print("| Data |", " | ".join(turns[0]), "|\n|" + "---|" * (1 + len(turns[0])))
    medians = (f"{median(turn[key] for turn in turns):.3g}" for key in turns[0])
    print(f"| {given.table.stem} |", " | ".join(medians), "|")


if __name__ == "__main__":
    main()
