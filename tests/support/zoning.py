"""Lots with labelled lines, turned and far from the origin."""

import numpy as np
from shapely import affinity
from shapely.geometry import LineString, Polygon, box

RULES = {"front_setback": 6, "side_setback": 2, "corner_setback": 4, "rear_setback": 8}
BY_SIDE = {"front": 6, "interior side": 2, "exterior side": 4, "rear": 8, "unknown": 8}
LOT = box(0, 0, 20, 40)
SIDES = [
    ("front", LineString([(0, 0), (20, 0)])),
    ("exterior side", LineString([(20, 0), (20, 40)])),
    ("rear", LineString([(20, 40), (0, 40)])),
    ("interior side", LineString([(0, 40), (0, 0)])),
]


def placed(shape):
    return shape and affinity.translate(affinity.rotate(shape, -20, origin=(0, 0)), 500_000, 5_182_000)


def frame(shapes, **columns):
    import geopandas

    return geopandas.GeoDataFrame(columns, geometry=[placed(shape) for shape in shapes], crs=32633)


def lines_frame(lines, lot=0):
    return frame([line for _, line in lines], side=[side for side, _ in lines]).assign(lot=lot)


def labelled_lots(count, seed=0):
    """Concave lots whose edges have any labels, the first being a front."""
    rng, lots, lines, owners = np.random.default_rng(seed), [], [], []
    for lot in range(count):
        corners = rng.integers(5, 11)
        turns = (np.arange(corners) + rng.uniform(0, 0.8, corners)) / corners
        ring = rng.uniform(14, 35, corners) * np.exp(2j * np.pi * turns) + 100 * lot
        lots.append(Polygon(np.column_stack([ring.real, ring.imag])))
        points = list(lots[-1].exterior.coords)
        lines += zip(["front", *rng.choice(list(BY_SIDE), corners - 1)], map(LineString, zip(points, points[1:])))
        owners += [lot] * corners
    return frame(lots), lines_frame(lines, owners)
