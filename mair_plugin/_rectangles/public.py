"""The public functions that find rectangles in plain geometries."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import numpy as np

from .._geometry import geos
from .._sets.convex_set import ConvexSet
from .._terms.option import options_among
from .._terms.options import FIELD_OPTIONS, with_sides
from .._terms.types import Layer, Layout, PerFeature, Solver, Unknown
from . import results
from .in_sets import solve_set
from .planar import solve_planar
from .question import Question, ask
from .results import Rectangles

Given = TypeVar("Given")
_OF_PACK = ("count", "layout", "row_spacing")


def mair(
    geometry: Given,
    *,
    min_ratio: PerFeature | None = None,
    max_ratio: PerFeature | None = None,
    min_width: PerFeature | None = 0.0,
    min_area: PerFeature | None = 0.0,
    setback: PerFeature | None = 0.0,
    exclude: Layer = None,
    clearance: PerFeature | None = 0.0,
    around: Layer = None,
    tolerance: float | None = 1e-3,
    max_work: int | None = 500_000,
    solver: Solver | None = "auto",
    repair: bool | None = True,
    **unknown: Unknown,
) -> Rectangles[Given]:
    """The largest rectangle in any direction (maximum-area inscribed rectangle).

    `geometry` is a Shapely geometry, an array-like of them, or a 2D `ConvexSet`, in planar coordinates.
    A bad option raises ValueError, and None stands for an option's default. A bad geometry gets a status.

    - `min_ratio`, `max_ratio`: limits on long side / short side; `max_ratio=1` gives a square.
    - `min_width`, `min_area`: the least short side and area.
    - `setback`: the distance kept from every boundary, holes too.
    - `exclude`, `clearance`: geometries to keep clear of, and by how much.
    - `around`: points; the rectangle covers all that lie in the geometry, or the status is "no_fit".
    - `tolerance`: stop once the area is proven to be within this share of the largest possible.
    - `max_work`: the most solves spent on one rectangle. Past it the status is "limit", and the bound is still true.
    - `solver`: the method for convex geometries.
    - `repair`: mend invalid polygons, and say so in `note`.

    Ratios, lengths and areas are each a number, or one per geometry.

    >>> from shapely.geometry import Polygon
    >>> found = mair(Polygon([(0, 0), (10, 0), (10, 4), (4, 4), (4, 8), (0, 8)]))
    >>> found.status, round(found.area, 6), found.area <= found.area_max
    ('optimal', 40.0, True)
    """
    return _answer(geometry, arguments(locals()))


def maair(
    geometry: Given,
    *,
    min_ratio: PerFeature | None = None,
    max_ratio: PerFeature | None = None,
    min_width: PerFeature | None = 0.0,
    min_area: PerFeature | None = 0.0,
    setback: PerFeature | None = 0.0,
    exclude: Layer = None,
    clearance: PerFeature | None = 0.0,
    around: Layer = None,
    tolerance: float | None = 1e-3,
    max_work: int | None = 500_000,
    solver: Solver | None = "auto",
    repair: bool | None = True,
    **unknown: Unknown,
) -> Rectangles[Given]:
    """The largest rectangle with its sides along the axes. Input and options as for `mair`.

    >>> from shapely.geometry import Polygon
    >>> round(maair(Polygon([(0, 0), (8, 0), (0, 6)])).area, 6)
    12.0
    """
    return _answer(geometry, {**arguments(locals()), "angle": 0.0})


def maair_fdir(
    geometry: Given,
    angle: PerFeature | None = None,
    *,
    parallel_to: Layer = None,
    lengthwise: bool | None = False,
    min_ratio: PerFeature | None = None,
    max_ratio: PerFeature | None = None,
    min_width: PerFeature | None = 0.0,
    min_area: PerFeature | None = 0.0,
    setback: PerFeature | None = 0.0,
    exclude: Layer = None,
    clearance: PerFeature | None = 0.0,
    around: Layer = None,
    tolerance: float | None = 1e-3,
    max_work: int | None = 500_000,
    solver: Solver | None = "auto",
    repair: bool | None = True,
    **unknown: Unknown,
) -> Rectangles[Given]:
    """The largest rectangle with a side at a given azimuth. Input and options as for `mair`.

    `angle` is in degrees clockwise from north: a number, one per geometry, or "longest_edge". In its place,
    `parallel_to` takes lines, and each geometry follows the nearest. With `lengthwise`, it is the long side
    that follows the direction.

    >>> from shapely.geometry import box
    >>> round(maair_fdir(box(0, 0, 2, 2), 45).area, 6)
    2.0
    """
    if angle is None and parallel_to is None:
        raise ValueError("angle must be a finite number or 'longest_edge', unless parallel_to is given")
    return _answer(geometry, arguments(locals()))


def fit(
    geometry: Given,
    width: PerFeature,
    height: PerFeature,
    angle: PerFeature | None = None,
    *,
    parallel_to: Layer = None,
    lengthwise: bool | None = False,
    setback: PerFeature | None = 0.0,
    exclude: Layer = None,
    clearance: PerFeature | None = 0.0,
    around: Layer = None,
    tolerance: float | None = 1e-3,
    max_work: int | None = 500_000,
    solver: Solver | None = "auto",
    repair: bool | None = True,
    **unknown: Unknown,
) -> Rectangles[Given]:
    """Whether a `width` by `height` rectangle fits: `fits` with a placement, or a proven `no_fit`.

    `angle`, if given, is the azimuth of the sides of length `height`.

    >>> from shapely.geometry import box
    >>> fit(box(0, 0, 10, 10), 1, 13).status, fit(box(0, 0, 10, 10), 1, 13.2).status
    ('fits', 'no_fit')
    """
    if width is None or height is None:
        raise ValueError("width and height must be finite numbers above 0, not None")
    return _answer(geometry, arguments(locals()))


def pack(
    geometry: Any,
    count: PerFeature,
    *,
    angle: PerFeature | None = None,
    parallel_to: Layer = None,
    lengthwise: bool | None = False,
    size: Sequence[PerFeature] | None = None,
    width: PerFeature | None = None,
    height: PerFeature | None = None,
    spacing: PerFeature | None = 0.0,
    row_spacing: PerFeature | None = None,
    layout: Layout | None = None,
    min_ratio: PerFeature | None = None,
    max_ratio: PerFeature | None = None,
    min_width: PerFeature | None = 0.0,
    min_area: PerFeature | None = 0.0,
    setback: PerFeature | None = 0.0,
    exclude: Layer = None,
    clearance: PerFeature | None = 0.0,
    tolerance: float | None = 1e-3,
    max_work: int | None = 500_000,
    solver: Solver | None = "auto",
    repair: bool | None = True,
    **unknown: Unknown,
) -> Rectangles[np.ndarray]:
    """Up to `count` rectangles that do not overlap, each the largest in what the earlier ones leave.

    This is greedy: another arrangement may cover more. Beside `mair`'s options it takes `angle` and `spacing`.
    The result always holds arrays, with a row per rectangle; `feature` and `rank` say which it is.

    - `count`: a number, or "all" for as many as fit, which needs a size or a `min_area`.
    - `size`: (width, height), to lay panels of that size. `width` and `height` say the same.
    - `layout`: "grid", "rows" along the width, or "free": the best rows, then whatever else fits. With "grid" or
      "rows" in a given direction, no such layout holds more than `count_max`.
    - `row_spacing`: the least gap between rows; by default `spacing`. It makes "rows" the default layout.

    >>> from shapely.geometry import Polygon
    >>> pack(Polygon([(0, 0), (10, 0), (10, 4), (4, 4), (4, 8), (0, 8)]), 2, angle=0).area.round(6).tolist()
    [40.0, 16.0]
    """
    return _solve(geometry, ask(**with_sides(arguments(locals(), refused=()))))


def area_profile(
    geometry: Any,
    angles: Any,
    *,
    min_ratio: PerFeature | None = None,
    max_ratio: PerFeature | None = None,
    min_width: PerFeature | None = 0.0,
    min_area: PerFeature | None = 0.0,
    setback: PerFeature | None = 0.0,
    exclude: Layer = None,
    clearance: PerFeature | None = 0.0,
    around: Layer = None,
    tolerance: float | None = 1e-3,
    max_work: int | None = 500_000,
    solver: Solver | None = "auto",
    repair: bool | None = True,
    **unknown: Unknown,
) -> np.ndarray:
    """The largest area at each azimuth, shaped (angles,) for one geometry and (geometries, angles) for many.

    It is NaN where there is no rectangle. Options as for `mair`.

    >>> from shapely.geometry import box
    >>> area_profile(box(0, 0, 2, 2), [0, 45]).round(6).tolist()
    [4.0, 2.0]
    """
    options = arguments(locals(), "angles", refused=("angle", "parallel_to", *_OF_PACK))
    azimuths = np.asarray(angles, dtype=float)
    if not np.isfinite(azimuths).all():
        raise ValueError("angles must be finite numbers")
    shapes = as_shapes(geometry)
    question = ask(**options)
    question.check_size(len(shapes))
    feature = np.repeat(np.arange(len(shapes)), azimuths.size)
    varying = question.take(feature).varying()
    question = ask(**{**options, **varying}, angle=np.tile(azimuths.ravel(), len(shapes)))
    if isinstance(geometry, ConvexSet):
        areas = solve_set(geometry, question, len(feature)).area
    else:
        areas = solve_planar(shapes[feature], question).area
    return areas.reshape(azimuths.shape if is_single(geometry) else (len(shapes), *azimuths.shape))


def arguments(
    given: dict[str, Any], *not_options: str, refused: Iterable[str] = ("angle", "width", "height", *_OF_PACK)
) -> dict[str, Any]:
    """The options among a public function's `locals()`. `refused` would turn its question into another's."""
    for name in set(refused) & set(given["unknown"]):
        raise ValueError(f"{name} is not an option of this function")
    for name in set(FIELD_OPTIONS) & set(given["unknown"]):
        raise ValueError(f"{name} is an option of inscribe, which takes a frame with its columns")
    return options_among(given, "geometry", *not_options)


def is_single(geometry: Any) -> bool:
    return geometry is None or geos.is_geometry(geometry) or isinstance(geometry, ConvexSet)


def as_shapes(geometry: Any) -> np.ndarray:
    if is_single(geometry):
        return geos.array([geometry])
    if np.iterable(geometry):
        shapes = geos.array(geometry)
        if all(shape is None or geos.is_geometry(shape) for shape in shapes):
            return shapes
    raise ValueError("geometry must be a Shapely geometry, a flat array-like of them, or a 2D ConvexSet")


def _solve(geometry: Any, question: Question) -> Rectangles:
    if isinstance(geometry, ConvexSet):
        return solve_set(geometry, question, 1)
    return solve_planar(as_shapes(geometry), question)


def _answer(geometry: Any, options: dict[str, Any]) -> Rectangles:
    found = _solve(geometry, ask(**options))
    return results.only_row(found) if is_single(geometry) else found
