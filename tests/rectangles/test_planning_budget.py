"""What the rounds of a search with distances may spend."""

from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import Point, box

from mair_plugin._geometry import geos
from mair_plugin._geometry.shape_index import ShapeIndex
from mair_plugin._rectangles.distances.free_space import free_space_of
from mair_plugin._rectangles.distances.keep_clear import largest_in, place_in
from mair_plugin._rectangles.question import ask

TREES = [Point(0, 0), Point(60, 1), Point(59, 45), Point(-1, 44)]  # the best rectangle has its corners on their arcs


def search(to_beat=0.0, **options):
    """The placement, and the budget and the work of each call of the engine."""
    question, calls = replace(ask(setback=1, clearance=9, tolerance=1e-6, **options), to_beat=to_beat), []
    space = free_space_of(geos.array([box(0, 0, 60, 45)]), question, ShapeIndex(TREES, "exclude"))

    def placer(regions, features, asked):
        placed = place_in(space, regions, features, asked)
        calls.append((asked.max_work[0], placed.work[0]))
        return placed

    return largest_in(space, question, placer), np.array(calls)


@pytest.fixture(scope="module")
def whole():
    return search()


def test_all_rounds_share_max_work(whole):
    best, calls = whole
    assert len(calls) > 1 and (np.diff(calls[:, 0]) <= -calls[:-1, 1]).all()
    short, fewer = search(max_work=int(calls[0, 1]) + 1)
    assert len(fewer) == 1 and 0 < short.area[0] <= best.bound[0] and short.bound[0] >= best.area[0]


def test_a_search_that_cannot_beat_an_area_gives_only_its_bound(whole):
    area = whole[0].area[0]
    beaten, calls = search(to_beat=1.2 * area)
    assert len(calls) == 1 and np.isnan(beaten.area[0]) and area <= beaten.bound[0] <= 1.2001 * area
    assert search(to_beat=0.99 * area)[0].area[0] == pytest.approx(area, rel=2e-6)
