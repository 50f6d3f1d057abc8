"""Draws the pictures of docs/recipes.md. Run: python -m docs.figures.recipes"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import geopandas as gpd
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.patches import Patch
from shapely.geometry import LineString, Point, Polygon

import mair_plugin as mp
from examples.sample_parcels import parcels

IMAGES = Path(__file__).resolve().parents[1] / "images"
GROUND, OUTLINE, BLUE, GREEN, RED = "#f4f1ea", "#555555", "#4c8fc7", "#6aa66a", "#f2c4bb"


def canvas(shapes: gpd.GeoSeries, color: Any = GROUND) -> Any:
    axes = plt.subplots(figsize=(8, 5))[1]
    axes.set_axis_off()
    shapes.plot(ax=axes, color=color, edgecolor=OUTLINE, linewidth=0.8)
    return axes


def draw(axes: Any, rectangles: gpd.GeoDataFrame, color: str = BLUE) -> None:
    rectangles.geometry.dropna().plot(ax=axes, color=color, edgecolor="#1f4e79", linewidth=0.6)


def save(axes: Any, name: str, legend: dict[str, str] | None = None) -> None:
    if legend:
        handles = [Patch(facecolor=color, edgecolor=OUTLINE, label=label) for label, color in legend.items()]
        axes.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0.02), ncol=len(handles), frameon=False)
    axes.figure.savefig(IMAGES / f"recipe-{name}.png", dpi=110, bbox_inches="tight")
    plt.close(axes.figure)


def footprint() -> None:
    lots = gpd.GeoSeries(parcels(8))
    block = np.array(lots.union_all().minimum_rotated_rectangle.buffer(6, join_style="mitre").exterior.coords)
    streets = gpd.GeoSeries([LineString(ends) for ends in zip(block, block[1:])])
    trees = gpd.GeoSeries(lots.iloc[[0, 3, 5]].representative_point()).translate(6, 7)
    found = mp.inscribe(lots, setback=3, max_ratio=2, min_width=6, parallel_to=streets, exclude=trees, clearance=4)
    axes = canvas(lots)
    streets.plot(ax=axes, color="#cccccc", linewidth=9, capstyle="round")
    lots.buffer(-3).boundary.plot(ax=axes, color=OUTLINE, linewidth=0.5, linestyle="--")
    trees.buffer(4).plot(ax=axes, color=GREEN)
    draw(axes, found)
    save(axes, "footprint", {"footprint": BLUE, "clearance round a tree": GREEN, "street": "#cccccc"})


def lot_size() -> None:
    lots = gpd.GeoSeries(parcels(32))
    found = mp.inscribe(lots, size=(20, 20))
    axes = canvas(lots, np.where(found["status"] == "fits", GROUND, RED))
    draw(axes, found)
    save(axes, "lot-size", {"fits: a placement": BLUE, "no_fit: proven": RED})


def label() -> None:
    shore = [(0, 3), (3, 0), (9, 1), (14, 0), (19, 3), (21, 9), (18, 13), (15, 12), (14, 7), (10, 6), (6, 9), (2, 8)]
    lakes = gpd.GeoSeries([Polygon(shore).buffer(-1.5).buffer(3).buffer(-1.5).difference(Point(16.5, 6).buffer(0.9))])
    found = mp.inscribe(lakes, angle=90, lengthwise=True, min_ratio=4, max_ratio=4, setback=0.3)
    axes = canvas(lakes, "#cfe5f5")
    draw(axes, found, "white")
    for middle in found.centroid:
        axes.text(middle.x, middle.y, "Heron Lake", ha="center", va="center", fontsize=44)
    save(axes, "label")


def around() -> None:
    field = gpd.GeoSeries([Polygon([(0, 0), (42, 2), (44, 13), (22, 14), (20, 30), (-2, 28)])])
    fields, wells = (
        gpd.GeoSeries([field[0], field.translate(52)[0]]),
        gpd.GeoSeries([Point(36, 9), Point(12, 5)]).translate(52),
    )
    axes = canvas(fields)
    draw(axes, mp.inscribe(fields, around=wells))
    wells.plot(ax=axes, color="white", edgecolor="black", markersize=60)
    save(axes, "around")


def several() -> None:
    halls = gpd.GeoSeries([Polygon([(0, 0), (44, 0), (47, 22), (35, 24), (33, 11), (15, 12), (13, 27), (-3, 24)])])
    found = mp.inscribe(halls, count=5, spacing=1, min_width=3)
    axes = canvas(halls)
    draw(axes, found)
    for middle, rank in zip(found.centroid, found["rank"]):
        axes.text(middle.x, middle.y, str(rank), ha="center", va="center", color="white", fontsize=16)
    save(axes, "several")


if __name__ == "__main__":
    for picture in (footprint, lot_size, label, around, several):
        picture()
