"""One box in the hull of each group of points or rows, with numeric fields as dimensions."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._geometry.meshes import box_shapes, meshes_of
from .._geometry.reading import Shapes
from .._ground import tangent
from .._ground.ground import Ground
from .._ground.projection import OFF_THE_MAP
from .._solvers import ragged
from .._solvers.hulls import boxes_in_clouds
from .._terms.fields import EMPTY, Field
from .._terms.option import OptionError
from .._terms.reasons import reason
from .kinds import Kind
from .options import MAX_DIMENSIONS, BoxQuestion, group_fields
from .rows import LARGEST_VALUE, BoxRows, blank_rows

_GROUPS_AT_ONCE = 2000
_TOO_FEW = reason("{} dimensions need at least {} points", EMPTY)
_CONSTANT = reason("flat, so no volume: {} does not vary", EMPTY)
_DEPENDENT = reason("flat, so no volume: one dimension follows from others", EMPTY)
_LEFT_OUT = reason("{:,} left out for a missing or unusable value")


class Groups:
    """Collects a layer's rows chunk by chunk, keeping only their numbers, and then solves every group."""

    def __init__(self, question: BoxQuestion, kind: Kind, ground: Ground) -> None:
        self._count = 0  # of groups
        self.axes = "xy" if kind is Kind.POINTS else ""  # the coordinates that are dimensions
        self._question, self._surface = question, ground.surface if self.axes else None
        self._height_unit = ground.height_unit
        self._values = [np.empty((0, 3 * bool(self.axes) + len(question.dimensions)))]
        self._groups = [np.empty(0, dtype=np.intp)]
        self._levels = np.empty(0)  # the first two values of z
        self._check_dimensions()

    def add(self, read: Shapes, columns: Sequence[np.ndarray], groups: np.ndarray) -> None:
        """Some rows: their geometries, each dimension field's values (NaN for NULL), and their groups' numbers."""
        self._count = max(self._count, int(groups.max(initial=-1)) + 1)
        values = np.array(columns, dtype=float).reshape(len(columns), len(groups)).T
        if self.axes:
            meshes = meshes_of(read.inner)
            owner = np.concatenate([ragged.owners(meshes.offsets), np.flatnonzero(np.diff(meshes.offsets) == 0)])
            points = np.full((len(owner), 3), np.nan)
            points[: len(meshes.points)] = meshes.points
            values, groups = np.hstack([points, values[owner]]), groups[owner]
            self._levels = np.union1d(self._levels, points[np.isfinite(points[:, 2]), 2])[:2]
            if len(self._levels) > 1:  # a z that never varies is no dimension
                self.axes = "xyz"
                self._check_dimensions()
        self._values.append(values)
        self._groups.append(groups)

    def fields(self) -> Sequence[Field]:
        """The output's, known once all the rows are in."""
        if self._question.solid and self._count and self.axes != "xyz":
            raise OptionError("`solid` needs 3D features or 3D points, and these points have no varying Z")
        return group_fields(self.axes, self._question.dimensions)

    def describe(self) -> str:
        """What is about to be solved, for the log."""
        group = self._question.group
        boxes = f"One box for each value of {group} ({self._count:,})" if group else "One box for all the rows"
        return f"{boxes}, in the dimensions {', '.join(self._names)}."

    def solve(self) -> BoxRows:
        """A row for each group."""
        values, groups = np.concatenate(self._values), np.concatenate(self._groups)
        if self.axes == "xy":
            values = np.delete(values, 2, axis=1)
        rows = blank_rows(self.fields(), self._count)
        usable = (np.abs(values) <= LARGEST_VALUE).all(1)
        counts = rows.values["points"] = np.bincount(groups[usable], minlength=self._count)
        dimension = values.shape[1]
        rows.reasons[counts <= dimension] = _TOO_FEW.of(dimension, dimension + 1)
        usable_rows = np.flatnonzero(usable)[np.argsort(groups[usable], kind="stable")]
        enough, offsets = np.flatnonzero(counts > dimension), ragged.offsets_of(counts)
        for start in range(0, len(enough), _GROUPS_AT_ONCE):
            numbers = enough[start : start + _GROUPS_AT_ONCE]
            positions, own_offsets = ragged.take(offsets, numbers)
            self._solve_some(numbers, values[usable_rows[positions]], own_offsets, rows)
        left_out = np.bincount(groups[~usable], minlength=self._count)
        rows.reasons[left_out > 0] += _LEFT_OUT.of_each(left_out[left_out > 0])
        return rows.judged(self._question.tolerance)

    @property
    def _names(self) -> list[str]:
        return [*self.axes, *self._question.dimensions]

    def _check_dimensions(self) -> None:
        names = self._names
        if len(names) > MAX_DIMENSIONS:
            raise OptionError(
                f"`dimensions` must be at most {MAX_DIMENSIONS}, any coordinates included, "
                f"not {len(names)} ({', '.join(names)})",
            )

    def _solve_some(self, numbers: np.ndarray, values: np.ndarray, offsets: np.ndarray, rows: BoxRows) -> None:
        owner, dimension = ragged.owners(offsets), values.shape[1]
        if self._surface is not None:
            values[:, 0] = tangent.unwrapped(values[:, 0], offsets, self._surface)
        low, high = tangent.extents(values, offsets)
        # Each dimension has its own scale, since each has its own units. That changes no axis-aligned optimum.
        origin, scale = (low + high) / 2, np.where(high > low, high - low, 1) * np.sqrt(dimension) * 0.5000001
        clouds = np.split((values - origin[owner]) / scale[owner], offsets[1:-1])
        boxes = boxes_in_clouds(clouds, dimension, self._question.tolerance / 2, self._question.max_work)
        rounding = 4 * np.finfo(float).eps * np.abs(origin) + 1e-12 * scale
        lower = origin + scale * (boxes.center - boxes.half_sides) + rounding
        upper = origin + scale * (boxes.center + boxes.half_sides) - rounding
        found = (upper > lower).all(1)

        names = self._names
        for number, constant in zip(numbers[~found], (high == low)[~found]):
            rows.reasons[number] = _CONSTANT.of(names[constant.argmax()]) if constant.any() else _DEPENDENT
        units = np.full(len(numbers), self._height_unit if "z" in self.axes else 1.0)
        if self._surface is not None:
            is_off = tangent.is_off_the_map(low[:, :2], high[:, :2], self._surface)
            rows.reasons[numbers[is_off]] = OFF_THE_MAP
            found &= ~is_off
            units[found] *= np.abs(np.linalg.det(tangent.metres_per_unit(origin[found, :2], self._surface)))
            rows.reasons[numbers[found]] = tangent.distortions(low[found, :2], high[found, :2], self._surface)
        numbers, lower, upper, units = numbers[found], lower[found], upper[found], units[found]
        bound = boxes.bound[found] * scale[found].prod(1)
        rows.set_volumes(numbers, (upper - lower).prod(1) * units, bound * units)
        ends = np.dstack([lower, upper])  # (groups, dimension, 2)
        for field, column in zip(rows.fields, ends.reshape(len(ends), 2 * dimension).T):
            rows.values[field.name][numbers] = column
        if "z" in self.axes:
            zmin, zmax = ends[:, 2].T * self._height_unit
            for name, column in (("zmin", zmin), ("zmax", zmax), ("box_height", zmax - zmin)):
                rows.values[name][numbers] = column
        if self.axes:
            corners = np.dstack([ends[:, 0, [0, 1, 1, 0]], ends[:, 1, [0, 0, 1, 1]]])
            rows.geometry[numbers] = box_shapes(corners, ends[:, 2] if self._question.solid else None)
