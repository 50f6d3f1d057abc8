"""The paper's two bounds on the aspect ratio of the largest rectangle, and its lemma on turning that rectangle."""

from __future__ import annotations

import numpy as np

from .. import ragged
from .rings import ConvexRings

_FEW_VERTICES = 4096  # speed: past this, visiting every vertex for the diameter would cost more than the sweep
_SAFETY = 1.001  # proof: covers the rounding of a sliver's area or width


def aspect_bound(rings: ConvexRings, ring: np.ndarray) -> np.ndarray:
    bound = by_enclosing_rectangle(rings, ring)
    small = rings.count[ring] <= _FEW_VERTICES
    bound[small] = np.minimum(bound[small], by_diameter(rings, ring[small]))
    return bound * _SAFETY


def by_diameter(rings: ConvexRings, ring: np.ndarray) -> np.ndarray:
    """4 diameter^2 / area. The diameter joins an end of some edge to the vertex that is farthest behind that edge."""
    counts = rings.count[ring]
    edge = ragged.ranges(rings.start[ring], counts)
    behind = rings.extreme(np.repeat(ring, counts), rings.heading[edge] + np.pi / 2)
    # Where the far side is parallel to the edge, the search may give either of its ends.
    far = rings.points(np.stack([behind, behind + 1, behind + np.repeat(counts, counts) - 1]))
    squares = ((far[:, None] - rings.points(np.stack([edge, edge + 1]))) ** 2).sum(-1).max((0, 1))
    return 4 * np.maximum.reduceat(squares, ragged.offsets_of(counts)[:-1]) / rings.area[ring]


def by_enclosing_rectangle(rings: ConvexRings, ring: np.ndarray) -> np.ndarray:
    """16 sqrt(2) times the aspect ratio of an enclosing rectangle that eight extreme points give.

    It lies along the segment between the points that touch the bounding box's shorter sides.
    """
    across, up = _spans(rings, ring, np.zeros(len(ring)))
    chord: np.ndarray = np.where(across[:, :1] >= up[:, 1:], across, up)
    angle = np.arctan2(chord[:, 1], chord[:, 0])
    across, up = _spans(rings, ring, angle)
    length = across[:, 0] * np.cos(angle) + across[:, 1] * np.sin(angle)
    width = up[:, 1] * np.cos(angle) - up[:, 0] * np.sin(angle)
    return 16 * np.sqrt(2) * length / np.maximum(width, 1e-100)


def _spans(rings: ConvexRings, ring: np.ndarray, angle: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The vectors between opposite extreme points, along `angle` and across it."""
    points = rings.points(rings.extreme(ring, angle + np.pi / 2 * np.arange(4)[:, None]))
    return points[0] - points[2], points[1] - points[3]


def lemma_bound(bound: np.ndarray, aspect: np.ndarray, turn: np.ndarray) -> np.ndarray:
    """The optimum's area at most, if its direction is within `turn` of one whose rectangles are at most `bound`.

    A rectangle that is turned by t and shrunk by 1 + aspect * t fits inside its old self. The paper's loss of
    2 * aspect * t is the tangent of this one.
    """
    return bound * (1 + aspect * turn) ** 2
