"""Judges the boxes found in the drawings of one building. Each of `CHECKS` says whether one row keeps a promise.

Only the building's convex bodies and NumPy say what is right. Boxes are judged in the building's own frame.
"""

import warnings
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from .buildings import KINDS, build
from .drawings import Drawing, redrawn
from .polyhedra import METRE, surface_of
from .solids import corners_of, solve

TOLERANCE = 1e-3


@dataclass(frozen=True)
class Box:
    center: np.ndarray
    sides: np.ndarray
    axes: np.ndarray = field(default_factory=lambda: np.eye(3))  # a row for each side
    is_turned: bool = False  # so only an upright search need match it
    slack: float = 0

    def volume_less(self, slack):
        """What is sure to fit in a drawing with this slack."""
        return np.maximum(self.sides - 2 * (self.slack + slack), 0).prod()


def _clipped(ring, beyond):
    """What is left of a convex ring where `beyond`, which has a value for each vertex, is not positive."""
    kept = []
    for at in range(len(ring)):
        if beyond[at - 1] * beyond[at] < 0:
            kept.append(ring[at] + (ring[at - 1] - ring[at]) * beyond[at] / (beyond[at] - beyond[at - 1]))
        if beyond[at] <= 0:
            kept.append(ring[at])
    return np.reshape(kept, (-1, 3))


class Truth:
    def __init__(self, parts):
        self.parts, self.surface = parts, surface_of(parts)

    def holds(self, box):
        """Whether one point of the box is inside, and no piece of the surface reaches into it past its slack."""
        half = box.sides / 2 - box.slack
        for ring in self.surface:
            ring = (ring - box.center) @ box.axes.T
            if (ring.min(0) > half).any() or (ring.max(0) < -half).any():
                continue
            for axis, sign in product(range(3), (-1, 1)):
                ring = _clipped(ring, sign * ring[:, axis] - half[axis])
            if len(ring):
                return False
        off_every_seam = box.center + (half / [np.pi, np.e, 7**0.5]) @ box.axes
        return any(part.holds(off_every_seam) for part in self.parts)


def _eaves_of(convex):
    """The level at which each slope that faces up leaves the block."""
    for a, b, c, d in convex.slopes:
        if c > 0:
            yield min(-(a * x + b * y + d) / c for x, y, _ in (convex.low, convex.high)) / METRE


def plant(parts):
    """The largest box on the grid of the bodies' bounds. Where nothing slopes, no box along the axes is larger."""
    bodies, holes = ([each for part in parts for each in getattr(part, name)] for name in ("bodies", "holes"))
    marks = np.reshape([(each.low, each.high) for each in bodies + holes], (-1, 3)) / METRE
    built = marks[: 2 * len(bodies)]
    if any(each.slopes for each in bodies + holes):
        eaves = [(0, 0, level) for each in bodies + holes for level in _eaves_of(each)]
        past_a_lean = (0, 0.04, 0)
        marks = np.vstack([marks, np.linspace(marks[0], marks[1], 5), past_a_lean, *eaves])
    ticks = [np.unique(own.round(6)) for own in marks.clip(built.min(0), built.max(0)).T]
    nodes = np.stack(np.meshgrid(*ticks, indexing="ij"), axis=-1)
    cells = np.array([nodes[ends] for ends in product((slice(-1), slice(1, None)), repeat=3)])
    filled = False
    for part in parts:
        within = np.any([(body.beyond(cells) < 1e-9).all((0, -1)) for body in part.bodies], axis=0)
        clear = np.all([(hole.beyond(cells) > -1e-9).all(0).any(-1) for hole in part.holes], axis=0)
        filled = filled | within & clear
    empty, spans = np.pad(~filled, (1, 0)).astype(np.int16), [np.triu_indices(len(own), 1) for own in ticks]
    for axis, (starts, stops) in enumerate(spans):
        sums = empty.cumsum(axis, dtype=np.int16)
        empty = sums.take(stops, axis) - sums.take(starts, axis)
    fitting = np.nonzero(empty == 0)
    low, high = (np.array([own[span[end][at]] for own, span, at in zip(ticks, spans, fitting)]).T for end in (0, 1))
    best = (high - low).prod(1).argmax()
    return Box((low[best] + high[best]) / 2, high[best] - low[best])


