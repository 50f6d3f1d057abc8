"""The promise on hostile polygons whose answer is known. `make soak` runs many more seeds."""

import pytest

from support import planted


@pytest.mark.parametrize("seed", range(14))
def test_a_planted_rectangle_is_never_ruled_out(seed):
    cases = planted.batch(seed, count=16, max_work=300)
    rows = planted.solve(cases)
    assert [planted.broken_promises(case, row) for case, row in zip(cases, rows)] == [[]] * len(cases)


@pytest.mark.parametrize("seed", range(20, 26))
def test_no_window_loses_a_planted_rectangle(seed):
    cases = planted.batch(seed, count=8, max_work=1500)
    with planted.cut_at_once():
        rows = planted.solve(cases)
    assert [planted.broken_promises(case, row) for case, row in zip(cases, rows)] == [[]] * len(cases)
