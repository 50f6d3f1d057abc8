"""From the flags to a tool and its options."""

from __future__ import annotations

import re
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .._files.errors import UsageError
from .._files.local import local_path
from .._files.rasters import raster_driver
from .._runs.jobs import check
from .._runs.plans import Tool
from .._terms.option import Option, Takes
from .._tools import all_tools
from .._tools.crop import CROP_OPTIONS, LOSSY_ENDINGS, RASTER_FORMATS
from .arguments import all_options, flag, number_or_name


def input_raster_driver(arguments: Namespace) -> str | None:
    """None where the input is a layer."""
    return raster_driver(local_path(arguments.input), writes_raster(arguments))


def writes_raster(arguments: Namespace) -> bool:
    return Path(arguments.output).suffix.lower() in (*RASTER_FORMATS, *LOSSY_ENDINGS)


def crop_options(arguments: Namespace) -> dict[str, Any]:
    """Also refuses the flags that are for layers."""
    usable = {"input", "output", "layer", "overwrite", "quiet", "jobs", *CROP_OPTIONS}
    for name, value in vars(arguments).items():
        if name == "output_layer" and not writes_raster(arguments):
            continue
        if name not in usable and value is not None and (value is not False or name in all_options()):
            raise UsageError(f"{flag(name)} cannot go with a raster, which {arguments.input} is")
    return {name: getattr(arguments, name) for name in CROP_OPTIONS}


def chosen_tool(arguments: Namespace) -> Tool:
    """Also refuses, before any file is read, flags that are bad or would be ignored."""
    default, *others = all_tools()
    chosen = [tool for tool in others if getattr(arguments, str(tool.flag))]
    if len(chosen) > 1:
        raise UsageError(f"give only one of {' and '.join(flag(str(tool.flag)) for tool in chosen)}")
    tool = chosen[0] if chosen else default
    if arguments.size is not None and (arguments.width is not None or arguments.height is not None):
        raise UsageError("give either --size, or --width and --height")
    if arguments.size is not None and "width" not in tool.options:
        raise _misplaced("--size", "width", tool)
    for name, option in all_options().items():
        value = getattr(arguments, name)
        if option.takes is Takes.LAYER and value is None and getattr(arguments, f"{name}_layer") is not None:
            raise UsageError(f"{flag(name)}-layer needs {flag(name)}")
        if value is not None and name not in tool.options:
            raise _misplaced(flag(name), name, tool)
    for name, option in tool.options.items():
        if getattr(arguments, name) and option.needs and getattr(arguments, option.needs) is None:
            raise UsageError(f"{flag(name)} needs {flag(option.needs)}")
    check(tool, given_options(arguments, tool))
    return tool


def _misplaced(given: str, name: str, chosen: Tool) -> UsageError:
    if name in CROP_OPTIONS:
        return UsageError(f"{given} needs a raster as the input")
    if chosen.flag is not None:
        return UsageError(f"{given} cannot go with {flag(chosen.flag)}")
    flags = [flag(str(tool.flag)) for tool in all_tools() if name in tool.options]
    return UsageError(f"{given} needs {' or '.join(flags)}")


def given_options(arguments: Namespace, tool: Tool, fields: Sequence[str] = ()) -> dict[str, Any]:
    """`fields` are the input's, once it is open."""
    texts = {name: getattr(arguments, name) for name in tool.options}
    if arguments.size is not None:
        texts["width"], texts["height"] = _halves(arguments.size, fields)
    return {name: _value(tool.options[name], text) for name, text in texts.items()}


def _value(option: Option, text: Any) -> Any:
    if not isinstance(text, str):
        return text
    if option.takes in (Takes.FIELDS, Takes.CHOICES):
        return [item.strip() for item in text.split(",")]
    return number_or_name(text) if option.is_number else text


def _halves(size: str, fields: Sequence[str]) -> tuple[str, str]:
    """A field's name may hold an x of its own, so prefer the cut that leaves numbers and known fields."""
    cuts = [(size[: at.start()].strip(), size[at.end() :].strip()) for at in re.finditer("[xX\u00d7]", size)]
    cuts = [cut for cut in cuts if all(cut)]
    if not cuts:
        raise UsageError(f"--size must be a width and a height, such as 10x15, not {size!r}")
    known = {name.casefold() for name in fields}
    return max(cuts, key=lambda cut: sum(half.casefold() in known or number_or_name(half) != half for half in cut))
