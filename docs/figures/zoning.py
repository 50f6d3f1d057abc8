"""Draws the pictures of docs/zoning.md: python -m docs.figures.zoning"""

from __future__ import annotations

from pathlib import Path

import geopandas as gpd
from matplotlib import pyplot
from matplotlib.patches import Patch

import mair_plugin as mp
from mair_plugin._tools.lot_lines import SIDE_COLOURS

from .lot_lines import INSET

ROOT = Path(__file__).parents[2]
GROUND, ENVELOPE, FOOTPRINT, TOO_SMALL, INK = "#f7f2df", "#bcdcb5", "#4c8fc7", "#f2c4bb", "#33383d"


def main() -> None:
    lots, streets = (gpd.read_file(ROOT / "examples" / f"{name}.geojson") for name in ("parcels", "streets"))
    lines = mp.lot_lines(lots, streets)
    rules = {"lot_lines": lines, "front_setback": 5, "side_setback": 1.5, "corner_setback": 3, "rear_setback": 6}
    envelopes = mp.envelope(lots, **rules)
    footprints = mp.inscribe(lots, angle="front", min_width=8, **rules)

    figure, axes = pyplot.subplots(figsize=(9, 7.2))
    lots.plot(ax=axes, color=[TOO_SMALL if status == "no_fit" else GROUND for status in footprints["status"]])
    envelopes.plot(ax=axes, color=ENVELOPE)
    footprints.plot(ax=axes, color=FOOTPRINT, edgecolor=INK, linewidth=0.4)
    streets.plot(ax=axes, color=INK, linewidth=0.8, linestyle="--")
    for side, colour in SIDE_COLOURS.items():
        lines[lines["side"] == side].offset_curve(INSET / 2).plot(ax=axes, color=colour, linewidth=1.2, label=side)
    fills = {"envelope": ENVELOPE, "footprint": FOOTPRINT, "no footprint 8 m wide": TOO_SMALL}
    handles = axes.get_legend_handles_labels()[0] + [Patch(color=colour, label=name) for name, colour in fills.items()]
    figure.legend(handles=handles, loc="lower center", ncols=4, frameon=False)
    axes.set_axis_off()
    axes.margins(0.01)
    figure.subplots_adjust(0, 0.08, 1, 1)
    figure.savefig(ROOT / "docs" / "images" / "zoning.png", dpi=100)


if __name__ == "__main__":
    main()
