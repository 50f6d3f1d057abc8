"""The public function that finds the paper's other shapes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .._solvers.shapes.kinds import Shape, ShapeKind
from .._solvers.shapes.search import MAX_DIMENSION, largest_shape
from .convex_set import ConvexSet, body_of
from .proof import Proof, checked_effort, proof_of

if TYPE_CHECKING:
    from shapely.geometry import Polygon

_KINDS = {
    "parallelotope": ShapeKind(),
    "rhombus": ShapeKind(equal_edges=True),
    "cube": ShapeKind(right_angles=True, equal_edges=True),
    "simplex": ShapeKind(is_simplex=True),
}
_IN_2D = {"parallelogram": "parallelotope", "square": "cube", "triangle": "simplex"}


@dataclass(frozen=True, eq=False)
class InscribedShape:
    """A shape with its proof.

    In 2D the vertices run anticlockwise. Above that, vertex k of a parallelotope is the first one plus the edges
    named by the bits of k, so those edges end at the vertices 1, 2, 4 and so on.
    """

    vertices: np.ndarray  # (2^d, d), or (d + 1, d) for a simplex
    volume: float  # the area, in 2D
    volume_max: float  # proven: no such shape in the set is larger
    gap: float  # 1 - volume / volume_max
    status: str  # "optimal" if the gap is within the tolerance, otherwise "limit"
    note: str = ""  # why the status is "limit"; the default serves pickles that were made without it

    @property
    def geometry(self) -> Polygon | None:
        """The shape as a Shapely polygon; None above 2D."""
        from shapely.geometry import Polygon

        return Polygon(self.vertices) if self.vertices.shape[1] == 2 else None


def inscribe_shape(
    convex_set: ConvexSet | Polygon, shape: str, *, tolerance: float = 1e-3, max_work: int | None = None
) -> InscribedShape:
    """The largest "parallelotope", "rhombus" (equal edges), "cube" or "simplex" in a convex set of 2 to 8 dimensions.

    In 2D "parallelogram", "square" and "triangle" are the same, a convex Shapely polygon will do for the set, and the
    answer is proven to the tolerance. So is a cube in 3D. Otherwise it is the best of several climbs, and the status is
    "limit" unless a bound meets it: the shape is inside and `volume_max` is still true. `max_work` counts solves in
    2D, and climbs above; for a cube in 3D it counts both.

    >>> found = inscribe_shape(ConvexSet.hull([[0, 0], [2, 0], [2, 1], [0, 1]]), "rhombus")
    >>> found.status, round(found.volume, 3)
    ('optimal', 1.25)
    """
    if not isinstance(shape, str) or shape not in {*_KINDS, *_IN_2D}:
        raise ValueError(f"shape must be one of {', '.join([*_KINDS, *_IN_2D])}, not {shape!r}")
    if not isinstance(convex_set, ConvexSet):
        from shapely.geometry import MultiPolygon, Polygon

        if not isinstance(convex_set, (Polygon, MultiPolygon)):
            given = type(convex_set).__name__
            raise ValueError(f"convex_set must be a ConvexSet or a convex Shapely polygon, not {given}")
        convex_set = ConvexSet.from_polygon(convex_set)
    dimension = convex_set.dimension
    if shape in _IN_2D and dimension != 2:
        raise ValueError(f"mismatched dimensions: a {shape} needs a 2D set; in {dimension}D ask for a {_IN_2D[shape]}")
    kind = _KINDS[_IN_2D.get(shape, shape)]
    found, proof = solve_shape(convex_set, kind, *checked_effort(tolerance, max_work))
    vertices = kind.vertices(found)
    if dimension == 2:
        vertices = vertices if kind.is_simplex else vertices[[0, 1, 3, 2]]
        vertices = vertices if np.linalg.slogdet(vertices[1:3] - vertices[0])[0] > 0 else vertices[::-1]
    return InscribedShape(vertices, *proof)


def solve_shape(convex_set: ConvexSet, kind: ShapeKind, tolerance: float, max_work: int | None) -> tuple[Shape, Proof]:
    dimension = convex_set.dimension
    if not 2 <= dimension <= MAX_DIMENSION:
        raise ValueError(
            f"a shape that turns needs a dimension from 2 to the limit of {MAX_DIMENSION}, not {dimension}"
        )
    found, log_bound = largest_shape(body_of(convex_set), kind, tolerance, max_work)
    log_unit = kind.log_volume(dimension)
    return found, proof_of(found.log_size + log_unit, log_bound + log_unit, tolerance)
