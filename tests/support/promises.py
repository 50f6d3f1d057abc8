"""Judges the result for a planted case. Each of `CHECKS` says whether one row keeps a promise.

Only Shapely and NumPy say what is right.
"""

import numpy as np

from mair_plugin._runs.layers import SecondLayer
from mair_plugin._terms.options import SIDE_SETBACKS
from mair_plugin._terms.sides import SIDES


def is_not_ruled_out(case, row):
    return row.status in ("optimal", "limit", "fits")


def bound_holds(case, row):
    return row.area_max >= case.width * case.height


def status_is_earned(case, row):
    return row.status == "limit" or row.gap <= case.options["tolerance"]


def is_inside(case, row):
    return row.geometry is None or case.shape.covers(row.geometry)


def keeps_distances(case, row):
    kept = [(case.shape.boundary, case.options.get("setback", 0))]
    exclusions, lines = case.options.get("exclude", []), case.options.get("lot_lines")
    if isinstance(exclusions, SecondLayer):
        kept += zip(exclusions.geometry, exclusions.columns["exclude_clearance"])
    else:
        kept += [(shape, case.options["clearance"]) for shape in exclusions]
    if lines:
        setbacks = [case.options[name] for name in SIDE_SETBACKS]
        kept += zip(lines.geometry, map(dict(zip(SIDES, [*setbacks, max(setbacks)])).get, lines.columns["side"]))
    return row.geometry is None or all(row.geometry.distance(shape) >= distance for shape, distance in kept)


def covers_points(case, row):
    left, bottom, right, top = case.shape.bounds
    allowed = 5e-9 * np.hypot(right - left, top - bottom) + 300 * np.spacing(np.abs(case.shape.bounds).max())
    return row.geometry is None or all(row.geometry.distance(at) <= allowed for at in case.options.get("around", []))


def fields_meet_limits(case, row):
    limits = {"width": row.width, "height": row.height, "min_width": row.width, "min_area": row.area}
    return row.geometry is None or all(value >= case.options.get(name, 0) for name, value in limits.items())


def fields_describe_geometry(case, row):
    if row.geometry is None:
        return True
    sides = np.sort(np.hypot(*np.diff(np.array(row.geometry.exterior.coords)[:3], axis=0).T))
    digit = np.spacing(np.abs(case.shape.bounds).max())
    is_sized = "min_area" in case.options or "min_ratio" in case.options  # so one side's allowance reaches the other
    allowed = 400 * digit * ((sides / sides[0]) if is_sized or "min_width" in case.options else 1)
    return bool((np.abs(sides - [row.width, row.height]) <= 2e-7 * sides + allowed).all())


CHECKS = (
    is_not_ruled_out,
    bound_holds,
    status_is_earned,
    is_inside,
    keeps_distances,
    covers_points,
    fields_meet_limits,
    fields_describe_geometry,
)


def broken_promises(case, row):
    return [check.__name__ for check in CHECKS if not check(case, row)]
