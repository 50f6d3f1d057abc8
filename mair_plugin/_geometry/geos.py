"""Shapely on whole arrays: its own ufuncs on version 2, loops on 1.7 and 1.8, which have none."""

from __future__ import annotations

import ctypes
import warnings
from collections.abc import Iterable, Iterator
from importlib import import_module
from typing import Any

import numpy as np
import shapely
import shapely.validation
import shapely.wkb
from shapely.geometry import Polygon
from shapely.geometry.base import BaseGeometry

from .._solvers import ragged
from .._solvers.interrupt import checkpoint

VECTORISED = not shapely.__version__.startswith("1.")
# Before 3.9, an overlay that runs into trouble snaps vertices together from much further.
SNAPS_COARSELY = (shapely if VECTORISED else import_module("shapely.geos")).geos_version < (3, 9)

MISSING, POINT, LINE, RING, POLYGON, MULTIPOINT, MULTILINE, MULTIPOLYGON, COLLECTION = range(-1, 8)
_TYPE_NAMES = [
    "Point",
    "LineString",
    "LinearRing",
    "Polygon",
    "MultiPoint",
    "MultiLineString",
    "MultiPolygon",
    "GeometryCollection",
]


def array(shapes: Iterable[Any]) -> np.ndarray:
    """A 1D object array. `np.array` would unpack Shapely 1.8's multipart geometries."""
    if isinstance(shapes, np.ndarray) and shapes.dtype == object and shapes.ndim == 1:
        return shapes
    shapes = list(shapes)
    result = np.empty(len(shapes), dtype=object)
    for index, shape in enumerate(shapes):
        result[index] = shape
    return result


def is_geometry(value: Any) -> bool:
    return isinstance(value, BaseGeometry)


def _each(name: str, shapes: np.ndarray, arguments: tuple[Any, ...], missing: Any) -> Iterator[Any]:
    columns = [array([value]) if is_geometry(value) else np.asarray(value) for value in arguments]
    for shape, *values in zip(shapes, *(np.broadcast_to(column, len(shapes)) for column in columns)):
        checkpoint()
        if shape is None or any(value is None for value in values):
            yield missing
        else:
            member = getattr(shape, name)
            yield member(*values) if callable(member) else member


def construct(name: str, shapes: np.ndarray, *arguments: Any) -> np.ndarray:
    """An operation that gives geometries, such as `difference` or `convex_hull`."""
    if VECTORISED:
        return getattr(shapely, name)(shapes, *arguments)
    return array(_each(name, shapes, arguments, None))


def measure(name: str, shapes: np.ndarray, *arguments: Any) -> np.ndarray:
    """An operation that gives numbers, such as `area` or `distance`."""
    if VECTORISED:
        # GEOS divides by 0 at an edge of a few last digits, and passes over it.
        with np.errstate(invalid="ignore", divide="ignore"):
            return getattr(shapely, name)(shapes, *arguments)
    return np.fromiter(_each(name, shapes, arguments, np.nan), float, len(shapes))


def holds(name: str, shapes: np.ndarray, *arguments: Any) -> np.ndarray:
    """A predicate, such as `covers` or `is_empty`."""
    return _are_valid(shapes) if name == "is_valid" else _holds(name, shapes, *arguments)


def _holds(name: str, shapes: np.ndarray, *arguments: Any) -> np.ndarray:
    if VECTORISED:
        return getattr(shapely, name)(shapes, *arguments)
    return np.fromiter(_each(name, shapes, arguments, False), bool, len(shapes))


def _are_valid(shapes: np.ndarray) -> np.ndarray:
    """GEOS can fail on rings that all but touch. That shape alone then counts as invalid."""
    try:
        return _holds("is_valid", shapes)
    except shapely.errors.ShapelyError:
        halves = np.array_split(shapes, 2)
        return np.concatenate([_are_valid(half) for half in halves]) if len(shapes) > 1 else np.zeros(1, dtype=bool)


def type_ids(shapes: np.ndarray) -> np.ndarray:
    if VECTORISED:
        return shapely.get_type_id(shapes)
    return np.array([MISSING if shape is None else _TYPE_NAMES.index(shape.geom_type) for shape in shapes], dtype=int)


def count_vertices(shapes: np.ndarray) -> np.ndarray:
    if VECTORISED:
        return shapely.get_num_coordinates(shapes)
    return np.array([_count_vertices(shape) for shape in shapes], dtype=np.intp)


