"""One solid has one box however it is drawn, and what was assumed or is in doubt is said."""

from itertools import product

import numpy as np
import pytest
from shapely.geometry import MultiPolygon, Polygon

from mair_plugin._boxes.inside import crowds
from mair_plugin._ground.ground import read_ground
from support.boxes import block_faces, prism_faces, solid, yaw
from support.solids import block, in_triangles, on_its_side, one, solve

UTM = (497000, 5182000, 200)
HALL, SHED = block(0, 0, 0, 10, 10, 12), block(30, 0, 0, 31, 1, 1)
SAW_CUT = [(0, 0), (8, 0), (8, 8), (0, 8), (0, 5.004), (7, 5.004), (7, 5), (0, 5)]


def cubes(filled):
    cells = [cell for cell in product(range(3), repeat=3) if filled(cell)]
    return [face for cell in cells for face in block(*cell, *np.add(cell, 1))]


def pyramid(base, apex):
    return [base, *([base[k - 1], base[k], apex] for k in range(len(base)))]


SEALED = cubes(lambda cell: cell != (1, 1, 1))
EAVES = [(0, 0, 3), (10, 0, 3), (10, 10, 3), (0, 10, 3)]
HIPPED = [block(0, 0, 0, 10, 10, 3)[0], *block(0, 0, 0, 10, 10, 3)[2:], *pyramid(EAVES, (5, 5, 5))[1:]]
SLABS = [
    face
    for axis, ends in product(range(3), [(0, 1), (8, 10)])
    for face in block(*np.insert([[0, 0], [10, 10]], axis, ends, axis=1).ravel())
]
# The faces, the volume, and whether a cavity is noted.
CLOSED = {
    "a level saw cut": (on_its_side(SAW_CUT, 8), 320, False),
    "an upright saw cut": (block_faces(SAW_CUT, 0, 8), 320, False),
    "a saw cut, and a shed": (block_faces(SAW_CUT, 0, 8) + SHED, 320, False),
    "a part flush with a wall": (HALL + block(3, 0, 3, 7, 6, 6), 1200, False),
    "a part in a corner": (HALL + block(0, 0, 0, 7, 6, 6), 1200, False),
    "a part whose tip touches": (HALL + pyramid([(3, 3, 4), (7, 3, 4), (5, 7, 4)], (5, 5, 12)), 1200, False),
    "a part whose tip is a corner": (HALL + pyramid([(3, 3, 4), (7, 3, 4), (5, 7, 4)], (0, 0, 0)), 1200, False),
    "two parts within that touch": (HALL + block(2, 2, 2, 5, 5, 5) + block(5, 3, 3, 7, 4, 4), 1200, False),
    "a storey over a hipped roof": (HIPPED + block(0, 0, 3, 10, 10, 7), 700, False),
    "a cavity": (HALL + block(3, 3, 3, 7, 6, 6), 600, True),
    "a cavity given twice": (HALL + block(3, 3, 3, 7, 6, 6) * 2, 600, True),
    "an island in a cavity": (HALL + block(1, 1, 1, 9, 9, 11) + block(2, 2, 2, 8, 8, 10), 288, True),
    "cubes round another": (cubes(lambda cell: True), 27, False),
    "cubes round a void": (SEALED, 9, True),
    "slabs round a void": (SLABS, 200, True),
}


@pytest.mark.parametrize("name", CLOSED)
def test_closed_parts_are_taken_at_their_word(name):
    faces, volume, has_cavity = CLOSED[name]
    generator, scales = np.random.default_rng(0), np.array([1, 1, 0.01, 300])
    shuffled = [np.array(faces[at])[:: generator.choice([-1, 1])] for at in generator.permutation(len(faces))]
    drawings = [
        solid(faces),
        solid(shuffled * 2, 77, UTM),
        solid([face * scales[2] for face in shuffled], 13),
        solid([face * scales[3] for face in shuffled], 45, UTM),
    ]
    found = solve(*drawings, upright=True)
    assert set(found["status"]) == {"optimal"}
    assert found["volume"] / scales**3 == pytest.approx(volume, rel=1e-3)
    assert (found["volume_max"] / scales**3 >= volume * (1 - 1e-8)).all()
    assert set(found["note"]) == {"a sealed space within it is taken as a cavity" * has_cavity}


