"""A batch of 2D convex bodies in half-space form, as the solver for rectangles takes them."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np

from .body import Body
from .curves import Curve
from .plane import OWN_NOISE, boundary_noise


@dataclass(frozen=True)
class PlaneBodies:
    """With `u = x - center`, each body is `poles @ u <= 1`, and `curve(u) <= 0` for the curves, which all share."""

    center: np.ndarray  # (n, 2) well inside
    poles: np.ndarray  # (n, m, 2) each normal over its line's distance from the centre; zero in padding
    axes: np.ndarray  # (n, 2, 2) as for `Body`
    radius: np.ndarray  # (n,) as for `Body`
    growth: np.ndarray  # (n,) grown by this share about its centre, a body holds the one that was meant
    area: np.ndarray  # (n,) from above; infinite where it is not known
    inset: np.ndarray  # (n,) what the caller will take off each half side, to round the corners
    curves: tuple[Curve, ...] = ()

    @classmethod
    def copies_of(cls, body: Body, size: int) -> PlaneBodies:
        local = body.centered()
        poles, growth = local.normals / local.limits[:, None], boundary_noise(body) + OWN_NOISE
        center, poles, axes = (np.broadcast_to(each, (size, *each.shape)) for each in (body.center, poles, body.axes))
        radius, area, inset = np.full(size, body.radius), np.full(size, np.inf), np.zeros(size)
        return cls(center, poles, axes, radius, np.full(size, growth), area, inset, local.curves)

    def take(self, chosen: np.ndarray) -> PlaneBodies:
        names = (field.name for field in fields(self) if field.name != "curves")
        return replace(self, **{name: getattr(self, name)[chosen] for name in names})
