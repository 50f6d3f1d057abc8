"""Each tool once: a module here whose `TOOL` has its options, its fields, and how it solves a chunk of a layer.

These modules load where Shapely is missing, so they import what needs it inside their functions.
"""

from __future__ import annotations

from importlib import import_module
from pkgutil import iter_modules

from .._runs.plans import Tool

_DEFAULT = "rectangles"


def all_tools() -> list[Tool]:
    """Those for layers, the default one first. A tool for rasters has no `TOOL`."""
    names = sorted((module.name for module in iter_modules(__path__)), key=lambda name: name != _DEFAULT)
    modules = (import_module(f".{name}", __name__) for name in names)
    return [module.TOOL for module in modules if hasattr(module, "TOOL")]
