"""Buildings whose true solid is known. `KINDS`, `ADDITIONS` and `HOLES` are lists to add to.

Lengths are in millimetres, and nearly all are multiples of `STEP`: faces often coincide, and parts that do not touch
are far more than a hairline apart. A house starts at the origin. Nothing is added on its south side, which may lean.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from .polyhedra import Convex, Part, Pinched, count_shells, faces_of, normal_of, plane_through

STEP = 100
FAR = 40_000


@dataclass(frozen=True)
class Building:
    name: str
    faces: list
    parts: list  # their union is the true solid
    assumed: tuple = ()  # a word of the note, and the parts as they would be without what it names
    scales: tuple = (0.01, 0.3, 7, 100)  # at which the truth is the same
    roundings: tuple = (0.001, 0.01)  # likewise, in metres
    has_floor: bool = True


def _pick(rng, choices):
    return choices[rng.integers(len(choices))]


def _length(rng, least, most):
    return STEP * int(rng.integers(-(-least // STEP), most // STEP + 1))


def _span(rng, length, margin=0):
    """Within 0 to `length`; with no margin, it is often flush with an end."""
    start, stop = _length(rng, margin, length // 2 - 500), _length(rng, length // 2 + 500, length - margin)
    return (start, stop) if margin else (_pick(rng, (0, start, start)), _pick(rng, (length, stop, stop)))


def _block(*spans):
    return Convex(*zip(*spans))


def _roofed(rng, block, axes):
    """With a roof that slopes along these axes: flat, a gable or a hip. Some are cut off below the ridge."""
    if not axes:
        return block
    rise, (*_, eaves), up = int(rng.integers(1, 7)), block.high, np.array([0, 0, 4])
    ends = ((block.low, -rise), (block.high, rise))
    slopes = [plane_through((*at[:2], eaves), up + run * np.eye(3, dtype=int)[k]) for k in axes for at, run in ends]
    ridge = STEP * (1 + min(block.high[k] - block.low[k] for k in axes) * rise // (8 * STEP))
    return Convex(block.low, (*block.high[:2], eaves + _pick(rng, (ridge, ridge, min(ridge, 1000)))), tuple(slopes))


def _house(rng):
    """Its size up to the eaves, and its body."""
    size = _length(rng, 8000, 20_000), _length(rng, 6000, 14_000), _length(rng, 3000, 9000)
    return size, _roofed(rng, Convex((0, 0, 0), size), _pick(rng, ((), (), (1,), (1,), (0, 1))))


# Additions: each touches or overlaps the house, and reaches out of it.


def north_wing(rng, size, top):
    depth = size[1] - _pick(rng, (0, 2000)), size[1] + _length(rng, 2000, 12_000)
    height = 0, _pick(rng, (size[2], _length(rng, 2000, 11_000)))
    return _roofed(rng, _block(_span(rng, size[0]), depth, height), _pick(rng, ((), (0,))))


def east_wing(rng, size, top):
    length = size[0] - _pick(rng, (0, 3000)), size[0] + _length(rng, 2000, 12_000)
    start, stop = _span(rng, size[1])
    height = 0, _pick(rng, (size[2], _length(rng, 2000, 11_000)))
    return _roofed(rng, _block(length, (max(start, 1000), stop), height), _pick(rng, ((), (1,))))


def tower(rng, size, top):
    height = _pick(rng, (0, size[2] - 1000, size[2])), top + _length(rng, 1000, 15_000)
    return _roofed(rng, _block(_span(rng, size[0]), _span(rng, size[1], 1000), height), _pick(rng, ((), (0, 1))))


def dormer(rng, size, top):
    height = size[2] - 500, size[2] + _length(rng, 1500, 2500)
    return _block(_span(rng, size[0], 1000), (size[1] // (2 * STEP) * STEP, size[1] - 500), height)


def cellar(rng, size, top):
    return _block(_span(rng, size[0]), _span(rng, size[1], 1000), (-_length(rng, 1000, 6000), _pick(rng, (0, 1000))))


ADDITIONS = (north_wing, east_wing, tower, dormer, cellar)


# Holes.


def light_well(rng, size):
    west, south, width = _length(rng, 1000, size[0] - 4000), _length(rng, 1000, size[1] - 4000), _length(rng, 200, 2500)
    return _block((west, west + width), (south, south + width), (_pick(rng, (-FAR, -FAR, 1000)), FAR))


def arch(rng, size):
    (west, east), crown = _span(rng, size[0], 2000), _length(rng, 1500, size[2] - 500)
    haunches = [plane_through((x, 0, crown - 400), (run, 0, 1)) for x, run in ((west, -1), (east, 1))]
    return Convex((west, -FAR, 0), (east, FAR, crown), _pick(rng, ((), tuple(haunches))))


def _saw_cut(rng, size, across):
    spans, along = [(-FAR, FAR)] * 3, _pick(rng, [axis for axis in range(3) if axis != across])
    start = _length(rng, 1000, size[across] - 1000) + STEP // 2
    spans[across] = start, start + _pick(rng, (1, 2, 4, 8))
    spans[along] = _pick(rng, ((-FAR, size[along] - 700), (700, FAR), (-FAR, 1200)))
    return _block(*spans)


def level_cut(rng, size):
    return _saw_cut(rng, size, 2)


def upright_cut(rng, size):
    return _saw_cut(rng, size, rng.integers(2))


def cavity(rng, size):
    low = [_length(rng, 1000, length - 1500) for length in size]
    return _block(*((start, _length(rng, start + 200, length - 1000)) for start, length in zip(low, size)))


HOLES = (light_well, arch, level_cut, upright_cut, cavity)


# Kinds: each gives a building, or None if the draw was unlucky.


def _some(rng, choices, chance):
    return [choice for choice in choices if rng.random() < chance]


def _of_parts(name, parts, **more):
    return Building(name, [face for part in parts for face in faces_of(part)], parts, **more)


def _composed(rng, is_one_shell, additions, holes, may_lean=True):
    size, house = _house(rng)
    features = [feature.__name__ for feature in (*additions, *holes)]
    if may_lean and rng.random() < 0.25:
        lean = plane_through((0, 0, 0), (0, -size[2], _pick(rng, (1, 5, 12, 40))))
        overhang = plane_through((0, 0, size[2]), (0, -size[2], -_pick(rng, (5, 40))))
        house = Convex((0, -STEP, 0), house.high, (*house.slopes, _pick(rng, (lean, overhang))))
        features.append("leaning wall")
    added = [addition(rng, size, house.high[2]) for addition in additions]
    dug = {hole: hole(rng, size) for hole in holes}
    others = [*added, *(dug[hole] for hole in holes if hole is not cavity)]
    if cavity in dug and any(dug[cavity].is_near(other, 3 * STEP) for other in others):
        return None
    main = Part((house, *added) if is_one_shell else (house,), tuple(dug.values()))
    if count_shells(faces_of(main)) != 1 + (cavity in dug):
        return None
    rest = [] if is_one_shell else [Part((body,)) for body in added]
    name = f"{'one shell' if is_one_shell else 'parts'} ({', '.join(features) or 'plain'})"
    filled = replace(main, holes=tuple(dug[hole] for hole in holes if hole is not cavity))
    return _of_parts(name, [main, *rest], assumed=("cavity", [filled, *rest]) if cavity in dug else ())


def one_shell(rng):
    return _composed(rng, True, _some(rng, ADDITIONS, 0.3), _some(rng, HOLES, 0.3))


def closed_parts(rng):
    return _composed(rng, False, _some(rng, ADDITIONS, 0.4) or [north_wing], _some(rng, HOLES, 0.2))


def nested_parts(rng):
    """The second has the first's floor, stands on it, lies on its ceiling, or is flush with a wall."""
    size, house = _house(rng)
    x, y, z = (_span(rng, length, 500) for length in size)
    name, spans = _pick(
        rng,
        [
            ("one floor for two parts", ((0, size[0]), (0, size[1]), (0, _length(rng, 1000, 14_000)))),
            ("a storey on the eaves", ((0, size[0]), (0, size[1]), (size[2], size[2] + 3000))),
            ("a part on the floor", (x, y, (0, z[1]))),
            ("a part flush with a wall", (x, (0, y[1]), z)),
        ],
    )
    building = _of_parts(name, [Part((house,)), Part((_block(*spans),))])
    return replace(building, roundings=()) if "flush" in name else building  # which could part it from the wall


