"""Asked sizes and areas, and the allowance for rounding by which an exact fit is a fit."""

from __future__ import annotations

import numpy as np

from .findings import Findings
from .question import Question

# Proof: a `no_fit` holds even of sides that are shorter by half their slack.
SIZE_SLACK = 2e-8  # share by which a side may fall short of an asked length...
_SLACK_ULPS = 64  # ...or units in the last place of the coordinates, if that is more...
_MOST_SLACK = 1e-3  # ...up to this share
_SLACKS_IN_ALL = 3  # one each for the search, for keeping distances, and for rounding the corners


def size_slack(length: np.ndarray, magnitude: np.ndarray) -> np.ndarray:
    """The share of `length` that is lost in rounding among coordinates as large as `magnitude`."""
    lost = _SLACK_ULPS * np.spacing(magnitude)
    return np.maximum(lost / np.maximum(length, lost / _MOST_SLACK), SIZE_SLACK)


def asked_sides(question: Question, size: int) -> np.ndarray:
    """(n, 2): the least short side and long side; 0 where none is asked."""
    if question.is_fit:
        return np.sort(np.column_stack([question.values("width", size), question.values("height", size)]))
    return np.column_stack([question.values("min_width", size), np.zeros(size)])


def least_sides(question: Question, magnitude: np.ndarray, slacks: float = _SLACKS_IN_ALL) -> np.ndarray:
    """`asked_sides`, each less so many times its own slack."""
    asked = asked_sides(question, len(magnitude))
    return asked * (1 - slacks * size_slack(asked, magnitude[:, None]))


def report_limits(found: Findings, question: Question) -> Findings:
    """Where a rectangle meets a limit only by the allowance, make its fields say that limit, and return the rows.

    `question` is by feature. Fields are then no longer exact measures, so this is the last step of a solve.
    """
    rows = np.flatnonzero(found.area > 0)
    asked, size = question.take(found.feature[rows]), len(rows)
    width, height = asked_sides(asked, size).T
    if question.is_fit:
        area = width * height
    else:
        narrowest = width**2 * np.fmax(asked.values("min_ratio", size), 1)
        area = np.maximum(found.area[rows], np.maximum(asked.values("min_area", size), narrowest))
        short = (area > found.area[rows]) | (width > found.width[rows])
        width = np.fmax(np.maximum(width, found.width[rows]), np.sqrt(area / asked.values("max_ratio", size)))
        rows, width, area = rows[short], width[short], area[short]
        height = np.maximum(area / width, width)
    found.fill[rows] *= area / found.area[rows]
    found.width[rows], found.height[rows], found.area[rows] = width, height, area
    found.perimeter[rows] = 2 * (width + height)
    found.area_max[rows] = area if question.is_fit else np.maximum(found.area_max[rows], area)
    return found
