"""The help: one screen on the tools, one on each tool, and all of a tool's flags on request."""

from __future__ import annotations

import shutil
import textwrap
from collections.abc import Iterable, Mapping

from .._terms.fields import STATUSES
from .commands import Command, all_commands
from .flags import Flag

_WIDEST, _NARROWEST = 110, 60
_WIDEST_TERM = 22
_ABOUT = (
    "Finds the largest rectangle or box inside each feature, and proves how close to the best it is. IN is a local "
    "file: a vector layer, a city model, or a raster to crop. The ending of OUT chooses its format."
)
_WHERE_NEXT = (
    "mair TOOL --help shows a tool's flags and examples, and mair --version the version. mair IN OUT, without a tool, "
    "finds rectangles or crops a raster."
)
_UNITS = "N is a number or the name of a field. Distances are in the layer's units, or in metres on a lon/lat layer."


def overview() -> str:
    commands = all_commands()
    return _page(
        "usage: mair TOOL IN OUT [flags]",
        _wrapped(_ABOUT),
        _glossary("tools", {name: command.about.summary for name, command in commands.items()}),
        _wrapped(_WHERE_NEXT),
    )


def main_flags_help(command: Command) -> str:
    flags = command.flags
    main = [flags.pop(name) for name in dict.fromkeys([*command.required, *command.about.common])]
    others = " ".join(spelling for each in flags.values() for spelling in each.spellings)
    return _page(
        *_introduction(command),
        _flag_list("main flags", main),
        f"other flags, which --help-all explains:\n{_wrapped(others, '  ', '  ')}",
        _examples(command),
    )


def all_flags_help(command: Command) -> str:
    groups: dict[str, list[Flag]] = {}
    for each in command.flags.values():
        groups.setdefault(each.heading, []).append(each)
    statuses = () if command.tool is None else command.tool.statuses
    return _page(
        *_introduction(command),
        *(_flag_list(heading, flags) for heading, flags in groups.items()),
        _glossary("result fields", {field.name: field.help for field in command.fields}),
        _glossary("values of status", {status: STATUSES[status] for status in statuses}),
        _examples(command),
    )


def _introduction(command: Command) -> list[str]:
    about, flags = command.about, command.flags
    usage = ["usage: mair", about.name, "IN OUT", *(_term(flags[name]) for name in command.required), "[flags]"]
    has_units = any(option.per_feature for option in command.options.values())
    return [" ".join(usage), _wrapped(" ".join([about.summary, about.details, *[_UNITS] * has_units]))]


def _examples(command: Command) -> str:
    lines = [f"  mair {command.about.name} {words}" for words in command.about.examples]
    return "\n".join(["examples, on the samples that come with the source code:", *lines])


def _flag_list(heading: str, flags: Iterable[Flag]) -> str:
    return _glossary(heading, {_term(each): each.help for each in flags})


def _term(each: Flag) -> str:
    return ", ".join(each.spellings) + (f" {each.metavar}" if each.metavar else "")


def _glossary(heading: str, meanings: Mapping[str, str]) -> str:
    if not meanings:
        return ""
    margin = " " * (min(max(map(len, meanings)), _WIDEST_TERM) + 4)
    lines = [f"{heading}:"]
    for term, meaning in meanings.items():
        if len(term) > _WIDEST_TERM:
            lines += [f"  {term}", _wrapped(meaning, margin, margin)]
        else:
            lines.append(_wrapped(meaning, f"  {term}".ljust(len(margin)), margin))
    return "\n".join(lines)


def _wrapped(text: str, first_indent: str = "", indent: str = "") -> str:
    width = min(max(shutil.get_terminal_size().columns - 1, _NARROWEST), _WIDEST)
    return textwrap.fill(text, width, initial_indent=first_indent, subsequent_indent=indent, break_on_hyphens=False)


def _page(*sections: str) -> str:
    return "\n\n".join(filter(None, sections))
