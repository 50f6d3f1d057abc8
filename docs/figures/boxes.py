"""Draws the picture of docs/boxes.md: python -m docs.figures.boxes"""

from __future__ import annotations

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from examples.sample_houses import ODD_HOUSES, odd_houses
from mair_plugin._boxes.options import ask_boxes
from mair_plugin._boxes.solids import solve_solids
from mair_plugin._cli.plot_solids import draw_views, views_of
from mair_plugin._geometry.reading import plain_shapes
from mair_plugin._ground.ground import Ground
from mair_plugin._runs.plans import Rows


def main() -> None:
    sample = odd_houses()
    found = solve_solids(plain_shapes(sample), ask_boxes(upright=True), Ground())
    views = views_of(sample, Rows(np.arange(len(sample)), found.values, found.geometry), 1, len(sample))
    titles = (f"{name}: {volume:,.0f} m³" for name, volume in zip(ODD_HOUSES, found.values["volume"]))
    views = [view._replace(title=title) for view, title in zip(views, titles)]
    figure = Figure(figsize=(10, 4.4), layout="constrained")
    draw_views(figure, figure.add_gridspec()[0], views, False, (0.24, 0.52, 0.74), "#33383d")
    figure.savefig(Path(__file__).parents[1] / "images" / "boxes.png", dpi=100)


if __name__ == "__main__":
    main()
