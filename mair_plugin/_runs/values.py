"""From options as a front end has them to what a tool's `ask` takes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._geometry import geos
from .._terms.option import INPUT, Option, OptionError, Takes, Word
from .layers import Block, Column, SecondLayer, Source


def resolved(options: dict[str, Option], given: Mapping[str, Any], source: Source) -> dict[str, Any]:
    """`given`, with each text that stands for a number as a `Word` or a `Column`, and the input's fields found."""
    return {name: _resolved(options[name], value, source) for name, value in given.items()}


def _resolved(option: Option, value: Any, source: Source) -> Any:
    if option.per_feature and isinstance(value, str):
        word = option.word(value)
        if word and not (word.yields_to_field and source.find_field(value) is not None):
            return word
        return Column(source.field(value, option))
    if value is None or INPUT not in option.field_of:
        return value
    if option.takes is Takes.FIELD:
        return source.field(option.checked(value), option)
    return [source.field(name, option) for name in option.checked(value)] if option.takes is Takes.FIELDS else value


def stand_ins(options: dict[str, Option], given: Mapping[str, Any]) -> dict[str, Any]:
    """Values with which the options can be checked before anything is read. What varies by feature is one NaN."""
    values = {name: _stand_in(options[name], value) for name, value in given.items()}
    layers = [name for name, value in values.items() if options[name].takes is Takes.LAYER and value is not None]
    return {**values, **dict.fromkeys(layers, SecondLayer(geos.array([])))}


def _stand_in(option: Option, value: Any) -> Any:
    if isinstance(value, Word):
        return value.name
    word = option.word(value)
    may_name_field = option.per_feature and isinstance(value, str) and (word is None or word.yields_to_field)
    return np.full(1, np.nan) if may_name_field or isinstance(value, Column) else value


def with_second_layers(options: dict[str, Option], values: Mapping[str, Any], source: Source) -> dict[str, Any]:
    """`values` are resolved. A second layer that is no `Source` is plain geometries, which the tool checks."""
    return {
        name: _read(options[name], options, values, source)
        if isinstance(value, Source)
        else _stand_in(options[name], value)
        for name, value in values.items()
    }


def _read(option: Option, options: dict[str, Option], values: Mapping[str, Any], source: Source) -> SecondLayer:
    """No geometry may go missing, or a rectangle could cover what cannot be seen."""
    second: Source = values[option.name]
    if not second.has_geometry:
        raise OptionError(f"`{option.name}` has no geometries")
    fields = {name: (found, False) for name in option.layer.fields if (found := second.find_field(name)) is not None}
    for chooser in options.values():
        if option.name in chooser.field_of and values.get(chooser.name) is not None:
            fields[chooser.name] = second.field(values[chooser.name], chooser), chooser.holds_numbers
    shapes = [geos.array([])]
    columns = {name: [np.empty(0, float if is_number else object)] for name, (_, is_number) in fields.items()}
    unread: dict[str, list[Any]] = {name: [] for name, (_, is_number) in fields.items() if is_number}
    for block in second.blocks():
        read = block.geometries.read()
        if read.unreadable.any():
            damaged = block.ids()[read.unreadable.argmax()]
            raise ValueError(f"{second.name}: the geometry of feature {damaged} cannot be read")
        shapes.append(read.covering() if option.layer.is_obstacle else read.inner)
        for name, (field, is_number) in fields.items():
            columns[name].append(block.numbers(field) if is_number else block.values(field))
        for name, cells in unread.items():
            cells += _no_numbers(block, fields[name][0], columns[name][-1])
    warnings = [
        f"`{name}`: non-numbers, such as {str(cells[0])[:40]!r}, count as NULL: {len(cells):,}"
        for name, cells in unread.items()
        if cells
    ]
    whole = {name: np.concatenate(blocks) for name, blocks in columns.items()}
    geometry, crs_warnings = _in_input_coordinates(np.concatenate(shapes), option, second, source)
    return SecondLayer(geometry, whole, [*warnings, *crs_warnings])


def _in_input_coordinates(
    shapes: np.ndarray, option: Option, second: Source, source: Source
) -> tuple[np.ndarray, list[str]]:
    """A second layer's shapes, and a warning if only one of the two layers says where it is."""
    input_has_crs = source.has_usable_crs()
    if input_has_crs == second.has_usable_crs():
        return source.brought_over(shapes, second) if input_has_crs else shapes, []
    without_crs = f"`{option.name}`" if input_has_crs else "The input"
    return shapes, [
        f"{without_crs} has no CRS, or is labelled longitude and latitude while its coordinates are not. "
        f"`{option.name}` is taken to be in the input's coordinates."
    ]


def _no_numbers(block: Block, field: Any, numbers: np.ndarray) -> list[Any]:
    """The cells that hold something else. A second layer's feature has no status to show it."""
    cells = block.values(field)[np.isnan(numbers)]
    return [cell for cell in cells if cell is not None and str(cell).strip().lower() not in ("", "nan")]
