import struct

import numpy as np
import pytest
from shapely.geometry import LineString, Point, Polygon, box

from mair_plugin._geometry.reading import read_wkb
from mair_plugin._ground.ground import Ground
from mair_plugin._ground.pipeline import find_rectangles
from mair_plugin._rectangles.question import ask


def points(coordinates, order="<"):
    return struct.pack(order + "I", len(coordinates)) + np.array(coordinates, dtype=order + "f8").tobytes()


def path(kind, *coordinates, order="<"):
    return struct.pack(order + "BI", order == "<", kind) + points(coordinates, order)


def group(kind, *members):
    return struct.pack("<BII", 1, kind, len(members)) + b"".join(members)


def circle(x, y, radius):
    return path(8, (x - radius, y), (x + radius, y), (x - radius, y))


DISC = group(10, circle(0, 0, 10))
SQUARE = path(2, (0, 0), (20, 0), (20, 20), (0, 20), (0, 0))
# A 20 by 10 lot with a half disc of radius 4 bitten out of its top.
BITE = [(0, 0), (20, 0), (20, 10), (14, 10)], [(14, 10), (10, 6), (6, 10)], [(6, 10), (0, 10), (0, 0)]


def bitten(reverse=False):
    step = -1 if reverse else 1
    return group(10, group(9, *(path(kind, *part[::step]) for kind, part in list(zip((2, 8, 2), BITE))[::step])))


@pytest.mark.parametrize("reverse", [False, True])
def test_the_inner_polygon_does_not_bulge_past_a_concave_arc(reverse):
    shapes = read_wkb([bitten(reverse)])
    inner, outer, area = shapes.inner[0], shapes.outer[0], 200 - 8 * np.pi
    assert inner.is_valid and outer.is_valid
    assert inner.distance(Point(10, 10)) >= 4 - 1e-12
    assert all(np.hypot(x - 10, y - 10) <= 4 + 1e-12 for x, y in outer.exterior.coords if 6 <= x <= 14)
    assert area * (1 - 2e-4) < inner.area < area < outer.area < area * (1 + 2e-4)


def test_a_ring_between_two_circles_far_from_the_origin():
    centre = Point(6e5, 5e6)
    shapes = read_wkb([group(12, group(10, circle(6e5, 5e6, 10), circle(6e5, 5e6, 9)))])
    (inner,), (outer,) = shapes.inner[0].geoms, shapes.outer[0].geoms
    assert inner.distance(centre) >= 9 - 1e-8 and inner.hausdorff_distance(centre) <= 10 + 1e-8
    assert outer.exterior.distance(centre) >= 10 - 1e-8 and outer.interiors[0].hausdorff_distance(centre) <= 9 + 1e-8
    assert inner.area == pytest.approx(19 * np.pi, rel=2e-4)


def test_a_curved_line_is_covered_from_both_sides():
    shapes = read_wkb([path(8, (5, 0), (0, 5), (-5, 0))])
    chords, tangents = shapes.covering()[0].geoms
    assert chords.hausdorff_distance(Point(0, 0)) <= 5 + 1e-12 and tangents.distance(Point(0, 0)) >= 5 - 1e-12
    assert shapes.inner[0].length == pytest.approx(5 * np.pi, rel=1e-4)


def test_kinds_that_geos_cannot_read():
    triangle = [(0, 0, 1), (1, 0, 2), (0, 1, 3), (0, 0, 1)]
    measured = struct.pack(">BII", 0, 2003, 1) + points(triangle, ">")
    tin = group(1016, group(1017, points(triangle)))
    flat_arc = path(8, (0, 0), (1, 1), (2, 2))
    flat, solid, line, nested = read_wkb([measured, tin, flat_arc, group(7, DISC, flat_arc)]).inner
    assert flat.equals(Polygon(triangle)) and not flat.has_z
    assert list(solid.geoms[0].exterior.coords) == triangle
    assert line.equals(LineString([(0, 0), (2, 2)]))
    assert nested.area == pytest.approx(100 * np.pi, rel=2e-4)


def test_the_rectangle_and_the_bound_are_true_of_the_curve():
    blobs = [DISC, box(0, 0, 3, 2).wkb, bitten(), group(10, SQUARE, circle(10, 10, 5))]
    found, _ = find_rectangles(read_wkb(blobs), ask(angle=0), Ground())
    assert found.status.tolist() == ["optimal"] * 4
    best = np.array([200, 6, 120, 100])
    assert (found.area_max >= best * (1 - 1e-12)).all() and (found.area >= best * 0.999).all()
    assert found.geometry[0].hausdorff_distance(Point(0, 0)) <= 10 + 1e-12
    assert found.geometry[2].distance(Point(10, 10)) >= 4 - 1e-12
    assert found.geometry[3].distance(Point(10, 10)) >= 5 - 1e-12


def test_no_fit_is_claimed_only_where_the_curve_proves_it():
    sides = np.array([14, 200**0.5 - 1e-9, 14.2])
    found, _ = find_rectangles(read_wkb([DISC] * 3), ask(angle=17, width=sides, height=sides), Ground())
    assert found.status[0] == "fits" and found.status[1] != "no_fit" and found.status[2] == "no_fit"


@pytest.mark.parametrize(("repair", "status"), [(True, "optimal"), (False, "invalid")])
def test_damaged_geometries_get_a_status(repair, status):
    unclosed = group(3, points([(0, 0), (2, 0), (2, 1), (0, 1)]))
    blobs = [unclosed, DISC[:-3], b"junk", None, group(3, points([(0, 0), (0, 0)]))]
    found, _ = find_rectangles(read_wkb(blobs), ask(repair=repair), Ground())
    assert found.status.tolist() == [status, "invalid", "invalid", "empty", "empty"]
    assert "not closed" in found.note[0] and "cannot be read" in found.note[1]


def test_arcs_that_would_need_too_many_vertices_are_refused():
    coil = path(8, *[(0, 0), (2, 0)] * 10_000, (0, 0))
    assert read_wkb([group(10, coil), DISC], tolerance=1e-8).unreadable.tolist() == [True, False]
