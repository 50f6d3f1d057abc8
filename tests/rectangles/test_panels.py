"""The best rows and the best grid, against brute force and planted layouts."""

import itertools

import numpy as np
import pytest
from shapely import affinity
from shapely.geometry import LineString, MultiPoint, MultiPolygon, Point, Polygon, box
from shapely.ops import unary_union

import mair_plugin as mp
from support.planning_brute_force import audit, audit_packing

REGULAR = ("rows", "grid")
PLACES = [(0, 0, 0), (23, 497_000, 5_182_000), (-71.3, -8e6, 3e5)]
DIAMOND = Polygon([(0, 5), (7, 0), (14, 5), (7, 10)])


def moved(shape, turn, east, north):
    return affinity.translate(affinity.rotate(shape, turn, origin=(0, 0)), east, north)


def laid(found):
    return found.geometry[found.status == "fits"]


def by_brute_force(free, pitch):
    """The best rows and grid, where `free[y, x]` says whether a panel may stand there; `pitch` is in those steps."""
    grid = max(free[y :: pitch[1], x :: pitch[0]].sum() for x, y in np.ndindex(*pitch))
    most = [0] * (len(free) + pitch[1])
    for level in reversed(range(len(free))):
        count = start = 0
        for x in np.flatnonzero(free[level]):
            if x >= start:
                count, start = count + 1, x + pitch[0]
        most[level] = max(most[level + 1], count + most[level + pitch[1]])
    return {"rows": most[0], "grid": grid}


@pytest.mark.parametrize("seed", range(24))
def test_roofs_of_whole_cells_where_every_fit_is_exact(seed):
    random = np.random.default_rng(seed)
    cells = random.random((13, 15)) > 0.07
    width, height, spacing, between = random.integers([1, 1, 0, 0], [4, 4, 3, 3])
    free = np.lib.stride_tricks.sliding_window_view(cells, (height, width)).all(axis=(2, 3))
    best = by_brute_force(free, (width + spacing, height + between))
    place = PLACES[seed % 3]
    roof = moved(unary_union([box(x, y, x + 1, y + 1) for y, x in np.argwhere(cells)]).simplify(0), *place)
    for layout in REGULAR:
        found = mp.pack(
            roof, "all", size=(width, height), angle=-place[0], spacing=spacing, row_spacing=between, layout=layout
        )
        assert len(laid(found)) == found.count_max[0] == best[layout]
        audit_packing(laid(found)[:25], roof, spacing=min(spacing, between))


@pytest.mark.parametrize("seed", range(6))
def test_no_sampled_layout_beats_that_among_round_zones(seed):
    random, step = np.random.default_rng(seed), 0.125
    rays = np.exp(2j * np.pi * (np.arange(7) + random.random(7)) / 7) * random.uniform(2.5, 4, 7)
    roof = Polygon(np.column_stack([rays.real, rays.imag]))
    vents = [Point(random.uniform(-2, 2, 2)), LineString(random.uniform(-1, 1, (2, 2))), box(1, 1, 1.3, 5)]
    setback, clearance = 0.3 * (seed % 2), 0.2 * (seed % 3) + 1e-3
    blocked, outline = unary_union(vents), roof.boundary

    def is_free(x, y):
        panel = box(x, y, x + 0.75, y + 1)
        return roof.covers(panel) and panel.distance(outline) >= setback and panel.distance(blocked) >= clearance

    at = np.arange(-4, 3.2, step)
    sampled = by_brute_force(np.array([[is_free(x, y) for x in at] for y in at]), (7, 9))
    counts = {}
    for layout in (*REGULAR, "free"):
        distances = {"setback": setback, "exclude": vents, "clearance": clearance, "spacing": step}
        found = mp.pack(roof, "all", size=(0.75, 1), angle=0, layout=layout, **distances)
        audit_packing(laid(found), roof, setback, [(vent, clearance) for vent in vents], step)
        counts[layout] = len(laid(found))
        assert np.isnan(found.count_max[0]) if layout == "free" else found.count_max[0] == counts[layout]
    assert sampled["grid"] <= counts["grid"] <= counts["rows"] <= counts["free"]
    assert sampled["rows"] <= counts["rows"]


