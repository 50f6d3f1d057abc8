"""Pickles made with version 1.0 name the public classes and functions by these module paths."""

import sys
from importlib import import_module

_MOVED = {
    "boxes": "._sets.boxes",
    "convex_set": "._sets.convex_set",
    "corners": "._rectangles.corners",
    "plotting": "._rectangles.plotting",
    "rectangles": "._rectangles.public",
    "results": "._rectangles.results",
}

sys.modules.update({f"{__name__}.{old}": import_module(new, __package__) for old, new in _MOVED.items()})
