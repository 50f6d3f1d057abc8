"""Seeded problems, a grid search and an independent audit for the planning options. Shares no code with the solver."""

import numpy as np
import pytest
from shapely.geometry import LineString, Point, Polygon
from shapely.ops import unary_union

CELLS = 36
FREE_ANGLES = np.arange(0, 90, 7.5)


def random_lot(rng):
    """A star-shaped polygon about 20 across, often concave, sometimes with a hole."""
    count = rng.integers(5, 9)
    bearings = (np.arange(count) + rng.uniform(0, 0.7, count)) * 2 * np.pi / count
    lot = Polygon(rng.uniform(5.5, 12, (count, 1)) * np.column_stack([np.cos(bearings), np.sin(bearings)]))
    hole = Polygon(rng.uniform(-3, 3, 2) + rng.uniform(-1.2, 1.2, (3, 2)))
    return lot.difference(hole) if rng.random() < 0.3 else lot


def random_exclusions(rng):
    def around(count, spread):
        return rng.uniform(-6, 6, 2) + rng.uniform(-spread, spread, (count, 2))

    return [Point(around(1, 1)[0]), LineString(around(3, 3)), Polygon(around(3, 2))]


def corners_of(rectangle):
    return np.array(rectangle.exterior.coords)[:4]


def sides_of(rectangle):
    corners = corners_of(rectangle)
    return sorted(np.hypot(*(corners[1:3] - corners[:2]).T))


def _segments(shape):
    for part in getattr(shape, "geoms", [shape]):
        for path in [part.exterior, *part.interiors] if part.geom_type == "Polygon" else [part]:
            points = np.array(path.coords)
            yield from zip(points, points[1:] if len(points) > 1 else points)


def _distance(points, shape):
    least = np.full(len(points), np.inf)
    for start, end in _segments(shape):
        step = end - start
        share = np.clip((points - start) @ step / max(step @ step, 1e-300), 0, 1)
        least = np.minimum(least, np.hypot(*(points - start - share[:, None] * step).T))
    return least


def within(points, shape):
    crossings = np.zeros(len(points), dtype=int)
    for start, end in _segments(shape) if shape.area else []:
        if start[1] != end[1]:
            x = start[0] + (points[:, 1] - start[1]) * (end[0] - start[0]) / (end[1] - start[1])
            crossings += ((start[1] > points[:, 1]) != (end[1] > points[:, 1])) & (x > points[:, 0])
    return crossings % 2 == 1


def free_margin(points, lot, setback, obstacles):
    """By how much each point exceeds the distances that it must keep; negative where it is not free."""
    margin = np.where(within(points, lot), 1, -1) * _distance(points, lot) - setback
    for shape, clearance in obstacles:
        margin = np.minimum(margin, np.where(within(points, shape), -1, 1) * _distance(points, shape) - clearance)
    return margin


def free_blocks(lot, setback, obstacles, angles):
    """Sides (along the azimuth, across it) of rectangles made of grid cells that are wholly free.

    For each number of rows it gives the widest block, so every rectangle of free cells fits in one of them.
    """
    found = [(0.0, 0.0)]
    outline = np.array(lot.convex_hull.exterior.coords)
    for azimuth in np.radians(angles):
        frame = np.array([[np.sin(azimuth), np.cos(azimuth)], [np.cos(azimuth), -np.sin(azimuth)]])
        low, high = (outline @ frame.T).min(axis=0), (outline @ frame.T).max(axis=0)
        cells = CELLS if len(angles) > 1 else 4 * CELLS
        cell = (high - low) / cells
        points = (low + cell * (np.indices((cells, cells)).reshape(2, -1).T + 0.5)) @ frame
        stack = (free_margin(points, lot, setback, obstacles) >= np.hypot(*cell) / 2).reshape(cells, cells)
        for rows in range(1, cells + 1):
            if not stack.any():
                break
            count = stack.cumsum(axis=1)
            widest = (count - np.maximum.accumulate(np.where(stack, 0, count), axis=1)).max()
            found.append((rows * cell[0], widest * cell[1]))
            stack = stack[:-1] & stack[1:]
    return np.array(found)


def best_area(blocks, min_ratio=1, max_ratio=np.inf, min_width=0):
    """The largest rectangle within the limits that one of the blocks holds."""
    short, long = np.sort(blocks[blocks.min(axis=1) > 0], axis=1).T
    short, long = np.minimum(short, long / min_ratio), np.minimum(long, short * max_ratio)
    return (short * long)[short >= min_width].max(initial=0)


def audit(rectangle, lot, setback=0, obstacles=()):
    """The geometry is a rectangle, is inside, and keeps every distance, with no allowance for rounding."""
    corners = corners_of(rectangle)
    assert len(rectangle.exterior.coords) == 5
    assert np.hypot(*(corners[0] - corners[2])) == pytest.approx(np.hypot(*(corners[1] - corners[3])), rel=1e-7)
    assert rectangle.area == pytest.approx(np.prod(sides_of(rectangle)), rel=1e-6)
    assert lot.covers(rectangle)
    assert rectangle.distance(lot.boundary) >= setback
    for shape, clearance in obstacles:
        assert rectangle.distance(shape) >= clearance
        assert rectangle.disjoint(shape) or rectangle.touches(shape)


def audit_packing(rectangles, lot, setback=0, obstacles=(), spacing=0):
    for rank, rectangle in enumerate(rectangles):
        audit(rectangle, lot, setback, [*obstacles, *((earlier, spacing) for earlier in rectangles[:rank])])


def roomier_than_exact(lot, setback, obstacles):
    """The free region by GEOS's own buffers, a little too large."""
    zones = [shape.buffer(0.98 * clearance, 16) for shape, clearance in obstacles]
    return lot.buffer(-0.98 * setback, 16).difference(unary_union(zones))
