"""Made-up houses with pitched roofs, as solids, for the examples and the tests."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from shapely.geometry import MultiPolygon, Polygon

from mair_plugin._geometry import geos

ROOFS = ("gable", "hip", "shed", "pyramid", "mansard", "gable with a wing")
ODD_HOUSES = ("wing", "courtyard", "arch", "cantilever", "dormer", "tower", "eaves, no side walls", "lean-to")
_SPACING = 22.0  # metres
_PER_STREET = 6

Face = list[tuple[float, float, float]]


def houses(count: int, seed: int = 0, *, origin: tuple[float, float] = (0.0, 0.0)) -> np.ndarray:
    """Closed MultiPolygonZ solids, in metres, that take the `ROOFS` in turn. Only those with a wing are not convex.

    >>> [len(house.geoms) for house in houses(3)]
    [7, 9, 6]
    """
    solids = []
    for number, draws in enumerate(np.random.default_rng(seed).random((count, 6))):
        length, width, eaves, rise, level, turn = [10, 6, 2.2, 4, 0, 0] + draws * [5, 3, 1, 2, 2, np.pi]
        street, plot = divmod(number, _PER_STREET)
        shift = (origin[0] + _SPACING * plot, origin[1] + _SPACING * street, level)
        rotation = np.array([[np.cos(turn), -np.sin(turn), 0], [np.sin(turn), np.cos(turn), 0], [0, 0, 1]])
        faces = _faces(ROOFS[number % len(ROOFS)], length / 2, width / 2, eaves, eaves + rise)
        solids.append(_solid([(np.array(face) @ rotation.T + shift).tolist() for face in faces]))
    return geos.array(solids)


def odd_houses() -> np.ndarray:
    """One of each of `ODD_HOUSES`, none of them convex. Several are made of parts, and one does not close."""
    gable, storey = [(0, 0), (8, 0), (8, 3), (4, 7), (0, 3)], [(0, 0), (9, 0), (9, 3), (0, 3)]
    wing = [[(x + 4, y + 10, z) for x, y, z in face] for face in _faces("hip", 3, 3, 3, 5)]
    sides = [(0, 0, 20, 4), (0, 10, 20, 16), (0, 4, 4, 10), (16, 4, 20, 10)]
    slopes: list[Face] = [[(-1, y, 2.2), (13, y, 2.2), (13, 4, 7), (-1, 4, 7)] for y in (-0.8, 8.8)]
    walls = _along(gable, 0, 12)
    return geos.array(
        _solid(faces)
        for faces in (
            _along(gable, 0, 12) + wing,
            [face for west, south, east, north in sides for face in _along(_section(south, north, 0, 6), west, east)],
            _along([(0, 0), (2, 0), (2, 4), (10, 4), (10, 0), (12, 0), (12, 9), (0, 9)], 0, 6),
            _along([(0, 0), (4, 0), (4, 3), (11, 3), (11, 7), (0, 7)], 0, 8),
            _along(gable, 0, 12) + _along(_section(0.8, 4, 2, 5.6), 4, 8),
            _along(storey, 0, 14) + _along(_section(2, 8, 3, 14), 2, 8),
            [walls[0], walls[2], walls[-1], *slopes],
            _faces("gable with a wing", 6, 4, 2.4, 8),
        )
    )


def _solid(faces: list[Face]) -> MultiPolygon:
    return MultiPolygon([Polygon([*face, face[0]]) for face in faces])


def _section(south: float, north: float, low: float, high: float) -> list[tuple[float, float]]:
    return [(south, low), (north, low), (north, high), (south, high)]


def _along(section: Sequence[tuple[float, float]], west: float, east: float) -> list[Face]:
    """A closed solid with this (y, z) section."""
    first, last = ([(end, *point) for point in section] for end in (west, east))
    return [first[::-1], *_between(first, last), last]


def _faces(roof: str, x: float, y: float, eaves: float, top: float) -> list[Face]:
    floor, gutter = _level(x, y, 0), _level(x, y, eaves)
    if roof == "shed":
        gutter[2:] = _level(x, y, top)[2:]
        return [floor[::-1], *_between(floor, gutter), gutter]
    if roof.startswith("gable"):
        section = [(-y, 0.0), (y, 0.0), (y, eaves), (0.0, top), (-y, eaves)]
        if roof != "gable":  # a lean-to, flatter than the roof, along one side
            section[1:2] = [(y + 3, 0.0), (y + 3, eaves - 0.6)]
        return _along(section, -x, x)
    levels = [floor, gutter]
    if roof == "mansard":
        levels.append(_level(x - 0.8, y - 0.8, top - 0.8))
    levels.append(_level(0 if roof == "pyramid" else x - y, 0, top))
    return [floor[::-1], *(face for low, high in zip(levels, levels[1:]) for face in _between(low, high))]


def _level(x: float, y: float, z: float) -> Face:
    return [(-x, -y, z), (x, -y, z), (x, y, z), (-x, y, z)]


def _between(low: Face, high: Face) -> list[Face]:
    """The faces that join two rings: triangles where an edge has shrunk to a point."""
    return [list(dict.fromkeys([low[k - 1], low[k], high[k], high[k - 1]])) for k in range(len(low))]
