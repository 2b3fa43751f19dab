"""Simulated data that is the same everywhere.

NumPy may change its random streams from one version to the next. Python promises that `random()` stays.
"""

from __future__ import annotations

import random

import numpy as np
import pandas as pd
from scipy import special

import symrisk as sr


def uniforms(seed: int, *shape: int) -> np.ndarray:
    """Independent draws between 0 and 1."""
    stream = random.Random(seed)
    return np.array([stream.random() for _ in range(np.prod(shape))]).reshape(shape)


def losses(model: str, seed: int, *shape: int) -> np.ndarray:
    """Independent losses: VaR at uniform levels."""
    return sr.VaR(model).lambdify()(uniforms(seed, *shape))


def prices(days: int, seed: int) -> pd.DataFrame:
    """Two shares whose daily log returns are bivariate t with 4 degrees of freedom and correlation 0.5."""
    first, second, *others = uniforms(seed, 4, days)
    normal, other = special.ndtri(first), special.ndtri(second)
    chi_squared = -2 * np.log(np.prod(others, axis=0))
    returns = np.array([0.008 * normal, 0.012 * (0.5 * normal + np.sqrt(0.75) * other)])
    paths = np.exp(np.cumsum(returns * np.sqrt(4 / chi_squared), axis=1))
    return pd.DataFrame({"A": np.r_[100, 100 * paths[0]], "B": np.r_[50, 50 * paths[1]]}).round(2)
