"""The layers given with --exclude and --parallel-to."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._files.errors import CommandError, warn
from .._files.layer import SCAN_ROWS, Layer
from .._geometry import geos
from .._geometry.reading import read_wkb
from .._ground.crs import globe_of, read_crs


def reproject(shapes: np.ndarray, source: Any, target: Any) -> np.ndarray:
    import geopandas  # slow to load, and most runs do without it

    from .._frames.tables import in_crs

    return in_crs(geopandas.GeoSeries(shapes, crs=source), target)


def true_crs(layer: Layer) -> Any:
    """The layer's CRS, unless its coordinates show that label to be wrong, as in a GeoJSON that names none."""
    if layer.crs is None:
        return None
    crs = read_crs(layer.crs)
    globe = globe_of(crs)
    return crs if globe is None or layer.bounds is None or globe.holds(np.array(layer.bounds)) else None


def read_beside(second: Layer, main: Layer, as_obstacles: bool) -> np.ndarray:
    """All of `second`, in the coordinates of `main`."""
    blocks = [geos.array([])]
    for chunk in second.chunks(SCAN_ROWS):
        shapes = read_wkb(chunk.wkb)
        if shapes.unreadable.any():  # going on would let rectangles cover what cannot be seen
            row = sum(map(len, blocks)) + shapes.unreadable.argmax() + 1
            raise CommandError(f"{second.path}: the geometry of feature {row:,} cannot be read")
        blocks.append(shapes.covering() if as_obstacles else shapes.inner)
    source, target = true_crs(second), true_crs(main)
    if source is not None and target is not None:
        return np.concatenate(blocks) if source == target else reproject(np.concatenate(blocks), source, target)
    if source is not None or target is not None:
        unknown = second if source is None else main
        warn(f"{unknown.path} has no usable CRS, so {second.path} is taken to be in the coordinates of {main.path}.")
    return np.concatenate(blocks)
