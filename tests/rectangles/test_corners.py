"""`classify_corners`, and with it the paper's theorems on the largest rectangle in a convex shape."""

import numpy as np
import pytest
from shapely import affinity
from shapely.geometry import LineString, MultiPolygon, Point, Polygon, box

import mair_plugin as mp
from support.convex_shapes import (
    axially_symmetric,
    centrally_symmetric,
    doubly_symmetric,
    hull,
    on_grid,
    regular,
    sample,
    scattered,
    turned,
)

TRIANGLE = Polygon([(0, 0), (8, 0), (0, 6)])
TIGHT = 1e-8
CLOSE = 1e-3  # an area within 1e-8 of a smooth peak places the rectangle to about the square root of that
each_solver = pytest.mark.parametrize("solver", ["barrier", "geometric", "simplex"])


def ring(*corners):
    return Polygon(corners)


def test_each_kind_in_ring_order():
    assert list(mp.classify_corners(TRIANGLE, ring((0, 0), (4, 0), (4, 3), (0, 3)))) == ["vertex", *["edge"] * 3]
    kinds = mp.classify_corners(TRIANGLE, ring((1, 1), (1, 4), (5, 4), (5, 1)))
    assert list(kinds) == ["interior", "interior", "outside", "interior"]


def test_a_collinear_or_repeated_vertex_makes_no_new_vertex():
    shape, rectangle = ring((0, 0), (0, 0), (4, 0), (8, 0), (4, 3), (4, 3), (0, 6)), box(0, 0, 4, 3)
    moved = [affinity.translate(affinity.rotate(each, 23, (0, 0)), 497_000, 5_182_000) for each in (shape, rectangle)]
    assert list(mp.classify_corners(*moved, tolerance=0)) == ["edge", "edge", "edge", "vertex"]


def test_tolerance_is_a_share_of_the_short_side():
    shape, rectangle = box(0, 0, 1000, 1), box(1, 0.01, 999, 0.99)
    assert set(mp.classify_corners(shape, rectangle, tolerance=0.009)) == {"interior"}
    assert set(mp.classify_corners(shape, rectangle, tolerance=0.011)) == {"edge"}


def test_holes_and_parts():
    shape = MultiPolygon([box(0, 0, 9, 9).difference(box(3, 3, 6, 6)), box(20, 0, 22, 9)])
    kinds = mp.classify_corners(shape, [ring((3, 3), (21, 3), (21, 4), (3, 4)), ring((4, 4), (4, 7), (5, 7), (5, 4))])
    assert kinds.tolist() == [
        ["vertex", "interior", "interior", "edge"],
        ["outside", "interior", "interior", "outside"],
    ]


def test_many_results_with_bad_features_among_them():
    shapes = [None, box(0, 0, 3, 2), LineString([(0, 0), (1, 1)]), TRIANGLE]
    kinds = mp.classify_corners(shapes, mp.maair(shapes, tolerance=TIGHT))
    assert [sorted(row) for row in kinds] == [[""] * 4, ["vertex"] * 4, [""] * 4, [*["edge"] * 3, "vertex"]]
    assert mp.classify_corners(None, None).tolist() == [""] * 4
    assert mp.classify_corners([], []).shape == (0, 4)


def test_packed_rectangles_are_matched_with_their_features():
    shapes = [ring((0, 0), (10, 0), (10, 4), (4, 4), (4, 8), (0, 8)), box(20, 0, 22, 1)]
    kinds = mp.classify_corners(shapes, mp.pack(shapes, 2, angle=0, min_area=0.1, tolerance=TIGHT))
    assert (kinds == "vertex").sum(1).tolist() == [3, 3, 4]


def test_a_convex_set():
    half_disc = mp.ConvexSet.ellipsoid([0, 0], [5, 5]) & mp.ConvexSet.halfspaces([[0, -1], [0, -2]], [0, 0])
    kinds = mp.classify_corners(half_disc, [ring((3, 0), (5, 0), (5, 4), (3, 4)), box(0, 1, 1, 2)])
    assert kinds.tolist() == [["edge", "vertex", "outside", "edge"], ["interior"] * 4]


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((TRIANGLE, TRIANGLE), {}, "four finite corners"),
        ((TRIANGLE, Point(1, 1)), {}, "four finite corners"),
        ((TRIANGLE, 3), {}, "rectangle must be"),
        (("POLYGON", box(0, 0, 1, 1)), {}, "geometry must be"),
        (([TRIANGLE] * 3, [box(0, 0, 1, 1)] * 2), {}, "2 values for 3"),
        ((TRIANGLE, box(0, 0, 1, 1)), {"tolerance": -1}, "tolerance must be"),
    ],
)
def test_bad_arguments(arguments, options, message):
    with pytest.raises(ValueError, match=message):
        mp.classify_corners(*arguments, **options)


