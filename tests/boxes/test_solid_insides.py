"""Boxes in solids that are not convex, and in models that do not close."""

from itertools import chain

import numpy as np
import pyproj
import pytest
from scipy.spatial import ConvexHull
from shapely.affinity import rotate
from shapely.errors import TopologicalError
from shapely.geometry import Polygon, box

from mair_plugin._boxes.inside import boxes, outlines, plan, reading, slices, surfaces
from mair_plugin._geometry import geos
from mair_plugin._ground.ground import read_ground
from mair_plugin._solvers.interrupt import Cancelled, cancellable
from support.boxes import best_volume, block_faces, gable_faces, prism_faces, solid, yaw
from support.solids import (
    block,
    corners_of,
    in_triangles,
    is_wall,
    largest_in_voxels,
    on_its_side,
    one,
    solve,
    voxel_faces,
)

UTM = (497000, 5182000, 200)
WING = block_faces([(0, 0), (9, 0), (9, 4), (3, 4), (3, 8), (0, 8)])
ARCH = on_its_side([(0, 0), (2, 0), (2, 5), (18, 5), (18, 0), (20, 0), (20, 9), (0, 9)], 6)
LEAN_TO = on_its_side([(0, 0), (14, 0), (14, 1), (10, 1), (10, 2), (5, 7), (0, 2)], 20)
TENTS = on_its_side([(0, 0), (4, 4), (7, 1), (8, 2), (10, 0)], 5)
SHED = block(20, 0, 0, 21, 1, 1)  # beside any solid, it makes the whole not convex


def sheet(west, south, east, north, level):
    return block(west, south, level, east, north, level)[:1]


EAVES = [*block(0, 0, 0, 10, 6, 5)[:1], *block(0, 0, 0, 10, 6, 5)[2:], *sheet(-1, -1, 11, 7, 5)]
SEAM = [*WING[:2], *WING[3:], [(5, 0, 1), (5.004, 0, 1.1), (5.004, 4, 1.1), (5, 4, 1)]]
CROSS_GABLE = [np.array(face) @ yaw(90).T + [9, -1, 0] for face in gable_faces(10, 8, 4, 6)]
T_FLOORS = sheet(0, 0, 12, 5, 0) + sheet(4, 5, 8, 15, 0) + sheet(4, 0, 8, 15, 8)
T_FLOORS += sheet(0, 0, 4, 5, 3) + sheet(8, 0, 12, 5, 3)
CASES = {
    "a wing": (WING, 108),
    "an arch": (ARCH, 480),
    "a cantilever": (on_its_side([(0, 0), (3, 0), (3, 2), (12, 2), (12, 6), (0, 6)], 5), 240),
    "a gable and a lean-to": (LEAN_TO, 490),
    "a funnel on a stem": (on_its_side([(-1, -2), (1, -2), (1, 1), (8, 8), (-8, 8), (-1, 1)], 10), 320),
    "a waist of leaning walls": (on_its_side([(0, 0), (8, 0), (7.9, 10), (8, 20), (0, 20), (0.1, 10)], 5), 780),
    "a slit": (block_faces([(0, 0), (6, 0), (6, 5), (6.01, 5), (6.01, 0), (10, 0), (10, 6), (0, 6)]), 108),
    "a cavity": (block(0, 0, 0, 10, 6, 3) + block(2, 2, 1, 3, 3, 2), 126),
    "one above the other": (block(0, 0, 0, 10, 6, 3) + block(0, 0, 4, 10, 6, 8), 240),
    "parts that touch": (block(0, 0, 0, 5, 4, 3) + block(5, 0, 0, 9, 6, 4), 108),
    "parts a hairline apart": (block(0, 0, 0, 5, 4, 3) + block(5.004, 0, 0, 9, 6, 4), 108),
    "parts that overlap": (block(0, 0, 0, 8, 4, 3) + block(4, 0, 0, 10, 4, 6), 144),
    "a part within another": (block(0, 0, 0, 10, 6, 5) + block(2, 2, 0, 4, 4, 2), 300),
    "a tower on a podium": (block(0, 0, 0, 10, 8, 2) + block(1, 1, 2, 6, 6, 10), 250),
    "a tower sunk in a podium": (block(0, 0, 0, 10, 8, 2) + block(1, 1, 1, 6, 6, 10), 250),
    "storeys with shared faces": (WING + [face + np.array([0, 0, 3]) for face in WING], 216),
    "roofs that pass through each other": (gable_faces(10, 8, 4, 6) + CROSS_GABLE, 320),
    "an inner wall": ([*WING, [(5, 0, 0), (5, 4, 0), (5, 4, 3), (5, 0, 3)]], 108),
    "an inner floor": (WING + sheet(0, 0, 9, 4, 1), 108),
    "every face twice": (ARCH + [face[::-1] for face in ARCH], 480),
    "every face twice, once in triangles": (EAVES + in_triangles(EAVES), 300),
    "two rooms with a leaning strip between": (SEAM, 108),
    "no walls": ([face for face in ARCH[2:] if not is_wall(face)], 480),
    "an arch without its fronts": (ARCH[2:], 480),
    "no floor": (WING[1:], 108),
    "eaves": (EAVES, 300),
    "eaves and no floor": (EAVES[1:], 300),
    "eaves over a lower roof": (EAVES + block(10, 0, 0, 14, 6, 2), 300),
    "one floor for two parts": (block(0, 0, 0, 10, 10, 7) + block(0, 0, 0, 10, 10, 12), 1200),
    "one floor for three": ([face for top in (7, 9, 12) for face in block(0, 0, 0, 10, 10, top)], 1200),
    "a house and a wing in triangles": (in_triangles(block(0, 0, 0, 11, 7, 6) + block(5, 3, 0, 9, 13, 3)), 462),
    "floors that meet in a T": (T_FLOORS, 480),
    "a tent with no floor": (TENTS[:2] + TENTS[3:], 40),
}


