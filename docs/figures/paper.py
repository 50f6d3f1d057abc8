"""Draws the pictures of docs/paper.md: python -m docs.figures.paper"""

from __future__ import annotations

from pathlib import Path

import numpy as np
from matplotlib import pyplot
from matplotlib.figure import Figure
from shapely.geometry import Polygon

import mair_plugin as mp

IMAGES = Path(__file__).parents[1] / "images"
MARKERS = {"vertex": ("s", "#c0392b"), "edge": ("o", "#2471a3"), "interior": ("D", "white")}
CASES = {
    "No interior corner": [(0, 0), (9, 1), (8, 5), (2, 7)],
    "One, next to a vertex corner": [(0, 4), (5, 1), (9, 3), (9, 7), (3, 9)],
    "Two, and a square": [(0, 4), (4.5, 0), (9.5, 4.2), (4.7, 8)],
}


def on_circle(vertices: int, seed: int) -> Polygon:
    angles = np.sort(np.random.default_rng(seed).uniform(0, 2 * np.pi, vertices))
    return Polygon(np.column_stack([np.cos(angles), np.sin(angles)]))


def cut_ellipse() -> mp.ConvexSet:
    ellipse = mp.ConvexSet.ellipsoid([0, 0], [2, 1])
    above_parabola = mp.ConvexSet.quadratic([[1, 0], [0, 0]], [0, -0.5], -0.5)
    return ellipse & above_parabola & mp.ConvexSet.halfspaces([[1, 1]], [1.2])


def three_cases() -> Figure:
    figure, panels = pyplot.subplots(1, 3, figsize=(9, 3.2), constrained_layout=True)
    for axes, (title, vertices) in zip(panels, CASES.items()):
        shape = Polygon(vertices)
        found = mp.mair(shape, tolerance=1e-8)
        corners, kinds = np.array(found.geometry.exterior.coords)[:4], mp.classify_corners(shape, found)
        axes.fill(*shape.exterior.xy, facecolor="#dbe6f0", edgecolor="#33383d")
        axes.fill(*corners.T, facecolor="#e8a838", edgecolor="#33383d")
        for kind, (marker, colour) in MARKERS.items():
            axes.plot(*corners[kinds == kind].T, marker, color=colour, markeredgecolor="black", label=kind)
        axes.set_title(title, fontsize="medium")
        axes.set_aspect("equal", adjustable="datalim")
        axes.set_axis_off()
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    return figure


def other_shapes() -> Figure:
    polygon = Polygon([(0, 2), (3, 0), (8, 0.5), (11, 3), (9, 6), (2.5, 5.5)])
    figure, panels = pyplot.subplots(1, 4, figsize=(10, 1.7), constrained_layout=True)
    for axes, shape in zip(panels, ("parallelogram", "rhombus", "square", "triangle")):
        found = mp.inscribe_shape(polygon, shape, tolerance=1e-6)
        axes.fill(*polygon.exterior.xy, facecolor="#dbe6f0", edgecolor="#33383d")
        axes.fill(*found.vertices.T, facecolor="#e8a838", edgecolor="#33383d")
        axes.set_title(f"{shape}, {found.volume / polygon.area:.0%}", fontsize="medium")
        axes.set_aspect("equal")
        axes.set_axis_off()
    return figure


def main() -> None:
    turn = [[0.8, -0.6], [0.6, 0.8]]
    figures = {
        "polygon": mp.plot_profile(on_circle(14, seed=3), tolerance=1e-6),
        "500-gon": mp.plot_profile(on_circle(500, seed=0), np.linspace(0, 90, 1801), tolerance=1e-8),
        "ellipse": mp.plot_profile(mp.ConvexSet.ellipsoid([0, 0], [3, 1], turn), tolerance=1e-6),
        "cut-ellipse": mp.plot_profile(cut_ellipse(), tolerance=1e-6),
        "cases": three_cases(),
        "shapes": other_shapes(),
    }
    for name, figure in figures.items():
        figure.savefig(IMAGES / f"paper-{name}.png", dpi=90)


if __name__ == "__main__":
    main()
