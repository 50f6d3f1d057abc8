"""Draws the picture of docs/crops.md: python -m docs.figures.crops"""

from __future__ import annotations

from pathlib import Path

import numpy as np
from matplotlib import pyplot
from matplotlib.patches import Rectangle

import mair_plugin as mp

ROOT = Path(__file__).parents[2]


def main() -> None:
    y, x = np.mgrid[-1:1:300j, -1.3:1.3:390j]
    valid = (abs(x + 0.2 * y) < 1.08) & (abs(y - 0.2 * x) < 0.76) & (np.hypot(x - 0.75, y + 0.45) > 0.14)
    heights = np.sin(3 * x + np.cos(4 * y)) + np.cos(2.5 * y - x) + 0.3 * np.sin(9 * x * y)
    figure, panels = pyplot.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
    for axes, aspect, title in zip(panels, (None, (1, 1)), ("the largest crop", "--aspect 1:1")):
        found = mp.crop(valid, aspect)
        axes.imshow(np.where(valid, heights, np.nan), cmap="YlGn", interpolation="nearest")
        corner = found.columns.start - 0.5, found.rows.start - 0.5
        axes.add_patch(Rectangle(corner, found.width, found.height, fill=False, color="#0072b2", linewidth=2.5))
        axes.set(title=f"{title}: {found.width} x {found.height}", xticks=[], yticks=[], facecolor="#33383d")
    figure.savefig(ROOT / "docs" / "images" / "crops.png", dpi=90)


if __name__ == "__main__":
    main()
