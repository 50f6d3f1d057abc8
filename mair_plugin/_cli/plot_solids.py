"""The part of --plot's picture that shows solids from the side, each with its box."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .._geometry import geos
from .._runs.plans import Rows

MOST_VIEWS = 12
VIEW_INCHES = 2.1  # the height of a row of views
_ACROSS = 4
_BEARING, _ELEVATION = np.radians(35), np.radians(20)  # of the eye: from the box's long side, and from the horizon
_METRES_PER_DEGREE = 111_200


class View(NamedTuple):
    title: str
    rings: list[np.ndarray]  # of the solid's faces
    box: np.ndarray  # (6, 4, 3): its faces, or none


def views_of(features: np.ndarray, rows: Rows, first: int, most: int) -> list[View]:
    """The first features that have a height, if `rows` are a box for each. `first` is the number of the first."""
    if not {"box_height", "area"} <= set(rows.values) or len(rows.geometry) != len(features):
        return []
    views: list[View] = []
    for row in range(len(features)):
        if len(views) >= most:
            break
        points, offsets, _ = geos.paths(geos.parts(features[row : row + 1])[0], 3)
        if not (len(points) and np.isfinite(points).all() and np.ptp(points[:, 2]) > 0):
            continue
        box, title = np.empty((0, 4, 3)), rows.values["status"][row]
        if rows.geometry[row] is not None:
            corners = geos.paths(geos.parts(rows.geometry[row : row + 1])[0])[0][:4]
            low, high = (np.column_stack([corners, np.full(4, rows.values[end][row])]) for end in ("zmin", "zmax"))
            box = np.array([low, high, *([low[k - 1], low[k], high[k], high[k - 1]] for k in range(4))])
            volume = rows.values["volume"][row]
            title = f"volume {volume:,.0f}" if volume >= 100 else f"volume {volume:.3g}"
        views.append(View(f"{first + row}: {title}", np.split(points, offsets[1:-1]), box))
    return views


def count_rows(views: list[View]) -> int:
    return math.ceil(len(views) / _ACROSS)


def draw_views(figure: Any, place: Any, views: list[View], is_lonlat: bool, colour: Any, ink: Any) -> None:
    from matplotlib.collections import PolyCollection

    grid = place.subgridspec(count_rows(views), min(len(views), _ACROSS))
    for number, view in enumerate(views):
        axes, origin = figure.add_subplot(grid[number]), view.rings[0][0]
        degree = _METRES_PER_DEGREE * np.array([math.cos(math.radians(origin[1])), 1])
        scale = np.append(degree if is_lonlat else [1, 1], 1)
        box = (view.box - origin) * scale
        onto_page = _projection(box)
        faces = [(ring - origin) * scale @ onto_page for ring in view.rings]
        axes.add_collection(PolyCollection(faces, facecolor=ink, alpha=0.04, linewidth=0))
        axes.add_collection(PolyCollection(box @ onto_page, facecolor=[(*colour, 0.3)], edgecolor=colour))
        line_width = float(np.clip(5 / math.sqrt(len(faces)), 0.1, 0.6))
        axes.add_collection(PolyCollection(faces, facecolor="none", edgecolor=ink, linewidth=line_width))
        axes.plot(*np.reshape([face[0] for face in faces if len(face) == 1], (-1, 2)).T, ".", markersize=2, color=ink)
        axes.autoscale_view()
        axes.set_aspect(1, adjustable="datalim")
        axes.set_axis_off()
        axes.set_title(view.title, fontsize=10)


def _projection(box: np.ndarray) -> np.ndarray:
    """(3, 2): to the right and upwards, seen obliquely whichever way the box is turned."""
    sides = np.diff(box[0, :3, :2], axis=0) @ [1, 1j] if len(box) else np.ones(1)
    turn = np.angle(sides[np.abs(sides).argmax()]) + _BEARING
    right, away = np.array([np.cos(turn), np.sin(turn), 0]), np.array([-np.sin(turn), np.cos(turn), 0])
    return np.column_stack([right, np.sin(_ELEVATION) * away + [0, 0, np.cos(_ELEVATION)]])
