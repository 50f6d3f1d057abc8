import struct

import numpy as np
import pyproj
import pytest
from scipy.spatial import ConvexHull
from shapely.geometry import GeometryCollection, LineString, MultiPoint, MultiPolygon, Point, Polygon, box

from examples.sample_houses import houses
from mair_plugin._boxes import convex
from mair_plugin._boxes import solids as box_solids
from mair_plugin._boxes.kinds import Kind, kind_of_layer
from mair_plugin._boxes.options import ask_boxes
from mair_plugin._geometry.reading import read_wkb
from mair_plugin._ground.ground import read_ground
from mair_plugin._terms.option import OptionError
from support.boxes import (
    best_volume,
    block_faces,
    gable_faces,
    prism_faces,
    solid,
    sticks_out,
    surface_wkb,
    vertices,
    wkb,
    yaw,
)
from support.solids import one, solve

UTM = (497000, 5182000, 200)
PLAN = [(0, 0), (10, 0), (10, 6), (0, 6)]
L_PLAN = [(0, 0), (10, 0), (10, 4), (4, 4), (4, 8), (0, 8)]


def test_the_box_under_a_gable_roof():
    found = one(solid(gable_faces(), shift=UTM))
    expected = {"width": 5, "height": 10, "angle": 90, "area": 50, "zmin": 200, "zmax": 202.5, "volume": 125}
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=1e-4)
    assert found["fill"] == pytest.approx(125 / 240)
    assert (found["status"], found["note"]) == ("optimal", "")
    assert found["volume"] <= 125 <= found["volume_max"] <= 125.0001
    assert found["geometry"].area == pytest.approx(found["area"])
    assert not found["geometry"].has_z


def test_upright_turns_with_the_house():
    house = solid(gable_faces(), 25, UTM)
    turned = one(house, upright=True)
    assert (turned["volume"], turned["angle"]) == pytest.approx((125, 65), rel=1e-6)
    assert one(house)["volume_max"] < 100


def test_a_closed_solid_faces_outwards():
    found = one(solid(gable_faces(), 25), upright=True, solid=True)
    faces = [np.array(list(face.exterior.coords)) for face in found["geometry"].geoms]
    assert len(faces) == 6
    assert sum(np.linalg.det(face[[0, k, k + 1]]) for face in faces for k in (1, 2)) / 6 == pytest.approx(125)
    edges = {(tuple(a), tuple(b)) for face in faces for a, b in zip(face, face[1:])}
    assert len(edges) == 24
    assert edges == {(b, a) for a, b in edges}


@pytest.mark.parametrize("upright", [False, True])
def test_the_sample_houses_against_another_optimiser(upright):
    sample = houses(6, origin=UTM[:2])
    found = solve(*sample, upright=upright, solid=True)
    assert found["status"].tolist() == ["optimal"] * 6
    for house, shape, volume, bound in zip(sample[:5], found["geometry"], found["volume"], found["volume_max"]):
        turns = np.arange(0, 90, 3) if upright else [0]
        best = max(best_volume(vertices(house), yaw(turn)) for turn in turns)
        assert best <= bound * (1 + 1e-9)
        assert volume >= 0.999 * best
        assert sticks_out(vertices(shape), vertices(house)) <= 0


def test_a_result_does_not_depend_on_its_chunk():
    sample = houses(12, seed=3)
    together = solve(*sample, upright=True, hull=True)["volume"]
    assert together == pytest.approx([one(house, upright=True, hull=True)["volume"] for house in sample], rel=1e-9)


def _twisted_prism():
    """Every vertex and every edge of its ends is on the hull, and yet it is not convex."""
    low = np.array([[np.cos(t), np.sin(t), 0] for t in np.radians([0, 120, 240])])
    high = low @ yaw(30).T + [0, 0, 1]
    sides = [([low[k - 1], low[k], high[k]], [low[k - 1], high[k], high[k - 1]]) for k in range(3)]
    return [low, high, *(triangle for pair in sides for triangle in pair)]


NOT_CONVEX = {
    "an L": block_faces(L_PLAN),
    "an L with two-sided faces": block_faces(L_PLAN) * 2,
    "a slit, with two-sided faces": block_faces([(0, 0), (5, 0), (5, 3), (5.01, 0), *PLAN[1:]]) * 2,
    "a twisted prism": _twisted_prism(),
    "a cavity": block_faces(PLAN) + block_faces([(1, 1), (2, 1), (2, 2)], 1, 2),
    "two apart": block_faces(PLAN) + block_faces(PLAN, 4, 7),
    "no roof": block_faces(PLAN)[:1] + block_faces(PLAN)[2:],
    "no gable ends": gable_faces()[2:],
    "a floor and a ceiling, twice": block_faces(PLAN)[:2] * 2,
    "a draped polygon": [[(0, 0, 0), (9, 0, 2), (9, 9, 0), (0, 9, 3)]],
}


