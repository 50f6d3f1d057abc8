"""Runs the solver of solids on Shapely geometries or WKB."""

from mair_plugin._boxes.options import ask_boxes
from mair_plugin._boxes.solids import solve_solids
from mair_plugin._geometry.reading import read_wkb
from mair_plugin._ground.ground import Ground

from .boxes import wkb


def solve(*shapes, ground=None, **options):
    blobs = [shape if isinstance(shape, bytes) else wkb(shape) for shape in shapes]
    rows = solve_solids(read_wkb(blobs), ask_boxes(**options), ground or Ground())
    return {**rows.values, "geometry": rows.geometry}


def one(shape, **options):
    return {name: values[0] for name, values in solve(shape, **options).items()}
