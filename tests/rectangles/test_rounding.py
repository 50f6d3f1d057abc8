"""Where the last digits of the coordinates decide: cracks, slivers, stray vertices and exact fits."""

import itertools

import numpy as np
import pytest
from shapely import affinity, wkt
from shapely.geometry import Point, Polygon, box

import mair_plugin as mp
from mair_plugin._geometry import geos, geos_groups
from mair_plugin._rectangles.containment import contain
from mair_plugin._rectangles.distances.free_space import free_space_of
from mair_plugin._rectangles.distances.overlay_error import overlay_error
from mair_plugin._rectangles.question import ask
from mair_plugin._solvers.placement import Placements
from support.polygon_shapes import mixed

X, Y = 500_000, 6_000_000
CRACKED = wkt.loads("POLYGON ((1.7 0, 0 0, 0 30, 40 30, 40 0, 1.7000000000000002 0, 24.1 10.4, 1.7 0))")


def test_a_crack_is_not_a_corner():
    assert mp.fit(CRACKED, 5, 5).status == "fits"
    for solver in ("auto", "geometric"):
        assert mp.mair(CRACKED, solver=solver).area == pytest.approx(40 * 19.6)


@pytest.mark.parametrize("solver", ["barrier", "geometric", "simplex"])
@pytest.mark.parametrize(
    "ring", [[(0, 0), (3, 1), (0.9, 0.3)], [(512003, 4812019.5), (512014, 4812045.5), (512006.3, 4812027.3)]]
)
def test_a_flat_triangle_is_left_open(ring, solver):
    found = mp.mair(Polygon(ring), solver=solver)
    assert (found.status, found.geometry) == ("limit", None)
    assert 0 < found.area_max < 1e-7


@pytest.mark.parametrize("far", [1e12, 7e15, 1e18, 1e40])
@pytest.mark.parametrize("side", [1, -1], ids=["valid", "crossing"])
@pytest.mark.parametrize("setback", [0, 3])
def test_a_stray_vertex_does_not_empty_a_lot(far, side, setback):
    lot = Polygon([(side * far, side * far / 2), (20, 30), (0, 30), (0, 0), (40, 0), (40, 30), (25, 30)])
    found = mp.mair(lot, setback=setback, max_work=50)
    assert found.area_max >= 34 * 24 if lot.is_valid else found.status == "invalid"


def test_each_side_has_its_own_allowance():
    assert mp.fit(box(X, Y, X + 999.99975, Y + 0.2), 0.1, 1000, angle=90).status == "no_fit"
    lot = affinity.rotate(box(X, Y, X + 1000, Y + 0.1), 31)
    found = mp.fit(lot, 0.1, 1000)
    assert (found.status, found.width, found.height, found.area, found.gap) == ("fits", 0.1, 1000, 100, 0)
    assert found.geometry.length == pytest.approx(2000.2, abs=1e-4)


@pytest.mark.parametrize("setback", [0, 2])
def test_a_limit_met_by_the_allowance_is_reported(setback):
    far = setback - 1e-8  # so that the lot is surely short, whichever way its corners are rounded
    lot = affinity.rotate(box(X - setback, Y - setback, X + 10 + far, Y + 20 + far), 17)
    found = mp.mair(lot, min_width=10, min_area=200, setback=setback)
    assert (found.status, found.width, found.area) == ("optimal", 10, 200)
    assert found.area_max >= 200 and found.height == 20


@pytest.mark.parametrize(
    ("options", "kept"), [({}, True), ({"min_width": 10}, False), ({"width": 10, "height": 20}, False)]
)
def test_a_rectangle_is_not_shrunk_below_what_was_asked(options, kept):
    placed = Placements(np.zeros((1, 2)), np.array([[5.0, 10.0]]), np.zeros(1), np.array([200.0]))
    rectangle = contain(geos.array([box(-4.99, -10, 5, 10)]), placed, ask(**options))[0]
    assert (rectangle is not None, placed.area[0] > 0) == (kept, kept)


def test_a_lot_is_not_lost_beside_a_needle():
    lot = [(-20000014.596974988, 9999977.082282756), (-20000000.841527056, 10000008.006485106)]
    lot += [(-19999989.542380944, 10000011.182651503), (-20000014.596972242, 9999977.082283273)]
    needle = [(-6238092304626.011, -15613463115006.002), (-3503654825910.7617, -8769351028184.431)]
    needle += [(-6238092304626.008, -15613463115006), (-51653039496128.625, -129284004648921.9)]
    assert mp.fit(Polygon(lot + needle), 3.5, 21, 36.3058741, setback=0.0470918742505504).status != "no_fit"