@pytest.mark.parametrize("layout", REGULAR)
@pytest.mark.parametrize("place", PLACES)
def test_a_grid_that_slanted_walls_and_round_zones_hold_fast(layout, place):
    cells = [(column, row) for column, row in np.ndindex(5, 5) if abs(column - 2) + abs(row - 2) <= 2]
    panels = unary_union([box(1.2 * x, 1.8 * y, 1.2 * x + 1.1, 1.8 * y + 1.7) for x, y in cells])
    hull = moved(panels.convex_hull, *place)
    assert len(mp.pack(hull, "all", size=(1.1, 1.7), angle=-place[0], spacing=0.1, layout=layout).area) == 13

    # Four vents, each 0.5 from a corner of the only place for a block of 2 by 2.
    vents = moved(MultiPoint(list(itertools.product([-0.3, 2.3], [-0.4, 4.4]))), *place)
    roof = moved(box(-0.1, -0.1, 2.1, 4.1), *place)
    for clearance, fit in [(0.5, True), (0.50001, False)]:
        found = mp.pack(roof, 9, size=(1, 2), angle=-place[0], exclude=vents, clearance=clearance, layout=layout)
        assert (len(found.area) == 4) == (found.count_max[0] == 4) == fit


@pytest.mark.parametrize("layout", REGULAR)
def test_a_hair_short_all_along_ends_with_a_true_bound(layout):
    roof = Polygon([(0, 0), (4 - 1e-6, 0), (9 - 1e-6, 5), (5, 5)])
    found = mp.pack(roof, "all", size=(1, 1), angle=0, layout=layout)
    assert len(found.area) == 10 <= found.count_max[0] <= 15


def test_the_spacing_holds_across_a_pipe_without_clearance():
    pipe = LineString([(2, -1), (2, 2)])
    found = mp.pack(box(0, 0, 4, 1), "all", size=(2, 1), angle=0, spacing=0.5, exclude=pipe, layout="rows")
    assert len(found.area) == found.count_max[0] == 1


def test_a_row_spacing_makes_rows_the_layout_and_free_fills_between_them():
    asked = {"size": (2, 1), "angle": 0, "row_spacing": 1.5}
    found = mp.pack(box(0, 0, 20, 11), "all", **asked)
    assert len(found.area) == found.count_max[0] == 50
    assert np.unique([round(panel.bounds[1], 5) for panel in found.geometry]) == pytest.approx(2.5 * np.arange(5))
    assert len(mp.pack(box(0, 0, 20, 11), "all", layout="free", **asked).area) == 90


def test_a_free_layout_fills_a_wing_that_the_rows_miss():
    roof = MultiPolygon([box(0, 0, 4, 2), box(5, 1, 7, 3)])
    counts = [len(mp.pack(roof, "all", size=(1, 2), angle=0, layout=layout).area) for layout in ("rows", "free")]
    assert counts == [4, 6]


@pytest.mark.parametrize("layout", [*REGULAR, "free"])
def test_without_a_direction_no_edge_gives_more(layout):
    roof = Polygon([(0, 0), (13, 1), (11, 7.5), (3, 9)])
    edges = np.degrees(np.arctan2(*np.diff(roof.exterior.coords, axis=0).T))
    asked = {"size": (1.1, 1.7), "setback": 0.2, "spacing": 0.02}
    each = mp.pack([roof] * 8, "all", angle=np.r_[edges, edges + 90], layout=layout, **asked)
    found = mp.pack(roof, "all", layout=layout, **asked)
    assert len(found.area) >= np.bincount(each.feature).max() and np.isnan(found.count_max).all()
    audit_packing(found.geometry, roof, 0.2, spacing=0.02)


