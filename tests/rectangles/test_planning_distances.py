"""Setbacks and exclusions against closed forms."""

import copy

import numpy as np
import pytest
from shapely import affinity
from shapely.geometry import GeometryCollection, LineString, MultiPoint, MultiPolygon, Point, Polygon, box

import mair_plugin as mp
from examples.sample_parcels import parcels
from mair_plugin._rectangles.indexing import indexed
from mair_plugin._rectangles.planar import solve_planar
from mair_plugin._rectangles.question import ask
from support.planning_brute_force import audit

ELL = Polygon([(0, 0), (20, 0), (20, 8), (8, 8), (8, 20), (0, 20)])


def on_the_map(shape, turn=23):
    return affinity.translate(affinity.rotate(shape, turn, origin=(0, 0)), 497_000, 5_182_000)


@pytest.mark.parametrize("lot", [box(0, 0, 14, 19), on_the_map(box(0, 0, 14, 19))])
def test_a_rectangular_lot_is_exact(lot):
    found = mp.mair(lot, setback=2)
    assert (found.status, found.width, found.height) == ("optimal", pytest.approx(10), pytest.approx(15))
    assert found.fill == pytest.approx(150 / 266)
    audit(found.geometry, lot, 2)


@pytest.mark.parametrize("turn", [0, 23, 45, 90, 131.7])
def test_a_lot_of_exactly_the_size_plus_setbacks_fits(turn):
    lot = on_the_map(box(0, 0, 14, 19), turn)
    for angle in (None, -turn):
        found = mp.fit(lot, 10, 15, angle, setback=2)
        assert (found.status, found.width, found.height) == ("fits", pytest.approx(10), pytest.approx(15))
        audit(found.geometry, lot, 2)
    assert mp.mair(lot, setback=2, min_width=10).status == "optimal"
    assert mp.fit(lot, 10, 15, setback=2.00001).status == "no_fit"


def test_an_exact_fit_beside_a_round_zone():
    found = mp.fit(box(0, 0, 14, 22), 10, 15, setback=2, exclude=Point(6, 20), clearance=3)
    assert found.status == "fits"
    assert found.geometry.bounds == pytest.approx((2, 2, 12, 17))


@pytest.mark.parametrize("setback", [1.5, 2, 1e6, 1e300])
def test_a_setback_that_leaves_no_area_is_no_fit(setback):
    for lot in (box(0, 0, 3, 9), on_the_map(box(0, 0, 3, 9))):
        found = mp.mair(lot, setback=setback)
        assert (found.status, found.geometry) == ("no_fit", None)
        assert "setback" in found.note


def test_the_setback_is_round_at_a_reflex_corner():
    side = 6 - np.sqrt(2)  # from (2, 2) to the arc round (8, 8)
    found = mp.maair(ELL, setback=2, max_ratio=1, tolerance=1e-7)
    assert found.status == "optimal"
    assert found.area == pytest.approx(side**2, rel=2e-7) and found.area_max >= side**2
    audit(found.geometry, ELL, 2)
    assert mp.fit(ELL, side - 1e-6, side - 1e-6, 0, setback=2).status == "fits"
    assert mp.fit(ELL, side + 1e-6, side + 1e-6, 0, setback=2).status == "no_fit"


def test_a_pocket_that_only_a_round_setback_leaves():
    deepest = 8 * np.sqrt(2) / (1 + np.sqrt(2))
    found = mp.maair(ELL, setback=deepest - 1e-3)
    assert found.status == "optimal" and found.area < 1e-4
    audit(found.geometry, ELL, deepest - 1e-3)
    assert mp.maair(ELL, setback=deepest + 1e-3).status == "no_fit"


def test_a_thin_ring_with_equal_optima_at_many_arcs_is_proven():
    ring = Point(0, 0).buffer(10, 8).difference(Point(0, 0).buffer(9, 8))
    found = mp.mair(ring, setback=0.3)
    assert found.status == "optimal"
    audit(found.geometry, ring, 0.3)


def test_holes_and_parts_have_their_setback():
    yard = box(0, 0, 30, 10).difference(box(9, 4, 11, 6))
    assert mp.maair(yard, setback=1).area == pytest.approx(17 * 8)
    assert mp.mair(MultiPolygon([box(0, 0, 100, 3), box(0, 5, 9, 14)]), setback=2).area == pytest.approx(25)


def test_a_shallow_notch_that_a_buffer_would_simplify_away():
    lot = Polygon([(0, 0), (40, 0), (40, 30), (20.1, 30), (20, 29.95), (19.9, 30), (0, 30)])
    found = mp.maair(lot, setback=10)
    assert found.area == pytest.approx(20 * 9.95)
    audit(found.geometry, lot, 10)


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_scale_and_ring_direction_change_nothing(scale):
    lot = Polygon(np.array(ELL.exterior.coords)[::-1] * scale)
    assert mp.mair(lot, setback=2 * scale).area == pytest.approx(64 * scale**2, rel=1e-6)


@pytest.mark.parametrize("setback", [1e-300, 1e-10, 1e-8])
def test_a_setback_near_the_rounding_of_the_coordinates(setback):
    lot = on_the_map(ELL)
    found = mp.mair(lot, setback=setback)
    assert found.area == pytest.approx(160)
    audit(found.geometry, lot, setback)


