"""Shapes whose hull says nothing about their rectangles."""

import numpy as np
import pytest
from shapely import affinity
from shapely.geometry import LineString, Point, box
from shapely.ops import unary_union

import mair_plugin as mp
from mair_plugin._solvers.polygons import search
from mair_plugin._solvers.polygons.windowing import room
from support import planted
from support.polygon_shapes import mixed


def street_grid(blocks):
    """Streets 10 wide and 100 apart, turned."""
    end = 100 * blocks + 10
    streets = [(box(at, 0, at + 10, end), box(0, at, end, at + 10)) for at in range(0, end, 100)]
    return affinity.rotate(unary_union([street for pair in streets for street in pair]), 17, origin=(0, 0))


def test_a_street_grid_is_proven_under_a_ratio():
    shape = street_grid(3)
    found = mp.mair(shape, max_ratio=3, max_work=60_000)
    assert found.status == "optimal" and shape.covers(found.geometry)
    assert found.area == pytest.approx(300, rel=1e-3)


@pytest.fixture
def unseeded(monkeypatch):
    """Only a window can find a rectangle, so one that is wrongly dropped shows."""
    monkeypatch.setattr(room, "seed_near", lambda *_: None)
    monkeypatch.setattr(search, "seed", lambda *_: None)


def road(length):
    """8 wide, in straight stretches of 20 or more."""
    x = np.arange(0, length, 20.0)
    return LineString(np.column_stack([x, 60 * np.sin(x / 200)])).buffer(4, 2)


def test_a_long_road_rules_out_a_width_just_too_large():
    assert mp.mair(road(20_000), min_width=8.2, max_work=40_000).status == "no_fit"


@pytest.mark.parametrize("ratio", [1, 2])
def test_a_long_road_that_ties_everywhere_is_proven_under_a_ratio(ratio):
    found = mp.mair(road(10_000), max_ratio=ratio, max_work=60_000)
    assert found.status == "optimal" and found.area == pytest.approx(64 * ratio, rel=1e-3)


def test_a_road_is_cut_afresh_once_its_first_windows_have_found_the_tie(unseeded):
    found = mp.mair(road(20_000), max_ratio=2, max_work=120_000)
    assert found.status == "optimal" and found.area == pytest.approx(128, rel=1e-3)


@pytest.mark.parametrize("turn", [0, 20, 45])
@pytest.mark.parametrize("options", [{"min_width": 8.2}, {"max_ratio": 1}])
def test_the_one_bay_of_a_road_that_is_just_wide_enough_is_found(turn, options, unseeded):
    bay = affinity.translate(affinity.rotate(box(-4.1001, -4.1001, 4.1001, 4.1001), turn), 1300, 60 * np.sin(6.5))
    found = mp.mair(road(2000).union(bay), **options)
    assert found.status == "optimal" and found.area_max >= bay.area and found.area >= 0.999 * bay.area


@pytest.mark.parametrize(("width", "status"), [(5, "fits"), (6.5, "no_fit")])
def test_a_long_size_is_settled_among_many_lanes_that_tie(width, status):
    # Posts of 2 stand 10 apart, give or take 1.5, so each lane is clear for 5 and hardly more.
    x, y = 10 * np.mgrid[:20, :20].reshape(2, -1) + 5 + np.random.default_rng(0).uniform(-1.5, 1.5, (2, 400))
    posts = unary_union([box(a - 1, b - 1, a + 1, b + 1) for a, b in zip(x, y)])
    assert mp.fit(box(0, 0, 200, 200).difference(posts), width, 190, max_work=15_000).status == status


def test_a_point_picks_its_own_street():
    point = affinity.rotate(Point(150, 105), 17, origin=(0, 0))
    found = mp.mair(street_grid(4), around=[point], max_work=20_000)
    assert found.status == "optimal" and found.geometry.covers(point)
    assert found.area == pytest.approx(4100, rel=1e-3)


def test_windows_do_not_depend_on_the_batch():
    shapes = [street_grid(2), street_grid(1)]
    together = mp.mair(shapes, max_ratio=3)
    alone = [mp.mair(shape, max_ratio=3) for shape in shapes]
    assert [(row.area, row.area_max) for row in alone] == list(zip(together.area, together.area_max))


@pytest.mark.parametrize(
    ("solve", "options"),
    [
        (mp.mair, {}),
        (mp.maair_fdir, {"angle": 30}),
        (mp.mair, {"min_ratio": 3}),
        (mp.mair, {"max_ratio": 1}),
        (mp.maair_fdir, {"angle": 30, "max_ratio": 1.5}),
    ],
)
def test_windows_agree_with_the_search_of_whole_parts(solve, options):
    shapes = mixed(5, each=3)
    whole = solve(shapes, **options)
    with planted.cut_at_once():
        cut = solve(shapes, **options)
    assert (cut.status == "optimal").all()
    assert (cut.area_max >= whole.area).all() and (whole.area_max >= cut.area).all()


def test_a_square_that_just_fits_is_found_across_any_cut(unseeded):
    # The disc fits only at the square's centre, which a gate across its core need not meet.
    shapes = [box(0, 0, 10, 10).union(box(-left, 4, 0, 5)).union(box(10, 6, 30, 7)) for left in range(1, 60, 2)]
    with planted.cut_at_once():
        found = mp.mair(shapes, min_width=9.99)
    assert found.area == pytest.approx(100, rel=1e-3)
