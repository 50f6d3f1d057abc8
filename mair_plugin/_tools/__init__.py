"""Each tool once: a module here whose `TOOL` has its options, its fields, and how it solves a chunk of a layer.

These modules load where Shapely is missing, so they import what needs it inside their functions.
"""

from __future__ import annotations

from importlib import import_module
from pkgutil import iter_modules

from .._runs.plans import Tool


def all_tools() -> list[Tool]:
    """Those for layers, the default one first. A tool for rasters has no `TOOL`."""
    modules = (import_module(f".{module.name}", __name__) for module in iter_modules(__path__))
    return sorted((module.TOOL for module in modules if hasattr(module, "TOOL")), key=lambda tool: tool.flag or "")