def assert_proven(found, volumes, names, loss=1e-8):
    volumes = np.array(volumes, dtype=float)
    is_right = (found["status"] == "optimal") & (found["volume_max"] >= volumes * (1 - loss))
    is_right &= found["volume"] <= volumes * (1 + loss)
    assert {name: found["volume"][row] for row, name in enumerate(names) if not is_right[row]} == {}


@pytest.mark.parametrize(("turn", "shift"), [(0, (0, 0, 0)), (23, UTM)])
def test_closed_forms(turn, shift):
    shapes, volumes = zip(*((solid(own, turn, shift), volume) for own, volume in CASES.values()))
    assert_proven(solve(*shapes, upright=bool(turn)), volumes, CASES)


@pytest.mark.parametrize("decimals", [2, 3])
def test_rounding_and_winding_change_little(decimals):
    generator = np.random.default_rng(decimals)
    shapes = [
        solid([face[:: generator.choice([-1, 1])] for face in own], generator.uniform(0, 90), UTM, decimals)
        for own, _ in CASES.values()
    ]
    found = solve(*shapes, upright=True, tolerance=0.003)
    assert_proven(found, [volume for _, volume in CASES.values()], CASES, loss=10.0**-decimals)


def test_what_was_assumed_is_noted():
    names = ["an arch", "eaves", "no floor", "parts a hairline apart"]
    assert solve(*(solid(CASES[name][0]) for name in names))["note"].tolist() == [
        "",
        "the faces do not close: inside is between floors and roofs",
        "open underneath, and taken as closed",
        "hairline gaps were closed",
    ]


@pytest.mark.parametrize("way", [1, -1])
def test_the_space_between_two_eaves_is_outside(way):
    house = [*block(0, 0, 0, 4, 6, 12)[:1], *block(0, 0, 0, 4, 6, 12)[2:], sheet(0, 0, 5, 6, 12)[0][::-1]]
    found = one(solid([*house, sheet(4, 0, 4.5, 6, 0.5)[0][::way]]))
    assert found["volume"] == pytest.approx(288)


def test_a_warped_roof_is_not_entered():
    top = [(0, 0, 5), (10, 0, 5), (10, 6, 4), (0, 6, 5)]
    found = one(solid(prism_faces([(x, y, 0) for x, y, _ in top], top) + SHED))
    x, y, z = corners_of(found).T
    assert found["status"] == "optimal"
    assert found["volume"] == pytest.approx(240, rel=1e-8)
    assert (z <= np.maximum(5 - np.minimum(x / 10, y / 6), np.minimum(5, 6 - x / 10 - y / 6)) + 1e-9).all()


