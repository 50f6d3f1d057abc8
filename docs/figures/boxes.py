"""Draws the picture of docs/boxes.md: python -m docs.figures.boxes"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import pyplot
from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection

from examples.sample_houses import ROOFS, houses
from mair_plugin._boxes.options import ask_boxes
from mair_plugin._boxes.solids import solve_solids
from mair_plugin._geometry.reading import read_wkb
from mair_plugin._ground.ground import Ground


def faces(solid: Any) -> list[np.ndarray]:
    return [np.array(face.exterior.coords) for face in solid.geoms]


def main() -> None:
    sample = houses(len(ROOFS))
    boxes = solve_solids(read_wkb(house.wkb for house in sample), ask_boxes(upright=True, solid=True), Ground())
    figure, panels = pyplot.subplots(2, 3, figsize=(9, 4.8), subplot_kw={"projection": "3d"})
    for number, (axes, house, box) in enumerate(zip(panels.ravel(), sample, boxes.geometry)):
        axes.computed_zorder = False
        if box is not None:
            axes.add_collection3d(Poly3DCollection(faces(box), facecolors="#3e84bc", edgecolors="#1f5f96", alpha=0.3))
        axes.add_collection3d(Line3DCollection(faces(house), colors="#33383d", linewidths=0.8))
        points = np.concatenate(faces(house))
        x, y, z = (points.min(0) + points.max(0)) / 2
        axes.set(xlim=(x - 8, x + 8), ylim=(y - 8, y + 8), zlim=(z - 5, z + 5))
        axes.set_box_aspect((16, 16, 10), zoom=1.4)
        east, north = np.diff(faces(house)[-2][:2, :2], axis=0)[0]
        axes.view_init(14, np.degrees(np.arctan2(north, east)) - 55)
        axes.set_axis_off()
        volume, status = boxes.values["volume"][number], boxes.values["status"][number]
        axes.set_title(f"{ROOFS[number]}: {status if box is None else f'{volume:.0f} m³'}", y=0.95, fontsize=11)
    figure.subplots_adjust(0, 0, 1, 0.95, 0, 0)
    figure.savefig(Path(__file__).parents[1] / "images" / "boxes.png", dpi=100)


if __name__ == "__main__":
    main()
