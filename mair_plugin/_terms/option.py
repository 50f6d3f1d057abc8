"""What an option is. Each front end builds its arguments, flags or parameters from these descriptions alone."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from enum import Enum, auto
from typing import Any

import numpy as np

from .fields import Unit

INPUT = "input"  # the main layer, where an option says whose field it names


class Takes(Enum):
    NUMBER = auto()
    WHOLE_NUMBER = auto()
    FLAG = auto()
    CHOICE = auto()
    CHOICES = auto()  # any of them
    FIELD = auto()
    FIELDS = auto()
    LAYER = auto()
    TEXT = auto()  # which the tool reads and judges


class Topic(Enum):
    """Groups the command's help. A QGIS tool leaves out the topics that it has no use for."""

    DIRECTION = "direction"
    POSITION = "position"
    SIZE = "a fixed size"
    SHAPE = "shape"
    DISTANCES = "distances"
    SEVERAL = "several rectangles"
    LOTS = "lots"
    HEIGHTS = "heights"
    BOXES = "boxes"
    RASTERS = "cropping a raster"
    SEARCH = "search"
    GROUND = "coordinates"


def spell(message: str, name_of: Callable[[str], str] = str) -> str:
    """Messages mark an option as `name`, so that each front end can call it what its users do."""
    return re.sub(r"`([a-z_]+)`", lambda match: name_of(match[1]), message)


class OptionError(ValueError):
    """A bad option, or one that this layer cannot follow."""

    def __str__(self) -> str:
        return self.spelled(str)

    def spelled(self, name_of: Callable[[str], str]) -> str:
        return spell(self.args[0], name_of)


@dataclass(frozen=True)
class Word:
    """Text that may stand in a number's place. In QGIS it is a check box."""

    name: str
    label: str
    help: str
    check_box: str  # the QGIS parameter's name
    yields_to_field: bool = True  # a new word must not change what a field of that name meant


@dataclass(frozen=True)
class LayerUse:
    """What is read of a second layer."""

    geometry: str = "any"  # or "point", "line": what QGIS offers
    is_obstacle: bool = False  # curves are then read so as to leave no part out
    fields: tuple[str, ...] = ()  # those of these that it has


