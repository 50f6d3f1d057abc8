"""From the flags to a tool and its options."""

from __future__ import annotations

import re
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .._files.errors import CommandError, UsageError
from .._files.local import local_path
from .._files.rasters import raster_driver
from .._runs.jobs import check
from .._runs.plans import Tool
from .._terms.option import Option, Takes, without_effect
from .._tools import all_tools
from .._tools.crop import CROP_OPTIONS, LOSSY_ENDINGS, RASTER_FORMATS
from .commands import flagged_tools, options_without_subcommand
from .flags import SIZE, flag, has_size, number_or_name, option_flags


def input_raster_driver(arguments: Namespace) -> str | None:
    """None where the input is a layer. Refuses an input that is not of the subcommand's kind."""
    path, command = local_path(arguments.input), arguments.command
    if command is None:
        return raster_driver(path, writes_raster(arguments))
    is_crop = command.tool is None
    driver = raster_driver(path, wants_raster=is_crop)
    if bool(driver) == is_crop:
        return driver
    if not path.exists():
        raise CommandError(f"{path} does not exist")
    if is_crop:
        raise CommandError(f"mair crop needs a raster, and {path} is not one in a format that it reads")
    raise CommandError(f"mair {command.about.name} needs a vector layer, and {path} is a raster; see mair crop")


def writes_raster(arguments: Namespace) -> bool:
    return Path(arguments.output).suffix.lower() in (*RASTER_FORMATS, *LOSSY_ENDINGS)


def crop_options(arguments: Namespace) -> dict[str, Any]:
    """Also refuses the flags that are for layers."""
    usable = {"input", "output", "command", "layer", "overwrite", "quiet", "jobs", *CROP_OPTIONS}
    for name, value in vars(arguments).items():
        if name == "output_layer" and not writes_raster(arguments):
            continue
        if name not in usable and value is not None:
            raise UsageError(f"{flag(name)} cannot go with a raster, which {arguments.input} is")
    return {name: getattr(arguments, name) for name in CROP_OPTIONS}


def chosen_tool(arguments: Namespace) -> Tool:
    """Also refuses, before any file is read, flags that are bad, missing or would be ignored."""
    given = {name for name, value in vars(arguments).items() if value is not None}
    command = arguments.command
    tool = _tool_chosen_by_flags(given) if command is None else command.tool
    if has_size(tool.options) and not given.isdisjoint(("width", "height")):
        if SIZE in given:
            raise UsageError("give either --size, or --width and --height")
        given.add(SIZE)
    for name in () if command is None else command.about.required:
        if name not in given:
            raise UsageError(f"{flag(name)} is needed")
    for name in tool.options:
        if f"{name}_layer" in given and name not in given:
            raise UsageError(f"{flag(name)}-layer needs {flag(name)}")
    values = given_options(arguments, tool)
    for option in without_effect(tool.options, values):
        if tool.options[option.acts_with[0]].takes is Takes.LAYER:  # its file was most likely forgotten
            raise UsageError(f"{flag(option.name)} needs {flag(option.acts_with[0])}")
    check(tool, values)
    return tool


def _tool_chosen_by_flags(given: set[str]) -> Tool:
    tools = flagged_tools()
    chosen = [name for name in tools if name in given]
    if len(chosen) > 1:
        raise UsageError(f"give only one of {' and '.join(map(flag, chosen))}")
    tool = tools[chosen[0]] if chosen else all_tools()[0]
    usable = _flag_names(tool)
    for name in (each.name for each in option_flags(options_without_subcommand())):
        if name in given and name not in usable:
            raise _misplaced(name, tool)
    return tool


def _flag_names(tool: Tool) -> set[str]:
    return {each.name for each in option_flags(tool.options)}


def _misplaced(name: str, chosen: Tool) -> UsageError:
    if name in CROP_OPTIONS:
        return UsageError(f"{flag(name)} needs a raster as the input")
    if chosen.flag is not None:
        return UsageError(f"{flag(name)} cannot go with {flag(chosen.flag)}")
    flags = [flag(chooser) for chooser, tool in flagged_tools().items() if name in _flag_names(tool)]
    return UsageError(f"{flag(name)} needs {' or '.join(flags)}")


def given_options(arguments: Namespace, tool: Tool, fields: Sequence[str] = ()) -> dict[str, Any]:
    """`fields` are the input's, once it is open. An option that the subcommand leaves out is None."""
    texts = {name: getattr(arguments, name, None) for name in tool.options}
    if has_size(tool.options) and getattr(arguments, SIZE, None) is not None:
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
