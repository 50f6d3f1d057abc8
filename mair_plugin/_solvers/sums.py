"""Sums and products whose rounding does not depend on the size of the batch."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

try:  # `np.einsum` only hands over to this, and on small arrays the handing over is a third of its time
    einsum: Callable[..., np.ndarray] = np._core.multiarray.c_einsum  # type: ignore[attr-defined]
except AttributeError:
    einsum = np.einsum


def contract(subscripts: str, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """`np.einsum` with the batch on the last axis.

    NumPy adds in another order along contiguous memory, which a batch of one or a transposed array would be.
    """
    if first.shape[-1] == 1:
        return einsum(subscripts, first.repeat(2, -1), second.repeat(2, -1))[..., :1].copy()
    return einsum(subscripts, first, second)


def paired(index: np.ndarray) -> np.ndarray:
    """A lone index twice, so that what it picks is summed as in any other batch."""
    return index.repeat(2) if len(index) == 1 else index


def times(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The product of complex arrays. With `*`, NumPy fuses other operations for other sizes and addresses."""
    return einsum("...,...->...", first, second)
