"""Dask's collections as parts of a table, and their rows sent to chosen partitions."""

from dataclasses import dataclass
from typing import Any, Self

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._results import Floats


@dataclass(frozen=True)
class Part:
    """Some rows of the training table."""

    X: pd.DataFrame
    # The columns y, and perhaps sample_weight and trials.
    targets: pd.DataFrame

    @classmethod
    def of(cls, X: Any, targets: dict[str, Any]) -> Self:
        for name, values in targets.items():
            if values.shape != (len(X),):
                raise ValueError(
                    f"a partition of {name} has the shape {values.shape}, but that of X has {len(X)} rows"
                )
        columns = {name: getattr(values, "array", values) for name, values in targets.items()}
        return cls(pd.DataFrame(X), pd.DataFrame(columns))

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        X = pd.concat([part.X for part in parts], ignore_index=True)
        # Parts whose categories differ lose that type.
        X = X.astype(
            {name: "category" for name, dtype in parts[0].X.dtypes.items() if dtype.name == "category"}
        )
        return cls(X, pd.concat([part.targets for part in parts], ignore_index=True))

    def __len__(self) -> int:
        return len(self.X)

    def __sizeof__(self) -> int:
        return int(self.X.memory_usage().sum() + self.targets.memory_usage().sum())

    def rows(self, chosen: NDArray[Any]) -> Self:
        return type(self)(self.X.iloc[chosen], self.targets.iloc[chosen])

    def target(self, name: str) -> Any:
        return self.targets[name].rename(None) if name in self.targets else None


def partitions(collection: Any, name: str, dimensions: int, like: Any = None) -> list[Any]:
    """Each delayed. An array is cut into whole rows, as the array `like` is."""
    if not isinstance(collection, da.Array | dd.DataFrame | dd.Series) or collection.ndim != dimensions:
        raise ValueError(f"{name} must be a Dask array, frame or series of {dimensions} dimension(s)")
    if not isinstance(collection, da.Array):
        return list(collection.to_delayed())
    if dimensions == 2 and collection.numblocks[1] > 1:
        collection = collection.rechunk({1: -1})
    if isinstance(like, da.Array) and collection.shape[0] == like.shape[0]:
        collection = collection.rechunk({0: like.chunks[0]})
    return list(collection.to_delayed().ravel())


def training_parts(X: Any, targets: dict[str, Any]) -> list[Any]:
    inputs = partitions(X, "X", 2)
    each = {
        name: partitions(own, name, 1, like=X)
        for name, own in targets.items()
        if own is not None or name == "y"
    }
    for name, own in each.items():
        if len(own) != len(inputs):
            raise ValueError(f"{name} has {len(own)} partition(s), but X has {len(inputs)}")
    return [
        dask.delayed(Part.of)(part, {name: own[k] for name, own in each.items()})
        for k, part in enumerate(inputs)
    ]


def _hold(value: Any) -> Any:
    return value


def sent(client: Any, value: Any) -> Any:
    """The future of a value. Unlike one that is scattered, it outlives the workers that hold it."""
    return client.submit(_hold, value, pure=False)


def addressed(rows: Floats, addresses: NDArray[Any]) -> pd.DataFrame:
    """Rows for `shuffled`, each with the partition that it goes to."""
    frame = pd.DataFrame(rows, columns=[str(k) for k in range(rows.shape[1])])
    return frame.assign(address=addresses.astype(np.int64))


def shuffled(frames: list[Any], width: int, count: int) -> list[Any]:
    """From delayed `addressed` frames to a delayed frame of the rows for each address, in any order.

    The shuffle is in plain tasks, so that any of its results can be made again after a worker is lost.
    """
    meta = addressed(np.empty((0, width)), np.empty(0))
    table = dd.from_delayed(frames, meta=meta)
    if count == 1:
        return list(table.drop(columns="address").repartition(npartitions=1).to_delayed())
    return list(
        table.set_index("address", divisions=list(range(count + 1)), shuffle_method="tasks").to_delayed()
    )
