"""Draws the picture of docs/panels.md. Run: python -m docs.figures.panels"""

from __future__ import annotations

import geopandas as gpd
import matplotlib.pyplot as plt
from shapely.geometry import Point, Polygon, box

import mair_plugin as mp
from docs.figures.recipes import GROUND, IMAGES, OUTLINE, RED, draw


def main() -> None:
    roofs = gpd.GeoSeries([Polygon([(0, 0), (17, 0), (13.5, 7), (3.5, 7)])])
    vents = gpd.GeoSeries([Point(6, 3.2), Point(12.3, 1.4), box(9.4, 4.6, 10.4, 5.4)])
    rules = {"size": (1.1, 1.7), "setback": 0.3, "spacing": 0.05, "exclude": vents, "clearance": 0.3}
    figure, columns = plt.subplots(1, 3, figsize=(12, 2.4))
    for axes, (layout, angle) in zip(columns, [("grid", 0), ("rows", 0), ("free", None)]):
        found = mp.inscribe(roofs, count="all", layout=layout, angle=angle, **rules)
        roofs.plot(ax=axes, color=GROUND, edgecolor=OUTLINE, linewidth=0.8)
        vents.buffer(0.3).plot(ax=axes, color=RED)
        vents.plot(ax=axes, color=OUTLINE, markersize=6)
        draw(axes, found)
        proof = "no direction given" if angle is None else f"count_max {found['count_max'].iloc[0]}"
        axes.set_title(f"{layout}: {len(found)} panels, {proof}")
        axes.set_axis_off()
    figure.tight_layout()
    figure.savefig(IMAGES / "panels.png", dpi=110, bbox_inches="tight")


if __name__ == "__main__":
    main()
