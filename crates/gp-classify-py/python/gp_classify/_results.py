"""The plain values that the package gives back."""

import os
import sys
import warnings
from collections.abc import Iterable
from types import FrameType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# What the error of a prediction from tiles is within, unless a limit kept a halo narrow.
_TILE_TOLERANCE = 1e-4


class NoticeWarning(UserWarning):
    """Something about a table or a fit that the user should know."""


class Normal(NamedTuple):
    """The marginal distributions of latent values."""

    mean: Floats
    variance: Floats


class Coefficient(NamedTuple):
    """The posterior of a `linear` term's slope, in the data's units, in favour of the class `label`."""

    name: str
    mean: float
    sd: float
    label: Any


def announce(notices: Iterable[str]) -> None:
    """Warns of each once, at the first line outside the package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_code.co_filename.startswith(os.path.dirname(__file__) + os.sep):
        frame, level = frame.f_back, level + 1
    for notice in dict.fromkeys(notices):
        warnings.warn(notice, NoticeWarning, stacklevel=level)


def tile_notices(error: float) -> list[str]:
    if error <= _TILE_TOLERANCE:
        return []
    return [f"a limit keeps halos narrow, so latent values may be off by {error:.1e} standard deviations"]
