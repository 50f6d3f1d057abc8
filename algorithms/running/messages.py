"""The library's errors and warnings, in the dialog's words."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingException

from ...mair_plugin._terms.option import Option, OptionError


def sentence(error: ValueError, name_of: Callable[[str], str]) -> str:
    message = error.spelled(name_of) if isinstance(error, OptionError) else str(error)
    return f"{message[:1].upper()}{message[1:]}."


@contextmanager
def refusals(name_of: Callable[[str], str]) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise QgsProcessingException(sentence(error, name_of)) from None


@contextmanager
def library_warnings() -> Iterator[list[str]]:
    """The list is filled when the block ends. What other packages warn of is not for the user."""
    raised: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield raised
    ours = (each for each in caught if Path(each.filename).is_relative_to(Path(__file__).parents[2]))
    raised.extend(str(each.message) for each in ours if each.category is UserWarning)


def without_effect(options: Mapping[str, Option], given: Mapping[str, Any]) -> list[str]:
    """A warning for each option that is set, while the one that it needs is not."""
    return [
        f"`{name}` has no effect without `{option.needs}`."
        for name, option in options.items()
        if option.needs and given[name] not in (None, option.default) and given.get(option.needs) is None
    ]
