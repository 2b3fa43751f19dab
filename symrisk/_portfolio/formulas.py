"""The variance-covariance method in symbols."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import sympy as sp

from symrisk._errors import LimitError, ModelError, ParameterError
from symrisk._portfolio.amounts import Amount
from symrisk._portfolio.history import History
from symrisk._portfolio.operators import sensitivities, today
from symrisk._portfolio.results import ByName, NormalRisk
from symrisk._portfolio.value_function import ValueFunction, as_expression, new_symbols
from symrisk._special import NormalPDF, NormalQuantile

MOST_FACTORS = 50  # the formulas grow with the square of their number


def in_symbols(
    function: ValueFunction,
    past: History | None,
    moves: np.ndarray | None,
    level: Any,
    horizon: Amount,
    logarithmic: Sequence[bool],
    notes: tuple[str, ...],
) -> NormalRisk:
    """VaR and CVaR as formulas. Without a history, the moments and today's factors are symbols too."""
    if len(function.factors) > MOST_FACTORS:
        raise LimitError(
            f"Formulas for {len(function.factors)} columns are past the limit of {MOST_FACTORS}. "
            "Give a history, a level and numbers for all positions."
        )
    span = as_expression(horizon)
    taken = function.symbols | span.free_symbols
    level = _level(level, taken)
    columns, known = list(function.factors), {}
    if past is None or moves is None:
        means, covariance = _unknown_moments(columns, taken | level.free_symbols)
    else:
        columns, known = (
            list(past.names),
            dict(zip(function.factors.values(), map(sp.Float, past.today), strict=True)),
        )
        means, covariance = sp.Matrix(moves.mean(axis=0)), sp.Matrix(np.atleast_2d(np.cov(moves.T)))
    found = sensitivities(function, logarithmic)
    table = sp.Matrix([each.exposures for each in found]).xreplace(known)
    carry = sp.Matrix([each.carry for each in found]).xreplace(known)
    if sp.Tuple(*table, *carry).has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I):
        raise ModelError("The portfolio has no finite real derivative today. Check the function at time 0.")
    exposures = [sp.Add(*table.col(i)) for i in range(table.cols)]
    mean_parts = -span * (carry + table * means)
    variance = _variance(exposures, covariance)
    std = sp.sqrt(span) * sp.sqrt(variance)
    std_parts = table * (covariance * sp.Matrix(exposures)) * (span / std if std != 0 else 0)
    mean = -span * sp.Add(*carry, *(e * mu for e, mu in zip(exposures, means, strict=True)))
    quantile = NormalQuantile(level)
    shortfall = NormalPDF(quantile) / (1 - level)
    # Shares given in a list take the names of the history's columns.
    positions = columns if list(function.positions) == list(function.factors) else list(function.positions)
    return NormalRisk(
        VaR=mean + std * quantile,
        CVaR=mean + std * shortfall,
        level=level,
        horizon=span,
        value=today(function, function.total).xreplace(known),
        VaR_contributions=ByName(positions, mean_parts + std_parts * quantile),
        CVaR_contributions=ByName(positions, mean_parts + std_parts * shortfall),
        notes=notes,
        mean=mean,
        std=std,
        exposures=ByName(columns, exposures),
    )


def _level(level: Any, taken: set[sp.Symbol]) -> sp.Expr:
    names = {symbol.name for symbol in taken}
    if level is None:
        return new_symbols(["p" if "alpha" in names else "alpha"], taken)[0]
    if isinstance(level, sp.Symbol) and level.name in names:
        raise ParameterError(
            f"The level cannot be called {level}: that name is in use. Choose another symbol."
        )
    return as_expression(level)


def _unknown_moments(columns: list[Hashable], taken: set[sp.Symbol]) -> tuple[sp.Matrix, sp.Matrix]:
    means = new_symbols((f"mu_{name}" for name in columns), taken)
    stds = new_symbols((f"sigma_{name}" for name in columns), taken)
    pairs = list(combinations(range(len(columns)), 2))
    correlations = new_symbols((f"rho_{columns[i]}_{columns[j]}" for i, j in pairs), taken)
    covariance = sp.diag(*(std**2 for std in stds))
    for (i, j), correlation in zip(pairs, correlations, strict=True):
        covariance[i, j] = covariance[j, i] = correlation * stds[i] * stds[j]
    return sp.Matrix(means), covariance


def _variance(exposures: list[sp.Expr], covariance: sp.Matrix) -> sp.Expr:
    places = range(len(exposures))
    variance = sp.Add(
        *(exposures[i] ** 2 * covariance[i, i] for i in places),
        *(sp.Mul(2, exposures[i], exposures[j], covariance[i, j]) for i, j in combinations(places, 2)),
    )
    if variance.is_Number:
        return max(variance, sp.S.Zero)  # rounding may leave a full hedge just below 0
    return variance if variance.has(sp.Function, sp.Float) else sp.gcd_terms(variance, fraction=False)
