"""Draws the picture of docs/massing.md: python -m docs.figures.massing"""

from __future__ import annotations

from pathlib import Path

import geopandas as gpd
import numpy as np
from matplotlib import pyplot
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

import mair_plugin as mp

ROOT = Path(__file__).parents[2]
GROUND, BUILDING, INK = "#f7f2df", "#6fa8d8", "#33383d"


def main() -> None:
    lots = gpd.read_file(ROOT / "examples" / "parcels.geojson").iloc[:16]
    found = mp.massing(lots, 15, setback=2, plane_height=3, plane_angle=60, min_width=6, solid=True)
    axes = pyplot.figure(figsize=(9, 2.4)).add_axes((0, -1.35, 1, 3.75), projection="3d", computed_zorder=False)
    outlines = [np.array(lot.exterior.coords) for lot in lots.geometry.explode()]
    grounds = [np.column_stack([ring, np.zeros(len(ring))]) for ring in outlines]
    faces = [np.array(face.exterior.coords) for solid in found.geometry.dropna() for face in solid.geoms]
    axes.add_collection3d(Poly3DCollection(grounds, facecolor=GROUND, edgecolor=INK, linewidth=0.5))
    axes.add_collection3d(Poly3DCollection(faces, facecolors=BUILDING, edgecolors=INK, linewidth=0.4, shade=True))
    left, bottom, right, top = lots.total_bounds
    axes.set(xlim=(left, right), ylim=(bottom, top), zlim=(0, 15))
    axes.set_box_aspect((right - left, top - bottom, 15))
    axes.view_init(32, -78)
    axes.set_axis_off()
    axes.figure.savefig(ROOT / "docs" / "images" / "massing.png", dpi=100)


if __name__ == "__main__":
    main()
