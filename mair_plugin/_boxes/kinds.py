"""Which kind a layer is, and so what its boxes are."""

from __future__ import annotations

from collections.abc import Iterable
from enum import Enum, auto

import numpy as np

from .._geometry import geos
from .._geometry.meshes import are_shells, have_height, meshes_of
from .._geometry.reading import Shapes
from .._terms.option import OptionError
from .options import BoxQuestion
from .surface_rows import SurfaceCount

_TRY_GROUP = (
    "The layer seems to have a row for each surface, such as a wall or a roof. To solve whole buildings, give `group` "
    "the field that names the building."
)


class Kind(Enum):
    SOLIDS = auto()
    POINTS = auto()  # rows whose coordinates are dimensions
    TABLE = auto()  # rows whose fields are the only dimensions
    POLYGONS = auto()


def kind_of_layer(question: BoxQuestion, chunks: Iterable[Shapes] | None, may_have_z: bool) -> tuple[Kind, list[str]]:
    """The layer's kind, and warnings to show once. Raises OptionError for options that it cannot follow.

    `chunks` is None for a table without geometry. Only as many are read as it takes to tell.
    """
    surfaces = SurfaceCount()
    if chunks is None or question.fields_only:
        kind = Kind.TABLE
    elif question.dimensions or question.group is not None:
        kind = _kind_of_groups(chunks, question, may_have_z)
    else:
        kind = _kind_of_features(chunks, question.hull, may_have_z, surfaces)
    if kind in (Kind.POINTS, Kind.TABLE):
        _check_rows(question, kind)
        return kind, []
    advice = [_TRY_GROUP] * surfaces.suggests_grouping(has_shells=kind is Kind.SOLIDS)
    if kind is Kind.SOLIDS:
        return kind, advice
    if question.solid:
        raise OptionError(". ".join(["`solid` needs 3D features, and this layer has only 2D polygons", *advice]))
    warnings = ["hull has no effect on 2D polygons: concave ones are solved as they are."] * question.hull
    flat = "No feature is a solid, so any Z is ignored and each polygon gets its largest rectangle."
    return kind, warnings + [flat] * may_have_z + advice


def _kind_of_groups(chunks: Iterable[Shapes], question: BoxQuestion, may_have_z: bool) -> Kind:
    may_be_solids = may_have_z and not question.dimensions
    has_features = has_geometry = False
    for chunk in chunks:
        meshes = meshes_of(chunk.inner)
        kinds = meshes.kind[meshes.kind != geos.MISSING]
        has_features |= len(chunk.inner) > 0
        if not len(kinds):
            continue
        if (kinds == geos.POINT).all() and not has_geometry:
            return Kind.POINTS
        if not may_be_solids:
            return Kind.TABLE
        if not np.isnan(meshes.points[:, 2]).all():
            return Kind.SOLIDS
        has_geometry = True
    if not has_geometry and not question.dimensions and (question.upright or (has_features and may_have_z)):
        return Kind.SOLIDS
    return Kind.TABLE if has_features else Kind.POINTS


def _kind_of_features(chunks: Iterable[Shapes], hull: bool, may_have_z: bool, surfaces: SurfaceCount) -> Kind:
    """The features that it looks at are added to `surfaces`."""
    has_geometry = False
    for chunk in chunks:
        shapes = chunk.inner
        meshes = meshes_of(shapes)
        present = meshes.kind != geos.MISSING
        if not present.any():
            continue
        surfaces.add(meshes)
        are_points = bool((meshes.kind[present] == geos.POINT).all())
        by_hull = hull | (meshes.kind == geos.POINT)
        if (by_hull & have_height(meshes)).any() or are_shells(shapes, meshes).any():
            return Kind.SOLIDS
        if are_points and not has_geometry:
            return Kind.POINTS
        has_geometry = True
        if not may_have_z:
            break
    return Kind.SOLIDS if may_have_z and not has_geometry else Kind.POLYGONS


def _check_rows(question: BoxQuestion, kind: Kind) -> None:
    if kind is Kind.TABLE and len(question.dimensions) < 2:
        alone = question.group is not None and not question.dimensions and not question.fields_only
        hint = ". Without them, `group` needs points or 3D features" * alone
        raise OptionError(f"`dimensions` must name at least 2 numeric fields where no point coordinates are used{hint}")
    if question.upright:
        raise OptionError(
            "`upright` needs solids or polygons: a box over points or rows keeps to the axes. To turn one, first "
            "collect each group's 3D points into a multipoint",
        )
    if kind is Kind.TABLE and question.solid:
        raise OptionError("`solid` needs 3D features or 3D points, and here the dimensions are fields alone")
