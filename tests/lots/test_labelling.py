"""Lots whose labels are known by construction. These run without geopandas, on every Shapely."""

import numpy as np
import pytest
from shapely import affinity
from shapely.geometry import LineString, MultiPolygon, Point, Polygon, box
from shapely.ops import unary_union

from examples.sample_parcels import parcels, streets
from mair_plugin._geometry import geos
from mair_plugin._geometry.reading import plain_shapes
from mair_plugin._ground.ground import Ground
from mair_plugin._lots.labelling import segments
from mair_plugin._lots.labelling.lines import label, usable
from mair_plugin._lots.labelling.plane import Plane
from mair_plugin._lots.labelling.town import Town

SOUTH, NORTH = LineString([(-200, -8), (200, -8)]), LineString([(-200, 88), (200, 88)])
EAST = LineString([(68, -8), (68, 88)])
BLOCK = [box(x, y, x + 20, y + 40) for y in (0, 40) for x in (0, 20, 40)]
INNER = {"front": 20, "interior side": 80, "rear": 20}
CORNER = {"front": 20, "exterior side": 40, "interior side": 40, "rear": 20}


def town_of(lots, roads):
    return Town([usable(plain_shapes(geos.array(lots))).shapes], geos.array(roads), Plane(Ground()))


def lines_of(lots, roads):
    return label(plain_shapes(geos.array(lots)), town_of(lots, roads), 0)


def lengths(lots, roads, turn=-20):
    """For each lot, the length of each side; the scene is first turned and moved far from the origin."""

    def placed(shapes):
        return [affinity.translate(affinity.rotate(shape, turn, (0, 0)), 5e5, 5e6) for shape in shapes]

    lines, found = lines_of(placed(lots), placed(roads)), [{} for _ in lots]
    for lot, side, line in zip(lines.lot, lines.side, lines.geometry):
        found[lot][side] = found[lot].get(side, 0) + line.length
    return found


def about(expected, metres=1e-6):
    return pytest.approx(expected, abs=metres)


@pytest.mark.parametrize("turn", [0, -20, 90, 137])
def test_inner_and_corner_lots(turn):
    assert lengths(BLOCK, [SOUTH, NORTH, EAST], turn) == [about(INNER), about(INNER), about(CORNER)] * 2


def test_one_line_round_a_corner_is_two_streets():
    assert lengths(BLOCK[:3], [LineString([(-90, -8), (68, -8), (68, 88)])])[2] == about(CORNER)


@pytest.mark.parametrize("cut", [3, 6, 9])
@pytest.mark.parametrize("pieces", [1, 8])
def test_a_cut_or_rounded_corner_is_frontage_and_does_not_change_the_front(cut, pieces):
    arc = [(60 - cut + cut * np.sin(a), cut - cut * np.cos(a)) for a in np.linspace(0, np.pi / 2, pieces + 1)]
    [found] = lengths([Polygon([(40, 0), *arc, (60, 23), (40, 23)])], [SOUTH, EAST])
    assert (found["rear"], found["interior side"]) == about((20, 23))
    assert set(found) == set(CORNER)


def test_a_square_corner_lot_is_not_guessed():
    assert lengths([box(40, 0, 60, 20)], [SOUTH, EAST]) == [about({"front": 40, "unknown": 40})]


def test_a_corner_lot_on_a_slanting_street_fronts_its_short_side():
    [found] = lengths([Polygon([(40, 0), (60, 15), (60, 60), (40, 60)])], [EAST, LineString([(4, -37), (68, 11)])])
    assert found == about({"front": 25, "exterior side": 45, "rear": 20, "interior side": 60})


def test_through_lots_and_the_end_of_a_block():
    found = lengths([box(20, 0, 40, 80), box(40, 0, 60, 80)], [SOUTH, NORTH, EAST])
    assert found[0] == about({"front": 40, "interior side": 160})
    assert found[1] == about({"front": 40, "exterior side": 80, "interior side": 80})


def test_a_whole_block():
    ring = LineString(box(-8, -8, 68, 88).exterior.coords)
    assert lengths([box(0, 0, 60, 80)], [ring]) == [about({"front": 120, "exterior side": 160})]


def test_flag_and_landlocked_lots():
    flag = box(0, 0, 24, 50).difference(box(0, 0, 20, 18))
    found = lengths([box(0, 0, 20, 18), flag, box(24, 0, 44, 15), box(24, 15, 44, 50)], [SOUTH])
    assert found[1] == about({"front": 4, "rear": 24, "interior side": 120})
    assert found[3] == about({"unknown": 110})


@pytest.mark.parametrize("radius", [10, 15, 19])
def test_lots_round_a_turning_circle(radius):
    road = Point(0, 0).buffer(radius).union(box(-6, -100, 6, 0))
    corners = [(60 * np.cos(a), 60 * np.sin(a)) for a in np.radians([-50, 6, 62, 118, 174, 230])]
    lots = [Polygon([(0, 0), *pair]).difference(road) for pair in zip(corners, corners[1:])]
    arc, back = radius * np.radians(56), 120 * np.sin(np.radians(28))
    expected = about({"front": arc, "rear": back, "interior side": 2 * (60 - radius)}, 0.1)
    assert lengths(lots, [LineString([(0, -100), (0, 0)])]) == [expected] * 5


def test_the_throat_of_a_turning_circle_is_no_street_corner():
    lot = box(7, -35, 50, -2).difference(Point(0, 0).buffer(18))
    [found] = lengths([lot], [LineString([(0, -100), (0, 0)])])
    assert set(found) == set(INNER)
    assert found["rear"] == about(33)


