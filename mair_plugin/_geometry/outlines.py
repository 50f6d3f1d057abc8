"""Valid polygons to the arrays that the solvers take."""

from __future__ import annotations

import numpy as np

from .._solvers import orientation, ragged
from .._solvers.polygons.boundary.parts import PartOutlines
from . import geos

Fences = tuple[np.ndarray, np.ndarray]  # segments (k, 2, 2), and the feature of each
# Proof: the most that rounding changes a ring's area, as shares of its squared spokes and of the area itself.
_PRODUCT_ERROR, _SUM_ERROR = 1e-15, 1e-11


def outlines_of(shapes: np.ndarray, fences: Fences | None = None) -> PartOutlines:
    polygons, feature = geos.parts(shapes)
    points, offsets, ring_part, (ring_area, error) = _rings(polygons)
    is_shell = np.diff(ring_part, prepend=-1) > 0
    # Rounded up, since a part's area is also a bound on its rectangles.
    area = np.bincount(ring_part, np.where(is_shell, ring_area, -ring_area) + error)
    segments, fence_part = _fences_by_part(fences, feature, points, offsets, is_shell)

    convex = orientation.is_convex(points, offsets)[is_shell] & (np.bincount(ring_part) == 1)
    convex[fence_part] = False
    concave = np.flatnonzero(~convex)
    ring_of_hull = np.flatnonzero(is_shell)
    shells, shell_offsets = ragged.take(offsets, ring_of_hull[concave])
    hulls, hull_offsets = orientation.convex_hulls(points[shells], shell_offsets)
    ring_of_hull[concave] = len(ring_part) + np.arange(len(concave))
    hull, hull_offsets = ragged.take(np.concatenate([offsets, offsets[-1] + hull_offsets[1:]]), ring_of_hull)

    rings = np.flatnonzero(~convex[ring_part])
    vertices, ring_offsets = ragged.take(offsets, rings)
    return PartOutlines(
        feature=feature,
        area=area,
        hull=np.concatenate([points, hulls])[hull],
        hull_offsets=hull_offsets,
        rings=points[vertices],
        ring_offsets=ring_offsets,
        ring_part=ring_part[rings],
        fences=segments,
        fence_part=fence_part,
    )


def dented_share(outlines: PartOutlines) -> np.ndarray:
    """An upper estimate of the share of area lost by taking each part as convex; rounding alone leaves tiny dents."""
    parts, following = len(outlines.area), ragged.successors(outlines.ring_offsets)
    part = outlines.ring_part[ragged.owners(outlines.ring_offsets)]
    edges = outlines.rings[following] - outlines.rings
    inward = orientation.ring_turns(outlines.rings, outlines.ring_offsets) < 0
    inward_turning = np.bincount(part, inward * np.abs(np.angle(edges.conj() * edges[following])), parts)
    share = inward_turning * np.bincount(part, np.abs(edges), parts) ** 2 / outlines.area
    share[np.bincount(outlines.ring_part, minlength=parts) > 1] = np.inf
    share[outlines.fence_part] = np.inf
    return share


def _rings(polygons: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Anticlockwise rings with no vertex repeated: complex points, offsets, each ring's polygon, and its area
    with the most that rounding can have changed it."""
    coordinates, offsets, polygon = geos.paths(polygons)
    points = coordinates[:, 0] + 1j * coordinates[:, 1]
    fresh = points != points[ragged.successors(offsets)]
    points, offsets = points[fresh], ragged.offsets_of(fresh)[offsets]
    ring = ragged.owners(offsets)
    local = points - points[offsets[:-1]][ring]
    area = np.bincount(ring, (local.conj() * local[ragged.successors(offsets)]).imag, len(polygon)) / 2
    error = _PRODUCT_ERROR * np.bincount(ring, local.real**2 + local.imag**2, len(polygon)) + _SUM_ERROR * np.abs(area)
    position = np.arange(len(points))
    mirrored = (offsets[:-1] + offsets[1:] - 1)[ring] - position
    order = np.where(orientation.is_anticlockwise(points, offsets)[ring], position, mirrored)
    return points[order], offsets, polygon, np.array([np.abs(area), error])


def _fences_by_part(
    fences: Fences | None, feature: np.ndarray, points: np.ndarray, offsets: np.ndarray, is_shell: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each fence once for every part of its feature whose bounding box it meets."""
    if fences is None:
        return np.empty((0, 2), dtype=complex), np.empty(0, dtype=np.intp)
    segments, owner = fences
    first = np.searchsorted(feature, owner)
    counts = np.searchsorted(feature, owner, "right") - first
    part, segments = ragged.ranges(first, counts), np.repeat(segments, counts, axis=0)
    xy = np.column_stack([points.real, points.imag])
    low, high = (limit.reduceat(xy, offsets[:-1])[is_shell][part] for limit in (np.minimum, np.maximum))
    meets = ((segments.max(axis=1) >= low) & (segments.min(axis=1) <= high)).all(axis=1)
    return segments[meets, :, 0] + 1j * segments[meets, :, 1], part[meets]
