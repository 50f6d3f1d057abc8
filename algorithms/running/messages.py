"""The library's errors and warnings, in the dialog's words."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from qgis.core import QgsProcessingException

from ...mair_plugin._terms.option import OptionError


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
