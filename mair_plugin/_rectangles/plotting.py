"""Draws a shape with its largest rectangle, beside the largest area in each direction."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._geometry import geos
from .._geometry.clean import clean
from .._sets.convex_set import ConvexSet, body_of
from .._solvers.sets.plane import outline
from .._terms.fields import INVALID
from .._terms.types import Layer, PerFeature, Solver, Unknown
from .._terms.verdict import worded
from .public import answer, areas_at, question_of
from .results import Rectangles

_SHAPE_COLOUR, _RECTANGLE_COLOUR, _INK = "#dbe6f0", "#e8a838", "#33383d"
_EVERY_HALF_DEGREE = np.linspace(0, 90, 181)


def plot_profile(
    geometry: Any,
    angles: Any = None,
    *,
    axes: Any = None,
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
) -> Any:
    """Draw one Shapely geometry or 2D `ConvexSet` with its largest rectangle, and beside it the `area_profile`.

    `angles` are the azimuths to solve, by default every half degree from 0 to 90, after which the profile repeats.
    `axes` is a pair of Matplotlib axes to draw on, in place of a new figure. Options as for `mair`. Returns the
    figure, for `savefig` or `matplotlib.pyplot.show`.
    """
    question = question_of(locals(), "angles", "axes")
    azimuths = np.sort(np.ravel(np.asarray(_EVERY_HALF_DEGREE if angles is None else angles, dtype=float)))
    if not len(azimuths) or not np.isfinite(azimuths).all():
        raise ValueError("angles must be one or more finite numbers")
    if axes is not None and np.shape(axes) != (2,):
        raise ValueError("axes must be a pair of Matplotlib axes")
    rings, shape_area = _rings(geometry)
    found = answer(geometry, question)
    # The best direction, in the first quarter turn of the range: a sharp peak would fall between the samples.
    peak = azimuths[0] + (found.angle - azimuths[0]) % 90
    if peak <= azimuths[-1]:
        azimuths = np.union1d(azimuths, [peak])
    areas = areas_at(geometry, azimuths, question)

    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.subplots(1, 2, figsize=(9, 3.8), constrained_layout=True)[1]
    _draw_shape(axes[0], rings, shape_area, found)
    _draw_profile(axes[1], azimuths, areas, peak, found)
    return axes[0].figure


def _rings(geometry: Any) -> tuple[list[np.ndarray], float]:
    """Closed rings, shells anticlockwise and holes clockwise, and the area within them."""
    if isinstance(geometry, ConvexSet):
        traced = outline(body_of(geometry, 2))
        return [np.vstack([traced.inner, traced.inner[:1]])], traced.area
    if not geos.is_geometry(geometry):
        raise ValueError("geometry must be one Shapely geometry or a 2D ConvexSet")
    cleaned = clean(geos.array([geometry]), repair=True)
    if not cleaned.is_usable[0]:
        raise ValueError(f"geometry has no polygon to draw: {worded(cleaned.reasons[0], INVALID)[1]}")
    points, offsets, polygon = geos.paths(geos.parts(cleaned.shapes)[0])
    rings = []
    for ring, is_shell in zip(np.split(points, offsets[1:-1]), np.diff(polygon, prepend=-1) > 0):
        x, y = (ring - ring[0]).T
        rings.append(ring if (x[:-1] @ y[1:] > x[1:] @ y[:-1]) == is_shell else ring[::-1])
    return rings, float(geos.measure("area", cleaned.shapes)[0])


def _draw_shape(axes: Any, rings: list[np.ndarray], shape_area: float, found: Rectangles) -> None:
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    path = Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
    axes.add_patch(PathPatch(path, facecolor=_SHAPE_COLOUR, edgecolor=_INK, linewidth=1))
    if found.geometry is None:
        title = f"No rectangle ({found.status})"
    else:
        corners = geos.paths(geos.array([found.geometry]))[0]
        axes.fill(*corners.T, facecolor=_RECTANGLE_COLOUR, edgecolor=_INK, linewidth=1)
        title = f"Area {found.area:,.6g}: {found.fill:.1%} of {shape_area:,.6g}"
    axes.set_title(title, fontsize="medium")
    axes.autoscale_view()
    axes.locator_params(nbins=5)
    axes.set_aspect("equal", adjustable="datalim")


def _draw_profile(axes: Any, azimuths: np.ndarray, areas: np.ndarray, peak: float, found: Rectangles) -> None:
    axes.plot(azimuths, areas, color=_INK, linewidth=1.2, label="largest in this direction")
    if np.isfinite(found.area_max):
        axes.axhline(found.area_max, color=_INK, linewidth=0.8, linestyle=":", label="proven bound")
    if peak <= azimuths[-1]:
        axes.plot(peak, found.area, "o", color=_RECTANGLE_COLOUR, markeredgecolor=_INK, label="rectangle shown")
    axes.set_title("Area profile", fontsize="medium")
    axes.set_xlabel("azimuth of a side (degrees)")
    axes.set_ylabel("area")
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.legend(fontsize="small", framealpha=0.7)
