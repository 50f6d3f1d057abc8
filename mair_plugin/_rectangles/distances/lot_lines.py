"""Each lot's own lines: the boundary that they leave unlabelled, the distance from each, and the front's direction."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._geometry import directions, geos, geos_groups
from ..._geometry.shape_index import Nearby
from ..._solvers import ragged
from ..._terms.sides import FRONT, SIDES, UNKNOWN
from ..results import join_notes

NO_LINES = "it has no lot lines, so the largest setback is kept all round"
UNLABELLED = "the largest setback is kept where the boundary has no lot line"
UNKNOWN_SIDE = "the largest setback is kept from lines of an unknown side"
ASTRAY = "some of its lot lines are not on its boundary"
NO_FRONT = "it has no front line, so any direction was tried"

# As shares of the square root of a lot's area:
_LEAST_REACH = 1e-3  # boundary this near a line always has its label
_MOST_OFFSET = 0.1  # a line that strays further from the boundary says nothing of how well the layers agree
_UNKNOWN = SIDES.index(UNKNOWN)


@dataclass(frozen=True)
class LotLines:
    shapes: np.ndarray  # (k,) line strings, sorted by lot
    side: np.ndarray  # (k,) positions in SIDES
    offsets: np.ndarray  # (lots + 1,)
    note: np.ndarray | None = None  # (lots,) once they are `completed`

    @property
    def owner(self) -> np.ndarray:
        return ragged.owners(self.offsets)

    def take(self, lots: np.ndarray | slice) -> LotLines:
        lots = np.arange(len(self.offsets) - 1)[lots]
        lines, offsets = ragged.take(self.offsets, lots)
        return LotLines(self.shapes[lines], self.side[lines], offsets, None if self.note is None else self.note[lots])

    def completed(self, lots: np.ndarray) -> LotLines:
        """With a line of an unknown side along each stretch of the valid, planar lots' boundaries that has none."""
        if self.note is not None:
            return self
        size, owner, outlines = len(lots), self.owner, geos.construct("boundary", lots)
        extent = np.sqrt(geos.measure("area", lots))
        offset = _offsets(self.shapes, outlines[owner])
        is_near = offset <= _MOST_OFFSET * extent[owner]
        reach = _LEAST_REACH * extent
        np.maximum.at(reach, owner[is_near], 2 * offset[is_near])
        bare, bare_owner = _unlabelled(outlines, geos_groups.multilines(self.shapes, owner, size), reach)

        def having(owners: np.ndarray) -> np.ndarray:
            return np.bincount(owners, minlength=size) > 0

        note = np.where(having(owner), np.where(having(bare_owner), UNLABELLED, ""), NO_LINES)
        note = join_notes(note, np.where(having(bare_owner) & having(owner[~is_near]), ASTRAY, ""))
        note = join_notes(note, np.where(having(owner[self.side == _UNKNOWN]), UNKNOWN_SIDE, ""))
        side = np.r_[self.side, np.full(len(bare), _UNKNOWN)]
        return lot_lines_of(np.concatenate([self.shapes, bare]), side, np.r_[owner, bare_owner], size, note)

    def obstacles(self, setbacks: np.ndarray) -> Nearby:
        """The lines that have a setback, each with its own. `setbacks` is (lots, sides)."""
        owner = self.owner
        distance = setbacks[owner, self.side]
        return Nearby(self.shapes, owner, distance).only(distance > 0)

    def front_azimuths(self) -> np.ndarray:
        """Of each lot's longest front, from end to end; NaN where there is none."""
        fronts = Nearby(self.shapes, self.owner).only(self.side == SIDES.index(FRONT))
        return directions.longest_chord(fronts, len(self.offsets) - 1)


def lot_lines_of(
    shapes: np.ndarray, side: np.ndarray, owner: np.ndarray, size: int, note: np.ndarray | None = None
) -> LotLines:
    """From lines in any order."""
    order = np.argsort(owner, kind="stable")
    return LotLines(shapes[order], side[order], ragged.offsets_of(np.bincount(owner, minlength=size)), note)


def _offsets(lines: np.ndarray, outlines: np.ndarray) -> np.ndarray:
    """How far each line strays from its outline, at its vertices and half way between them."""
    points, offsets, _ = geos.paths(lines)
    line = ragged.owners(offsets)
    inner = np.flatnonzero(line[:-1] == line[1:])
    points, line = np.concatenate([points, (points[inner] + points[inner + 1]) / 2]), np.r_[line, line[inner]]
    offset = np.zeros(len(lines))
    np.maximum.at(offset, line, geos.measure("distance", geos_groups.points(points), outlines[line]))
    return offset


def _unlabelled(outlines: np.ndarray, lines: np.ndarray, reach: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The stretches of each outline that lead out of reach of its lines, and the lot of each."""
    bare, lined = outlines.copy(), np.flatnonzero(geos.type_ids(lines) != geos.MISSING)
    bare[lined] = geos.construct("difference", outlines[lined], geos.construct("buffer", lines[lined], reach[lined]))
    partly = lined[~geos.holds("is_empty", bare[lined])]
    bare[partly] = geos.construct(
        "intersection", outlines[partly], geos.construct("buffer", bare[partly], reach[partly])
    )
    parts, owner = geos.parts(bare)
    is_line = geos.type_ids(parts) != geos.POINT
    return parts[is_line], owner[is_line]
