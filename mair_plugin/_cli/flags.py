"""The command's flags: those made from a tool's options, and those for files."""

from __future__ import annotations

import argparse
import codecs
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from .._runs.parallel import count_jobs
from .._terms.option import Option, Takes, Topic

SIZE = "size"  # stands for the options width and height together
_FILES = "files"
_METAVARS = {Takes.FIELD: "FIELD", Takes.FIELDS: "FIELD,FIELD", Takes.CHOICES: "A,B", Takes.LAYER: "FILE"}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


@dataclass(frozen=True)
class Flag:
    name: str
    heading: str  # in the help
    help: str
    metavar: str | None = None  # None for a switch
    settings: Mapping[str, Any] = field(default_factory=dict)  # more for argparse

    @property
    def spellings(self) -> list[str]:
        has_opposite = self.settings.get("action") is argparse.BooleanOptionalAction
        return [flag(self.name), *[flag(f"no_{self.name}")] * has_opposite]

    def add_to(self, parser: argparse.ArgumentParser) -> None:
        action = "store" if self.metavar else "store_true"
        parser.add_argument(flag(self.name), **{"action": action, "default": None, **self.settings})


def has_size(options: Mapping[str, Option]) -> bool:
    return "width" in options and "height" in options


def option_flags(options: Mapping[str, Option]) -> Iterator[Flag]:
    if has_size(options):
        help = "The rectangle's width x height, such as 10x15. It is short for --width and --height."
        yield Flag(SIZE, Topic.SIZE.value, help, "NxN")
    for name, option in options.items():
        yield Flag(name, option.topic.value, _help_of(option), *_value_of(option))
        if option.takes is Takes.LAYER:
            yield Flag(f"{name}_layer", option.topic.value, "Its layer, if that file has several.", "NAME")


def _help_of(option: Option) -> str:
    text = option.help + "".join(f" Or {word.name}: {word.help[0].lower()}{word.help[1:]}" for word in option.words)
    if option.takes is Takes.CHOICES:
        return f"{text} Any of: {', '.join(choice.replace(' ', '_') for choice in option.choices)}."
    if option.default and not option.required:
        return f"{text} Default: {'on' if option.takes is Takes.FLAG else option.default}."
    return text


def _value_of(option: Option) -> tuple[str | None, dict[str, Any]]:
    """Its name in the help, and how argparse is to read it."""
    if option.is_number:
        return "N" if option.per_feature else "NUMBER", {"type": number_or_name}
    if option.takes is Takes.FLAG:
        return None, {"action": argparse.BooleanOptionalAction} if option.default else {}
    if option.takes is Takes.CHOICE:
        return "|".join(option.choices), {"choices": option.choices}
    return _METAVARS.get(option.takes, option.name.upper()), {}


def number_or_name(text: str) -> int | float | str:
    try:
        return int(text) if re.fullmatch(r"[+-]?\d{1,18}", text) else float(text)
    except ValueError:
        return text


def _jobs(text: str) -> int:
    try:
        return count_jobs(number_or_name(text))
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error).removeprefix("jobs ")) from error


def _level(text: str) -> float:
    match = re.fullmatch(r"(?:lod)?\s*([0-4](\.\d)?)", text.strip().replace(",", "."), re.IGNORECASE)
    if match is None:
        raise argparse.ArgumentTypeError(f"{text!r} is not a level of detail, such as 1 or 2.2")
    return float(match[1])


def _encoding(name: str) -> str:
    try:
        b"a".decode(name, "ignore")
        return codecs.lookup(name).name
    except (LookupError, ValueError) as error:
        raise argparse.ArgumentTypeError(f"{name!r} is not a text encoding; try utf-8, cp1252 or shift_jis") from error


_OFF = {"default": False}
FILE_FLAGS = (
    Flag("layer", _FILES, "The layer of IN, if it has several.", "NAME"),
    Flag("output_layer", _FILES, "The layer's name in OUT. Default: the file's name.", "NAME"),
    Flag("overwrite", _FILES, "Replace OUT; in a GeoPackage, only that one layer.", settings=_OFF),
    Flag("quiet", _FILES, "No progress bar and no summary.", settings=_OFF),
)
# A raster has no use for these.
LAYER_FLAGS = (
    Flag("jobs", Topic.SEARCH.value, "Processes to use; -1 is one per core.", "J", {"type": _jobs, "default": 1}),
    Flag("crs", _FILES, "The CRS of IN, if it names none or the wrong one: EPSG:4326.", "CRS"),
    Flag("encoding", _FILES, "The text encoding of IN, if it does not say: cp1250.", "NAME", {"type": _encoding}),
    Flag("lod", _FILES, "A city model's level of detail: 1, 2.2. Default: the highest.", "LEVEL", {"type": _level}),
    Flag("raw_text", _FILES, "In a CSV, put no ' before text that looks like a formula."),
    Flag("plot", _FILES, "Also draw the features and the results: .png, .svg or .pdf.", "FILE"),
)
