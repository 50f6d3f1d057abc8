"""Sheets: faces that carry on into each other without a wall or a fold between, and so are all floor or all roof."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._solvers.segments import components
from ..shells.parts import Shells

_BARE_SHARE = 0.1  # of a sheet's rim


class Sheets(NamedTuple):
    """By face."""

    number: np.ndarray
    is_loose: np.ndarray  # it is in no closed part, or is a closed part's floor or roof that loose faces are joined to
    is_slab: np.ndarray  # its patch has no wall, and ends against other faces all round
    bears_wall: np.ndarray  # a face stands on the rim of its sheet
    lacks_walls: np.ndarray  # much of that rim has no other face


def sheets_of(shells: Shells, is_wall: np.ndarray) -> Sheets:
    edges, parts = shells.edges, shells.parts
    first, second = edges.hinges()
    along = shells.vertices[edges.ends[first, 1]] - shells.vertices[edges.ends[first, 0]]
    sides = [np.cross(along, edges.inward[rows])[:, 2] for rows in (first, second)]
    carries_on = (sides[0] * sides[1] < 0) & ~is_wall[edges.face[first]] & ~is_wall[edges.face[second]]
    sheet = components(edges.face[first[carries_on]], edges.face[second[carries_on]], len(is_wall))

    is_loose = (parts.label == 0) & (parts.copies > 0)
    joined = edges.face[np.isin(edges.edge, edges.edge[is_loose[edges.face]])]
    is_loose |= np.isin(sheet, sheet[joined]) & ~is_wall

    is_slab = ~np.isin(parts.patch, np.r_[parts.patch[is_wall], parts.patch[edges.face[edges.sharers == 1]]])
    own, other = np.r_[first[~carries_on], second[~carries_on]], np.r_[second[~carries_on], first[~carries_on]]
    normal = shells.faces.normal[edges.face[own]]
    rises = (edges.inward[other] * normal).sum(1) * normal[:, 2] > 0
    bears_wall = np.isin(sheet, sheet[edges.face[own[rises]]])

    length = np.linalg.norm(shells.vertices[edges.ends[:, 1]] - shells.vertices[edges.ends[:, 0]], axis=1)
    length[np.r_[first[carries_on], second[carries_on]]] = 0
    rim, bare_rim = (
        np.bincount(sheet[edges.face], each, len(sheet)) for each in (length, length * (edges.sharers == 1))
    )
    return Sheets(sheet, is_loose, is_slab, bears_wall, (bare_rim > _BARE_SHARE * rim)[sheet])
