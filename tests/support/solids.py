"""Solids that are not convex, a brute force for them, and a way to run the solver on Shapely geometries or WKB."""

from itertools import combinations, product

import numpy as np

from mair_plugin._boxes.options import ask_boxes
from mair_plugin._boxes.solids import solve_solids
from mair_plugin._geometry.reading import read_wkb
from mair_plugin._ground.ground import Ground

from .boxes import block_faces, prism_faces, wkb


def solve(*shapes, ground=None, **options):
    blobs = [shape if isinstance(shape, bytes) else wkb(shape) for shape in shapes]
    rows = solve_solids(read_wkb(blobs), ask_boxes(**options), ground or Ground())
    return {**rows.values, "geometry": rows.geometry}


def one(shape, **options):
    return {name: values[0] for name, values in solve(shape, **options).items()}


def block(west, south, bottom, east, north, top):
    return block_faces([(west, south), (east, south), (east, north), (west, north)], bottom, top)


def on_its_side(section, length):
    """The faces of a solid with this (x, z) section, running along y."""
    return prism_faces(*([(x, y, z) for x, z in section] for y in (0, length)))


def voxel_faces(filled, ticks):
    """A square for each side of a filled voxel that meets an empty one. `ticks` are the grid's x, y and z."""
    faces, padded = [], np.pad(filled, 1)
    for axis in range(3):
        across = np.eye(3, dtype=int)[[axis - 2, axis - 1]]
        square = np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) @ across
        for corner in np.argwhere(np.diff(padded, axis=axis)) - across.sum(0):
            faces.append(np.column_stack([ticks[k][(corner + square)[:, k]] for k in range(3)]))
    return faces


def largest_in_voxels(filled, ticks):
    """By trying every box on the grid."""
    ranges = [combinations(range(len(own)), 2) for own in ticks]
    return max(
        np.prod([own[stop] - own[start] for own, (start, stop) in zip(ticks, ends)])
        for ends in product(*ranges)
        if filled[tuple(slice(*end) for end in ends)].all()
    )


def in_triangles(faces):
    """Fans, so the faces must be convex."""
    return [np.array(face)[[0, k, k + 1]] for face in faces for k in range(1, len(face) - 1)]


def is_wall(face):
    return len(np.unique(np.array(face)[:, :2], axis=0)) == 2


def corners_of(found):
    """The eight corners of a result's box."""
    return np.array(
        [(*point, found[end]) for point in found["geometry"].exterior.coords[:4] for end in ("zmin", "zmax")]
    )
