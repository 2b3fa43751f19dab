"""Estimators as users write them, right and wrong. None uses symrisk."""

import math
from fractions import Fraction

import numpy as np
from scipy import stats


def var(x, level):
    return np.sort(x)[math.ceil(len(x) * Fraction(str(level))) - 1]


def top_k(x, level):
    return np.sort(x)[::-1][: int(len(x) * (1 - Fraction(str(level)))) + 1].mean()


def plug_in(x, level):
    weights = np.diff(np.minimum(np.arange(len(x) + 1) / len(x), 1 - level))
    return np.sort(x)[::-1] @ weights / weights.sum()


def mean_at_or_above(x, level):
    return x[x >= var(x, level)].mean()


def mean_above(x, level):
    return x[x > var(x, level)].mean()


def gaussian_var(x, level):
    return x.mean() + x.std(ddof=1) * stats.norm.ppf(level)


def gaussian_cvar(x, level):
    return x.mean() + x.std() * stats.norm.pdf(stats.norm.ppf(level)) / (1 - level)


def mean_beyond_gaussian_var(x, level):
    return x[x > gaussian_var(x, level)].mean()


def float_rank(x, level):
    return np.sort(x)[::-1][int(len(x) * (1 - level))]


def sorts_in_place(x, level):
    x.sort()
    return plug_in(x, level)
