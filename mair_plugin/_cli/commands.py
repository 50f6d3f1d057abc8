"""The subcommands, made from the tools' descriptions, and the flags of the form that names no tool."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from .._runs.plans import Subcommand, Tool
from .._terms.fields import Field
from .._terms.option import Option
from .._tools import all_tools
from .._tools.crop import CROP_FIELDS, CROP_OPTIONS, CROP_SUBCOMMAND
from .flags import FILE_FLAGS, LAYER_FLAGS, Flag, option_flags


@dataclass(frozen=True)
class Command:
    about: Subcommand
    tool: Tool | None  # None for the crop, which takes no layer

    @property
    def options(self) -> dict[str, Option]:
        options = CROP_OPTIONS if self.tool is None else self.tool.options
        return {
            name: replace(option, required=True) if name in self.about.required else option
            for name, option in options.items()
            if name not in self.about.left_out and option.topic not in self.about.left_out
        }

    @property
    def flags(self) -> dict[str, Flag]:
        return _by_name([*option_flags(self.options), *(() if self.tool is None else LAYER_FLAGS), *FILE_FLAGS])

    @property
    def required(self) -> list[str]:
        """Names of flags."""
        own = [name for name, option in self.options.items() if option.required]
        return list(dict.fromkeys([*self.about.required, *own]))

    @property
    def fields(self) -> Sequence[Field]:
        return CROP_FIELDS if self.tool is None else (*self.tool.fields, *self.about.more_fields)


def all_commands() -> dict[str, Command]:
    commands = [Command(about, tool) for tool in all_tools() for about in tool.subcommands]
    return {command.about.name: command for command in (*commands, Command(CROP_SUBCOMMAND, None))}


def flagged_tools() -> dict[str, Tool]:
    """Those that `mair IN OUT` chooses by a flag, under its name."""
    return {tool.flag: tool for tool in all_tools() if tool.flag is not None}


def options_without_subcommand() -> Mapping[str, Option]:
    """The first tool to have an option describes it."""
    options: dict[str, Option] = {}
    for tool in (all_tools()[0], *flagged_tools().values()):
        options.update({name: option for name, option in tool.options.items() if name not in options})
    return {**options, **CROP_OPTIONS}


def flags_without_subcommand() -> dict[str, Flag]:
    choosers = [Flag(name, "tools", tool.subcommands[0].summary) for name, tool in flagged_tools().items()]
    return _by_name([*choosers, *option_flags(options_without_subcommand()), *LAYER_FLAGS, *FILE_FLAGS])


def _by_name(flags: Sequence[Flag]) -> dict[str, Flag]:
    return {each.name: each for each in flags}
