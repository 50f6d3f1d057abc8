"""Directions taken from a feature's longest edge or from the nearest line."""

import numpy as np
import pytest
from shapely import affinity
from shapely.geometry import LineString, MultiLineString, MultiPolygon, Point, Polygon, box

import mair_plugin as mp
from examples.sample_parcels import parcels

# The base is the longest edge, but each of its three segments is shorter than the slanted side.
SURVEYED = [(0, 0), (13, 0.02), (27, -0.02), (40, 0), (40, 0), (22, 20), (4, 12)]


def azimuth(east, north):
    return np.degrees(np.arctan2(east, north))


def assert_follows(found, expected):
    assert (np.asarray(found.angle) - expected + 45) % 90 == pytest.approx(45)


@pytest.mark.parametrize("backwards", [False, True])
def test_nearly_collinear_segments_are_one_edge_wherever_the_ring_starts(backwards):
    ring = SURVEYED[::-1] if backwards else SURVEYED
    lots = [affinity.rotate(Polygon(ring[start:] + ring[:start]), 17) for start in range(len(ring))]
    assert_follows(mp.maair_fdir(lots, "longest_edge"), -17)


def test_a_gentle_curve_is_not_one_edge():
    bearings = np.radians(np.arange(0, 271, 2))
    dial = Polygon(10 * np.column_stack([np.cos(bearings), np.sin(bearings)]))
    assert_follows(mp.maair_fdir(dial, "longest_edge"), 45)
    assert mp.maair_fdir(Point(0, 0).buffer(1, 64), "longest_edge").area == pytest.approx(2, rel=1e-3)


def test_smoothly_rounded_corners_do_not_tilt_the_edge():
    lot = affinity.rotate(box(0, 0, 50, 20).buffer(1, 64), 31)
    assert_follows(mp.maair_fdir(lot, "longest_edge"), -31)


def test_the_longest_edge_of_any_part_counts_and_bad_features_pass():
    parts = MultiPolygon([box(0, 0, 10, 10), Polygon([(20, 0), (50, 10), (35, 8)])])
    found = mp.maair_fdir([None, parts, Point(0, 0)], "longest_edge", setback=1)
    assert list(found.status) == ["empty", "optimal", "not_polygon"]
    assert (found.angle[1] - azimuth(30, 10) + 45) % 90 == pytest.approx(45)


def test_a_fixed_size_has_its_height_along_the_direction():
    lot = affinity.rotate(box(0, 0, 30, 10), 20)
    assert mp.fit(lot, 8, 25, "longest_edge").status == "fits"
    assert mp.fit(lot, 25, 8, "longest_edge").status == "no_fit"
    assert mp.fit(lot, 8, 25, parallel_to=affinity.rotate(LineString([(0, -5), (30, -5)]), 20)).status == "fits"


def test_each_feature_follows_the_nearest_segment_of_a_long_line():
    steps = np.random.default_rng(0).uniform([10, -12], [25, 12], (60, 2))
    points = np.vstack([[-200, 0], steps]).cumsum(axis=0)
    lots = [box(x - 1, y + 4, x + 1, y + 6) for x, y in (points[:-1] + steps / 2)]
    segments = [LineString(pair) for pair in zip(points, points[1:])]
    nearest = [np.argmin([lot.distance(segment) for segment in segments]) for lot in lots]
    streets = [None, Point(0, 0), MultiLineString([points.tolist(), [(0, 900), (9, 900)]])]
    assert_follows(mp.maair_fdir(lots, parallel_to=streets), azimuth(*steps[nearest].T))


def test_of_two_touching_streets_the_one_nearer_the_centroid_counts():
    streets = [LineString([(0, 0), (-30, 50)]), LineString([(-5, 0), (50, 0)])]
    for order in (streets, streets[::-1]):
        assert_follows(mp.maair_fdir(box(0, 0, 20, 10), parallel_to=order), 0)


def test_polygon_outlines_serve_as_lines():
    block = affinity.rotate(box(-900, -900, 900, 900), 12)
    assert_follows(mp.maair_fdir(parcels(3), parallel_to=block), -12)


@pytest.mark.parametrize("streets", [[], [Point(0, 0)], [LineString([(1, 1), (1, 1)])]])
def test_a_layer_without_lines_is_refused(streets):
    with pytest.raises(ValueError, match="parallel_to must hold at least one line"):
        mp.maair_fdir(box(0, 0, 1, 1), parallel_to=streets)


def test_a_null_angle_marks_only_its_own_feature():
    found = mp.maair_fdir([box(0, 0, 2, 2)] * 3, [0, None, 45])
    assert list(found.status) == ["optimal", "invalid", "optimal"]
    assert found.area[[0, 2]] == pytest.approx([4, 2])
