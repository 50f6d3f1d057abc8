"""The public functions that find rectangles in plain geometries."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from .._geometry import geos
from .._sets.convex_set import ConvexSet
from .._terms.option import OptionError, no_effect_warnings, options_among, spell
from .._terms.options import FIELD_OPTIONS, OPTIONS, with_sides
from .._terms.types import Layer, Layout, PerFeature, Solver, Unknown
from . import results
from .in_sets import solve_set
from .planar import solve_planar
from .question import Question, ask
from .results import Rectangles

Given = TypeVar("Given")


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
    parallel_to: Layer = None,
    lengthwise: bool | None = False,
    spacing: PerFeature | None = 0.0,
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
    - `parallel_to`, `lengthwise`: hold the direction to the nearest of some lines, as in `maair_fdir`.
    - `spacing`: acts only in `pack`. Here it gets a warning, as does any option that has no effect.

    Ratios, lengths and areas are each a number, or one per geometry.

    >>> from shapely.geometry import Polygon
    >>> found = mair(Polygon([(0, 0), (10, 0), (10, 4), (4, 4), (4, 8), (0, 8)]))
    >>> found.status, round(found.area, 6), found.area <= found.area_max
    ('optimal', 40.0, True)
    """
    return answer(geometry, question_of(locals()))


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
    lengthwise: bool | None = False,
    spacing: PerFeature | None = 0.0,
    **unknown: Unknown,
) -> Rectangles[Given]:
    """The largest rectangle with its sides along the axes. Input and options as for `mair`.

    With `lengthwise`, its long side runs north and south.

    >>> from shapely.geometry import Polygon
    >>> round(maair(Polygon([(0, 0), (8, 0), (0, 6)])).area, 6)
    12.0
    """
    return answer(geometry, question_of(locals(), angle=0.0))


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
    spacing: PerFeature | None = 0.0,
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
    return answer(geometry, question_of(locals()))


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
    min_area: PerFeature | None = 0.0,
    spacing: PerFeature | None = 0.0,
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
    return answer(geometry, question_of(locals()))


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
    around: Layer = None,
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
    return _rectangles_in(geometry, question_of(locals()))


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
    width: PerFeature | None = None,
    height: PerFeature | None = None,
    spacing: PerFeature | None = 0.0,
    **unknown: Unknown,
) -> np.ndarray:
    """The largest area at each azimuth, shaped (angles,) for one geometry and (geometries, angles) for many.

    It is NaN where there is no rectangle. Options as for `mair`. With `width` and `height`, it shows at which azimuths
    that size fits.

    >>> from shapely.geometry import box
    >>> area_profile(box(0, 0, 2, 2), [0, 45]).round(6).tolist()
    [4.0, 2.0]
    """
    return areas_at(geometry, angles, question_of(locals(), "angles"))


def areas_at(geometry: Any, angles: Any, question: Question) -> np.ndarray:
    azimuths = np.asarray(angles, dtype=float)
    if not np.isfinite(azimuths).all():
        raise ValueError("angles must be finite numbers")
    shapes = as_shapes(geometry)
    question.check_size(len(shapes))
    feature = np.repeat(np.arange(len(shapes)), azimuths.size)
    question = replace(question.take(feature), angle=np.tile(azimuths.ravel(), len(shapes)))
    if isinstance(geometry, ConvexSet):
        areas = solve_set(geometry, question, len(feature)).area
    else:
        areas = solve_planar(shapes[feature], question).area
    return areas.reshape(azimuths.shape if is_single(geometry) else (len(shapes), *azimuths.shape))


def question_of(arguments: dict[str, Any], *not_options: str, **fixed: Any) -> Question:
    """From a public function's `locals()`. The function must call this itself, so that warnings point at its caller."""
    unknown = arguments["unknown"]
    for name in [name for name in unknown if name in OPTIONS]:
        if name in FIELD_OPTIONS:
            raise OptionError(f"{name} is an option of inscribe, which takes a frame with its columns")
        if OPTIONS[name].is_set(unknown.pop(name)):  # left at its default, it asks for nothing
            raise OptionError(f"{name} is not an option of this function")
    options = {**options_among(arguments, "geometry", *not_options), **fixed}
    if "size" in options:
        options = with_sides(options)
    question = ask(**options)
    for message in [*no_effect_warnings(OPTIONS, options), *_crs_warnings(arguments["geometry"], options)]:
        warnings.warn(spell(message), stacklevel=3)
    return question


def _crs_warnings(geometry: Any, options: dict[str, Any]) -> list[str]:
    """These functions never reproject, which a caller who hands them two GeoSeries may not expect."""
    layers = {name: layer for name, layer in options.items() if hasattr(layer, "crs") and hasattr(geometry, "crs")}
    return [
        f"`{name}` has another CRS than the geometries, and is taken to be in theirs. Only inscribe reprojects."
        for name, layer in layers.items()
        if layer.crs != geometry.crs
    ]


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


def _rectangles_in(geometry: Any, question: Question) -> Rectangles:
    if isinstance(geometry, ConvexSet):
        return solve_set(geometry, question, 1)
    return solve_planar(as_shapes(geometry), question)


def answer(geometry: Any, question: Question) -> Rectangles:
    found = _rectangles_in(geometry, question)
    return results.only_row(found) if is_single(geometry) else found