def parts_with_a_gap(rng):
    size, width = _house(rng)[0], _pick(rng, (2, 3, 3, 60, 200))
    axis, shared = rng.integers(3), [_span(rng, length) for length in size]

    def beside(start, stop):
        return Part((_block(*shared[:axis], (size[axis] + start, size[axis] + stop), *shared[axis + 1 :]),))

    parts = [Part((Convex((0, 0, 0), size),)), beside(width, _length(rng, 5000, 15_000))]
    building = _of_parts(f"parts {width} mm apart in {'xyz'[axis]}", parts)
    if width > 50:
        return replace(building, scales=(7, 100))
    bridged = [*parts, beside(0, width)]
    return replace(building, parts=bridged, assumed=("gap", parts), scales=(0.5,), roundings=(0.001,))


def slabs_round_a_void(rng):
    size, do_overlap, slabs = _house(rng)[0], rng.random() < 0.5, []
    spans = [(0, length) for length in size]
    for axis in rng.permutation(3):
        void = _span(rng, size[axis], 300)
        slabs += [_block(*spans[:axis], span, *spans[axis + 1 :]) for span in ((0, void[0]), (void[1], size[axis]))]
        spans[axis] = spans[axis] if do_overlap else void
    return _of_parts(f"{'overlapping' if do_overlap else 'touching'} slabs round a void", [Part((s,)) for s in slabs])