@pytest.mark.parametrize(
    ("faces", "sure", "possible", "words"),
    [
        (HALL + block(3, 0.004, 3, 7, 6, 6), 600, 1200, "all but touches"),
        (SEALED + SEALED[:1], 9, 27, "sealed room"),
    ],
)
def test_real_doubt_is_a_limit_that_says_where(faces, sure, possible, words):
    found = one(solid(faces, shift=(5000, 7000, 0)))
    assert found["status"] == "limit"
    assert (found["volume"], found["volume_max"]) == pytest.approx((sure, possible), rel=1e-3)
    assert words in found["note"]
    assert "(500" in found["note"]


@pytest.mark.parametrize("copies_of_walls", [0, 1, 2])
def test_no_box_passes_through_a_light_well(copies_of_walls):
    outer, well = block(0, 0, 0, 50, 50, 10), block(24, 24, 0, 26, 26, 10)
    ends = [Polygon(outer[k].tolist(), [well[k].tolist()]) for k in (0, 1)]
    found = one(MultiPolygon([*ends, *solid(outer[2:] + well[2:] * copies_of_walls).geoms]))
    assert (found["status"], found["volume"]) == ("optimal", pytest.approx(12_000))


def test_a_gap_is_closed_only_where_both_sides_are_inside():
    around_a_corner = block_faces([(6.004, 0), (12, 0), (12, 12), (0, 12), (0, 6.004), (6.004, 6.004)], 0, 4)
    low, tall = solid(block(0, 0, 0, 6, 6, 5) + around_a_corner), solid(block(0, 0, 0, 6, 6, 30) + around_a_corner)
    found = solve(low, tall)
    assert found["volume"] == pytest.approx([576, 1080], rel=1e-7)
    assert found["note"].tolist() == ["hairline gaps were closed", ""]


def test_a_hairline_is_as_wide_in_feet():
    parts = [face / 0.3048 for face in block(0, 0, 0, 5, 4, 3) + block(5.01, 0, 0, 9, 6, 4)]
    shape = solid(parts, shift=(1_000_000, 200_000, 0))
    assert one(shape, ground=read_ground(2263, shape.bounds))["volume"] * 0.3048**3 == pytest.approx(108)


def test_a_twisted_roof_is_cut_the_same_way_at_every_turn():
    top = [(0, 0, 5), (10, 0, 3), (10, 6, 5), (0, 6, 3)]
    faces = prism_faces([(x, y, 0) for x, y, _ in top], top)
    found = solve(*(solid([np.roll(face, turn, 0) for face in faces], 17 * turn) for turn in range(5)), upright=True)
    assert found["volume"] == pytest.approx(180, rel=1e-3)
    assert all("not flat" in note for note in found["note"])


def test_an_open_model_is_the_same_in_triangles():
    house = [*block(0, 0, 0, 10, 6, 5)[::2], block(-1, -1, 0, 11, 7, 5)[1], block(10, 0, 0, 14, 6, 2)[1]]
    found = solve(solid(house), solid(in_triangles(house), 31, UTM), upright=True)
    assert found["volume"] == pytest.approx(300, rel=1e-6)


def without_floor(faces):
    return [face for face in faces if np.array(face)[:, 2].max() > 0]


@pytest.mark.parametrize(
    ("faces", "volume"),
    [
        (without_floor(block(0, 0, 0, 10, 10, 7) + HALL), 1200),
        (without_floor(block(-5, -5, 0, 15, 15, 2) + HALL), 1200),
        (without_floor(HALL) + block(10, 0, 0, 13, 10, 3), 1200),
        (without_floor(on_its_side([(0, 0), (2, 0), (2, 6), (8, 6), (8, 0), (10, 0), (10, 10), (0, 10)], 10)), 400),
        (without_floor(block_faces([(0, 0), (10, 0), (10, 2), (0.02, 2), (0.02, 1), (0.01, 0.01)], 0, 3)), 59.88),
        (without_floor(HALL) + block(4, 4, 0, 6, 6, 5), 1200),
        (HALL[1:-1] + without_floor(block(1, 1, 0, 2, 2, 14)), 1200),
        (without_floor(HALL) + block(10, 0, 0, 13, 3, 3)[:2], 1200),
        (without_floor(HALL) + block(20, 0, -3, 24, 4, 0), 1200),
        (block(0, 0, 0, 10, 10, 8) + block(10, 0, 5, 20, 10, 8)[1:], 800),
        ([*without_floor(HALL), [(0, 0, 0), (0, 0, -5), (0, 0, -2)]], 1200),
    ],
)
def test_a_part_that_lacks_only_its_floor_is_closed_by_one(faces, volume):
    found = solve(solid(faces), solid(faces[::-1], 52, UTM), upright=True)
    assert found["volume"] == pytest.approx(volume, rel=1e-3)
    assert set(found["note"]) == {"open underneath, and taken as closed"}


