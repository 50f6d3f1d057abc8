"""Reads a command line: finds its subcommand, if it has one, and says what a mistyped word may have meant."""

from __future__ import annotations

import argparse
import os
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from difflib import get_close_matches
from itertools import takewhile
from typing import Any, NoReturn

from .. import __version__
from .._files.errors import CommandError, UsageError
from .commands import Command, all_commands, flagged_tools, flags_without_subcommand
from .flags import Flag, flag
from .help import all_flags_help, main_flags_help, overview

_HELP_FLAGS = ("-h", "--help", "--help-all")
_LOOKS_LIKE_A_FLAG = re.compile(r"--?[A-Za-z][\w-]*")


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """The value of each flag, with `input`, `output` and `command`, which is None without a subcommand."""
    commands, plain_flags = all_commands(), flags_without_subcommand()
    words = list(argv)
    if not words:
        raise UsageError("give a tool, an input and an output (see mair --help)")
    at = _subcommand_position(words, commands, plain_flags)
    command = None if at is None else commands[words.pop(at)]
    flags = plain_flags if command is None else command.flags
    parser = _Parser(command, flags.values())
    try:
        arguments = parser.parse_args(words)
    except UsageError as error:
        # A mistyped flag is the likely cause of whatever else argparse finds.
        raise UsageError(f"{_unknown_flag(words, flags, commands) or error} (see {parser.prog} --help)") from None
    arguments.command = command
    return arguments


def _subcommand_position(
    words: Sequence[str], commands: Mapping[str, Command], plain_flags: Mapping[str, Flag]
) -> int | None:
    flags = [*plain_flags.values(), *(each for command in commands.values() for each in command.flags.values())]
    positions = _positionals(words, {flag(each.name) for each in flags if each.metavar})
    if not positions:
        return None
    first = words[positions[0]]
    if first in commands:
        asks_for_help = any(word in _HELP_FLAGS for word in words)
        is_input = os.path.lexists(first) and len(positions) <= 2 and not asks_for_help
        return None if is_input else positions[0]
    if positions[0] == 0 and first.replace("-", "_").isidentifier() and not os.path.lexists(first):
        may_be_input = len(positions) == 2  # and a missing file has its own exit code
        if meant := _nearest(first, commands):
            failure = CommandError if may_be_input else UsageError
            raise failure(f"{first} is not a tool, and such a file does not exist; did you mean {meant}?")
        if not may_be_input:
            raise UsageError(
                f"{first} is not a tool, and such a file does not exist; the tools are {', '.join(commands)}"
            )
    return None


def _positionals(words: Sequence[str], take_a_value: Collection[str]) -> list[int]:
    """Where the words are that are neither a flag nor its value."""
    end = words.index("--") if "--" in words else len(words)
    values = {at + 1 for at in range(end) if words[at] in take_a_value}
    return [*(at for at in range(end) if at not in values and words[at][:1] != "-"), *range(end + 1, len(words))]


def _unknown_flag(words: Sequence[str], flags: Mapping[str, Flag], commands: Mapping[str, Command]) -> str | None:
    """What to say of the first one, if there is any."""
    known = [*_spellings(flags), *_HELP_FLAGS, "--version"]
    names = (word.partition("=")[0] for word in takewhile(lambda word: word != "--", words))
    given = next((name for name in names if _LOOKS_LIKE_A_FLAG.fullmatch(name) and name not in known), None)
    if given is None:
        return None
    if owners := [f"mair {name}" for name, command in commands.items() if given in _spellings(command.flags)]:
        return f"{given} is not a flag of this tool, but of {', '.join(owners)}"
    if given in map(flag, flagged_tools()):
        return f"{given} chooses a tool, and the first word has already done that"
    meant = _nearest(given.lstrip("-"), [name[2:] for name in known if name.startswith("--")])
    return f"unrecognized flag {given}" + (f"; did you mean --{meant}?" if meant else "")


def _spellings(flags: Mapping[str, Flag]) -> list[str]:
    return [spelling for each in flags.values() for spelling in each.spellings]


def _nearest(word: str, known: Collection[str]) -> str | None:
    """What it is the start of, or else what it looks like."""
    word = word.lower().replace("_", "-")
    longer = sorted((name for name in known if name.startswith(word)), key=len)
    return next(iter(longer or get_close_matches(word, known, n=1)), None)


class _Parser(argparse.ArgumentParser):
    def __init__(self, command: Command | None, flags: Iterable[Flag]) -> None:
        name = "mair" if command is None else f"mair {command.about.name}"
        super().__init__(name, add_help=False, allow_abbrev=False)  # so that a new flag never breaks a script
        self.add_argument("input", metavar="IN")
        self.add_argument("output", metavar="OUT")
        self.add_argument("--version", action="version", version=f"mair {__version__}")
        self.add_argument(*_HELP_FLAGS, action=_ShowHelp, nargs=0, const=command, default=argparse.SUPPRESS)
        for each in flags:
            each.add_to(self)

    def error(self, message: str) -> NoReturn:
        raise UsageError(message)


class _ShowHelp(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, _: Any, __: Any, option_string: str | None = None) -> None:
        describe = all_flags_help if option_string == "--help-all" else main_flags_help
        with suppress(BrokenPipeError):
            print(overview() if self.const is None else describe(self.const), flush=True)
        parser.exit()