def _count_vertices(shape: Any) -> int:
    if shape is None or shape.is_empty:
        return 0
    if isinstance(shape, Polygon):
        return sum(len(ring.coords) for ring in [shape.exterior, *shape.interiors])
    return sum(map(_count_vertices, shape.geoms)) if hasattr(shape, "geoms") else len(shape.coords)


def invalidity(shapes: np.ndarray) -> list[str]:
    """Why each invalid shape is. Where GEOS fails, `is_valid` raises, while Shapely 1.8's explanation would crash."""
    return [shapely.validation.explain_validity(shape) for shape in shapes if not shape.is_valid]


def make_valid(shapes: np.ndarray) -> np.ndarray:
    return array(map(getattr(shapely.validation, "make_valid", _make_valid_by_geos), shapes))


def _make_valid_by_geos(shape: Any) -> Any:
    """Shapely 1.7 does not bind this function of the GEOS that it loads."""
    from shapely.geometry.base import geom_factory
    from shapely.geos import lgeos

    if shape.is_valid:
        return shape
    signature = ctypes.CFUNCTYPE(ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p)
    return geom_factory(signature(("GEOSMakeValid_r", lgeos._lgeos))(lgeos.geos_handle, shape._geom))


def parts(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The points, lines and polygons that are not empty, through any nesting, and the shape of each."""
    found, owner = shapes, np.arange(len(shapes))
    while (type_ids(found) >= MULTIPOINT).any():
        if VECTORISED:
            found, index = shapely.get_parts(found, return_index=True)
        else:
            # Shapely 1.8 calls every empty geometry a collection.
            members = [list(getattr(shape, "geoms", [shape])) if shape else [] for shape in found]
            index = np.repeat(np.arange(len(members)), [len(group) for group in members])
            found = array(member for group in members for member in group)
        owner = owner[index]
    keep = (type_ids(found) != MISSING) & ~holds("is_empty", found)
    return found[keep], owner[keep]


def paths(simple: np.ndarray, dimension: int = 2) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The coordinates of what `parts` gives: points (n, dimension), offsets of the paths, and the part of each.

    A polygon gives its shell and then its holes, all closed. A missing Z is NaN.
    """
    if not VECTORISED:
        return _paths_by_loop(simple, dimension)
    points = shapely.get_coordinates(simple, include_z=dimension == 3)
    holes = shapely.get_num_interior_rings(simple)
    owner = np.repeat(np.arange(len(simple)), holes + 1)
    counts = shapely.get_num_coordinates(simple)[owner]
    # Taking rings apart copies them, so do it only where there are holes.
    counts[holes[owner] > 0] = shapely.get_num_coordinates(shapely.get_rings(simple[holes > 0]))
    return points, ragged.offsets_of(counts[counts > 0]), owner[counts > 0]


def _paths_by_loop(simple: np.ndarray, dimension: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    blocks, owner = [np.empty((0, dimension))], []
    for index, shape in enumerate(simple):
        checkpoint()
        for path in [shape.exterior, *shape.interiors] if isinstance(shape, Polygon) else [shape]:
            points = np.array(list(path.coords), dtype=float)
            if len(points):
                blocks.append(np.column_stack([points, np.full(len(points), np.nan)])[:, :dimension])
                owner.append(index)
    counts = np.array([len(block) for block in blocks[1:]], dtype=np.intp)
    return np.concatenate(blocks), ragged.offsets_of(counts), np.array(owner, dtype=np.intp)


def polygons(corners: np.ndarray) -> np.ndarray:
    """Polygons without holes, from corners shaped (n, vertices, 2)."""
    if VECTORISED:
        return shapely.polygons(corners) if len(corners) else array([])
    return array(Polygon(ring) for ring in corners.tolist())


def from_wkb(blobs: Iterable[bytes | None]) -> np.ndarray:
    """Geometries, with None for a blob that is missing or that GEOS cannot read."""
    if VECTORISED:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # NaN coordinates get a status later
            return shapely.from_wkb(array(blobs), on_invalid="ignore")
    return array(_load(blob) for blob in blobs)


def _load(blob: bytes | None) -> Any:
    try:
        return shapely.wkb.loads(blob) if blob else None
    except shapely.errors.ShapelyError:
        return None


def to_wkb(shapes: np.ndarray, dimension: int = 2) -> np.ndarray:
    # An explicit dimension: Shapely's default of 4 fails where it binds the older GEOS inside QGIS.
    if VECTORISED:
        return shapely.to_wkb(shapes, output_dimension=dimension)
    return array(None if shape is None else shapely.wkb.dumps(shape, output_dimension=dimension) for shape in shapes)
