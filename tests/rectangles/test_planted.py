"""The promise on hostile polygons whose answer is known. `make soak` runs many more seeds."""

import warnings

import pytest

from support import planted
from support.promises import broken_promises


@pytest.mark.parametrize("seed", range(14))
def test_a_planted_rectangle_is_never_ruled_out(seed):
    cases = planted.batch(seed, count=16, max_work=300)
    rows = planted.solve(cases)
    assert [broken_promises(case, row) for case, row in zip(cases, rows)] == [[]] * len(cases)


@pytest.mark.parametrize("seed", range(20, 26))
def test_no_window_loses_a_planted_rectangle(seed):
    cases = planted.batch(seed, count=8, max_work=1500)
    with planted.cut_at_once():
        rows = planted.solve(cases)
    assert [broken_promises(case, row) for case, row in zip(cases, rows)] == [[]] * len(cases)


def test_an_area_that_rounds_below_zero_still_takes_a_setback():
    # A spike 4e10 long. An old GEOS calls this polygon invalid.
    case = planted.batch(21112, count=13, max_work=300)[-1]
    assert case.shape.area < 0
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        (row,) = planted.solve([case])
    assert row.status == "invalid" or not broken_promises(case, row)


@pytest.mark.parametrize(
    "seed", [pytest.param(400582, id="a lot line ends at a corner"), pytest.param(400899, id="points by a long spike")]
)
def test_rounding_gives_no_false_no_fit(seed):
    (case,) = planted.batch(seed, count=1, max_work=300)
    (row,) = planted.solve([case])
    assert row.status == "invalid" or not broken_promises(case, row)
