"""Turns rectangles found in local planes into rows in the layer's coordinates, each verified inside its feature."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .._geometry import geos
from .._rectangles.findings import Findings
from .._rectangles.limits import asked_sides
from .._rectangles.question import Question
from .._solvers.placement import Placements
from .._terms.fields import LIMIT
from .._terms.reasons import NOT_PROVEN, has, reason
from . import writing
from .atlas import Atlas
from .paths import greatest
from .planes import ROUNDING, heading, stretch

RESOLUTION = 1e-3  # metres: a rectangle is accepted this far below an asked size, with a note
TOO_CLOSE = reason(
    "too close to call on the curved ground; the map units of a local projected CRS will settle it", LIMIT
)

_TOO_CURVED = reason(
    "not proven to the tolerance, because of the curve of the Earth; a local projected CRS may help", LIMIT
)
_NEARLY_AS_ASKED = reason("meets the asked size to within {:.2g} mm")
_STRETCHED = reason("on a feature this large, lengths are true to within {:.1%}")
_EXACT = 1e-7  # a shortfall below this share of the height, or this many metres, is rounding
# Multiples of the margin. 1 is enough unless flattening lost a narrow gap; less is tried in rectangular features.
_INSETS = (0.001, 0.03, 1, 2, 8, 64)
_RECTANGULAR_FILL = 0.99
_NOTABLE_STRETCH = 1e-3

# An attempt's cost ranks its faults. A gap, or a shortfall within the resolution, adds up to 1.
_UNPROVEN, _LOST = 2.0, 4.0


@dataclass(frozen=True)
class WrittenRows:
    """Rows for a batch, and for each feature how well writing them back went."""

    rows: Findings
    cost: np.ndarray  # 0 if all went well
    shortfall: np.ndarray  # metres below an asked size
    margin: np.ndarray  # how far sides must move in to be sure of lying inside

    @property
    def is_too_coarse(self) -> np.ndarray:
        return self.cost >= _UNPROVEN

    def take(self, features: np.ndarray) -> WrittenRows:
        """A copy for `features`, which must rise, numbered from 0."""
        rows = self.rows.take(np.isin(self.rows.feature, features))
        rows.feature = np.searchsorted(features, rows.feature)
        return WrittenRows(rows, self.cost[features], self.shortfall[features], self.margin[features])


def write_back(
    flat: Findings,
    atlas: Atlas,
    question: Question,
    sag: np.ndarray,
    *,
    inset: np.ndarray,
    guarded: np.ndarray,
) -> WrittenRows:
    """`flat` has true bounds, and sides that are safe once moved in by `inset`, as `guarded` ones always are.

    The arrays are per feature.
    """
    placed = np.flatnonzero(flat.area > 0)
    if not len(placed):
        return WrittenRows(flat, np.zeros(atlas.size), np.zeros(atlas.size), np.zeros(atlas.size))
    found = flat.take(placed)
    feature, asked = found.feature, question.take(found.feature)
    center = writing.centers_of(found.geometry)
    chart = atlas.chart_at(center, feature)
    as_found = Placements(center, _half_sides(found), np.radians(90 - found.angle), found.area_max)
    center = center - atlas.shift[chart]

    guarded, inset = guarded[feature], inset[feature]
    allowed_sag = _allowed_sag(found, asked, inset, sag[feature], -_lacking(as_found, asked, 0))
    geometry, half_sides, bow, margin = _draw_in(
        found, asked, atlas, center, chart, inset=inset, sag=allowed_sag, guarded=guarded
    )

    shortfall = _lacking(replace(as_found, half_sides=half_sides), asked, bow)
    shortfall = np.where(shortfall > _EXACT * np.maximum(2 * half_sides[:, 0], 1), shortfall, 0)
    if not question.is_fit:
        # A written side may bow inwards. The fields are those of a true rectangle that is inside either way.
        pace, flat_half_sides = _pace(found, asked), _half_sides(found)
        surely_inside = np.maximum(half_sides - bow[:, None] * pace, flat_half_sides - inset[:, None] * pace)
        half_sides = np.minimum(half_sides, surely_inside)
    lost = (geos.type_ids(geometry) == geos.MISSING) | (shortfall > RESOLUTION) | (half_sides[:, 1] <= 0)
    geometry[lost], half_sides[lost] = None, np.nan
    unproven = _set_fields(found, asked, geometry, half_sides)
    if not question.has_direction:
        steps = heading(found.angle) * np.fmin(found.height / 2, 1000)[:, None]
        found.angle = np.round(atlas.planes.true_azimuths(center, steps, chart) % 180, 7) % 180
    found.reasons[lost], found.angle[lost] = TOO_CLOSE, np.nan
    _add_remarks(found, np.where(lost, 0, shortfall), np.hypot(*center.T) + np.hypot(*half_sides.T), atlas)

    rows = flat.take(np.arange(len(flat.feature)))
    rows.put(placed, found)
    for_proof = np.where(unproven, _UNPROVEN + found.gap, 0)
    for_size = np.minimum(shortfall / RESOLUTION, 1)
    cost = _LOST * lost + for_proof + for_size
    cost, shortfall, margin = (greatest(values, feature, atlas.size) for values in (cost, shortfall, margin))
    return WrittenRows(rows, cost, shortfall, margin)


def _half_sides(found: Findings) -> np.ndarray:
    """The long one, then the short."""
    return np.column_stack([found.height, found.width]) / 2


def _allowed_sag(
    found: Findings, asked: Question, inset: np.ndarray, sag: np.ndarray, excess: np.ndarray
) -> np.ndarray:
    """How far a written side may bow: as far as the gap allows, so that most need no added vertex.

    `excess` is by how much each rectangle is larger than its limits and its points need.
    """
    for_limits = np.maximum(excess, RESOLUTION) / (8 * _pace(found, asked)[:, 0])
    if asked.is_fit:
        return np.maximum(sag if asked.cover is None else np.minimum(sag, for_limits), ROUNDING)
    loss_per_metre = 2 * (_pace(found, asked) / np.column_stack([found.height, found.width])).sum(axis=1)
    spare = asked.tolerance - (1 - found.area / found.area_max) - inset * loss_per_metre
    for_gap = 0.95 * np.maximum(spare, 0.05 * asked.tolerance) / loss_per_metre
    return np.maximum(np.minimum(for_gap, for_limits), ROUNDING)


def _pace(found: Findings, asked: Question) -> np.ndarray:
    """How fast the long and the short half side shrink with the inset: alike, unless the ratio must be kept."""
    keeps_ratio = asked.min_ratio is not None or asked.max_ratio is not None
    ones = np.ones(len(found.width))
    return np.column_stack([found.height / found.width if keeps_ratio else ones, ones])


def _draw_in(
    found: Findings,
    asked: Question,
    atlas: Atlas,
    center: np.ndarray,
    chart: np.ndarray,
    *,
    inset: np.ndarray,
    sag: np.ndarray,
    guarded: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Each rectangle at the first inset where its feature covers it.

    Gives the geometry or None, the half sides, how far the written sides bow, and the margin.
    """
    flat_half_sides = _half_sides(found)
    largest = _asked_half_sides(asked, len(chart)) if asked.is_fit else flat_half_sides
    pace = _pace(found, asked)

    # Try the full size first: a rectangular lot holds its own four corners, however its edges bow.
    half_sides = largest - ROUNDING * pace
    outlines, bow = writing.trace(atlas, writing.corners(center, half_sides, found.angle), chart, sag)
    geometry = np.full(len(chart), None, dtype=object)
    if not guarded.all():
        geometry = writing.written(atlas, outlines, chart)
        geometry[guarded | (half_sides[:, 1] <= 0)] = None

    sag = np.maximum(1.01 * bow, ROUNDING)
    margin = inset + sag
    for multiple in _INSETS:
        failed = geos.type_ids(geometry) == geos.MISSING
        if multiple < 1:
            failed &= ~guarded & (found.fill > _RECTANGULAR_FILL)
        half_sides[failed] = np.minimum(largest, flat_half_sides - multiple * margin[:, None] * pace)[failed]
        rows = np.flatnonzero(failed & (half_sides[:, 1] > 0))
        if not len(rows):
            continue
        rings = writing.corners(center[rows], half_sides[rows], found.angle[rows])
        outlines, bow[rows] = writing.trace(atlas, rings, chart[rows], sag[rows])
        geometry[rows] = writing.written(atlas, outlines, chart[rows])
        geometry[rows[guarded[rows] & (inset[rows] + bow[rows] > multiple * margin[rows])]] = None
    return geometry, half_sides, bow, margin


