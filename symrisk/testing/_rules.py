"""The quantile and tail rules that estimators follow, with ranks in exact arithmetic.

Each takes the losses in rising order. Positions count from 1.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from statistics import NormalDist

import numpy as np

_HALF = Fraction(1, 2)
Position = Callable[[int, Fraction], Fraction | int]


def _plotting(a: Fraction | int, b: Fraction | int) -> Position:
    return lambda n, level: a + level * (n + 1 - a - b)


def _between(position: Fraction) -> Fraction:
    return Fraction(math.floor(position) + math.ceil(position), 2)


# Where two rules give the same function, the earlier one is reported first.
POSITIONS: dict[str, Position] = {
    "linear": _plotting(1, 1),
    "inverted_cdf": lambda n, level: math.ceil(n * level),
    "lower": lambda n, level: 1 + math.floor((n - 1) * level),
    "higher": lambda n, level: 1 + math.ceil((n - 1) * level),
    "nearest": lambda n, level: 1 + round((n - 1) * level),
    "midpoint": lambda n, level: 1 + _between((n - 1) * level),
    "averaged_inverted_cdf": lambda n, level: Fraction(math.ceil(n * level) + math.floor(n * level) + 1, 2),
    "closest_observation": lambda n, level: round(n * level),
    "interpolated_inverted_cdf": _plotting(0, 1),
    "hazen": _plotting(_HALF, _HALF),
    "weibull": _plotting(0, 0),
    "median_unbiased": _plotting(Fraction(1, 3), Fraction(1, 3)),
    "normal_unbiased": _plotting(Fraction(3, 8), Fraction(3, 8)),
    # NumPy has no name for these.
    "cunnane": _plotting(Fraction(2, 5), Fraction(2, 5)),
    "floor_rank": lambda n, level: math.floor(n * level),
}
ONE_POINT = ("inverted_cdf", "lower", "higher", "nearest", "closest_observation", "floor_rank")
# Applied to the returns at 1 - level, these give a function that no rule gives on the losses.
LOPSIDED = ("inverted_cdf", "nearest", "closest_observation", "interpolated_inverted_cdf", "floor_rank")
MIRRORS = {"lower": "higher", "higher": "lower"}


def position(rule: str, of_returns: bool, size: int, level: Fraction) -> Fraction | int:
    """Where among the rising losses the quantile lies."""
    found = size + 1 - POSITIONS[rule](size, 1 - level) if of_returns else POSITIONS[rule](size, level)
    return min(max(found, 1), size)


def at_position(rising: np.ndarray, place: Fraction | int) -> float:
    """The loss at a position, interpolated between its neighbours."""
    low, high = rising[math.floor(place) - 1], rising[math.ceil(place) - 1]
    return float(low + (high - low) * float(place % 1))


def harrell_davis(rising: np.ndarray, level: Fraction) -> float:
    """The mean of all order statistics under beta weights."""
    from scipy.special import betainc

    size = len(rising)
    shapes = float((size + 1) * level), float((size + 1) * (1 - level))
    return float(np.diff(betainc(*shapes, np.arange(size + 1) / size)) @ rising)


def gaussian(losses: np.ndarray, level: Fraction, ddof: int, shortfall: bool) -> float:
    """VaR or CVaR of the normal law with the sample's mean and standard deviation."""
    if len(losses) <= ddof:
        return math.nan
    z = math.copysign(NormalDist().inv_cdf(float(min(level, 1 - level))), level - _HALF)
    factor = NormalDist().pdf(z) / float(1 - level) if shortfall else z
    return float(losses.mean() + losses.std(ddof=ddof) * factor)


def plug_in(rising: np.ndarray, level: Fraction) -> float:
    """The CVaR of the empirical distribution."""
    return plus_excess(rising, float(rising[math.ceil(len(rising) * level) - 1]), level)


def plus_excess(losses: np.ndarray, threshold: float, level: Fraction) -> float:
    """Rockafellar and Uryasev's function of a threshold, whose least value is the CVaR."""
    return threshold + float(np.maximum(losses - threshold, 0).mean()) / float(1 - level)


def mean_beyond(rising: np.ndarray, threshold: float, strictly: bool) -> float:
    """The mean of the losses above a threshold, or NaN if there is none."""
    tail = rising[rising > threshold if strictly else rising >= threshold]
    return float(tail.mean()) if len(tail) else math.nan
