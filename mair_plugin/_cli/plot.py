"""The picture for --plot: a map of the features with their results, and under it any solids from the side."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np

from .._files.errors import UsageError
from .._geometry import geos
from .._runs.jobs import Piece
from .._terms.sides import SIDE_FIELD
from .._tools.lot_lines import SIDE_COLOURS
from .plot_solids import MOST_VIEWS, VIEW_INCHES, View, count_rows, draw_views, views_of

_ENDINGS = (".png", ".svg", ".pdf", ".jpg", ".jpeg", ".webp", ".tif", ".tiff", ".eps")
_MOST_ROWS = 20_000  # more cannot be told apart, and memory must not grow with the layer
_MOST_VERTICES = 3_000_000
# A feature and its rectangles share a hue, so that it is plain which belong together where features touch.
_HUES = np.array([[62, 132, 188], [232, 168, 56], [72, 160, 122], [214, 110, 88], [134, 116, 184]]) / 255
_FEATURE_TINT, _RESULT_TINT = 0.22, 0.85
_INK = "#33383d"
_WIDTH_INCHES = 9


def check_plot_name(path: Path) -> None:
    if path.suffix.lower() not in _ENDINGS:
        raise UsageError(f"--plot needs a name that ends in {', '.join(_ENDINGS)}, not {path.name}")


class Plot:
    def __init__(self) -> None:
        # Blocks of shapes, each with the numbers of their features.
        self._features = [(geos.array([]), np.arange(0))]
        self._results = list(self._features)
        self._sides: list[np.ndarray] = []  # of results that are lot lines
        self._views: list[View] = []
        self._rows = self._vertices = 0
        self._is_partial = False

    def add(self, piece: Piece) -> None:
        if self._rows >= _MOST_ROWS or self._vertices >= _MOST_VERTICES:
            self._is_partial = True
            return
        features = piece.block.geometries[piece.chunk].read().inner
        for kept, shapes, owners in (
            (self._features, features, np.arange(len(features))),
            (self._results, piece.rows.geometry, piece.rows.feature - piece.chunk.start),
        ):
            kept.append((shapes, self._rows + owners))
            self._vertices += int(geos.count_vertices(shapes).sum())
        if SIDE_FIELD in piece.rows.values:
            self._sides.append(piece.rows.values[SIDE_FIELD])
        self._views += views_of(features, piece.rows, self._rows + 1, MOST_VIEWS - len(self._views))
        self._rows += len(features)

    def save(self, file: Path, name: str, is_lonlat: bool) -> None:
        from matplotlib.figure import Figure

        figure = Figure(layout="constrained")
        grid = figure.add_gridspec(2 if self._views else 1, 1)
        heights = [self._draw_map(figure.add_subplot(grid[0]), name, is_lonlat)]
        if self._views:
            heights = [min(heights[0], 2 * VIEW_INCHES), VIEW_INCHES * count_rows(self._views)]
            grid.set_height_ratios(heights)
            draw_views(figure, grid[1], self._views, is_lonlat, tuple(_HUES[0]), _INK)
        figure.set_size_inches(_WIDTH_INCHES, sum(heights) + 0.4)
        figure.savefig(file, dpi=110 if self._rows < 1000 else 300)

    def _draw_map(self, axes: Any, name: str, is_lonlat: bool) -> float:
        """Returns the height that suits it, in inches."""
        from matplotlib.collections import PathCollection

        line_width = float(np.clip(5 / math.sqrt(self._rows + 1), 0.05, 0.8))
        for blocks, tint in ((self._features, _FEATURE_TINT), (self._results, _RESULT_TINT)):
            shapes, features = map(np.concatenate, zip(*blocks))
            outlines, owners, dots = _outlines(shapes)
            colours = 1 - tint * (1 - _HUES[features[owners] % len(_HUES)])
            axes.add_collection(PathCollection(outlines, facecolor=colours, edgecolor=_INK, linewidth=line_width))
            if blocks is self._results and self._sides:
                _draw_sides(axes, shapes, np.concatenate(self._sides), 3 * line_width)
            else:
                axes.plot(*dots.T, ".", markersize=2, color=_INK)
        axes.margins(0.02)
        axes.autoscale_view()
        (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
        stretch = 1 / max(math.cos(math.radians((bottom + top) / 2)), 0.1) if is_lonlat else 1
        axes.set_aspect(stretch)
        axes.set_axis_off()
        shown = f" (the first {self._rows:,} features)" if self._is_partial else ""
        axes.set_title(name + shown, parse_math=False, usetex=False)
        return _WIDTH_INCHES * float(np.clip(stretch * (top - bottom) / (right - left), 0.25, 1.4))


def _draw_sides(axes: Any, lines: np.ndarray, sides: np.ndarray, line_width: float) -> None:
    from matplotlib.collections import LineCollection

    for side, colour in SIDE_COLOURS.items():
        points, offsets, _ = geos.paths(geos.parts(lines[sides == side])[0])
        axes.add_collection(LineCollection(np.split(points, offsets[1:-1]), color=colour, lw=line_width, label=side))
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncol=len(SIDE_COLOURS), frameon=False)


def _outlines(shapes: np.ndarray) -> tuple[list[Any], np.ndarray, np.ndarray]:
    """A Matplotlib path for each polygon, the shape that each belongs to, and the vertices of points and lines."""
    from matplotlib.path import Path as Outline

    parts, shape_of = geos.parts(shapes)
    is_polygon = geos.type_ids(parts) == geos.POLYGON
    points, offsets, owner = geos.paths(parts[is_polygon])
    rings: dict[int, list[Any]] = {}
    for part, ring in zip(owner, np.split(points, offsets[1:-1])):
        if np.isfinite(ring).all():
            x, y = (ring - ring[0]).T
            # A hole stays empty only if it runs against its shell.
            is_anticlockwise, is_shell = x[:-1] @ y[1:] > x[1:] @ y[:-1], part not in rings
            rings.setdefault(part, []).append(
                Outline(ring if is_anticlockwise == is_shell else ring[::-1], closed=True)
            )
    outlines = [Outline.make_compound_path(*group) for group in rings.values()]
    return outlines, shape_of[is_polygon][list(rings)], geos.paths(parts[~is_polygon])[0]