class Answer:
    """A row, in the building's frame."""

    def __init__(self, drawing, row):
        self.drawing, self.status, self.note, self.box = drawing, row["status"], row["note"] or "", None
        self.volume, self.volume_max = (row[name] / drawing.scale**3 for name in ("volume", "volume_max"))
        if row["geometry"] is not None:
            corners = drawing.in_building(corners_of(row))
            edges = corners[[2, 6, 1]] - corners[0]
            sides = np.linalg.norm(edges, axis=1)
            self.box = Box(corners.mean(0), sides, edges / sides[:, None], drawing.upright, drawing.slack)

    def __str__(self):
        return f"{self.status}, volume {self.volume:.4f}, volume_max {self.volume_max:.4f}, note {self.note!r}"


class Judge:
    def __init__(self, building, answers):
        self.building, self.truth = building, Truth(building.parts)
        found = [answer.box for answer in answers if answer.box]
        self.planted, self.found = plant(building.parts), list(filter(self.truth.holds, found))

    def best_found_for(self, drawing):
        boxes = [box for box in self.found if drawing.upright or not box.is_turned]
        return max((box.volume_less(drawing.slack) for box in boxes), default=0)

    def broken_promises(self, answer):
        if answer.status not in ("optimal", "limit") or (answer.status == "optimal" and not answer.box):
            return ["has_a_box"]
        return [check.__name__ for check in CHECKS if not check(self, answer)]


def is_inside(judge, answer):
    return not answer.box or judge.truth.holds(answer.box)


def keeps_to_the_axes(judge, answer):
    return not answer.box or answer.drawing.upright or np.allclose(np.abs(answer.box.axes).max(1), 1, 0, 1e-9)


def volume_describes_box(judge, answer):
    return not answer.box or np.isclose(answer.volume, answer.box.sides.prod(), rtol=1e-5)


def bound_holds_planted_box(judge, answer):
    return answer.volume_max >= judge.planted.volume_less(answer.drawing.slack)


def bound_holds_other_drawings(judge, answer):
    return answer.volume_max >= judge.best_found_for(answer.drawing)


def volume_agrees(judge, answer):
    return answer.status == "limit" or answer.volume >= (1 - TOLERANCE) * judge.best_found_for(answer.drawing)


def status_is_earned(judge, answer):
    return answer.status == "limit" or answer.volume >= (1 - TOLERANCE - 1e-9) * answer.volume_max


def limit_has_a_note(judge, answer):
    return answer.status != "limit" or bool(answer.note)


def floor_is_noted(judge, answer):
    return judge.building.has_floor or "open underneath" in answer.note


def assumption_is_noted(judge, answer):
    """It mattered if, without it, the box would not be inside or the bound would not hold."""
    if not judge.building.assumed or not answer.box or not is_inside(judge, answer):
        return True
    word, otherwise = judge.building.assumed
    return word in answer.note or (
        Truth(otherwise).holds(answer.box) and answer.volume_max >= plant(otherwise).volume_less(answer.drawing.slack)
    )


CHECKS = (
    is_inside,
    keeps_to_the_axes,
    volume_describes_box,
    bound_holds_planted_box,
    bound_holds_other_drawings,
    volume_agrees,
    status_is_earned,
    limit_has_a_note,
    floor_is_noted,
    assumption_is_noted,
)


def case(seed, count=6):
    """A building, and so many drawings of it. Seeds take the kinds in turn."""
    rng = np.random.default_rng(seed)
    building = build(rng, KINDS[seed % len(KINDS)])
    return building, [Drawing(building.faces), *(redrawn(rng, building) for _ in range(count - 1))]


def trial(building, drawings):
    """For each drawing: its status, the promises that it broke, and a description."""
    answers, errors = {}, {}
    for number, drawing in enumerate(drawings):
        shape = drawing.shape
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", RuntimeWarning)
                columns = solve(shape, upright=drawing.upright, tolerance=TOLERANCE)
        except Exception as error:
            errors[number] = error
        else:
            answers[number] = Answer(drawing, {name: values[0] for name, values in columns.items()})
    judge = Judge(building, answers.values())
    for number, drawing in enumerate(drawings):
        name = f"{building.name}, drawing {number} ({drawing})"
        if number in errors:
            yield "raised", ["does_not_raise"], f"{name}: {errors[number]!r}"
        else:
            known = f"planted {judge.planted.sides.prod():.4f}, best found {judge.best_found_for(drawing):.4f}"
            yield answers[number].status, judge.broken_promises(answers[number]), f"{name}: {answers[number]}; {known}"
