"""The free region as polygons, with every arc replaced by chords (the outer one) or tangents (the inner one).

The zone that a wall keeps clear is a strip along it and a sector round its end. Both are built here rather than by
`buffer`, which simplifies its input: a bound is only a proof if nothing outside the true zone is taken away.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._geometry import geos, geos_groups
from ..._solvers import ragged
from .bands import Rims, zone_pieces
from .free_space import FreeSpace, Walls, as_complex
from .overlay_error import overlay_error

# Speed: any knots give a true bound.
_WIDEST_CHORD, _NARROWEST_FIRST_CHORD = np.radians([30, 5])
_HALVED_DOWN_TO = np.radians(1)
_SIDE_OF_THICKNESS = 3
_SAME_KNOT = 1e-9
_FEW_PIECES = 24
_FAN = np.arange(-6, 7) / 4  # new knots round a contact, in widths of the chord that let the rectangle in

_HAIRLINE = 4  # proof: thickness, in units of rounding, below which a part is an artefact of rounding


@dataclass(frozen=True)
class Knots:
    """The points at which chords and tangents meet the true arcs, sorted. Each arc has one at both ends."""

    wall: np.ndarray
    angle: np.ndarray  # clockwise from the wall's normal


def first_knots(space: FreeSpace, tolerance: float, theta: np.ndarray) -> Knots:
    """Even knots, close enough that most features need no more.

    Where `theta` gives a feature's direction, its axes get knots too: a side resting on an arc is then exact.
    """
    walls = space.walls
    # About the side of the rectangle to be found, which in a sprawling feature is far less than its extent.
    outline = np.bincount(walls.owner, np.hypot(*(walls.end - walls.start).T) * ~walls.is_thin)
    side = np.minimum(np.sqrt(space.area), _SIDE_OF_THICKNESS * 2 * space.area / outline)
    with np.errstate(all="ignore"):  # a wall with no distance has no arc
        chord = np.sqrt(2 * tolerance * side[walls.owner] / walls.distance)
    even = even_knots(space, np.clip(chord, _NARROWEST_FIRST_CHORD, _WIDEST_CHORD))
    arcs = np.unique(even.wall)
    arcs = arcs[~np.isnan(theta[walls.owner[arcs]])]
    to_axis = (_heading(walls.normal[arcs]) - theta[walls.owner[arcs]]) % (np.pi / 2)
    return _with_knots(even, walls, np.repeat(arcs, 2), (to_axis[:, None] + [0, np.pi / 2]).ravel())


def even_knots(space: FreeSpace, chord: np.ndarray | float) -> Knots:
    """On every arc, no further apart than an angle, which may be one for each wall."""
    walls = space.walls
    arcs = np.flatnonzero(walls.sweep * walls.distance > _HAIRLINE * space.rounding[walls.owner])
    chords = np.ceil(walls.sweep / chord)[arcs].astype(np.intp)
    arc = np.repeat(np.arange(len(arcs)), chords + 1)
    return Knots(arcs[arc], walls.sweep[arcs[arc]] * (ragged.ranks(chords + 1) / chords[arc]))


def refined(knots: Knots, walls: Walls, wall: np.ndarray, contact: np.ndarray, everywhere: bool) -> Knots:
    """More knots on the arcs of `wall`, which rectangles have entered as far as the vectors `contact` (k, 2).

    The rest of those arcs, or `everywhere` all arcs of their features, get chords half as wide. That serves
    rectangles which could just as well rest elsewhere. Other features lose their knots.
    """
    kept = np.isin(walls.owner[knots.wall], walls.owner[wall])
    knots = Knots(knots.wall[kept], knots.angle[kept])
    angle = (_heading(walls.normal[wall]) - _heading(contact) + np.pi / 2) % (2 * np.pi) - np.pi / 2
    chord = 2 * np.arccos(np.minimum(np.hypot(*contact.T) / walls.distance[wall], 1))
    fans = angle[:, None] + chord[:, None] * _FAN
    halved = np.isin(knots.wall, wall) | everywhere
    wide = np.flatnonzero(halved[:-1] & (np.diff(knots.angle) > _HALVED_DOWN_TO))
    middles = (knots.angle[wide] + knots.angle[wide + 1]) / 2
    return _with_knots(knots, walls, np.r_[np.repeat(wall, len(_FAN)), knots.wall[wide]], np.r_[fans.ravel(), middles])


def _with_knots(knots: Knots, walls: Walls, wall: np.ndarray, angle: np.ndarray) -> Knots:
    if not len(wall):
        return knots
    within = np.isin(wall, knots.wall) & (angle > _SAME_KNOT) & (angle < walls.sweep[wall] - _SAME_KNOT)
    wall, angle = np.r_[knots.wall, wall[within]], np.r_[knots.angle, angle[within]]
    order = np.lexsort((angle, wall))
    wall, angle = wall[order], angle[order]
    distinct = (angle == 0) | (angle == walls.sweep[wall]) | (np.diff(angle, prepend=0) > _SAME_KNOT)
    return Knots(wall[distinct], angle[distinct])


def _heading(vectors: np.ndarray) -> np.ndarray:
    return np.arctan2(vectors[:, 1], vectors[:, 0])


def free_regions(
    space: FreeSpace, knots: Knots, features: np.ndarray, least_area: np.ndarray, *, inner: bool
) -> tuple[np.ndarray, np.ndarray]:
    """For rising `features`, polygons that contain the exact free region, or with `inner` lie in it; None if empty.

    Parts smaller than `least_area` are left out. Also gives how far the overlay may have cut into each.
    """
    walls, local = space.walls, space.local_obstacles
    rows = walls.of(features)[0]
    rows = rows[walls.distance[rows] > 0]
    zone, lots = zone_pieces(walls, rows, _rims(walls, knots, rows, tangents=inner))
    shapes = space.shapes.copy()
    shapes[walls.owner[lots.wall]] = lots.shapes
    solid_owner = space.obstacles.owner[local.owner]
    solid = (geos.type_ids(local.shapes) == geos.POLYGON) & np.isin(solid_owner, features)
    shapes = geos_groups.subtract(shapes, local.shapes[solid], solid_owner[solid])
    regions = geos_groups.subtract(shapes, zone.shapes, walls.owner[zone.wall], _FEW_PIECES)[features]

    parts, owner = geos.parts(regions)
    error = overlay_error(space, parts, features[owner])[features]
    area, length = geos.measure("area", parts), geos.measure("length", parts)
    hairline = _HAIRLINE * space.rounding[features][owner]
    kept = area > hairline * length / 2
    # A long spike makes any part thin on average, so one is dropped only if it is thin everywhere.
    cores = geos.construct("buffer", parts[~kept], -hairline[~kept])
    kept[~kept] = geos.holds("intersects", cores, parts[~kept])  # a sliver's buffer can leave specks beside it
    kept &= area + 2 * error[owner] * length >= least_area[owner]
    return geos_groups.multipolygons(parts[kept], owner[kept], len(features)), error


def _rims(walls: Walls, knots: Knots, rows: np.ndarray, tangents: bool) -> Rims:
    chosen = np.isin(knots.wall, rows)
    wall, angle, stretch = knots.wall[chosen], knots.angle[chosen], np.ones(chosen.sum())
    arcs, first, counts = np.unique(wall, return_index=True, return_counts=True)
    if tangents:  # the tangents at two knots meet above the middle of their chord
        half = np.maximum(np.diff(angle, prepend=0), 0) / 2
        after = first + counts
        wall = np.insert(wall, after, arcs)
        angle, stretch = np.insert(angle - half, after, 0), np.insert(1 / np.cos(half), after, 1)
        first, counts = first + np.arange(len(arcs)), counts + 1
    spokes = stretch * np.exp(-1j * angle) * as_complex(walls.normal)[wall]
    spokes[first + counts - 1] = as_complex(walls.next_normal)[arcs]  # the very point at which the next strip starts
    points = as_complex(walls.end)[wall] + spokes * walls.distance[wall]
    return Rims(points, np.append(np.searchsorted(wall, rows), len(wall)))
