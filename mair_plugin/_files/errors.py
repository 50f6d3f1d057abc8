"""Failures that the user can mend, and warnings."""

from __future__ import annotations

import warnings


class CommandError(Exception):
    """Shown as one line, without a traceback."""


class UsageError(CommandError):
    """A flag that is wrong whatever the files hold."""


class Notice(UserWarning):
    """Something the user should know about a run that goes on."""


def warn(message: str) -> None:
    warnings.warn(message, Notice, stacklevel=2)


def one_line(text: str) -> str:
    """Names and values from a file must not break the line or send codes to the terminal."""
    line = " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())
    return line if len(line) <= 2000 else line[:2000] + "..."
