"""Solids for the tests of boxes, and an optimiser that shares nothing with the library."""

import struct
from itertools import product

import numpy as np
import shapely.wkb
from scipy.optimize import minimize
from scipy.spatial import ConvexHull
from shapely.geometry import MultiPolygon, Polygon

CUBE = np.array(list(product((-1.0, 1.0), repeat=3)))


def yaw(degrees):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])


def prism_faces(low, high):
    low, high = np.array(low, dtype=float), np.array(high, dtype=float)
    return [low[::-1], high, *(np.array([low[k - 1], low[k], high[k], high[k - 1]]) for k in range(len(low)))]


def block_faces(outline, bottom=0, top=3):
    """The floor, the ceiling, and then the walls."""
    return prism_faces([(*point, bottom) for point in outline], [(*point, top) for point in outline])


def gable_faces(length=10, width=8, eaves=1, ridge=5):
    """Its two ends, its floor, and the rest. The default's largest box is 10 by 5 by 2.5."""
    section = [(0, eaves), (width / 2, ridge), (width, eaves), (width, 0), (0, 0)]
    faces = prism_faces(*([(x, *point) for point in section] for x in (0, length)))
    return [*faces[:2], faces[-1], *faces[2:-1]]


def solid(faces, turn=0, shift=(0, 0, 0), decimals=None):
    placed = [np.array(face, dtype=float) @ yaw(turn).T + shift for face in faces]
    rings = [(face if decimals is None else face.round(decimals)).tolist() for face in placed]
    return MultiPolygon([Polygon([*ring, ring[0]]) for ring in rings])


def wkb(shape):
    return None if shape is None else shapely.wkb.dumps(shape, output_dimension=3)


def surface_wkb(code, face_code, faces):
    rings = [np.vstack([face, face[:1]]).astype("<f8") for face in faces]
    parts = [struct.pack("<BIII", 1, face_code, 1, len(ring)) + ring.tobytes() for ring in rings]
    return struct.pack("<BII", 1, code, len(parts)) + b"".join(parts)


def vertices(shape):
    return np.concatenate([np.array(list(face.exterior.coords)) for face in shape.geoms])


def sticks_out(points, hull_points):
    """How far the points reach past the hull; negative if they are all inside."""
    origin = hull_points.mean(0)
    planes = ConvexHull(hull_points - origin).equations
    return ((points - origin) @ planes[:, :-1].T + planes[:, -1]).max()


def best_volume(points, rotation=None):
    """The largest box with these axes in the hull, by SLSQP, and then scaled to be truly inside."""
    dimension = points.shape[1]
    planes = ConvexHull((points - points.mean(0)) @ (np.eye(dimension) if rotation is None else rotation)).equations
    normals, limits = planes[:, :-1], -planes[:, -1]
    rows = np.hstack([normals, np.abs(normals)])
    found = minimize(
        lambda x: -np.log(x[dimension:]).sum(),
        np.repeat([0, limits.min() / dimension], dimension),
        jac=lambda x: np.r_[np.zeros(dimension), -1 / x[dimension:]],
        method="SLSQP",
        bounds=[(None, None)] * dimension + [(1e-9, None)] * dimension,
        constraints={"type": "ineq", "fun": lambda x: limits - rows @ x, "jac": lambda x: -rows},
        options={"ftol": 1e-12, "maxiter": 200},
    )
    center, half_sides = np.split(found.x, 2)
    return np.prod(2 * half_sides * ((limits - normals @ center) / (np.abs(normals) @ half_sides)).min())