@pytest.mark.parametrize("own", [WING[:1] + WING[2:], WING[2:], [[(0, 0, 0), (9, 0, 2), (9, 9, 0), (0, 9, 3)]]])
def test_with_no_roof_over_a_floor_there_is_no_inside(own):
    found = one(solid(own, 17, UTM))
    assert (found["status"], found["geometry"]) == ("not_convex", None)
    assert "no roof lies over a floor" in found["note"]


def voxel_solids(count, seed):
    generator = np.random.default_rng(seed)
    for _ in range(count):
        filled = generator.random((4, 4, 4)) < generator.uniform(0.6, 0.95)
        yield filled, [np.cumsum(generator.uniform(0.5, 3, 5)) for _ in range(3)]


@pytest.mark.parametrize("triangles", [False, True])
def test_against_a_brute_force_on_voxels(triangles):
    cases = list(voxel_solids(20, seed=triangles))
    meshes = [voxel_faces(*case) for case in cases]
    found = solve(*(solid(in_triangles(own) if triangles else own) for own in meshes))
    assert_proven(found, [largest_in_voxels(*case) for case in cases], range(len(cases)))
    for row, (filled, ticks) in enumerate(cases):
        corners = corners_of({name: values[row] for name, values in found.items()})
        starts = [np.searchsorted(own, low, "right") - 1 for own, low in zip(ticks, corners.min(0))]
        stops = [np.searchsorted(own, high) for own, high in zip(ticks, corners.max(0))]
        assert min(starts) >= 0
        assert max(stops) <= 4
        assert filled[tuple(map(slice, starts, stops))].all()


def planted(generator):
    """A jagged ring round a 6 by 4 rectangle, from a rough floor under level 0 to a rough roof over level 3."""
    outline = np.array([(3, -2), (3, 0), (3, 2), (0, 2), (-3, 2), (-3, 0), (-3, -2), (0, -2)], dtype=float)
    outline += np.sign(outline) * generator.exponential(0.7, (8, 2)) * (generator.random((8, 2)) < 0.7)
    ring = np.vstack([outline, (0, 0)])
    low, high = (np.c_[ring, level + side * generator.exponential(0.3, 9)] for level, side in ((0, -1), (3, 1)))
    fans = [cap[[8, k, (k + 1) % 8]] for cap in (low, high) for k in range(8)]
    return fans, prism_faces(low[:8], high[:8])[2:]


def test_planted_boxes_are_under_the_bound_and_the_answers_are_inside():
    generator = np.random.default_rng(5)
    cases = [(*planted(generator), generator.uniform(0, 180)) for _ in range(5)]
    found = solve(*(solid(fans + walls, turn) for fans, walls, turn in cases), upright=True, tolerance=0.02)
    assert set(found["status"]) == {"optimal"}
    assert (found["volume_max"] >= 72).all()
    for row, (fans, _, turn) in enumerate(cases):
        fans, footprint = np.array(fans) @ yaw(turn).T, found["geometry"][row]
        assert Polygon(fans[:8, 1, :2]).covers(footprint)
        for number, triangle in enumerate(fans):
            under = Polygon(triangle[:, :2]).intersection(footprint)
            if under.area:
                plane = np.linalg.solve(np.c_[triangle[:, :2], np.ones(3)], triangle[:, 2])
                levels = np.array(under.exterior.coords) @ plane[:2] + plane[2]
                assert levels.max() <= found["zmin"][row] if number < 8 else levels.min() >= found["zmax"][row]


def test_a_result_does_not_depend_on_its_batch():
    shapes = [solid(CASES[name][0], 31, UTM, 3) for name in ("an arch", "eaves", "no floor", "parts that touch")]
    together = solve(*shapes)
    for name in ("volume", "volume_max"):
        assert together[name] == pytest.approx([one(shape)[name] for shape in shapes], rel=1e-9)


def test_a_small_budget_leaves_a_true_bound():
    found = one(solid(LEAN_TO), max_work=300)
    assert found["status"] == "limit"
    assert found["volume"] <= 490 <= found["volume_max"]


def test_cancel_gets_through_at_every_stage():
    polls = []
    with cancellable(lambda: polls.append(None)):
        one(solid(EAVES[1:]))
    for last in range(0, len(polls), 7):
        answers = iter([False] * last + [True])
        with pytest.raises(Cancelled), cancellable(answers.__next__):
            one(solid(EAVES[1:]))


