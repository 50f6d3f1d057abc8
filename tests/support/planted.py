"""Hostile polygons that each hide a known rectangle, with options that the rectangle meets.

A case is built in three steps, and each step is a list to add to:

- `SHELLS` draw a ring round a box, which is then turned and moved to one of `PLACES`.
- `FLAWS` damage the rings. One that leaves them invalid, or touches the rectangle, is undone.
- `OPTIONS` measure the finished case, so that the rectangle only just meets them.

Points are complex numbers. `promises.py` judges the results.
"""

from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from types import SimpleNamespace
from unittest import mock

import numpy as np
from shapely.errors import ShapelyError
from shapely.geometry import LineString, MultiPolygon, Point, Polygon

from mair_plugin._geometry import geos
from mair_plugin._rectangles.indexing import indexed
from mair_plugin._rectangles.planar import solve_planar
from mair_plugin._rectangles.question import LAYER_OPTIONS, ask
from mair_plugin._runs.layers import SecondLayer
from mair_plugin._solvers.polygons import search
from mair_plugin._solvers.polygons.boundary import cuts
from mair_plugin._terms.options import SIDE_SETBACKS
from mair_plugin._terms.sides import SIDES

CORNERS = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])
PLACES = (0, 0, 30 + 20j, 512_000 + 4_812_000j, -2e7 + 1e7j, 3e9 - 1e9j)


def xy(points):
    return np.column_stack([np.real(points), np.imag(points)])


def stretched(points, half):
    return np.real(points) * half.real + 1j * np.imag(points) * half.imag


@dataclass(frozen=True)
class Case:
    parts: list  # of lists of rings, the shell first
    center: complex
    axis: complex  # unit vector along the rectangle's height
    height: float
    width: float  # at most the height
    options: dict = field(default_factory=dict)

    @property
    def shape(self):
        polygons = [Polygon(xy(shell), [xy(hole) for hole in holes]) for shell, *holes in self.parts]
        return polygons[0] if len(polygons) == 1 else MultiPolygon(polygons)

    @property
    def rectangle(self):
        return Polygon(xy(self.at(CORNERS)))

    @property
    def shell(self):
        return self.parts[0][0]

    @property
    def digit(self):
        """One unit in the last place of the rectangle's coordinates."""
        return np.spacing(abs(self.center) + self.height)

    def at(self, points):
        """From the square of `CORNERS` to the rectangle."""
        return self.center + self.axis * stretched(points, (self.height + 1j * self.width) / 2)

    def with_shell(self, shell):
        return replace(self, parts=[[shell, *self.parts[0][1:]], *self.parts[1:]])

    def is_sound(self):
        shape = self.shape
        try:
            return shape.is_valid and shape.contains(Point(xy(self.center)[0])) and self.room_to(shape.boundary) > 0
        except ShapelyError:  # GEOS can fail on rings that all but touch
            return False

    def room_to(self, geometry):
        """The rectangle's distance, less what rounding may have added."""
        return max(self.rectangle.distance(geometry) - 4 * self.digit, 0)


# Shells: rings round the square of CORNERS.


def snug(rng):
    return CORNERS


def triangle(rng):
    """The square is its largest rectangle."""
    apex = rng.uniform(-1, 1)
    return np.array([-2 - apex - 1j, 2 - apex - 1j, apex + 3j])


def densified(rng):
    ring, shares = rng.choice([snug, triangle])(rng), np.linspace(0, 1, rng.integers(2, 40), endpoint=False)
    return (ring[:, None] + (np.roll(ring, -1) - ring)[:, None] * shares).ravel()


def oval(rng):
    quarter = rng.integers(1, 40)
    return (1 + 1j) * np.exp(0.5j * np.pi * np.arange(4 * quarter) / quarter)


def star(rng):
    side = np.linspace(-1 - 1j, 1 - 1j, rng.integers(2, 6), endpoint=False)
    ring = (side * 1j ** np.arange(4)[:, None]).ravel()
    return ring * (1 + rng.exponential(0.5, len(ring)) * (rng.random(len(ring)) < 0.5))


def staircase(rng):
    x = np.linspace(-1, 1, rng.integers(3, 20))
    tread = -1 - rng.integers(0, 3, len(x) - 1) * 10 ** rng.uniform(-9, -0.5)
    side = np.column_stack([x[:-1] + 1j * tread, x[1:] + 1j * tread]).ravel()
    return (side * 1j ** np.arange(4)[:, None]).ravel()


def road(rng):
    """Straight at the square, and from there on long, winding and narrower."""
    x = 1 + np.cumsum(rng.uniform(0.1, 1.5, (2, rng.integers(5, 40))), axis=1)
    x = np.concatenate([-x[0, ::-1], [-1, 1], x[1]])
    away = np.abs(x) > 1
    middle, half = away * rng.uniform(0, 8) * np.sin(np.abs(x) - 1), 1 - away * rng.uniform(0, 0.9, len(x))
    return np.concatenate([x + 1j * (middle - half), (x + 1j * (middle + half))[::-1]])