def test_a_bound_is_not_cut_off_at_the_hull_of_a_model_that_lacks_a_corner():
    found = one(solid(HALL[1:4]))
    assert found["volume"] <= 1200 <= found["volume_max"]
    assert (found["volume"], found["fill"]) == pytest.approx((1200, 1))


def test_loose_faces_do_not_close_a_cut_in_a_closed_part():
    wing, flag = block(8, 0, 0, 9, 8, 2), [(0, 5, 8), (0, 5, 9), (0, 3, 9)]
    assert one(solid([*block_faces(SAW_CUT, 0, 8), *wing, flag]))["volume"] == pytest.approx(320)


def test_a_sliver_of_a_roof_is_not_mended_away():
    outline = [(0, 0), (10, 0), (10, 2), (0, 2), (0, 1), (0.02, 0.01)]
    top = [(x, y, 3) for x, y in outline]
    roof = [[top[k] for k in corners] for corners in ((0, 1, 5), (1, 2, 5), (2, 3, 4), (2, 4, 5))]
    assert one(solid(block_faces(outline, 0, 3)[2:] + roof))["volume_max"] >= 9.98 * 2 * 3


def test_a_lid_does_not_make_a_light_well_a_room():
    outer, well = HALL, block(4, 4, 0, 6, 6, 12)
    ends = [Polygon(outer[k].tolist(), [well[k].tolist()]) for k in (0, 1)]
    assert one(MultiPolygon([*ends, *solid(outer[2:] + well[1:]).geoms]))["volume"] == pytest.approx(480)


@pytest.mark.parametrize(
    "name", ["a cavity", "a storey over a hipped roof", "cubes round a void", "slabs round a void"]
)
def test_rounding_a_t_junction_opens_no_part(name):
    faces, volume, _ = CLOSED[name]
    generator = np.random.default_rng(1)

    def with_a_vertex(face):
        face = np.array(face, dtype=float)
        return np.vstack([face, face[0] + generator.uniform(0.2, 0.8) * (face[-1] - face[0])])

    found = solve(*(solid(map(with_a_vertex, faces), turn, UTM, 3) for turn in (11, 23, 58)), upright=True)
    assert found["volume"] == pytest.approx(volume, rel=5e-3)


def ornate_house():
    """A 10 by 8 by 12 block, less a niche 0.2 deep, with crossing ledges on its front."""
    house = block_faces([(0, 0), (4, 0), (4, 0.2), (6, 0.2), (6, 0), (10, 0), (10, 8), (0, 8)], 0, 12)
    for level, turn in enumerate(np.linspace(-2, 2, 24)):
        house += [face @ yaw(turn).T + [5, -0.3, 0.4 * level + 1] for face in block(-4, -0.1, 0, 4, 0.1, 0.1)]
    return solid(house, 20, UTM)


def test_a_crowded_front_is_looked_into_only_as_far_as_the_box(monkeypatch):
    zones, skipped_zones = [], crowds.skipped_zones
    monkeypatch.setattr(crowds, "_CROWDED_WITH_HAIRLINES", 500)
    monkeypatch.setattr(crowds, "skipped_zones", lambda *given: zones.append(skipped_zones(*given)) or zones[-1])
    found = one(ornate_house(), upright=True)
    assert zones[0][0].area > 0
    assert (found["status"], found["volume"]) == ("optimal", pytest.approx(936, rel=1e-3))


def test_what_stays_too_crowded_is_kept_out_of_and_said(monkeypatch):
    monkeypatch.setattr(crowds, "_CROWDED_WITH_HAIRLINES", 500)
    monkeypatch.setattr(crowds, "_MARGIN", -0.1)
    monkeypatch.setattr(crowds, "_TILES", 8)
    monkeypatch.setattr(crowds, "_CALM", 0)
    monkeypatch.setattr("mair_plugin._boxes.inside.boxes.LOOKS", (0, 1))
    found = one(ornate_house(), upright=True)
    assert found["status"] == "limit"
    assert found["volume"] <= 936 <= found["volume_max"]
    assert "too many faces cross" in found["note"]


@pytest.mark.parametrize(("bottom", "top"), [(-9999, 8), (0, 600), (-999, 8), (1e6, 1e6 + 8), (-3.4e38, 8), (0, 1e300)])
def test_an_absurd_z_is_noted(bottom, top):
    found = solve(solid(block(0, 0, bottom, 10, 8, top)), solid(block(0, 0, 4000, 10, 8, 4060)))
    assert ["absurd" in note for note in found["note"]] == [True, False]