def optima(rings, solver):
    """For each ring, its largest rectangle's corners, their kinds, and whether it is a square."""
    shapes = [Polygon(each) for each in rings]
    found = mp.mair(shapes, tolerance=TIGHT, solver=solver)
    assert set(found.status) == {"optimal"}
    corners = [np.array(rectangle.exterior.coords)[:4] for rectangle in found.geometry]
    return list(zip(corners, mp.classify_corners(shapes, found), found.height < found.width * (1 + CLOSE)))


def case_of(kinds, is_square):
    """Which of the paper's three cases holds, if any."""
    interior = np.flatnonzero(kinds == "interior")
    if not len(interior):
        return 1
    neighbours = [kinds[(interior[0] + step) % 4] for step in (-1, 1)]
    if len(interior) == 1 and "vertex" in neighbours:
        return 2
    if len(interior) == 2 and neighbours == ["vertex", "vertex"] and is_square:
        return 3
    return None


@each_solver
def test_every_optimum_is_one_of_the_three_cases_and_each_occurs(solver):
    rings = [*sample(scattered, 150), *sample(on_grid, 30), *sample(centrally_symmetric, 30)]
    assert {case_of(kinds, is_square) for _, kinds, is_square in optima(rings, solver)} == {1, 2, 3}


def test_a_fixed_direction_need_not_be_one_of_the_cases_nor_unique():
    parallelogram = ring((0, 0), (2, 0), (12, 10), (10, 10))
    found = mp.maair(parallelogram, solver="geometric")
    assert case_of(mp.classify_corners(parallelogram, found), True) is None
    assert parallelogram.buffer(1e-9).covers(affinity.translate(found.geometry, 3, 3))


@each_solver
def test_central_symmetry_centres_the_rectangle(solver):
    for corners, _, _ in optima([*sample(centrally_symmetric, 60), *sample(doubly_symmetric, 20)], solver):
        assert corners.mean(0) == pytest.approx([0, 0], abs=CLOSE)


def test_central_symmetry_of_a_curved_set():
    turn = turned(np.eye(2), 0.7)
    shape = mp.ConvexSet.ellipsoid([5, 7], [3, 1]) & mp.ConvexSet.ellipsoid([5, 7], [2, 1.1], turn)
    assert mp.mair(shape, tolerance=TIGHT).geometry.centroid.coords[0] == pytest.approx((5, 7), abs=CLOSE)


def check_axial_theorem(corners, kinds, is_square):
    """The four conditions, for the x axis. Gives the angle of a rectangle with a diagonal on it, else None."""
    above, below = corners[:, 1] > CLOSE, corners[:, 1] < -CLOSE
    on_axis, on_boundary = ~above & ~below, kinds != "interior"
    assert above.any() and below.any()
    assert (on_axis & on_boundary).any() or ((above & on_boundary).any() and (below & on_boundary).any())
    assert not is_square or max(above.sum(), below.sum()) < 3
    if on_axis.sum() < 2:
        return None
    angle = np.arctan2(*np.sort(np.abs(corners[1] - corners[0])))
    assert is_square or angle >= np.pi / 6 - CLOSE
    return angle


@each_solver
def test_axial_symmetry(solver):
    rings = [*sample(axially_symmetric, 100), *map(regular, range(3, 12))]
    angles = [check_axial_theorem(*optimum) for optimum in optima(rings, solver)]
    assert any(angle is not None for angle in angles)


@each_solver
def test_two_axes_of_symmetry(solver):
    for corners, kinds, is_square in optima(sample(doubly_symmetric, 60, seed=1), solver):
        check_axial_theorem(corners, kinds, is_square)
        check_axial_theorem(corners[:, ::-1], kinds, is_square)
        assert (kinds[::2] != "interior").all() or (kinds[1::2] != "interior").all()


@each_solver
def test_both_ends_of_the_range_for_a_diagonal_on_the_axis(solver):
    rhombus = hull([[1.1, 0], [0, 1], [-1.1, 0], [0, -1]])
    square, oblong = optima([rhombus, regular(6)], solver)
    assert case_of(*square[1:]) == 3
    assert check_axial_theorem(*square) == pytest.approx(np.pi / 4, abs=CLOSE)
    # Any diagonal of the hexagon's rectangle is an axis of symmetry.
    corners = turned(oblong[0], -np.arctan2(oblong[0][0, 1], oblong[0][0, 0]))
    assert check_axial_theorem(corners, *oblong[1:]) == pytest.approx(np.pi / 6, abs=CLOSE)