@pytest.mark.parametrize(
    "obstacle, clearance, area",
    [
        (Point(4, 5), 0, 160),
        (Point(4, 5), 1, 150),
        (MultiPoint([(4, 5), (18, 5)]), 0, 140),
        (LineString([(6, -5), (6, 50)]), 0, 140),
        (LineString([(6, 4), (6, 4), (6, 6)]), 0.5, 135),
        (LineString([(6, 5), (6, 5)]), 0.5, 135),
        (box(2, 2, 5, 8), 0, 150),
        (box(2, 2, 5, 8), 2, 130),
        (box(21, 0, 30, 10), 0, 200),
        (box(21, 0, 30, 10), 3, 180),
        (box(-9, -9, 50, 50).difference(box(1, 1, 9, 9)), 1, 36),
        (Point(-995, 5).buffer(1000, 2000), 1, 140),
        (Polygon([(0, 0), (4, 10), (4, 0), (0, 10)]), 0, 160),
        (GeometryCollection([Point(4, 5, 9), box(18, 0, 19, 10)]), 0, 140),
        (Point(500, 500), 1, 200),
        (Point(5000, 5), 4985, 150),
    ],
)
def test_exclusions(obstacle, clearance, area):
    lot = box(0, 0, 20, 10)
    found = mp.maair(lot, exclude=[None, Polygon(), obstacle], clearance=clearance)
    assert (found.status, found.area, found.fill) == ("optimal", pytest.approx(area), pytest.approx(area / 200))
    assert found.area_max >= area
    parts = getattr(obstacle, "geoms", [obstacle])
    audit(found.geometry, lot, 0, [(part, clearance) for part in parts if part.is_valid])


@pytest.mark.parametrize(
    "obstacle, clearance", [(box(-9, -9, 20, 20), 0), (Point(900, 700), 1200), (Point(9, 9), 1e300)]
)
def test_an_exclusion_over_the_whole_feature_is_no_fit(obstacle, clearance):
    found = mp.mair(box(0, 0, 5, 5), exclude=obstacle, clearance=clearance)
    assert found.status == "no_fit" and "exclusions" in found.note


def test_an_empty_exclusion_layer_excludes_nothing():
    assert mp.mair(box(0, 0, 5, 5), exclude=[], clearance=2).area == pytest.approx(25)


def test_unusable_exclusions_are_refused_or_reported():
    with pytest.raises(ValueError, match="exclude must be"):
        mp.mair(ELL, exclude="trees")
    with pytest.warns(UserWarning, match="non-finite"):
        assert mp.mair(ELL, exclude=[Point(np.inf, 0)]).area == pytest.approx(160)


def test_a_bad_value_marks_only_its_own_feature():
    lots = [box(0, 0, 10, 10)] * 5 + [None]
    found = mp.mair(lots, setback=[1, None, -1, 0, 9, None])
    assert list(found.status) == ["optimal", "invalid", "invalid", "optimal", "no_fit", "empty"]
    assert found.area[[0, 3]] == pytest.approx([64, 100])
    assert "NULL" in found.note[1] and "at least 0" in found.note[2]
    found = mp.maair(lots[:3], exclude=Point(-1, 5), clearance=[0, np.nan, 3])
    assert list(found.status) == ["optimal", "invalid", "optimal"]
    assert found.area[[0, 2]] == pytest.approx([100, 80])


def test_min_area_is_decided_even_within_the_tolerance():
    triangle = Polygon([(0, 0), (8, 0), (0, 6)])
    found = mp.mair([triangle] * 3, min_area=[12, 12.001, 50], tolerance=0.1)
    assert list(found.status) == ["optimal", "no_fit", "no_fit"]
    assert "min_area" in found.note[1]


def test_a_small_budget_still_keeps_the_distance_and_a_true_bound():
    lots = parcels(16)
    best, hurried = mp.mair(lots, setback=2), mp.mair(lots, setback=2, max_work=5)
    assert set(hurried.status) <= {"optimal", "limit"} and "limit" in hurried.status
    assert np.all(hurried.area_max >= best.area)
    for lot, rectangle in zip(lots, hurried.geometry):
        if rectangle is not None:
            audit(rectangle, lot, 2)


def test_chunks_through_a_copied_index_equal_the_whole_layer():
    lots = parcels(12, origin=(500_000, 5_500_000))
    trees = [lot.centroid for lot in lots[::2]]
    question = ask(exclude=trees, clearance=1.5, setback=np.arange(12) % 3)
    whole, prepared = solve_planar(lots, question), copy.deepcopy(indexed(question))
    for rows in (slice(0, 3), slice(3, 4), slice(4, 12)):
        assert solve_planar(lots[rows], prepared.take(rows)).area == pytest.approx(whole.area[rows], rel=1e-9)


@pytest.mark.parametrize("room", [box(0, 0, 10, 6), mp.ConvexSet.ellipsoid([0, 0], [4, 3])])
def test_a_size_whose_area_underflows_is_not_ruled_out(room):
    assert mp.fit(room, 1e-300, 1e-300, setback=1).status != "no_fit"
    assert "no_fit" not in mp.pack(room, 2, size=(1e-300, 1e-300)).status
    assert mp.mair(room, min_width=1e-300, setback=1).status == "optimal"
