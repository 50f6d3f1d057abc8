"""Made-up houses with pitched roofs, as solids, for the examples and the tests."""

from __future__ import annotations

import numpy as np
from shapely.geometry import MultiPolygon, Polygon

from mair_plugin._geometry import geos

ROOFS = ("gable", "hip", "shed", "pyramid", "mansard", "gable with a wing")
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
        rings = [(np.array(face) @ rotation.T + shift).tolist() for face in faces]
        solids.append(MultiPolygon([Polygon([*ring, ring[0]]) for ring in rings]))
    return geos.array(solids)


def _faces(roof: str, x: float, y: float, eaves: float, top: float) -> list[Face]:
    floor, gutter = _level(x, y, 0), _level(x, y, eaves)
    if roof == "shed":
        gutter[2:] = _level(x, y, top)[2:]
        return [floor[::-1], *_between(floor, gutter), gutter]
    if roof.startswith("gable"):
        section = [(-y, 0.0), (y, 0.0), (y, eaves), (0.0, top), (-y, eaves)]
        if roof != "gable":  # a lean-to, flatter than the roof, along one side
            section[1:2] = [(y + 3, 0.0), (y + 3, eaves - 0.6)]
        west, east = ([(end, *point) for point in section] for end in (-x, x))
        return [west[::-1], *_between(west, east), east]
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
