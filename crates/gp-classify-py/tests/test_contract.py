"""The released names and parameters. A release adds to contract.txt, and nothing leaves it."""

import functools
import inspect
from pathlib import Path

import pytest

import gp_classify
import gp_classify.dask

LINES = (Path(__file__).parent / "contract.txt").read_text().splitlines()


def parameters(call):
    """Those that may be given by position, in order, and the set of those that may not."""
    own = [each.replace(annotation=each.empty) for each in inspect.signature(call).parameters.values()]
    own = [each for each in own if each.name != "self"]
    named = {str(each) for each in own if each.kind in (each.KEYWORD_ONLY, each.VAR_KEYWORD)}
    return [str(each) for each in own if str(each) not in named], named


@pytest.mark.parametrize("line", LINES, ids=lambda line: line.split()[0])
def test_a_released_call_still_works(line):
    """A line is a path, the parameters by position, and after a semicolon those by name."""
    (path, *placed), named = (part.split() for part in line.partition(";")[::2])
    found = functools.reduce(getattr, path.split("."), gp_classify)
    found_placed, found_named = parameters(found) if callable(found) else ([], set())
    assert found_placed[: len(placed)] == placed
    assert found_named >= set(named)
    assert all("=" in added for added in [*found_placed[len(placed) :], *found_named - set(named)])
