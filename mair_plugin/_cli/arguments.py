"""The command's flags. Those for the tools and their options come from the tools' descriptions."""

from __future__ import annotations

import argparse
import codecs
import re
from typing import Any, NoReturn

from .. import __version__
from .._files.errors import UsageError
from .._runs.parallel import count_jobs
from .._terms.fields import STATUSES
from .._terms.option import Option, Takes, Topic
from .._tools import all_tools
from .._tools.crop import CROP_OPTIONS

_DESCRIPTION = """\
Find the largest rectangle inside every polygon of a layer, and prove how close to the best it is.
The output has the input's attributes, plus width, height, angle, area, perimeter, fill, area_max, gap,
status and note. Distances are in the layer's units, or in metres on a lon/lat layer.
A raster is cropped to its largest window of valid pixels; OUT is then a raster, or a layer for the outline.
Below, N is a number or the name of a field."""

_EXAMPLES = """\
examples:
  mair parcels.shp rectangles.gpkg --plot rectangles.png
  mair parcels.gpkg footprints.gpkg --setback 3 --max-ratio 2 --parallel-to streets.gpkg
  mair parcels.gpkg checked.csv --size 24x24
  mair roofs.geojson panels.geojson --count 20 --size 1x1.7 --exclude vents.geojson --clearance 0.3
  mair scene.tif cropped.tif --aspect 3:2"""

_METAVARS = {Takes.FIELD: "FIELD", Takes.FIELDS: "FIELD,FIELD", Takes.CHOICES: "A,B", Takes.LAYER: "FILE"}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see mair --help)")


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def all_options() -> dict[str, Option]:
    """Of every tool; the first to have an option describes it."""
    options: dict[str, Option] = {}
    for tool in all_tools():
        options.update({name: option for name, option in tool.options.items() if name not in options})
    return {**options, **CROP_OPTIONS}


def build_parser() -> argparse.ArgumentParser:
    statuses = "\n".join(f"  {name:<13}{meaning}" for name, meaning in STATUSES.items())
    parser = _Parser(
        prog="mair",
        usage="mair IN OUT [options]",
        description=_DESCRIPTION,
        epilog=f"statuses:\n{statuses}\n\n{_EXAMPLES}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,  # so that a new flag never breaks a script
    )
    parser.add_argument(
        "input",
        metavar="IN",
        help="A local file in any vector format of GDAL's, GeoParquet, CityJSON, CityGML, or a raster.",
    )
    parser.add_argument("output", metavar="OUT", help="The file to write; its ending chooses the format.")
    parser.add_argument("--version", action="version", version=f"mair {__version__}")
    tools = parser.add_argument_group("instead of rectangles")
    for tool in all_tools()[1:]:
        tools.add_argument(flag(str(tool.flag)), action="store_true", help=tool.flag_help)
    groups = {topic: parser.add_argument_group(topic.value) for topic in Topic}
    groups[Topic.SIZE].add_argument(
        "--size", metavar="NxN", help="Does this width x height fit? Short for --width and --height: 10x15."
    )
    for option in all_options().values():
        _add_option(groups[option.topic], option)
    groups[Topic.SEARCH].add_argument(
        "--jobs", type=_jobs, default=1, metavar="J", help="Processes to use; -1 is one per core."
    )
    _add_file_flags(parser.add_argument_group("files"))
    return parser


def _add_file_flags(group: Any) -> None:
    group.add_argument("--layer", metavar="NAME", help="The layer of IN, if it has several.")
    group.add_argument("--crs", help="The CRS of IN, if it names none or the wrong one: EPSG:4326.")
    group.add_argument("--encoding", type=_encoding, help="The text encoding of IN, if it does not say: cp1250.")
    group.add_argument(
        "--lod", type=_level, metavar="LEVEL", help="A city model's level of detail: 1, 2.2. Default: the highest."
    )
    group.add_argument("--output-layer", metavar="NAME", help="The layer's name in OUT. Default: the file's name.")
    group.add_argument("--overwrite", action="store_true", help="Replace OUT; in a GeoPackage, only that one layer.")
    group.add_argument(
        "--raw-text", action="store_true", help="In a CSV, put no ' before text that looks like a formula."
    )
    group.add_argument("--plot", metavar="FILE", help="Also draw the polygons and rectangles: .png, .svg or .pdf.")
    group.add_argument("--quiet", action="store_true", help="No progress bar and no summary.")


def _add_option(group: Any, option: Option) -> None:
    text = option.help + "".join(f" Or {word.name}: {word.help[0].lower()}{word.help[1:]}" for word in option.words)
    if option.takes is Takes.CHOICES:
        text += f" Any of: {', '.join(choice.replace(' ', '_') for choice in option.choices)}."
    elif option.default:
        text += f" Default: {'on' if option.takes is Takes.FLAG else option.default}."
    settings: dict[str, Any] = {"metavar": _METAVARS.get(option.takes)}
    if option.is_number:
        settings = {"metavar": "N" if option.per_feature else "NUMBER", "type": number_or_name}
    elif option.takes is Takes.FLAG:
        settings = {"action": argparse.BooleanOptionalAction if option.default else "store_true", "default": None}
    elif option.takes is Takes.CHOICE:
        settings = {"choices": option.choices}
    group.add_argument(flag(option.name), help=text.replace("%", "%%"), **settings)
    if option.takes is Takes.LAYER:
        group.add_argument(f"{flag(option.name)}-layer", metavar="NAME", help="Its layer, if that file has several.")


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