def cubes(rng):
    ticks = [(0, *_span(rng, length, 500), length) for length in _house(rng)[0]]
    filled = rng.random((3, 3, 3)) < _pick(rng, (0.8, 1, 1))
    filled[1, 1, 1] = rng.random() < 0.3
    cells = [cell for cell in product(range(3), repeat=3) if filled[cell]]
    parts = [Part((_block(*(own[at : at + 2] for own, at in zip(ticks, cell))),)) for cell in cells]
    return _of_parts(f"{len(parts)} cubes round {'another' if filled[1, 1, 1] else 'an empty one'}", parts)


def _facing(face):
    """1 for a roof, 0 for a wall and -1 for a floor."""
    return np.sign(normal_of(face[0])[2].round(9))


def open_shell(rng):
    has_floor = rng.random() < 0.5
    additions, holes = (ADDITIONS, HOLES[:2]) if has_floor else (ADDITIONS[:-1], ())
    whole = _composed(rng, True, _some(rng, additions, 0.3), _some(rng, holes, 0.4), may_lean=False)
    if whole is None or (not has_floor and any(_facing(face) < 0 and face[0][:, 2].any() for face in whole.faces)):
        return None
    lost = _pick(rng, (0.2, 0.5, 1) if has_floor else (0, 0, 0.2))
    kept = {1: 1, 0: 1 - lost, -1: has_floor}
    faces = [face for face in whole.faces if rng.random() < kept[_facing(face)]]
    name = f"{whole.name} less {lost:.0%} of its walls{'' if has_floor else ' and its floor'}"
    is_grounded = min(face[0][:, 2].min() for face in faces) <= 0
    return replace(whole, name=name, faces=faces, has_floor=has_floor) if is_grounded else None


def eaves(rng):
    (size, house), reach, has_floor = _house(rng), _length(rng, 200, 900), rng.random() < 0.6
    wider = replace(house, low=(-reach, -reach, 0), high=(size[0] + reach, size[1] + reach, house.high[2]))
    faces = [face for face in faces_of(Part((house,))) if _facing(face) in (0, -int(has_floor))]
    faces += [face for face in faces_of(Part((wider,))) if _facing(face) > 0]
    return Building("eaves" if has_floor else "eaves and no floor", faces, [Part((house,))], has_floor=has_floor)


KINDS = (
    *(one_shell, closed_parts) * 3,
    *(nested_parts, open_shell) * 2,
    *(parts_with_a_gap, slabs_round_a_void, cubes, eaves),
)


def build(rng, kind):
    while True:
        with suppress(Pinched):
            if building := kind(rng):
                return building
