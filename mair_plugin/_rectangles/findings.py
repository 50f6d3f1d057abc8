"""What the stages pass on: a batch of features on the way in, and the rows found for it on the way out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from .._terms.fields import NO_FIT
from .._terms.reasons import no_reasons, noted
from .._terms.verdict import Verdict, gap_of, judge

if TYPE_CHECKING:
    from .._geometry.shape_index import Nearby, ShapeIndex
    from .distances.free_space import FreeSpace
    from .question import Question


@dataclass
class Findings:
    """Rows that are not judged yet: the measures of `Rectangles`, with reason codes in place of a verdict."""

    geometry: np.ndarray
    width: np.ndarray
    height: np.ndarray
    angle: np.ndarray
    area: np.ndarray
    perimeter: np.ndarray
    fill: np.ndarray
    area_max: np.ndarray
    count_max: np.ndarray
    reasons: np.ndarray
    rank: np.ndarray
    feature: np.ndarray

    @classmethod
    def none(cls, size: int) -> Findings:
        """One row a feature, none with a result."""
        geometry, rank = np.full(size, None, dtype=object), np.ones(size, dtype=np.intp)
        width, height, angle, area, perimeter, fill, area_max, count_max = np.full((8, size), np.nan)
        measures = (width, height, angle, area, perimeter, fill, area_max, count_max)
        return cls(geometry, *measures, no_reasons(size), rank, np.arange(size))

    @classmethod
    def gathered(cls, groups: Sequence[tuple[np.ndarray, Findings]]) -> Findings:
        """Sorted by feature. Each group is some rising features, with rows that number those from 0."""
        batches = [replace(rows, feature=features[rows.feature]) for features, rows in groups]
        if len(batches) == 1:
            return batches[0]
        found = cls(*map(np.concatenate, zip(*(vars(batch).values() for batch in batches))))
        return found.take(np.argsort(found.feature, kind="stable"))

    def take(self, rows: np.ndarray | slice) -> Findings:
        return Findings(*(column[rows] for column in vars(self).values()))

    def put(self, rows: np.ndarray | slice, new: Findings) -> None:
        """Overwrite some rows' results; they keep their `feature`."""
        for name, column in vars(self).items():
            if name != "feature":
                column[rows] = getattr(new, name)

    def merged(self, features: np.ndarray, rows: Findings) -> Findings:
        """With the rows of the rising `features` replaced by `rows`, which number those from 0."""
        size = self.feature[-1] + 1
        others = [] if len(features) == size else [(np.arange(size), self.take(~np.isin(self.feature, features)))]
        return Findings.gathered([*others, (features, rows)])

    def put_first(self, reasons: np.ndarray) -> None:
        """Put each feature's `reasons` before those of its rows."""
        rows = noted(reasons[self.feature])
        self.reasons[rows] = reasons[self.feature[rows]] + self.reasons[rows]

    @property
    def gap(self) -> np.ndarray:
        return gap_of(self.area, self.area_max)

    @property
    def is_ruled_out(self) -> np.ndarray:
        return judge(self.area, self.area_max, self.reasons, tolerance=1).status == NO_FIT

    def verdict(self, question: Question) -> Verdict:
        return judge(self.area, self.area_max, self.reasons, question.tolerance, is_fit=question.is_fit)


@dataclass
class Batch:
    """Features and what is asked of them.

    A stage takes a batch, and yields the batches that the next stage must answer. When it is resumed, each has its
    `found`. From those it sets the `found` of its own batch, or first yields more.
    """

    shapes: np.ndarray
    question: Question
    exclude: Nearby | None = None  # replaces the question's, for shapes that each lie in a plane of their own
    space: FreeSpace | None = None  # where there are distances to keep
    found: Findings = field(init=False)  # at least one row a shape, sorted by `feature` and then `rank`

    @property
    def exclusions(self) -> ShapeIndex | Nearby | None:
        return self.question.exclude if self.exclude is None else self.exclude

    def take(self, features: np.ndarray) -> Batch:
        exclude = None if self.exclude is None else self.exclude.take(features)
        return Batch(self.shapes[features], self.question.take(features), exclude)
