"""A short run of the soak's buildings, and tests of its judge."""

from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import box

from support.box_promises import Answer, Box, Judge, Truth, case, plant, trial
from support.boxes import yaw
from support.buildings import KINDS, Building
from support.drawings import PLACES, Drawing
from support.polyhedra import Convex, Part, faces_of, plane_through

BLOCK = Convex((0, 0, 0), (10_000, 8000, 6000))
WHOLE = Box(np.array([5.0, 4, 3]), np.array([10.0, 8, 6]), slack=1e-6)


@pytest.mark.parametrize("seed", range(len(KINDS)))
def test_every_drawing_keeps_the_promises(seed):
    building, drawings = case(seed, 3)
    assert Truth(building.parts).holds(replace(plant(building.parts), slack=1e-6))
    assert [(broken, description) for _, broken, description in trial(building, drawings) if broken] == []


@pytest.mark.parametrize(
    ("seed", "drawing"),
    [
        pytest.param(67, 4, id="a void, with rounded T-junctions and repeats"),
        pytest.param(323, 5, id="a saw cut, with T-junctions and repeats"),
        pytest.param(1706, 2, id="a void, with repeats that do not all match"),
        pytest.param(2059, 1, id="a rounded wall that crosses a roof in a crack"),
        pytest.param(3923, 3, id="several layers that are each a rounding error apart"),
        pytest.param(5959, 3, id="no floor, and a roof whose two copies close"),
        pytest.param(2333, 3, id="roofs that GEOS does not unite"),
    ],
)
def test_drawings_that_are_hard_to_read(seed, drawing):
    building, drawings = case(seed)
    assert [broken for _, broken, _ in trial(building, [drawings[drawing]])] == [[]]


@pytest.mark.parametrize("shift", [*np.eye(3) * 1e-5, *np.eye(3) * -1e-5, (0, 0, 20)])
def test_the_judge_rejects_a_box_that_sticks_out(shift):
    truth = Truth([Part((BLOCK,))])
    assert truth.holds(WHOLE)
    assert not truth.holds(replace(WHOLE, center=WHOLE.center + shift))
    assert not truth.holds(replace(WHOLE, axes=yaw(1e-3)))


@pytest.mark.parametrize(
    "hole",
    [
        Convex((-1, -1, 2000), (9000, 8001, 2001)),
        Convex((3000, 3000, 3000), (3001, 3001, 3001)),
        Convex((3000, 7999, 3000), (3001, 9000, 3001)),
        Convex((0, 0, 0), (9, 9, 9), (plane_through((1, 0, 0), (1, 1, 1)),)),
    ],
    ids=["cut", "cavity", "dent", "chipped corner"],
)
def test_the_judge_sees_a_hole_of_a_millimetre_unless_another_part_fills_it(hole):
    assert not Truth([Part((BLOCK,), (hole,))]).holds(WHOLE)
    assert Truth([Part((BLOCK,), (hole,)), Part((hole,))]).holds(WHOLE)


@pytest.mark.parametrize(("start", "length"), [(10_000, 15), (10_001, 10)])
def test_a_box_passes_between_parts_only_if_they_touch(start, length):
    parts = [Part((BLOCK,)), Part((Convex((start, 0, 0), (15_000, 8000, 6000)),))]
    assert plant(parts).sides.tolist() == [length, 8, 6]
    assert Truth(parts).holds(replace(WHOLE, center=np.array([7.0, 4, 3]))) == (length == 15)


@pytest.mark.parametrize(
    ("top", "bound", "status", "note", "broken"),
    [
        (4, 320, "optimal", "a cavity", []),
        (3, 320, "limit", "a cavity", []),
        (4.001, 321, "limit", "a cavity", ["is_inside"]),
        (3.99, 319.2, "optimal", "a cavity", ["bound_holds_planted_box"]),
        (3, 320, "optimal", "a cavity", ["status_is_earned"]),
        (4, 320, "optimal", None, ["assumption_is_noted"]),
        (4, 480, "limit", None, ["limit_has_a_note"]),
    ],
)
def test_the_judge_names_what_a_row_breaks(top, bound, status, note, broken):
    hollow = Part((BLOCK,), (Convex((4000, 3000, 4000), (6000, 5000, 5000)),))
    building = Building("hollow", faces_of(hollow), [hollow], ("cavity", [Part((BLOCK,))]))
    x, y, z = PLACES[1]
    row = {"geometry": box(x - 16, y, x, y + 20), "zmin": z, "zmax": z + 2 * top, "status": status, "note": note}
    drawing = Drawing(building.faces, upright=True, turn=90, scale=2, place=PLACES[1])
    answer = Answer(drawing, row | {"volume": 640 * top, "volume_max": 8 * bound})
    assert Judge(building, [answer]).broken_promises(answer) == broken
