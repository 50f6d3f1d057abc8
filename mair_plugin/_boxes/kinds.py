"""Which kind a layer is, and so what its boxes are."""

from __future__ import annotations

from collections.abc import Iterable
from enum import Enum, auto

from .._geometry import geos
from .._geometry.meshes import are_shells, have_height, meshes_of
from .._geometry.reading import Shapes
from .._terms.option import OptionError
from .options import BoxQuestion


class Kind(Enum):
    SOLIDS = auto()
    POINTS = auto()  # rows whose coordinates are dimensions
    TABLE = auto()  # rows whose fields are the only dimensions
    POLYGONS = auto()


def kind_of_layer(question: BoxQuestion, chunks: Iterable[Shapes] | None, may_have_z: bool) -> tuple[Kind, list[str]]:
    """The layer's kind, and warnings to show once. Raises OptionError for options that it cannot follow.

    `chunks` is None for a table without geometry. Only as many are read as it takes to tell.
    """
    if chunks is None or question.fields_only:
        kind = Kind.TABLE
    else:
        kind = _kind_of(chunks, bool(question.dimensions or question.group), question.hull, may_have_z)
    if kind in (Kind.POINTS, Kind.TABLE):
        _check_rows(question, kind)
        return kind, []
    if kind is Kind.SOLIDS:
        return kind, []
    if question.solid:
        raise OptionError("`solid` needs 3D features, and this layer has only 2D polygons")
    warnings = ["hull has no effect on 2D polygons: concave ones are solved as they are."] * question.hull
    flat = "No feature is a solid, so any Z is ignored and each polygon gets its largest rectangle."
    return kind, warnings + [flat] * may_have_z


def _kind_of(chunks: Iterable[Shapes], by_rows: bool, hull: bool, may_have_z: bool) -> Kind:
    has_features = has_geometry = False
    for chunk in chunks:
        shapes = chunk.inner
        meshes = meshes_of(shapes)
        present = meshes.kind != geos.MISSING
        has_features |= len(shapes) > 0
        if not present.any():
            continue
        are_points = bool((meshes.kind[present] == geos.POINT).all())
        if by_rows:
            return Kind.POINTS if are_points else Kind.TABLE
        by_hull = hull | (meshes.kind == geos.POINT)
        if (by_hull & have_height(meshes)).any() or are_shells(shapes, meshes).any():
            return Kind.SOLIDS
        if are_points and not has_geometry:
            return Kind.POINTS
        has_geometry = True
        if not may_have_z:
            break
    if by_rows:
        return Kind.TABLE if has_features else Kind.POINTS
    return Kind.SOLIDS if may_have_z and not has_geometry else Kind.POLYGONS


def _check_rows(question: BoxQuestion, kind: Kind) -> None:
    if question.upright:
        raise OptionError(
            "`upright` needs solids or polygons: a box over points or rows keeps to the axes. To turn one, first "
            "collect each group's 3D points into a multipoint",
        )
    if kind is Kind.TABLE and len(question.dimensions) < 2:
        raise OptionError("`dimensions` must name at least 2 numeric fields where no point coordinates are used")
    if kind is Kind.TABLE and question.solid:
        raise OptionError("`solid` needs 3D features or 3D points, and here the dimensions are fields alone")