def test_a_winding_rear_is_one_line():
    creek = LineString([(30, 52), (22, 52), (14, 38), (0, 38)])
    [found] = lengths([Polygon([(0, 0), (30, 0), *creek.coords])], [SOUTH])
    assert found == about({"front": 30, "rear": creek.length, "interior side": 90})


def test_a_triangle_has_no_rear_and_says_so():
    lines = lines_of([Polygon([(0, 0), (20, 0), (10, 40)])], [SOUTH])
    assert sorted(lines.side) == ["front", "interior side"]
    assert all("no rear" in note for note in lines.note)


@pytest.mark.parametrize("off", [-3, 0, 0.3, 3])
def test_lots_that_reach_the_centreline(off):
    lots = [box(x, y, x + 20, y + 40) for y in (0, -40) for x in (0, 20, 40)]
    assert lengths(lots, [LineString([(-50, off), (99, off)])]) == [about(INNER)] * 6


def test_road_parcels_hide_no_street():
    road = unary_union([box(-100, -16, 76, 0), box(60, 0, 76, 80)])
    found = lengths([*BLOCK[:3], road, road], [SOUTH, EAST])
    assert found == [about(INNER), about(INNER), about(CORNER), *[about({"unknown": road.length})] * 2]


def test_a_drive_into_a_lot_does_not_make_it_a_road():
    assert lengths(BLOCK[:3], [SOUTH, LineString([(30, -8), (30, 20)])])[1] == about(INNER)


def test_stacked_lots_are_labelled_alike():
    nearly = affinity.translate(BLOCK[2], 0.3, -0.2)
    assert lengths([*BLOCK, *[BLOCK[2]] * 300, nearly], [SOUTH, NORTH, EAST])[6:] == [about(CORNER)] * 301


def test_a_missing_lot_is_not_taken_for_a_street():
    assert lengths([BLOCK[1], BLOCK[5]], [SOUTH, NORTH, EAST])[0] == about(INNER)
    assert lengths([BLOCK[1]], [SOUTH, NORTH, EAST]) == [about(INNER)]
    [alone] = lengths([box(27, 0, 47, 40)], [SOUTH, EAST])
    assert alone == about({"front": 20, "rear": 20, "interior side": 40, "unknown": 40})


def test_a_wide_avenue_is_a_street():
    found = lengths([box(27, 0, 47, 40), box(89, 0, 109, 40)], [SOUTH, EAST])
    assert found == [about(CORNER)] * 2


def test_a_highway_needs_lots_on_both_sides():
    lots = [box(0, 30, 20, 70), box(0, -86, 20, -46)]
    assert lengths(lots, [SOUTH]) == [about(INNER)] * 2
    assert lengths(lots[:1], [SOUTH]) == [about({"unknown": 120})]


def test_degrees_without_a_crs_are_refused():
    with pytest.raises(ValueError, match="assign the right CRS"):
        lines_of([affinity.scale(lot, 1e-5, 1e-5, origin=(0, 0)) for lot in BLOCK], [SOUTH])


@pytest.mark.parametrize("seed", range(5))
def test_noise_gaps_and_overlaps(seed):
    random = np.random.default_rng(seed)

    def noisy(lot):
        points = np.array([lot.exterior.interpolate(at).coords[0] for at in range(0, 120, 2)])
        return Polygon(points + random.uniform(-0.3, 0.3, points.shape) + random.uniform(-0.5, 0.5, 2))

    found = lengths([noisy(lot) for lot in BLOCK], [SOUTH, NORTH, EAST])
    assert found == [about(INNER, 3), about(INNER, 3), about(CORNER, 3)] * 2


def test_holes_and_parts():
    lot = MultiPolygon([BLOCK[0].difference(box(5, 5, 10, 10)), box(0, 45, 20, 60)])
    assert lengths([lot], [SOUTH]) == [about({**INNER, "interior side": 100, "unknown": 70})]


def test_bad_lots_get_a_row_and_the_rest_go_on():
    bow_tie = Polygon([(40, 0), (60, 0), (40, 40), (60, 40)])
    lines = lines_of([None, Point(0, 0), BLOCK[0], bow_tie, box(0, 0, 1e120, 1), box(-1e9, 90, 1e9, 1e9)], [SOUTH])
    first = np.searchsorted(lines.lot, range(6))
    assert list(lines.status[first]) == ["empty", "not_polygon", "labelled", "labelled", "invalid", "labelled"]
    assert [line is None for line in lines.geometry] == list(lines.status != "labelled")
    assert lines.note[first[3]].startswith("repaired")
    assert list(lines_of([None], [SOUTH]).status) == ["empty"]


def test_lines_are_the_boundary_edge_for_edge():
    def edges(shapes):
        points, offsets, _ = geos.paths(geos.parts(shapes)[0])
        paths = (path.tolist() for path in np.split(points, offsets[1:-1]))
        return sorted(sorted(pair) for path in paths for pair in zip(path, path[1:]))

    lots = parcels(200, seed=2, origin=(5e5, 5e6))
    lines = lines_of(lots, streets(200, origin=(5e5, 5e6)))
    assert all(edges(lines.geometry[lines.lot == row]) == edges(lots[row : row + 1]) for row in range(200))
    assert set(lines.lot[lines.side == "front"]) == set(range(200))


def test_chunks_and_batches_change_nothing(monkeypatch):
    lots, roads = parcels(72, seed=5), streets(72)
    whole = lines_of(lots, roads)
    monkeypatch.setattr(segments, "RAYS_AT_ONCE", 97)
    town = town_of(lots, roads)
    pieces = [label(plain_shapes(lots[start : start + 5]), town, start) for start in range(0, 72, 5)]
    assert [side for piece in pieces for side in piece.side] == list(whole.side)
    assert [line.wkb for piece in pieces for line in piece.geometry] == [line.wkb for line in whole.geometry]
