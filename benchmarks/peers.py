"""Other tools behind one signature: polygons in; rectangles (None for no answer) and CPU seconds out.

Only the tool's own work is timed, not the conversion of its input, its start-up or its compilation.
"""

from __future__ import annotations

import json
import shutil
import subprocess
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
import shapely
from scipy.spatial import ConvexHull

from benchmarks.measuring import timed

HERE = Path(__file__).resolve().parent
NPM_FOLDER = HERE.parent / "build" / "npm"
D3PLUS = "d3plus-shape@1.1.4"
RASTER_CELLS = 500  # along the longer side

Answers = tuple[list[Any], float]


class MissingPeer(Exception):
    """The tool is not installed, and the message says how to get it."""


def _imported(name: str) -> ModuleType:
    try:
        return import_module(name)
    except ImportError as error:
        raise MissingPeer(f"{error}; pip install -r benchmarks/requirements.txt") from error


def cvxpy_boxes(hulls: np.ndarray) -> Answers:
    """The axis-aligned rectangle in each convex polygon, as a conic program solved by Clarabel."""
    cp = _imported("cvxpy")

    def solve(planes: np.ndarray) -> tuple[Any, Any]:
        center, half = cp.Variable(2), cp.Variable(2)
        inside = planes[:, :2] @ center + np.abs(planes[:, :2]) @ half <= -planes[:, 2]
        try:
            cp.Problem(cp.Maximize(cp.sum(cp.log(half))), [inside]).solve("CLARABEL")
        except cp.SolverError:
            return None, None
        return center.value, half.value

    middles = shapely.get_coordinates(shapely.centroid(hulls))
    planes = [ConvexHull(shapely.get_coordinates(hull) - middle).equations for hull, middle in zip(hulls, middles)]
    solve(planes[0])
    found, seconds = timed(lambda: [solve(rows) for rows in planes])
    return [
        None if center is None else shapely.box(*(middle + center - half), *(middle + center + half))
        for (center, half), middle in zip(found, middles)
    ], seconds


def raster_boxes(shapes: np.ndarray) -> Answers:
    """largestinteriorrectangle on the cells whose centres are inside, from one corner cell's centre to the other's.

    Its first import compiles for a minute or two.
    """
    lir, cv2 = _imported("largestinteriorrectangle"), _imported("cv2")

    def solve(shape: Any) -> tuple[Any, float]:
        left, bottom, right, top = shape.bounds
        cell = max(right - left, top - bottom) / RASTER_CELLS
        x, y = np.arange(left + cell / 2, right, cell), np.arange(bottom + cell / 2, top, cell)
        mask = shapely.contains_xy(shape, x[None, :], y[:, None])
        if not mask.any():
            return None, 0.0
        contours, _ = cv2.findContours(mask.astype(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)
        (column, row, columns, rows), seconds = timed(lambda: lir.lir(mask, np.concatenate(contours)[:, 0]))
        if min(columns, rows) < 2:
            return None, seconds
        return shapely.box(x[column], y[row], x[column + columns - 1], y[row + rows - 1]), seconds

    solve(shapes[0])
    boxes, seconds = zip(*map(solve, shapes))
    return list(boxes), sum(seconds)


def d3plus_rectangles(shapes: np.ndarray, axis_aligned: bool) -> Answers:
    """`largestRect` on each part's outer ring, centred on the origin. It takes no holes and draws random centres."""
    node, module = _d3plus()
    middles = shapely.get_coordinates(shapely.centroid(shapes))
    features = [
        [(shapely.get_coordinates(part.exterior) - middle).tolist() for part in shapely.get_parts(shape)]
        for shape, middle in zip(shapes, middles)
    ]
    options: dict[str, Any] = {"cache": False, "maxAspectRatio": 1000}
    if axis_aligned:
        options["angle"] = [0, 90]
    request = json.dumps({"features": features, "options": options})
    reply = json.loads(_output([node, str(HERE / "largest_rect.mjs"), module.as_uri()], request))
    rectangles = [
        None if corners is None else shapely.Polygon(corners + middle)
        for corners, middle in zip(reply["corners"], middles)
    ]
    return rectangles, reply["seconds"]


def _d3plus() -> tuple[str, Path]:
    node, npm = shutil.which("node"), shutil.which("npm")
    if node is None or npm is None:
        raise MissingPeer("it needs Node.js and npm")
    module = NPM_FOLDER / "node_modules" / "d3plus-shape" / "es" / "src" / "geom" / "largestRect.js"
    if not module.exists():
        NPM_FOLDER.mkdir(parents=True, exist_ok=True)
        _output([npm, "install", "--prefix", str(NPM_FOLDER), "--no-save", "--no-audit", "--ignore-scripts", D3PLUS])
    return node, module


def _output(command: list[str], request: str = "") -> str:
    finished = subprocess.run(command, input=request, capture_output=True, text=True)
    if finished.returncode:
        raise MissingPeer(f"{Path(command[0]).name} failed: {' '.join(finished.stderr.split())[:200]}")
    return finished.stdout
