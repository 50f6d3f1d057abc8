"""Tells a layer that has a row for each surface of its buildings from one of whole solids or of draped parcels."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._geometry import geos, geos_groups
from .._geometry.meshes import Meshes
from .._ground.tangent import extents
from .._solvers import ragged
from .rows import LARGEST_VALUE

_THIN = 0.01  # a face is a wall if its area in plan is less than this share of its length squared
_ONE_LAYER = 1.01  # the most that faces side by side can cover of their hull in plan, with rounding
_FEWEST_SURFACES = 3


@dataclass
class SurfaceCount:
    """Of the 3D polygon rows seen so far."""

    rows: int = 0
    surfaces: int = 0  # which enclose nothing: walls alone, or faces of which none is over another
    stacked: int = 0  # with a vertex straight above or below another, which terrain never has

    def add(self, meshes: Meshes) -> None:
        is_unusable = ~(np.abs(meshes.points) <= LARGEST_VALUE).all(axis=1)
        unusable = np.bincount(ragged.owners(meshes.offsets)[is_unusable], minlength=len(meshes.kind))
        rows = np.flatnonzero((meshes.kind == geos.POLYGON) & (unusable == 0))
        if len(rows):
            meshes = meshes.take(rows)
            self.rows += len(rows)
            self.surfaces += int(_are_surfaces(meshes).sum())
            self.stacked += int(_are_stacked(meshes).sum())

    def suggests_grouping(self, has_shells: bool) -> bool:
        mostly_surfaces = self.surfaces >= _FEWEST_SURFACES and self.surfaces > self.rows / 2
        return mostly_surfaces and (has_shells or self.stacked > self.rows / 3)


def _are_surfaces(meshes: Meshes) -> np.ndarray:
    """Lengths in plan are never compared with heights, so this holds on lon/lat too."""
    offsets, first_rings = meshes.path_offsets, meshes.feature_paths[:-1]
    x, y, _ = (meshes.points - meshes.points[offsets[:-1]][ragged.owners(offsets)]).T
    following = ragged.successors(offsets)
    areas = np.abs(np.add.reduceat(x * y[following] - y * x[following], offsets[:-1])) / 2
    low, high = extents(meshes.points[:, :2], offsets)
    is_wall = areas <= _THIN * ((high - low) ** 2).sum(axis=1)
    covered = np.add.reduceat(np.where(meshes.is_hole, -areas, areas), first_rings)
    hulls = geos.construct("convex_hull", geos_groups.lines(meshes.points[:, :2], meshes.offsets))
    is_one_layer = covered <= _ONE_LAYER * geos.measure("area", hulls)
    only_walls, no_walls = (np.logical_and.reduceat(flags, first_rings) for flags in (is_wall, ~is_wall))
    return only_walls | (no_walls & is_one_layer)


def _are_stacked(meshes: Meshes) -> np.ndarray:
    x, y, z = meshes.points.T
    places, place = np.unique(x + 1j * y, return_inverse=True)
    some_level = np.empty(len(places))
    some_level[place] = z
    has_two_levels = np.bincount(place, z != some_level[place]) > 0
    return np.logical_or.reduceat(has_two_levels[place], meshes.offsets[:-1])