@pytest.mark.parametrize("layout", [*REGULAR, "free"])
def test_the_note_says_whether_the_count_cut_a_feature_short(layout):
    found = mp.pack([box(0, 0, 3, 2)] * 3 + [box(0, 0, 1, 1)], [2, 3, 4, 1], size=(1, 2), angle=0, layout=layout)
    assert list(np.bincount(found.feature)) == [2, 3, 3, 1] and found.status[-1] == "no_fit"
    assert ["more would fit" in note for note in found.note] == [True] * 2 + [False] * 7
    assert layout == "free" or list(found.count_max) == [3] * 8 + [0]


@pytest.mark.parametrize("options", [{"layout": "rows", "angle": 10}, {"layout": "grid"}, {"row_spacing": 0.4}])
def test_a_roof_gets_the_same_panels_in_any_batch(options):
    roofs = [DIAMOND, None, box(0, 0, 1, 1), moved(DIAMOND, *PLACES[1]), box(0, 0, 1e5, 1e5)]
    together = mp.pack(roofs, 40, size=(1.7, 1), **options)
    for feature, roof in enumerate(roofs):
        assert list(together.geometry[together.feature == feature]) == list(
            mp.pack(roof, 40, size=(1.7, 1), **options).geometry
        )


def test_parts_that_are_far_apart_count_together():
    campus = MultiPolygon([box(0, 0, 3, 2), box(0, 1e6 + 0.3, 2, 1e6 + 4.3)])
    assert list(mp.pack(campus, "all", size=(1, 2), angle=0, layout="rows").count_max) == [7] * 7


def test_sizes_and_gaps_larger_than_the_roof():
    roof, asked = box(0, 0, 6, 4), {"angle": 0, "layout": "grid"}
    assert list(mp.pack(roof, "all", size=(1e300, 1), **asked).status) == ["no_fit"]
    assert list(mp.pack(roof, "all", size=(2, 1), row_spacing=1e300, **asked).count_max) == [3] * 3
    assert list(mp.pack(roof, "all", size=(2, 1), spacing=1e300).status) == ["fits"]
    assert list(mp.pack(roof, "all", size=(2, 1), min_area=2.1, **asked).count_max) == [0]


def test_all_is_refused_past_the_limits_and_the_other_features_go_on():
    found = mp.pack([box(0, 0, 1001, 1000), box(0, 0, 2, 1), box(0, 0, 1, 21_000)], "all", size=(1, 1), angle=0)
    assert list(found.status) == ["invalid", "fits", "fits", "invalid"] and "1,000,000" in found.note[0]
    found = mp.pack([box(0, 0, 10, 10)] * 2, "all", min_area=[1e-5, 1])
    assert list(found.status) == ["invalid", "optimal"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "needs a size or a min_area"),
        ({"min_area": 1, "layout": "grid"}, "need a size"),
        ({"min_area": 1, "row_spacing": 1}, "need a size"),
        ({"size": (1, 2), "width": 1}, "either size"),
        ({"size": 3}, "size must be"),
        ({"size": (1, 2), "layout": "hexagons"}, "one of free, rows, grid"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        mp.pack(DIAMOND, "all", **options)


def test_in_a_curved_set_the_bound_is_for_the_curve():
    # The disc passes through the corners of a block of 3 by 4, which no polygon inside it holds.
    found = mp.pack(mp.ConvexSet.ellipsoid([0, 0], [2.5, 2.5]), "all", size=(1, 2), angle=0, layout="grid")
    assert len(found.area) <= 6 <= found.count_max[0]
    for panel in found.geometry:
        audit(panel, Point(0, 0).buffer(2.5001, 256))


@pytest.mark.parametrize("turn", [0, 180])
def test_free_rows_start_from_the_end_that_leaves_room_for_more(turn):
    """Two panels stand side by side in 7 rows, and one lies across the narrow end."""
    roof = moved(Polygon([(0, 0), (2.2, 0), (2.2, 12.3), (1.8, 13.1), (0, 13.1)]), turn, 0, 0)
    assert len(laid(mp.pack(roof, "all", size=(1.1, 1.7)))) == 15