@dataclass(frozen=True)
class Option:
    name: str
    label: str
    help: str
    topic: Topic
    default: Any = None
    takes: Takes = Takes.NUMBER
    required: bool = False
    needs: str | None = None  # another option, without which this one is refused
    acts_with: tuple[str, ...] = ()  # other options; with none of them this one has no effect, which gets a warning
    # Of a number:
    minimum: float = -math.inf
    maximum: float = math.inf
    above_minimum: bool = False  # the minimum itself is not allowed
    per_feature: bool = False
    unit: Unit | None = None
    words: tuple[Word, ...] = ()
    # Of the other kinds:
    choices: tuple[str, ...] = ()  # QGIS models store positions, so a new one goes at the end
    field_of: tuple[str, ...] = (INPUT,)  # the layers that must have the field, where they are given
    holds_numbers: bool = False  # the field does
    layer: LayerUse = LayerUse()

    @property
    def is_number(self) -> bool:
        return self.takes in (Takes.NUMBER, Takes.WHOLE_NUMBER)

    @property
    def valid_range(self) -> str:
        if self.takes is Takes.FLAG:
            return "True or False"
        if self.choices:
            return f"{'one' if self.takes is Takes.CHOICE else 'one or more'} of {', '.join(self.choices)}"
        if not self.is_number:
            return "a field's name" if self.takes is Takes.FIELD else "a list of fields' names"
        number = "a whole number" if self.takes is Takes.WHOLE_NUMBER else "a finite number"
        if self.maximum < math.inf:
            start = f"above {self.minimum:,}, up" if self.above_minimum else f"from {self.minimum:,}"
            return f"{number} {start} to {self.maximum:,}"
        if self.minimum > -math.inf:
            return f"{number} {'above' if self.above_minimum else 'of at least'} {self.minimum:,}"
        return number

    def is_set(self, value: Any) -> bool:
        """Whether `value`, in any front end's form, says more than leaving the option out would."""
        return value is not None and not (np.isscalar(value) and value == self.default)

    def word(self, value: Any) -> Word | None:
        return next((word for word in self.words if isinstance(value, str) and word.name == value), None)

    def allows(self, values: np.ndarray) -> np.ndarray:
        allowed = np.isfinite(values) & (values <= self.maximum)
        allowed &= values > self.minimum if self.above_minimum else values >= self.minimum
        return allowed & (values == np.round(values)) if self.takes is Takes.WHOLE_NUMBER else allowed

    def faults(self, values: np.ndarray) -> np.ndarray:
        """For each feature, why its own value cannot be used; empty where it can."""
        notes = np.full(len(values), "", dtype=object)
        notes[~self.allows(values)] = f"{self.name} must be {self.valid_range}"
        notes[np.isnan(values)] = f"{self.name} is NULL or not a number"
        return notes

    def checked(self, value: Any) -> Any:
        """`value` in its working type; None gives the default. Values that vary by feature are judged later."""
        if value is None:
            if self.required:
                raise OptionError(f"`{self.name}` is needed")
            return self.default
        working = self._number(value) if self.is_number else self._other(value)
        if working is None:
            words = "".join(f" or {word.name!r}" for word in self.words)
            raise OptionError(f"`{self.name}` must be {self.valid_range}{words}, not {value!r}")
        return working

    def _number(self, value: Any) -> Any:
        if self.word(value):
            return value
        if self.per_feature and np.ndim(value) == 1:
            return as_numbers(value)
        if np.ndim(value) or isinstance(value, (str, bytes, bool)) or not self.allows(np.asarray(as_number(value))):
            return None
        return int(as_number(value)) if self.takes is Takes.WHOLE_NUMBER else as_number(value)

    def _other(self, value: Any) -> Any:
        if self.takes is Takes.FLAG:
            return bool(value) if isinstance(value, (bool, np.bool_)) else None
        if self.takes is Takes.CHOICE:
            return value if isinstance(value, str) and value in self.choices else None
        if self.takes is Takes.FIELD:
            return value if np.ndim(value) == 0 else None
        if self.takes in (Takes.LAYER, Takes.TEXT):
            return value
        items = tuple(value) if np.iterable(value) and not isinstance(value, str) else (value,)
        if self.takes is Takes.FIELDS:
            return items
        items = tuple(str(item).strip().lower().replace("_", " ") for item in items)
        return items if items and set(items) <= set(self.choices) else None


def table(*options: Option) -> dict[str, Option]:
    return {option.name: option for option in options}


def checked_values(options: dict[str, Option], given: dict[str, Any]) -> dict[str, Any]:
    """Every one of `options` in its working type. Anything else that is given is an error."""
    refuse_unknown(options, given)
    values = {name: option.checked(given.get(name)) for name, option in options.items()}
    for name, option in options.items():
        if option.needs and values[option.needs] is None and option.is_set(values[name]):
            raise OptionError(f"`{name}` needs `{option.needs}`")
    return values


def without_effect(options: Mapping[str, Option], given: Mapping[str, Any]) -> list[Option]:
    """The options that are set, while none of those that they act with is."""

    def is_set(name: str) -> bool:
        return name in given and options[name].is_set(given[name])

    return [
        each
        for each in options.values()
        if each.acts_with and is_set(each.name) and not any(map(is_set, each.acts_with))
    ]


def no_effect_warnings(options: Mapping[str, Option], given: Mapping[str, Any]) -> list[str]:
    return [f"`{each.name}` has no effect without `{each.acts_with[0]}`." for each in without_effect(options, given)]


def options_among(arguments: dict[str, Any], *not_options: str) -> dict[str, Any]:
    """From the `locals()` of a public function that ends in `**unknown`, taken before it sets any other."""
    named = {name: value for name, value in arguments.items() if name != "unknown" and name not in not_options}
    refuse_unknown(named, arguments["unknown"])
    return named


def refuse_unknown(known: Collection[str], given: Iterable[str]) -> None:
    for name in given:
        if name not in known:
            guess = "".join(f" (did you mean {match}?)" for match in get_close_matches(name, list(known), n=1))
            raise OptionError(f"unknown option {name}{guess}; the options are {', '.join(known)}")


def as_number(value: Any) -> float:
    """NaN for NULL and for what is not a number."""
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def as_numbers(values: Any) -> np.ndarray:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        return np.array([as_number(value) for value in values])
