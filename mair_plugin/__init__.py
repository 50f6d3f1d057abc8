"""The largest rectangle inside a polygon, and the largest box inside a solid or a convex set, with a proof.

The names in `__all__` are the whole public interface. They load on first use, so that the QGIS plugin can
start, and say what to install, where Shapely or SciPy is missing.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._crops.masks import Crop, crop
    from ._frames.boxes import inscribe_boxes
    from ._frames.envelope import envelope
    from ._frames.inscribe import inscribe
    from ._frames.lot_lines import lot_lines
    from ._frames.massing import massing
    from ._rectangles.corners import classify_corners
    from ._rectangles.plotting import plot_profile
    from ._rectangles.public import area_profile, fit, maair, maair_fdir, mair, pack
    from ._rectangles.results import Rectangles
    from ._sets.boxes import Box, TurnedBox, mvair, mvir
    from ._sets.convex_set import ConvexSet
    from ._sets.shapes import InscribedShape, inscribe_shape

__version__ = "1.1.0"

__all__ = [
    "Box",
    "ConvexSet",
    "Crop",
    "InscribedShape",
    "Rectangles",
    "TurnedBox",
    "area_profile",
    "classify_corners",
    "crop",
    "envelope",
    "fit",
    "inscribe",
    "inscribe_boxes",
    "inscribe_shape",
    "lot_lines",
    "maair",
    "maair_fdir",
    "mair",
    "massing",
    "mvair",
    "mvir",
    "pack",
    "plot_profile",
]

_MODULES = {
    "._crops.masks": ("Crop", "crop"),
    "._frames.boxes": ("inscribe_boxes",),
    "._frames.envelope": ("envelope",),
    "._frames.inscribe": ("inscribe",),
    "._frames.lot_lines": ("lot_lines",),
    "._frames.massing": ("massing",),
    "._rectangles.corners": ("classify_corners",),
    "._rectangles.plotting": ("plot_profile",),
    "._rectangles.public": ("area_profile", "fit", "maair", "maair_fdir", "mair", "pack"),
    "._rectangles.results": ("Rectangles",),
    "._sets.boxes": ("Box", "TurnedBox", "mvair", "mvir"),
    "._sets.convex_set": ("ConvexSet",),
    "._sets.shapes": ("InscribedShape", "inscribe_shape"),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(module, __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