@pytest.mark.parametrize("name", NOT_CONVEX)
def test_what_is_not_convex_is_solved_in_its_hull_if_that_is_asked_for(name):
    shape = solid(NOT_CONVEX[name], 17, UTM)
    by_hull = one(shape, hull=True)
    assert by_hull["status"] == "optimal"
    assert "convex hull" in by_hull["note"]
    assert by_hull["volume"] == pytest.approx(best_volume(vertices(shape)), rel=1e-5)


def test_a_courtyard_is_outside_but_a_glazed_window_is_not():
    yard = block_faces([(4, 2), (6, 2), (6, 4), (4, 4)])
    outer = [face.tolist() for face in block_faces(PLAN)]
    ends = [Polygon(outer[k], [yard[k].tolist()]) for k in (0, 1)]
    assert one(MultiPolygon([*ends, *solid(outer[2:] + yard[2:]).geoms]))["volume"] == pytest.approx(72)
    glazed = [*ends, *solid(outer[2:] + yard[:2]).geoms]
    assert one(MultiPolygon(glazed))["volume"] == pytest.approx(180)


def test_convex_solids_as_city_models_have_them():
    attic = prism_faces(*([(x, 0, 3), (x, 6, 3), (x, 3, 4)] for x in (0, 10)))
    mixed_windings = [face[:: (-1) ** k] for k, face in enumerate(block_faces(PLAN))]
    shapes = [block_faces(PLAN) + attic, mixed_windings, block_faces(PLAN) * 2, block_faces(PLAN)[1:]]
    found = solve(*(solid(faces, 40, UTM) for faces in shapes), upright=True)
    assert found["volume"] == pytest.approx([180] * 4, rel=1e-6)
    assert found["note"].tolist() == ["", "", "", "open underneath, and taken as closed"]


def test_the_box_stays_out_of_a_shallow_dent_and_is_still_proven():
    dented = solid(block_faces([(0, 0), (5, 0.02), (10, 0), (10, 6), (0, 6)]))
    found = one(dented)
    assert found["geometry"].bounds[1] >= 0.02
    assert found["volume"] == pytest.approx(10 * 5.98 * 3)
    assert found["volume_max"] >= found["volume"]
    assert (found["status"], found["note"]) == ("optimal", "")


@pytest.mark.parametrize("decimals", [2, 3])
def test_rounded_houses_are_proven(decimals):
    found = solve(*(solid(gable_faces(), turn, UTM, decimals) for turn in range(1, 90, 16)), upright=True)
    assert set(found["status"]) == {"optimal"}
    assert found["volume"] == pytest.approx(125, rel=10.0**-decimals)


def test_one_dimple_in_a_large_mesh_is_found():
    points = np.random.default_rng(0).normal(size=(400, 3))
    points /= np.linalg.norm(points, axis=1)[:, None]
    triangles = ConvexHull(points).simplices
    ball = solid(points[triangles])
    points[0] *= 0.9
    notes = solve(ball, solid(points[triangles]), hull=True)["note"]
    assert ["not convex" in note for note in notes] == [False, True]


def test_every_way_of_storing_a_solid_gives_one_box():
    points = np.unique(np.concatenate(gable_faces()), axis=0)
    tin = surface_wkb(1016, 1017, points[ConvexHull(points).simplices])
    multipatch = struct.pack("<BII", 1, 1007, 1) + tin
    with_label = GeometryCollection([solid(gable_faces()), Point(50, 50, 50)])
    found = solve(tin, multipatch, surface_wkb(1015, 1003, gable_faces()), MultiPoint(points.tolist()), with_label)
    assert found["volume"] == pytest.approx([125] * 5)
    assert set(found["note"]) == {""}


