"""SciPy's local optimisers, for searches whose results are checked afterwards."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np


def local_minimum(loss: Callable[..., Any], start: np.ndarray, **arguments: Any) -> np.ndarray:
    """Where `scipy.optimize.minimize` ends, converged or not."""
    from scipy.optimize import minimize  # slow to load, and most searches need none

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Values in x were outside bounds")  # older SciPy, which then clips them
        return np.nan_to_num(minimize(loss, start, **arguments).x)