def test_an_arch_in_lon_lat():
    to_lonlat = pyproj.Proj(proj="aeqd", lon_0=180, lat_0=-17, ellps="WGS84")
    placed = [face @ yaw(25).T - [3, 3, 0] for face in ARCH]
    arch = solid([np.c_[(*to_lonlat(*face[:, :2].T, inverse=True), face[:, 2])] for face in placed])
    found = one(arch, ground=read_ground(4326, arch.bounds), upright=True)
    assert found["status"] == "optimal"
    assert (found["volume"], found["zmin"], found["box_height"]) == pytest.approx((480, 5, 4), rel=1e-4)


@pytest.mark.parametrize(
    ("module", "limit", "value"),
    [
        (surfaces, "MAX_FLOORS_AND_ROOFS", 3),
        (surfaces, "MAX_SIDES", 12),
        (outlines, "MAX_LAYERS", 3),
        (reading, "MAX_OVERLAPS", 1),
    ],
)
def test_a_mesh_past_a_limit_is_refused_and_the_rest_go_on(monkeypatch, module, limit, value):
    monkeypatch.setattr(module, limit, value)
    found = solve(solid(ARCH), solid(WING))
    assert found["status"].tolist() == ["invalid", "optimal"]
    assert "simplify it" in found["note"][0]


def test_the_quick_area_on_one_side_of_a_line_is_shapely_s():
    yard = Polygon([(0, 0), (0, 8), (3, 8), (3, 4), (9, 4), (9, 0)], [[(1, 1), (1, 3), (5, 2)]])
    turns, levels = np.linspace(0, 6, 40), np.random.default_rng(0).uniform(-5, 5, 40)
    planes = 3 * np.c_[np.cos(turns), np.sin(turns), -levels]
    found = plan.Rings(geos.array([yard])).area_where_positive(np.zeros(40, dtype=int), planes)
    sides = [rotate(box(level, -50, 50, 50), turn, (0, 0), True) for turn, level in zip(turns, levels)]
    assert found == pytest.approx([yard.intersection(side).area for side in sides])


def test_a_box_from_a_wrong_overlay_is_dropped(monkeypatch):
    monkeypatch.setattr(slices._Slicer, "_free_ground", lambda self, feature, low, high: self._ground[feature])
    found = one(solid(ARCH))
    assert (found["status"], found["geometry"]) == ("limit", None)
    assert found["volume_max"] >= 480


def test_an_overlay_that_fails_costs_only_its_own_feature(monkeypatch):
    def fails_on_open_models(model):
        if model.is_open.any():
            raise TopologicalError("side location conflict")
        return insides_of(model)

    insides_of = boxes.insides_of
    monkeypatch.setattr(boxes, "insides_of", fails_on_open_models)
    assert solve(solid(ARCH), solid(EAVES), solid(WING))["status"].tolist() == ["optimal", "invalid", "optimal"]


def houses_run_together(generator):
    """Three closed convex houses, turned any way, on the ground or raised."""
    parts = []
    for _ in range(3):
        length, width, eaves, rise, turn = generator.uniform([4, 4, 2, 0.5, 0], [12, 8, 5, 2, 180])
        shift = [*generator.uniform(-3, 3, 2), generator.choice([0, 0, 1.5])]
        own = gable_faces(length, width, eaves, eaves + rise)
        parts.append([(face - [length / 2, width / 2, 0]) @ yaw(turn).T + shift for face in own])
    return parts


# The first of each has cells of no width, which get the wrong faces, and make GEOS lose their neighbour.
@pytest.mark.parametrize(("seed", "first"), [(7, 116), (8, 184)])
def test_parts_that_overlap_hold_their_box_and_lose_none_of_their_own(seed, first):
    generator = np.random.default_rng(seed)
    cases = [houses_run_together(generator) for _ in range(first + 2)][first:]
    found = solve(*(solid(chain(*parts)) for parts in cases), tolerance=0.01)
    assert set(found["status"]) == {"optimal"}
    for row, parts in enumerate(cases):
        corners = corners_of({name: values[row] for name, values in found.items()})
        shares = generator.uniform(-0.2, 1.2, (20_000, 3)).clip(0, 1)  # many on the box's faces and edges
        points = corners.min(0) + shares * np.ptp(corners, axis=0)
        hulls = [ConvexHull(np.concatenate(own)).equations for own in parts]
        assert np.min([(points @ hull[:, :3].T + hull[:, 3]).max(1) for hull in hulls], axis=0).max() <= 1e-9
        assert found["volume_max"][row] >= max(best_volume(np.concatenate(own)) for own in parts)
