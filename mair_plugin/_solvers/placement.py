"""What every rectangle solver returns."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from .records import put_rows, take_rows

_CORNER_SIGNS = np.array([[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]])


@dataclass
class Placements:
    center: np.ndarray  # (n, 2)
    half_sides: np.ndarray  # (n, 2), NaN where no rectangle was found
    theta: np.ndarray  # (n,) radians anticlockwise from x, of the axis of half_sides[:, 0]
    bound: np.ndarray  # (n,) no rectangle that meets the options has a larger area; 0 if there is none
    work: np.ndarray = field(default_factory=lambda: np.zeros(0, dtype=np.intp))  # (n,) solves spent, of `max_work`

    def __post_init__(self) -> None:
        if len(self.work) != len(self.bound):
            self.work = np.zeros(len(self.bound), dtype=np.intp)

    @classmethod
    def none(cls, size: int) -> Placements:
        return cls(np.full((size, 2), np.nan), np.full((size, 2), np.nan), np.zeros(size), np.full(size, np.inf))

    take = take_rows
    put = put_rows

    @property
    def area(self) -> np.ndarray:
        return 4 * self.half_sides[:, 0] * self.half_sides[:, 1]

    def corners(self) -> np.ndarray:
        """Shaped (n, 4, 2), anticlockwise."""
        # Quarter turns must give sides that are exactly parallel to the axes.
        cos, sin = (np.where(np.abs(v) < 1e-15, 0.0, v)[:, None] for v in (np.cos(self.theta), np.sin(self.theta)))
        along, across = (_CORNER_SIGNS * self.half_sides[:, None]).transpose(2, 0, 1)
        return self.center[:, None] + np.stack([along * cos - across * sin, along * sin + across * cos], axis=2)