def _asked_half_sides(asked: Question, size: int) -> np.ndarray:
    """The long half side, then the short."""
    return asked_sides(asked, size)[:, ::-1] / 2


def _lacking(placed: Placements, asked: Question, bow: np.ndarray | float) -> np.ndarray:
    """By how much each rectangle's sides would have to grow to meet the asked size, width, area and points."""
    size, sides = len(placed.theta), 2 * placed.half_sides
    for_area = (asked.values("min_area", size) - sides.prod(axis=1)) / np.maximum(sides.sum(axis=1), ROUNDING)
    shortfall = np.maximum(asked.values("min_width", size) - sides[:, 1], for_area)
    if asked.is_fit:
        shortfall = np.maximum(shortfall, (2 * _asked_half_sides(asked, size) - sides).max(axis=1))
    return shortfall if asked.cover is None else np.fmax(shortfall, asked.cover.shortfall(placed) + bow)


def _set_fields(found: Findings, asked: Question, geometry: np.ndarray, half_sides: np.ndarray) -> np.ndarray:
    """Make the fields those of the written rectangles. Returns where that lost a proof."""
    area = 4 * half_sides.prod(axis=1)
    found.geometry, found.fill, found.area = geometry, found.fill * area / found.area, area
    found.height, found.width = 2 * half_sides.T
    found.perimeter = 4 * half_sides.sum(axis=1)
    if asked.is_fit:
        size_area = 4 * _asked_half_sides(asked, len(area)).prod(axis=1)
        found.area_max = np.where(np.isnan(found.area_max), np.nan, size_area)
        return np.zeros(len(area), dtype=bool)
    unproven = (found.gap > asked.tolerance) & ~has(found.reasons, NOT_PROVEN)
    found.reasons[unproven] += _TOO_CURVED
    return unproven


def _add_remarks(found: Findings, shortfall: np.ndarray, reach: np.ndarray, atlas: Atlas) -> None:
    """`reach` is how far each rectangle extends from the centre of its plane."""
    distortion = stretch(2 * np.arcsin(np.minimum(reach / (2 * atlas.globe.major), 0.99))) - 1
    is_short, is_stretched = shortfall > 0, distortion > _NOTABLE_STRETCH
    found.reasons[is_short] += _NEARLY_AS_ASKED.of_each(1e3 * shortfall[is_short])
    found.reasons[is_stretched] += _STRETCHED.of_each(distortion[is_stretched])
