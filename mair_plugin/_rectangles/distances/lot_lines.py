"""Each lot's own lines: the boundary that they leave unlabelled, the distance from each, and the front's direction."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._geometry import geos, geos_groups
from ..._geometry.shape_index import Nearby
from ..._solvers import ragged
from ..._terms.reasons import no_reasons, reason
from ..._terms.sides import FRONT, SIDES, UNKNOWN
from .fronts import front_azimuths

NO_LINES = reason("it has no lot lines, so the largest setback is kept all round")
UNLABELLED = reason("the largest setback is kept where the boundary has no lot line")
UNKNOWN_SIDE = reason("the largest setback is kept from lines of an unknown side")
ASTRAY = reason("some of its lot lines are not on its boundary")
NO_FRONT = reason("it has no front line, so any direction was tried")

# As shares of the square root of a lot's area:
_LEAST_REACH = 1e-3  # boundary this near a line always has its label
_MOST_OFFSET = 0.1  # a line that strays further from the boundary says nothing of how well the layers agree
_STRETCHES = (1, 1.01, 1.03)  # of the reach, tried in turn
_ON_OUTLINE_ULPS = 16
_UNKNOWN = SIDES.index(UNKNOWN)


@dataclass(frozen=True)
class LotLines:
    shapes: np.ndarray  # (k,) line strings, sorted by lot
    side: np.ndarray  # (k,) positions in SIDES
    offsets: np.ndarray  # (lots + 1,)

    @property
    def owner(self) -> np.ndarray:
        return ragged.owners(self.offsets)

    def take(self, lots: np.ndarray | slice) -> LotLines:
        lots = np.arange(len(self.offsets) - 1)[lots]
        lines, offsets = ragged.take(self.offsets, lots)
        return LotLines(self.shapes[lines], self.side[lines], offsets)

    def completed(self, lots: np.ndarray) -> tuple[LotLines, np.ndarray]:
        """With a line of an unknown side along each stretch of the valid, planar lots' boundaries that has none.

        Also each lot's reason codes.
        """
        size, owner = len(lots), self.owner
        lines = Nearby(self.shapes, owner)
        loose = np.unique(_unmatched(Nearby(lots, np.arange(size)).parts(), lines))
        bare, astray = _unlabelled(lots[loose], lines.take(loose))
        bare_owner = loose[bare.owner]

        def having(owners: np.ndarray) -> np.ndarray:
            return np.bincount(owners, minlength=size) > 0

        has_lines, is_partly_bare = having(owner), having(bare_owner)
        reasons = no_reasons(size)
        reasons[~has_lines] = NO_LINES
        reasons[has_lines & is_partly_bare] = UNLABELLED
        reasons[is_partly_bare & having(loose[astray])] += ASTRAY
        reasons[having(owner[self.side == _UNKNOWN])] += UNKNOWN_SIDE
        side = np.r_[self.side, np.full(len(bare_owner), _UNKNOWN)]
        return lot_lines_of(np.concatenate([self.shapes, bare.shapes]), side, np.r_[owner, bare_owner], size), reasons

    def obstacles(self, setbacks: np.ndarray) -> Nearby:
        """The lines that have a setback, each with its own. `setbacks` is (lots, sides)."""
        owner = self.owner
        distance = setbacks[owner, self.side]
        return Nearby(self.shapes, owner, distance).only(distance > 0)

    def front_azimuths(self) -> np.ndarray:
        """Of each lot's longest front; NaN where there is none."""
        fronts = Nearby(self.shapes, self.owner).only(self.side == SIDES.index(FRONT))
        return front_azimuths(fronts, len(self.offsets) - 1)


def lot_lines_of(shapes: np.ndarray, side: np.ndarray, owner: np.ndarray, size: int) -> LotLines:
    """From lines in any order."""
    order = np.argsort(owner, kind="stable")
    return LotLines(shapes[order], side[order], ragged.offsets_of(np.bincount(owner, minlength=size)))


def _offsets(lines: np.ndarray, outlines: np.ndarray) -> np.ndarray:
    """How far each line strays from its outline, at its vertices and half way between them."""
    points, offsets, _ = geos.paths(lines)
    line = ragged.owners(offsets)
    inner = np.flatnonzero(line[:-1] == line[1:])
    points, line = np.concatenate([points, (points[inner] + points[inner + 1]) / 2]), np.r_[line, line[inner]]
    offset = np.zeros(len(lines))
    np.maximum.at(offset, line, geos.measure("distance", geos_groups.points(points), outlines[line]))
    return offset


def _unmatched(polygons: Nearby, lines: Nearby) -> np.ndarray:
    """The owner of each edge that is not exactly a segment of that owner's lines."""
    both = lines.joined(polygons)
    coordinates, offsets, part = geos.paths(both.shapes)
    points, first = coordinates @ [1, 1j], np.delete(np.arange(len(coordinates)), offsets[1:] - 1)
    first = first[points[first] != points[first + 1]]
    part = part[ragged.owners(offsets)[first]]
    keys = np.column_stack([np.sort(points[first[:, None] + [0, 1]]), both.owner[part]])
    order = np.lexsort(keys.T)  # stable, so a line comes before the edge that equals it
    is_new = np.ones(len(order), dtype=bool)
    is_new[1:] = (keys[order[1:]] != keys[order[:-1]]).any(axis=1)
    return both.owner[part[order][is_new & (part[order] >= len(lines.owner))]]


def _unlabelled(lots: np.ndarray, lines: Nearby) -> tuple[Nearby, np.ndarray]:
    """The stretches of boundary that lead out of reach of their lot's lines, and the lots of lines that stray."""
    outlines, extent = geos.construct("boundary", lots), np.sqrt(geos.measure("area", lots))
    offset = _offsets(lines.shapes, outlines[lines.owner])
    is_near = offset <= _MOST_OFFSET * extent[lines.owner]
    reach = _LEAST_REACH * extent
    np.maximum.at(reach, lines.owner[is_near], 2 * offset[is_near])

    bare, lined = outlines.copy(), np.unique(lines.owner)
    labelled = geos.construct(
        "buffer", geos_groups.multilines(lines.shapes, lines.owner, len(lots))[lined], reach[lined]
    )
    bare[lined] = geos.construct("difference", outlines[lined], labelled)
    partly = lined[~geos.holds("is_empty", bare[lined])]
    bare[partly] = _within_reach(outlines[partly], bare[partly], reach[partly])
    return _lines_in(bare), lines.owner[~is_near]


def _within_reach(outlines: np.ndarray, bare: np.ndarray, reach: np.ndarray) -> np.ndarray:
    """The stretches of each outline that are within reach of its `bare` ones."""
    found, rows = np.empty(len(outlines), dtype=object), np.arange(len(outlines))
    allowed = _ON_OUTLINE_ULPS * np.spacing(np.abs(geos_groups.bounds(outlines)).max(axis=1, initial=0))
    # The reach ends just where a line does. If a vertex is there, GEOS can return some of the buffer's own rim.
    for stretch in _STRETCHES:
        zone = geos.construct("buffer", bare[rows], stretch * reach[rows])
        found[rows] = geos.construct("intersection", outlines[rows], zone)
        pieces = _lines_in(found[rows])
        owner = rows[pieces.owner]
        if not len(rows := np.unique(owner[_offsets(pieces.shapes, outlines[owner]) > allowed[owner]])):
            break
    return found


def _lines_in(shapes: np.ndarray) -> Nearby:
    parts = Nearby(shapes, np.arange(len(shapes))).parts()
    return parts.only(geos.type_ids(parts.shapes) != geos.POINT)
