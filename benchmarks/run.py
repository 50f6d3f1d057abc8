"""Time and quality beside other tools, on generated parcels or any polygon layer. Prints Markdown tables."""

from __future__ import annotations

from benchmarks.measuring import ORIGIN, print_header, print_machine, print_row, timed  # isort: skip

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

import mair_plugin as mp
from benchmarks import hard_shapes, peers
from examples.sample_parcels import parcels

STICKS_OUT = 1e-6  # share of a rectangle's area outside its polygon
CLOSE = 1e-3
COLUMNS = ("tool", "features", "ms a feature", "area / bound", "within 0.1%", "stick out", "no answer")
LEGEND = """
Time is CPU time on one core. "bound" is the proven area_max; the mean of area / bound is taken over the rectangles
that are inside. A rectangle sticks out when over a millionth of its area does, and then is not "within 0.1%"."""

Peer = tuple[str, Callable[[np.ndarray], peers.Answers], int]  # name, solver, and the most features it is given


def read_polygons(path: Path, layer: str | None) -> np.ndarray:
    """The layer's valid polygons, in planar coordinates: the other tools neither repair nor project."""
    frame = gpd.read_parquet(path) if path.suffix.endswith("parquet") else gpd.read_file(path, layer=layer)
    shapes = shapely.force_2d(np.asarray(frame.geometry))
    usable = frame.geom_type.isin(["Polygon", "MultiPolygon"]) & shapely.is_valid(shapes) & (shapely.area(shapes) > 0)
    if not usable.all():
        print(f"Left out {(~usable).sum()} features that are not valid polygons.")
    if frame.crs is not None and frame.crs.is_geographic:
        print("Degrees are treated as planar coordinates.")
    return shapes[usable]


def report(tool: str, shapes: np.ndarray, bound: np.ndarray, rectangles: np.ndarray, seconds: float) -> None:
    answered = shapely.area(rectangles) > 0
    area = shapely.area(rectangles[answered])
    inside = shapely.area(shapely.difference(rectangles[answered], shapes[answered])) <= STICKS_OUT * area
    share = (area / bound[answered])[inside]
    print_row(
        [
            tool,
            f"{len(shapes):,}",
            f"{1e3 * seconds / len(shapes):.3g}",
            f"{share.mean():.2%}" if len(share) else "-",
            f"{(share >= 1 - CLOSE - STICKS_OUT).sum() / len(shapes):.1%}",
            f"{(~inside).sum():,}",
            f"{(~answered).sum():,}",
        ]
    )


def compare(title: str, shapes: np.ndarray, solve: Callable[..., mp.Rectangles], others: list[Peer]) -> None:
    print_header(title, COLUMNS)
    solve(shapes[:10])
    found, seconds = timed(lambda: solve(shapes))
    report("mair", shapes, found.area_max, found.geometry, seconds)
    remarks = []
    for name, run, most in others:
        rows = np.sort(np.random.default_rng(0).permutation(len(shapes))[:most])
        try:
            rectangles, peer_seconds = run(shapes[rows])
        except peers.MissingPeer as reason:
            remarks.append(f"Skipped {name}: {reason}")
            continue
        report(name, shapes[rows], found.area_max[rows], np.array(rectangles, dtype=object), peer_seconds)
        lead = (seconds / len(shapes)) / (peer_seconds / len(rows)) if peer_seconds else 0
        if lead > 1:
            remarks.append(f"{name} is {lead:.2g} times as fast as mair here.")
    if remarks:
        print("", *remarks, sep="\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", nargs="?", type=Path, help="a polygon layer; generated parcels if left out")
    parser.add_argument("--layer", help="the layer's name, in a file with several")
    parser.add_argument("--parcels", type=int, default=5000, help="how many to generate (%(default)s)")
    parser.add_argument("--sample", type=int, default=500, help="features given to each other tool (%(default)s)")
    args = parser.parse_args()
    if args.path and not args.path.exists():
        parser.error(f"{args.path} does not exist")
    print_machine()
    shapes = read_polygons(args.path, args.layer) if args.path else parcels(args.parcels, origin=ORIGIN)
    if not len(shapes) or args.sample < 1:
        parser.error("there are no polygons to measure")
    vertices = shapely.get_num_coordinates(shapes).mean()
    name = args.path.name if args.path else "Generated parcels"
    print(f"{name}: {len(shapes):,} features, {vertices:.0f} vertices on average")

    def d3plus(axis_aligned: bool) -> Peer:
        return "d3plus-shape", partial(peers.d3plus_rectangles, axis_aligned=axis_aligned), args.sample

    raster = (f"largestinteriorrectangle, {peers.RASTER_CELLS} cells", peers.raster_boxes, max(1, args.sample // 5))
    hulls = shapely.convex_hull(shapes)
    compare("Any direction", shapes, mp.mair, [d3plus(False)])
    compare("Axis-aligned", shapes, mp.maair, [d3plus(True), raster])
    compare("Convex hulls, any direction", hulls, mp.mair, [d3plus(False)])
    compare("Convex hulls, axis-aligned", hulls, mp.maair, [("cvxpy with Clarabel", peers.cvxpy_boxes, args.sample)])
    print(LEGEND)
    if not args.path:
        hard_shapes.report()


if __name__ == "__main__":
    main()
