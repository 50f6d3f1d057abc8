"""What the user said about how to read a file."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from ..errors import CommandError


@dataclass(frozen=True)
class Request:
    path: Path  # as the user gave it, for messages
    cleanup: ExitStack  # removes unpacked and recoded copies when the run ends
    layer: str | None = None
    layer_flag: str = "--layer"
    encoding: str | None = None
    geometry_only: bool = False  # a reader may then leave the attributes out
    crs: str | None = None  # in place of the one that the file names; it can decide the order of the axes
    lod: float | None = None  # a city model's level of detail; None for each building's highest
    wants_polygons: bool = True  # among several geometry columns; otherwise the file's main one is taken

    def choose(self, names: Sequence[str], what: str = "layer") -> str:
        """The layer that was asked for, or the only one."""
        listed = ", ".join(names)
        if not names:
            raise CommandError(f"{self.path} has no {what} to read")
        if self.layer is None:
            if len(names) > 1:
                raise CommandError(f"{self.path} has {len(names)} {what}s: {listed}. Choose one with {self.layer_flag}")
            return names[0]
        matches = [name for name in names if name.casefold() == self.layer.casefold()]
        if not matches:
            raise CommandError(f"{self.path} has no {what} {self.layer!r}; it has {listed}")
        return self.layer if self.layer in matches else matches[0]

    def damaged(self, why: str) -> CommandError:
        return CommandError(f"{self.path} is cut short or damaged: {why}")