def comb(rng):
    """The square is its first tooth, and the others are all but as large."""
    left = -1 + rng.uniform(2.1, 4) * np.arange(rng.integers(3, 20))[::-1]
    teeth = left[:, None] + np.array([2 - 1j, 2 + 1j, 1j, -1j]) * (
        1 - 0.01 * rng.random((len(left), 1)) * (left > -1)[:, None]
    )
    return np.concatenate([[-1 - 1.01j, teeth[0, 0].real - 1.01j], teeth.ravel()])


SHELLS = (snug, triangle, densified, oval, star, staircase, road, comb)


# Flaws: each gives a changed case.


def nudged(rng, points, most=1):
    """Moved by up to so many units in the last place."""
    x, y = (v + rng.integers(-most, most + 1, np.shape(v)) * np.spacing(v) for v in (np.real(points), np.imag(points)))
    return x + 1j * y


def _with_detour(rng, case, tip_from):
    """Out from the shell to a tip, and back to all but the same point."""
    edge = rng.integers(len(case.shell))
    tail, head = case.shell[edge - 1], case.shell[edge]
    mouth = tail + rng.choice([0, rng.random()]) * (head - tail)
    detour = [mouth, tip_from(mouth), nudged(rng, mouth, rng.choice([1, 1, 3, 1000]))]
    return case.with_shell(np.insert(case.shell, edge, detour))


def _beside(rng, case):
    """A point just outside the rectangle, or some way off."""
    return case.at((rng.uniform(-1, 1) + 1j * (1 + 10 ** rng.uniform(-9, 0))) * 1j ** rng.integers(4))


def crack(rng, case):
    return _with_detour(rng, case, lambda mouth: mouth + rng.choice([1, rng.random()]) * (_beside(rng, case) - mouth))


def spike(rng, case):
    reach = 10 ** rng.choice([rng.uniform(-1, 2), rng.uniform(2, 15)], p=[0.9, 0.1])
    return _with_detour(rng, case, lambda mouth: mouth + (mouth - case.center) * reach * np.exp(0.3j * rng.normal()))


def near_hole(rng, case):
    """From all but a vertex of the shell to beside the rectangle; often a hairline itself."""
    start, tip = nudged(rng, rng.choice(case.shell), 2), _beside(rng, case)
    third = nudged(rng, tip, 2) if rng.random() < 0.5 else tip + 0.1j * (tip - start)
    return replace(case, parts=[[*case.parts[0], np.array([start, tip, third])], *case.parts[1:]])


def twin_vertex(rng, case):
    vertex = rng.integers(len(case.shell))
    return case.with_shell(np.insert(case.shell, vertex, nudged(rng, case.shell[vertex])))


def last_digits(rng, case):
    return case.with_shell(nudged(rng, case.shell))


def island(rng, case):
    """A decoy, which a search that has lost the true part would return; or a sliver."""
    ring = CORNERS * rng.uniform(0.1, 0.9) if rng.random() < 0.5 else np.array([0, 1 + 0.7j, 0.3 + 0.21j])
    return replace(case, parts=[*case.parts, [case.at(ring + 12)]])


FLAWS = (crack, crack, crack, spike, near_hole, twin_vertex, last_digits, island)


# Options: each gives values that the rectangle meets. Of each group a batch takes at most one.


def size(rng, case):
    return {"width": case.width, "height": case.height}


def min_width(rng, case):
    return {"min_width": case.width}


def max_ratio(rng, case):
    return {"max_ratio": case.height / case.width}


def min_ratio(rng, case):
    return {"min_ratio": case.height / case.width}


def width_and_ratios(rng, case):
    return min_width(rng, case) | min_ratio(rng, case) | max_ratio(rng, case)


def geometric(rng, case):
    return {"solver": "geometric"}


def angle(rng, case):
    return {"angle": 90 - np.degrees(np.angle(case.axis))}


def lengthwise(rng, case):
    return angle(rng, case) | {"lengthwise": True}


def around(rng, case):
    spots = rng.uniform(-1, 1, (2, rng.integers(1, 8))) ** rng.choice([1, 0])
    return {"around": [Point(point) for point in xy(case.at(spots[0] + 1j * spots[1] * rng.choice([-1, 1])))]}


def setback(rng, case):
    return {"setback": case.room_to(case.shape.boundary)}


def exclude(rng, case):
    ends = [_beside(rng, case) for _ in range(3)]
    away = [end + (end - case.center) * np.array([0, 0.5, 0.5 + 0.1j]) for end in ends]
    drawn = [Point(xy(ends[0])[0]), LineString(xy(away[1])), Polygon(xy(away[2]))]
    layer = [shape for shape in drawn if case.room_to(shape) > 0]
    return {"exclude": layer, "clearance": rng.integers(2) * min(map(case.room_to, layer), default=0)}


