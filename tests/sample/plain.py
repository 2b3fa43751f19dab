"""Estimates by plain sorting, against which the fast paths are judged."""

from fractions import Fraction

import numpy as np


def by_sorting(samples, kind, level):
    tail = samples.shape[1] * (1 - Fraction(str(level)))
    top = np.sort(samples, axis=1)[:, ::-1][:, : int(tail) + 1]
    if kind == "plug-in":
        return (top[:, :-1].sum(axis=1) + float(tail - int(tail)) * top[:, -1]) / float(tail)
    return top[:, -1] if kind == "VaR" else top.mean(axis=1)


def assert_ends_are_quantiles(interval, estimates, resamples):
    """Each end cuts off its share of the plain estimates, within four standard errors."""
    for end, share in zip(
        interval, [(1 - interval.confidence) / 2, (1 + interval.confidence) / 2], strict=True
    ):
        error = 4 * np.sqrt(share * (1 - share) * (1 / resamples + 1 / len(estimates)))
        assert np.mean(estimates < end - 1e-12) - error <= share <= np.mean(estimates <= end + 1e-12) + error


def options_for(kind):
    return {"statistic": "VaR"} if kind == "VaR" else {"statistic": "CVaR", "method": kind}
