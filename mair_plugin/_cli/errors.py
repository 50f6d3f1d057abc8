"""Failures that the user can mend, and warnings."""

from __future__ import annotations

import warnings


class CommandError(Exception):
    """Shown as one line, without a traceback."""


class Notice(UserWarning):
    """Something the user should know about a run that goes on."""


def warn(message: str) -> None:
    warnings.warn(message, Notice, stacklevel=2)
