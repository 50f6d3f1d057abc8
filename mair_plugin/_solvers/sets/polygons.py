"""The paper's barrier solver for convex polygons: each is put in half-space form, and searched as a convex set.

Rings are anticlockwise and unclosed, and their points are complex numbers.
"""

from __future__ import annotations

import numpy as np

from .. import ragged
from ..placement import Placements
from ..polygons.state.best_so_far import ROUNDING_ULPS, SEARCH_SHARE
from ..polygons.state.goals import Goals
from ..sums import times
from .angles import AngleIntervals, search_angles
from .curves import EPSILON
from .directed import Proportions
from .plane import OWN_NOISE
from .plane_bodies import PlaneBodies

# Proof.
_LINE_ERROR = 32 * EPSILON  # how far rounding moves an edge's line, as a share of the furthest vertex's distance
_RADIUS_MARGIN = 1.01
_LEAST_THICKNESS = 64  # area over perimeter, in units in the last place: the rounded centroid is then well inside
# Speed.
_ROUNDING_SHARE = 1 / 16  # of the tolerance
_MOST_ELONGATED = 4e6  # perimeter squared over area: on a thinner sliver the simplex closes more gaps
_FIRST_INTERVALS = 8  # to a quarter turn


def suits_barrier(rings: np.ndarray, offsets: np.ndarray, area: np.ndarray, tolerance: float) -> np.ndarray:
    """Which rings are thick enough for the rounding of their half-spaces to leave most of the tolerance."""
    perimeter = np.add.reduceat(_lengths(_edges(rings, offsets)), offsets[:-1])
    thickness, digit = area / perimeter, np.spacing(np.maximum.reduceat(_lengths(rings), offsets[:-1]))
    most_elongated = min(_ROUNDING_SHARE * tolerance / _LINE_ERROR, _MOST_ELONGATED)
    return (perimeter < most_elongated * thickness) & (thickness > _LEAST_THICKNESS * digit)


def solve_by_barrier(rings: np.ndarray, offsets: np.ndarray, area: np.ndarray, goals: Goals) -> Placements:
    """The largest rectangle in each ring that `suits_barrier`. Of the goals' limits, only ratios are honoured."""
    found, padded = Placements.none(len(area)), ragged.padded_sizes(ragged.sizes(offsets))
    edges = _edges(rings, offsets)
    longest_edge = np.angle(edges[ragged.argmax(_lengths(edges), offsets)])
    to_beat = np.broadcast_to(goals.to_beat, len(area))
    for width in np.unique(padded):
        chosen = np.flatnonzero(padded == width)
        vertices, own_offsets = ragged.take(offsets, chosen)
        unset = np.zeros(len(chosen))
        placed = search_angles(
            _half_space_form(rings[vertices], own_offsets, area[chosen], width),
            _intervals(goals, chosen, longest_edge[chosen]),
            Proportions(goals.least_ratio[chosen], goals.greatest_ratio[chosen], least_half=unset, slack=unset),
            needed=to_beat[chosen],
            enough=goals.enough[chosen],
            tolerance=SEARCH_SHARE * goals.tolerance,
            max_work=goals.max_work[chosen],
        )
        found.put(chosen, placed)
    return found


def _edges(rings: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    return rings[ragged.successors(offsets)] - rings


def _lengths(points: np.ndarray) -> np.ndarray:
    """In NumPy 1.20, the last digit of a complex `abs` depends on the size of the batch."""
    return np.hypot(points.real, points.imag)


def _half_space_form(rings: np.ndarray, offsets: np.ndarray, area: np.ndarray, width: int) -> PlaneBodies:
    """A row for each edge, padded to `width` rows."""
    ring, starts = ragged.owners(offsets), offsets[:-1]
    center = _centroids(rings, offsets)
    spokes, edges = rings - center[ring], _edges(rings, offsets)
    _, power = np.frexp(_lengths(edges))  # scaling by it is exact, and a subnormal edge has no accurate length
    normals = np.ldexp(np.column_stack([edges.imag, -edges.real]), -power[:, None])
    normals /= np.hypot(*normals.T)[:, None]
    distance = normals[:, 0] * spokes.real + normals[:, 1] * spokes.imag
    poles = np.zeros((len(area), width, 2))
    poles[ring, ragged.places(ring)] = normals / distance[:, None]

    axes, radius = _enclosing_axes(spokes, offsets)
    furthest, nearest = np.maximum.reduceat(_lengths(spokes), starts), np.minimum.reduceat(distance, starts)
    return PlaneBodies(
        center=np.column_stack([center.real, center.imag]),
        poles=poles,
        axes=axes,
        radius=radius,
        growth=_LINE_ERROR * furthest / nearest + OWN_NOISE,
        area=area,
        inset=ROUNDING_ULPS * np.spacing(_lengths(center) + furthest),
    )


def _centroids(rings: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """From the fan of triangles at each ring's first vertex."""
    ring, starts = ragged.owners(offsets), offsets[:-1]
    tails = rings - rings[starts][ring]
    heads = tails[ragged.successors(offsets)]
    areas = times(tails.conj(), heads).imag
    shares = areas / np.add.reduceat(areas, starts)[ring]
    return rings[starts] + np.add.reduceat(shares * (tails + heads), starts) / 3


def _enclosing_axes(spokes: np.ndarray, offsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Axes along and across each ring's longest spoke, each as long as the ring reaches, and the radius in them."""
    ring, starts = ragged.owners(offsets), offsets[:-1]
    longest = spokes[ragged.argmax(_lengths(spokes), offsets)]
    cos, sin = longest.real / _lengths(longest), longest.imag / _lengths(longest)
    turned = times(spokes, (cos - 1j * sin)[ring])
    along, across = (np.maximum.reduceat(np.abs(part), starts) for part in (turned.real, turned.imag))
    axes = np.stack([along * cos, -across * sin, along * sin, across * cos], axis=1).reshape(-1, 2, 2)
    radius = np.maximum.reduceat(np.hypot(turned.real / along[ring], turned.imag / across[ring]), starts)
    return axes, _RADIUS_MARGIN * radius


def _intervals(goals: Goals, chosen: np.ndarray, longest_edge: np.ndarray) -> AngleIntervals:
    """Where the first side may point. Once the sides differ, that takes half a turn and not a quarter."""
    quarters = 1 + (goals.directed[chosen] & goals.either_way)
    if goals.angle is not None:
        return AngleIntervals.at(goals.angle[chosen] * np.pi / 2, quarters)
    count = np.clip(goals.max_work[chosen], 1, _FIRST_INTERVALS * quarters)
    return AngleIntervals.covering(longest_edge, quarters * np.pi / 2, count)