def own_clearances(rng, case):
    layer = exclude(rng, case)["exclude"]
    columns = {"exclude_clearance": np.array([case.room_to(shape) for shape in layer])}
    return {"exclude": SecondLayer(geos.array(layer), columns), "exclude_clearance": "own", "clearance": 0}


def lot_lines(rng, case):
    """Every ring cut into lines of any side. An unknown or a missing one limits all four setbacks."""
    rings = [np.append(ring, ring[0]) for part in case.parts for ring in part]
    cuts = [np.unique([0, *rng.integers(len(ring), size=4), len(ring) - 1]) for ring in rings]
    lines = geos.array(LineString(xy(ring[a : b + 1])) for ring, at in zip(rings, cuts) for a, b in zip(at, at[1:]))
    side = rng.integers(rng.choice([4, 4, 6]), size=len(lines))
    room = np.array([case.room_to(line) for line in lines])
    widest = case.room_to(case.shape.boundary) if (side == 5).any() else room[side == 4].min(initial=case.height)
    labels = np.array(SIDES, dtype=object)[side[side < 5]]
    layer = SecondLayer(lines[side < 5], {"side": labels, "lot": np.zeros(len(labels))})
    return {"lot_lines": layer} | {name: room[side == at].min(initial=widest) for at, name in enumerate(SIDE_SETBACKS)}


def min_area(rng, case):
    return {"min_area": case.width * case.height}


# Each group with the chance that it is used.
OPTIONS = (
    (0.75, (size, size, min_width, max_ratio, min_ratio, width_and_ratios, geometric)),
    (0.4, (angle, angle, lengthwise)),
    (0.15, (around,)),
    (0.45, (setback, setback, lot_lines)),
    (0.15, (exclude, exclude, own_clearances)),
    (0.15, (min_area,)),
)


def draw(rng):
    """A case without options."""
    while True:
        height = 10 ** rng.uniform(-1, 3)
        width = height / rng.choice([1, rng.uniform(1, 4), 10 ** rng.uniform(0, 3)], p=[0.1, 0.7, 0.2])
        axis = rng.choice([1, 1j, np.exp(2j * np.pi * rng.random())], p=[0.2, 0.1, 0.7])
        case = Case([], rng.choice(PLACES) + rng.integers(2) * height * rng.normal(), axis, height, width)
        margin = 16 * case.digit + rng.integers(2) * width * 10 ** rng.uniform(-3, 0)
        grown = replace(case, height=height + 2 * margin, width=width + 2 * margin)
        case = replace(case, parts=[[grown.at(rng.choice(SHELLS)(rng))]])
        if case.is_sound():
            break
    for flaw in rng.choice(FLAWS, rng.integers(5)):
        tries = (flaw(rng, case) for _ in range(8))
        case = next(filter(Case.is_sound, tries), case)
    return case.with_shell(np.roll(case.shell, rng.integers(len(case.shell)))[:: rng.choice([1, -1])])


def batch(seed, count, max_work):
    """Cases that all have the same kinds of options, so that one call can solve them."""
    rng = np.random.default_rng(seed)
    kinds = [rng.choice(group) for chance, group in OPTIONS if rng.random() < chance]
    if geometric in kinds and (lengthwise in kinds or around in kinds):
        kinds.remove(geometric)
    solver = "barrier" if seed % 3 == 0 else "auto"
    shared = {"tolerance": rng.choice([1e-2, 1e-3, 1e-6]), "max_work": max_work, "solver": solver}
    cases = []
    while len(cases) < count:
        case = draw(rng)
        options = {name: value for kind in kinds for name, value in kind(rng, case).items()}
        cases.append(replace(case, options=shared | options))
        if any(name in options for name in LAYER_OPTIONS):
            break  # a second layer would reach the other cases too
    return cases


@contextmanager
def cut_at_once():
    """Every concave part is cut into windows before its first solve, as only a sprawling one is otherwise."""
    with mock.patch.multiple(search, _PATIENCE=0, _SPRAWL=1e-9), mock.patch.object(cuts, "_SIMPLE", 5):
        yield


def solve(cases):
    """A row for each case."""
    columns = {name: [case.options[name] for case in cases] for name in cases[0].options}
    options = {name: values[0] if values.count(values[0]) == len(cases) else values for name, values in columns.items()}
    question = indexed(ask(**options)).for_lots(np.zeros(len(cases)))
    found = solve_planar(geos.array(case.shape for case in cases), question)
    return [SimpleNamespace(**dict(zip(vars(found), row))) for row in zip(*vars(found).values())]
