"""A polygon in half-space form keeps the promise for the polygon itself."""

import pickle

import numpy as np
import pytest
from shapely.geometry import LineString, MultiPolygon, Polygon, box

import mair_plugin as mp
from mair_plugin import ConvexSet
from support.convex_shapes import FAMILIES, brute_force_area, sample, turned

TRIANGLE = Polygon([(0, 0), (8, 0), (0, 4)])


@pytest.mark.parametrize(
    "polygon",
    [
        TRIANGLE,
        MultiPolygon([TRIANGLE]),
        Polygon([(0, 4, 1), (8, 0, 1), (8, 0, 1), (0, 0, 1)]),
    ],
)
def test_a_triangle_has_three_half_spaces(polygon):
    made = ConvexSet.from_polygon(polygon)
    assert "3 linear" in repr(made)
    assert made.contains([[1, 1], [8, 0], [5, 2]]).tolist() == [True, True, False]
    assert mp.mvair(made).volume == pytest.approx(8, rel=1e-6)


@pytest.mark.parametrize("place", [(0, 0), (497_000, 5_182_000)])
@pytest.mark.parametrize("family", FAMILIES)
def test_results_hold_for_the_polygon(family, place):
    for ring in sample(family, 3):
        ring = turned(ring, 0.3) + place
        polygon = Polygon(ring)
        made, best = ConvexSet.from_polygon(polygon), brute_force_area(ring - place, 0)
        found, rectangle = mp.mvair(made), mp.maair(made, solver="barrier")
        assert polygon.covers(box(*found.lower, *found.upper)) and polygon.covers(rectangle.geometry)
        assert found.status == rectangle.status == "optimal"
        assert best <= min(found.volume_max, rectangle.area_max)


def test_a_dent_of_a_few_digits_shrinks_the_box_and_not_the_bound():
    low, dent = 2.0**30, 20 * np.spacing(2.0**30)
    dented = Polygon(np.array([(0, 0), (1, dent), (2, 0), (2, 1), (0, 1)]) + low)
    both = ConvexSet.halfspaces([[1, 0]], [low + 5]) & ConvexSet.from_polygon(dented)
    found = mp.mvair(pickle.loads(pickle.dumps(both)))
    assert dented.covers(box(*found.lower, *found.upper))
    assert 1.999 < found.volume < 2 <= found.volume_max


@pytest.mark.parametrize(
    ("polygon", "why"),
    [
        (box(0, 0, 4, 4) - box(2, 2, 4, 4), "not convex: it has a dent"),
        (Polygon([(0, 0), (1, 1e-12), (2, 0), (1, 1)]), "not convex: it has a dent"),
        (box(0, 0, 4, 4) - box(1, 1, 2, 2), "not convex: it has a hole"),
        (box(0, 0, 1, 1) | box(2, 0, 3, 1), "not convex: it has several parts"),
        (Polygon([(0, 0), (1, 1), (1, 0), (0, 1)]), "invalid"),
        (Polygon([(0, 0), (1, 1), (2, 2)]), "invalid"),
        (Polygon(), "empty"),
        (LineString([(0, 0), (1, 1)]), "not LineString"),
        ([(0, 0), (1, 0), (0, 1)], "not list"),
    ],
)
def test_any_other_is_refused_with_the_reason(polygon, why):
    with pytest.raises(ValueError, match=why):
        ConvexSet.from_polygon(polygon)
