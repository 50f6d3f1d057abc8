"""`crop`, on arrays."""

from __future__ import annotations

import re
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from .._solvers.crop import Aspect, largest_window
from .._terms.fields import NO_FIT, OPTIMAL
from .._terms.option import OptionError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_STRIP_PIXELS = 1 << 22
_LARGEST_TERM = 10_000  # of the fraction that a float such as 16 / 9 is taken to stand for


@dataclass(frozen=True)
class Crop:
    """A window of whole pixels: `image[found.rows, found.columns]`. The slices are empty if nothing fits."""

    rows: slice
    columns: slice

    @property
    def width(self) -> int:
        return self.columns.stop - self.columns.start

    @property
    def height(self) -> int:
        return self.rows.stop - self.rows.start

    @property
    def area(self) -> int:
        """In pixels. No window of valid pixels, of the asked aspect, has more."""
        return self.width * self.height

    @property
    def status(self) -> str:
        """`optimal` or `no_fit`."""
        return OPTIMAL if self.area else NO_FIT


def crop(mask: ArrayLike, aspect: tuple[float, float] | float | str | None = None) -> Crop:
    """The largest window of an image in which every pixel is valid. It is exact.

    `mask` is a 2D array, true where valid; zero, NaN and masked entries are not. `aspect` is the window's width :
    height in pixels, met exactly: `(3, 2)`, `"3:2"` or `1.5`.

    >>> mask = [[0, 1, 1, 1, 1], [1, 1, 1, 1, 1], [1, 1, 1, 1, 0]]
    >>> crop(mask)
    Crop(rows=slice(0, 3, None), columns=slice(1, 4, None))
    >>> crop(mask, aspect=(2, 1)).area
    8
    """
    ratio, pixels = read_aspect(aspect), np.asanyarray(mask)
    if pixels.ndim != 2:
        raise ValueError(f"mask must have 2 dimensions, not {pixels.ndim}; for bands, try (image != 0).any(axis=-1)")
    if pixels.dtype.kind not in "biuf":
        raise ValueError(f"mask must hold booleans or numbers, not {pixels.dtype}")
    height, width = pixels.shape
    step = max(1, _STRIP_PIXELS // max(width, 1))
    strips = (np.asarray(np.ma.filled(pixels[top : top + step], 0)) for top in range(0, height, step))
    return Crop(*largest_window(((strip != 0) & ~np.isnan(strip) for strip in strips), width, ratio))


def read_aspect(aspect: Any) -> Aspect | None:
    if aspect is None:
        return None
    try:
        terms = re.split("[:/xX\u00d7]", aspect) if isinstance(aspect, str) else list(np.atleast_1d(aspect))
        width, height = map(_positive_fraction, [*terms, 1] if len(terms) == 1 else terms)
    except (TypeError, ValueError, OverflowError):
        raise OptionError(f"`aspect` must be a width and a height above 0, such as 3:2, not {aspect!r}") from None
    return (width / height).as_integer_ratio()


def _positive_fraction(term: Any) -> Fraction:
    number = float(term)
    if not number > 0 or isinstance(term, (bool, np.bool_)):
        raise ValueError(term)
    simple = Fraction(number).limit_denominator(_LARGEST_TERM)
    return simple if float(simple) == number else Fraction(repr(number))
