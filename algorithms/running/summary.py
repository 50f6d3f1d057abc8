"""Counts a run's results, and sums them up in a few lines of the log."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Any

from qgis.core import QgsProcessingFeedback

from ...mair_plugin._terms.fields import FITS, LABELLED, LIMIT, NO_FIT, OPTIMAL, STATUSES

SOLVED_COUNT = "SOLVED_COUNT"
UNSOLVED_COUNT = "UNSOLVED_COUNT"
_REPAIRED = "repaired"


class LogSummary:
    def __init__(self) -> None:
        self.total = 0
        self.solved = 0
        self.advice: list[str] = []
        self._rows = 0
        self._statuses: Counter[str] = Counter()
        self._noted: Counter[str] = Counter()
        self._examples: dict[str, str] = {}

    def add(
        self,
        ids: Iterable[Any],
        statuses: Iterable[str],
        notes: Iterable[str],
        solved: Iterable[bool],
        repaired: Iterable[bool],
        rows: int,
    ) -> None:
        """Count some features: one entry each, however many `rows` they gave."""
        self._rows += rows
        for feature_id, status, note, is_solved, is_repaired in zip(ids, statuses, notes, solved, repaired):
            self.total += 1
            self.solved += bool(is_solved)
            self._statuses[status] += 1
            if note:
                topic = _REPAIRED if is_repaired else status
                self._noted[topic] += 1
                if topic not in self._examples:
                    self._examples[topic] = f"feature {feature_id}: {note}"

    def counts(self) -> dict[str, int]:
        return {SOLVED_COUNT: self.solved, UNSOLVED_COUNT: self.total - self.solved}

    def report(self, feedback: QgsProcessingFeedback, noun: str) -> None:
        feedback.pushInfo(f"Features with a {noun}: {self.solved:,} of {self.total:,}")
        if self._rows > self.total:
            feedback.pushInfo(f"Total with a {noun}: {self._rows - (self.total - self.solved):,} rows")
        for status, meaning in STATUSES.items():
            if not self._statuses[status]:
                continue
            line = f"{self._statuses[status]:,} {status}: {meaning}."
            if status in self._examples and status != NO_FIT:  # its note only repeats the status
                line += f" {self._noted[status]:,} with a note, such as {self._examples[status]}."
            if status == LIMIT:
                line += " A larger work budget or tolerance may finish the proof."
            push = feedback.pushInfo if status in (OPTIMAL, FITS, LABELLED, NO_FIT) else feedback.pushWarning
            push(line)
        if _REPAIRED in self._examples:
            feedback.pushWarning(f"{self._noted[_REPAIRED]:,} repaired first, such as {self._examples[_REPAIRED]}.")
        for line in self.advice:
            feedback.pushInfo(line)
