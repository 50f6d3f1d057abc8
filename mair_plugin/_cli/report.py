"""What the user sees: warnings as they come, and the closing summary."""

from __future__ import annotations

import sys
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from tqdm import tqdm

from .._files.errors import Notice, one_line
from .._runs.jobs import Piece
from .._terms.fields import FITS, OPTIMAL, STATUSES

_MOST_LIBRARY_WARNINGS = 5
_HARMLESS = r"Measured \(M\) geometry types|Non closed ring|Non-conformant content .* successfully parsed"
_MOST_NOTES = 1000


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Each warning once and on one line. GDAL can warn for every feature, so only its first few are shown."""
    shown: set[str] = set()
    from_libraries = 0

    def show(message: Any, category: type[Warning], *_: Any) -> None:
        nonlocal from_libraries
        text = one_line(str(message))
        if text in shown:
            return
        from_libraries += category is not Notice
        if category is Notice or from_libraries <= _MOST_LIBRARY_WARNINGS:
            shown.add(text)
            tqdm.write(f"mair: warning: {text}", sys.stderr)

    with warnings.catch_warnings():
        warnings.simplefilter("always", Notice)
        warnings.filterwarnings("ignore", _HARMLESS)
        warnings.showwarning = show  # type: ignore[assignment]
        yield


class Summary:
    def __init__(self) -> None:
        self._features = self._rows = 0
        self._statuses: Counter[str] = Counter()
        self._notes: Counter[tuple[str, str]] = Counter()
        self._noted = 0
        self._fill = np.zeros(2)  # the sum and the count
        self._worst_gap = -np.inf

    def add(self, piece: Piece) -> None:
        rows = piece.rows
        statuses = rows.values.get("status", ())
        self._features += piece.size
        self._rows += len(rows.feature)
        self._statuses.update(statuses)
        for status, note in zip(statuses, rows.values.get("note", ())):
            if note and status in (OPTIMAL, FITS):
                self._noted += 1
            elif note and (len(self._notes) < _MOST_NOTES or (status, note) in self._notes):
                self._notes[status, note] += 1
        fill, gap = (np.asarray(rows.values.get(name, ()), dtype=float) for name in ("fill", "gap"))
        self._fill += np.nansum(fill), np.isfinite(fill).sum()
        self._worst_gap = gap[np.isfinite(gap)].max(initial=self._worst_gap)

    def text(self, written: str, seconds: float) -> str:
        rows = self._rows
        lines = [
            f"Wrote {_counted(rows, 'row')} for {_counted(self._features, 'feature')} to {written} in {seconds:.1f} s."
        ]
        for status in (status for status in STATUSES if self._statuses[status]):
            count = self._statuses[status]
            # One reason for all of them says more than the status's general meaning.
            reasons = [note for (kind, note), times in self._notes.items() if kind == status and times == count]
            lines.append(f"  {count:>{len(f'{rows:,}')},} {status:<12}{one_line([*reasons, STATUSES[status]][0])}")
        if self._noted:
            lines.append(f"{_counted(self._noted, 'result')} with a note, such as a repair: see the note field.")
        if self._fill[1] and np.isfinite(self._worst_gap):
            lines.append(f"Mean fill {self._fill[0] / self._fill[1]:.1%}; largest gap {max(self._worst_gap, 0):.3%}.")
        return "\n".join(lines)


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