def test_bad_features_get_a_status_and_a_reason_and_the_rest_go_on(monkeypatch):
    monkeypatch.setattr(box_solids, "MAX_SOLID_VERTICES", 100)
    monkeypatch.setattr(convex, "MAX_HULL_FACES", 10)
    wire = LineString([(0, 0, 0), (3, 0, 0), (0, 6, 0), (0, 0, 9)])
    good = wkb(solid(block_faces(PLAN, top=7.25)))
    cases = [
        (None, "empty"),
        (MultiPolygon(), "empty"),
        (box(0, 0, 1, 1), "empty"),
        (Point(1, 2, 3), "empty"),
        (solid(gable_faces()[4:5], 30, UTM), "empty"),
        (wire, "not_polygon"),
        (good[:40], "invalid"),
        (good.replace(struct.pack("<d", 7.25), struct.pack("<d", np.nan), 1), "invalid"),
        (good.replace(struct.pack("<d", 7.25), struct.pack("<d", 1e300)), "invalid"),
        (solid(block_faces(PLAN) * 4), "invalid"),
        (solid(block_faces([(k, k * k) for k in range(10)])), "invalid"),
    ]
    found = solve(*(shape for shape, _ in cases), good)
    assert found["status"].tolist() == [*(status for _, status in cases), "optimal"]
    assert all(found["note"][:-1])
    assert found["volume"][-1] == pytest.approx(435)
    assert one(wire, hull=True)["volume"] == pytest.approx(6)
    assert len(solve()["status"]) == 0


@pytest.mark.parametrize(("lon", "lat"), [(14.4, 50.1), (-70, -80), (180, -17)])
def test_lon_lat_solids_are_in_metres(lon, lat):
    to_lonlat = pyproj.Proj(proj="aeqd", lon_0=lon, lat_0=lat, ellps="WGS84")
    faces = [face @ yaw(25).T - [3, 3, 0] for face in gable_faces()]
    house = solid([np.c_[(*to_lonlat(*face[:, :2].T, inverse=True), face[:, 2])] for face in faces])
    found = one(house, ground=read_ground(4326, house.bounds), upright=True, solid=True)
    assert found["status"] == "optimal"
    assert (found["volume"], found["height"], found["angle"]) == pytest.approx((125, 10, 65), rel=1e-4)
    corners = vertices(found["geometry"])
    assert sticks_out(np.c_[(*to_lonlat(*corners[:, :2].T), corners[:, 2])], np.concatenate(faces)) < 1e-4


def test_a_vast_lon_lat_solid_says_how_rough_its_metres_are():
    airspace = solid(block_faces([(10, 50), (14, 50), (14, 54), (10, 54)], 1000, 9000))
    assert "off by up to 5%" in one(airspace, ground=read_ground(4326, airspace.bounds))["note"]


def test_a_solid_round_a_pole_is_refused_with_the_reason():
    station = solid(block_faces([(lon, -89.999) for lon in (-135, -45, 45, 135)]))
    found = solve(None, station, ground=read_ground(4326, station.bounds))
    assert found["status"].tolist() == ["empty", "invalid"]
    assert "pole" in found["note"][1]
    assert one(None, ground=read_ground(4326, None))["status"] == "empty"


def kind(*chunks, has_z=True, **options):
    return kind_of_layer(ask_boxes(**options), (read_wkb(map(wkb, chunk)) for chunk in chunks), has_z)


def test_a_layer_s_kind_comes_from_its_features():
    level, draped = solid(block_faces(PLAN)[:1]), solid(NOT_CONVEX["a draped polygon"])
    islands = solid([np.add(NOT_CONVEX["a draped polygon"][0], [20 * k, 0, 0]) for k in range(3)])
    assert kind([None], [level], [solid(gable_faces())]) == (Kind.SOLIDS, [])
    assert kind([MultiPoint([(0, 0, 0), (1, 1, 1)])])[0] is Kind.SOLIDS
    assert kind([draped], hull=True)[0] is Kind.SOLIDS
    assert kind([box(0, 0, 1, 1)], has_z=False) == (Kind.POLYGONS, [])
    found, warnings = kind([level, draped, islands])
    assert found is Kind.POLYGONS
    assert "Z is ignored" in warnings[0]
    assert kind([Point(0, 0, 1), Point(1, 1, 2)])[0] is Kind.POINTS
    assert kind([Point(0, 0)], dimensions=["a", "b"], fields_only=True)[0] is Kind.TABLE
    assert kind([level], dimensions=["a", "b"])[0] is Kind.TABLE


@pytest.mark.parametrize(
    ("shape", "options", "option"),
    [
        (box(0, 0, 1, 1), {"solid": True}, "solid"),
        (box(0, 0, 1, 1), {"group": "street"}, "dimensions"),
        (Point(0, 0), {"upright": True}, "upright"),
        (Point(0, 0), {"dimensions": ["a", "a"]}, "dimensions"),
        (Point(0, 0), {"dimensions": ["a", "b"], "fields_only": True, "solid": True}, "solid"),
    ],
)
def test_options_that_the_layer_cannot_follow_are_refused(shape, options, option):
    with pytest.raises(OptionError) as refusal:
        kind([shape], has_z=False, **options)
    assert str(refusal.value).startswith(option)