def test_an_overlay_that_takes_away_too_much_is_refused(monkeypatch):
    lot = box(0, 0, 9, 9)
    monkeypatch.setattr(Polygon, "difference", lambda *_: Polygon())
    assert geos_groups.subtract(geos.array([lot]), geos.array([box(0, 0, 1, 1)]), np.zeros(1, dtype=int))[0] is lot


def test_the_overlay_error_is_measured():
    lots = geos.array([Point(X, Y).buffer(30, 64), box(X, Y, X + 9, Y + 9), box(X, Y, X + 9, Y + 9)])
    space = free_space_of(lots, ask(setback=[0, 2, 2]), None)
    regions = geos.array([lots[0], box(X + 2, Y + 2.001, X + 7, Y + 7), box(X + 4, Y + 4, X + 5, Y + 5)])
    assert overlay_error(space, regions, np.arange(3)) == pytest.approx([0, 0.001, np.inf], abs=1e-8)


def test_the_bound_survives_an_overlay_that_snaps(monkeypatch):
    subtract = geos_groups.subtract
    monkeypatch.setattr(
        geos_groups, "subtract", lambda *given: geos.array(region.buffer(-1e-5) for region in subtract(*given))
    )
    lot = box(X, Y, X + 14, Y + 24)
    assert mp.mair(lot, setback=2, tolerance=1e-7).area_max >= 200
    assert mp.mair(lot, setback=2, min_width=10).area_max >= 200
    assert mp.fit(lot, 10, 20, setback=2).status == "limit"
    assert mp.fit(lot, 10.001, 20, setback=2).status == "no_fit"


@pytest.mark.parametrize("far", [0, 2.0**23, 2.0**36, 2.0**44])
def test_a_turned_box_far_from_the_origin_is_within_its_bound(far):
    edges = np.array([[2, 3, 6], [3, -6, 2], [6, 2, -3]]) * [[1], [2], [3]]  # at right angles, of 7, 14 and 21
    corners = np.array(list(itertools.product([0, 1], repeat=3))) @ edges + far * np.array([1, -0.75, 0.5])
    found = mp.mvir(mp.ConvexSet.hull(corners), max_work=20)
    assert 0.9 * 2058 < found.volume <= 2058 <= found.volume_max


@pytest.mark.parametrize("far", [0, 2.0**23, 2.0**36])
def test_a_polytope_never_rules_out_its_own_size(far):
    lot = mp.ConvexSet.hull(np.array([[0, 0], [3, 4], [-5, 10], [-8, 6]]) + far)
    assert mp.fit(lot, 5, 10).status != "no_fit"
    assert mp.mair(lot, min_width=5).area_max >= 50


def test_a_lot_with_a_long_hairline_spike_gets_its_rectangle():
    lot = Polygon([(0, 0), (40, 0), (40, 30), (20 + 1e-9, 30), (1e8, 3e9), (20, 30), (0, 30)])
    assert mp.mair(lot).area > 0


def test_a_thin_size_meets_its_own_area():
    lot = affinity.rotate(box(3e9, 1e9, 3e9 + 700, 1e9 + 0.5), 31)
    assert mp.fit(lot, 0.5, 700, min_area=350).status == "fits"


def test_a_setback_does_not_lose_the_lot_at_the_foot_of_a_hairline_spike():
    x, y = 512_000, 4_812_000
    spike = [(x + 0.2, y + 0.3), (-1.3e8, 3.2e8), (x + 0.2 - 6e-11, y + 0.3)]
    found = mp.mair(
        Polygon([(x, y), (x + 0.4, y), (x + 0.4, y + 0.3), *spike, (x, y + 0.3)]), setback=1e-8, max_work=300
    )
    assert found.area_max >= 0.1199


def test_the_tolerance_allows_for_rounding_a_thin_rectangle():
    # Rounding the corners of these takes a tenth to a fifth of the tolerance.
    plots = [affinity.scale(shape, 1, 4e-6) for shape in mixed(3, each=2) if shape.geom_type == "Polygon"]
    plots = [affinity.translate(affinity.rotate(plot, 20), X, Y) for plot in plots]
    found = mp.mair(plots)
    assert set(found.status[found.width > 2e4 * np.spacing(float(Y))]) == {"optimal"}
