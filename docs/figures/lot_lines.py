"""Draws the picture of docs/lot-lines.md: python -m docs.figures.lot_lines"""

from __future__ import annotations

from pathlib import Path

import geopandas as gpd
from matplotlib import pyplot

import mair_plugin as mp
from mair_plugin._tools.lot_lines import SIDE_COLOURS

ROOT = Path(__file__).parents[2]
INSET = 0.7  # metres, so that the lines of two neighbours both show


def main() -> None:
    lots, streets = (gpd.read_file(ROOT / "examples" / f"{name}.geojson") for name in ("parcels", "streets"))
    lines = mp.lot_lines(lots, streets)
    figure, axes = pyplot.subplots(figsize=(9, 7))
    lots.plot(ax=axes, color="#f7f2df")
    streets.plot(ax=axes, color="#33383d", linewidth=0.8, linestyle="--", label="street centreline")
    for side, colour in SIDE_COLOURS.items():
        lines[lines["side"] == side].offset_curve(INSET).plot(ax=axes, color=colour, linewidth=2, label=side)
    axes.set_axis_off()
    axes.margins(0.01)
    figure.legend(loc="lower center", ncols=6, frameon=False)
    figure.subplots_adjust(0, 0.05, 1, 1)
    figure.savefig(ROOT / "docs" / "images" / "lot-lines.png", dpi=100)


if __name__ == "__main__":
    main()
