"""The folders of the toolbox."""

from __future__ import annotations

from enum import Enum


class ToolboxFolder(Enum):
    """QGIS sorts them by title, and these are chosen so that the paper's four tools come first."""

    LARGEST = "Largest rectangle or box"
    LOTS = "Lots and zoning"
    PLACING = "Placing and packing"
    RASTERS = "Rasters"
