"""Where a float formula keeps its digits, measured at sample parameters against the precise value.

Where it does not, a series stands in for it if one is found. What remains is refused by the exported code.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from symrisk._calculus.budget import within_budget
from symrisk._errors import SymriskError
from symrisk._numeric import float_function, holds
from symrisk._report.code import floats
from symrisk._report.code.dialect import Dialect, NotExportable
from symrisk._report.code.forms import TAIL, Point, Subject, branches, joined
from symrisk._report.code.series import far_tail_series
from symrisk._report.code.tree import Node, expanded

TOLERANCE = 1e-9
_LADDER = (1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-10, 1e-12, 1e-16, 1e-30, 1e-50, 1e-100, 1e-200, 1e-300)
_ORDINARY = (0.0137, 0.3119, 0.6173, 0.9137, 0.9913)  # not round, so that none is the edge of a branch
_SMALL = (1e-6, 1e-7, 1e-8, 1e-10, 1e-13)
_SERIES_SECONDS = 10


@dataclass(frozen=True)
class Reach:
    """How far out a formula can be used. A bound of 0 is no bound."""

    series: tuple[tuple[int, sp.Expr], ...] = ()
    least_tail: float = 0.0
    least_level: float = 0.0
    absolute_below: float = 0.0  # at lower levels a result near 0 is right only on the scale of the loss
    least_sizes: tuple[tuple[sp.Symbol, float], ...] = ()  # of parameters that are not 0


@lru_cache(maxsize=64)
def _precise(subject: Subject) -> Callable[..., Any]:
    return float_function(subject.expr, subject.level, subject.parameters, ())


@lru_cache(maxsize=20_000)
def _reference(subject: Subject, values: tuple[float, ...], by_tail: bool, x: float | None) -> float:
    """The right value, or nan where there is none to compare with."""
    point = dict(zip(subject.parameters, values, strict=True))
    try:
        if x is not None and not all(
            holds(c, _exact(subject, point, by_tail, x)) for c in subject.conditions
        ):
            return math.nan
        value = _precise(subject)(None, point, tail=x) if by_tail else _precise(subject)(x, point)
    except (SymriskError, ArithmeticError):
        return math.nan
    return value if 1e-300 < abs(value) < 1e300 else math.nan


def _exact(subject: Subject, point: dict[sp.Symbol, float], by_tail: bool, x: float) -> Point:
    given = Fraction(repr(x))
    exact = {name: Fraction(repr(value)) for name, value in point.items()}
    return exact | {subject.level: 1 - given if by_tail else given}


class _Probe:
    """One form of a formula, and its errors."""

    def __init__(self, subject: Subject, dialect: Dialect, by_tail: bool, series: Any = ()) -> None:
        self.subject, self.by_tail = subject, by_tail
        tree = expanded(joined(branches(subject, by_tail, series)), dialect.lossy)
        self.tree: Node = expanded(tree, floats.DEFINITIONS)
        self.points = [tuple(float(p[s]) for s in subject.parameters) for p in subject.points]

    def value(self, point: tuple[float, ...], x: float | None) -> float:
        inputs = dict(zip(self.subject.parameters, map(np.float64, point), strict=True))
        argument = {} if x is None else {TAIL if self.by_tail else self.subject.level: np.float64(x)}
        return float(floats.value_of(self.tree, inputs | argument))

    def misses(self, point: tuple[float, ...], x: float | None, least_error: float = 0.0) -> bool:
        right = _reference(self.subject, point, self.by_tail, x)
        if math.isnan(right):
            return False
        return not abs(self.value(point, x) - right) <= max(TOLERANCE * abs(right), least_error)

    def noise(self, point: tuple[float, ...]) -> float:
        """An error too small to matter beside the loss's usual values."""
        sizes = [abs(_reference(self.subject, point, False, level)) for level in _ORDINARY[1:4]]
        return 1e-12 * max((size for size in sizes if not math.isnan(size)), default=0.0)

    def bound(self, absolute: bool = False) -> float:
        """The last rung of the ladder before the first miss, or 0 if there is no miss."""
        for rung, x in enumerate(_LADDER):
            if any(self.misses(point, x, absolute and self.noise(point)) for point in self.points):
                return _LADDER[max(rung - 1, 0)]
        return 0.0


@lru_cache(maxsize=256)
def reach_of(subject: Subject, dialect: Dialect) -> Reach:
    """What a formula needs to stay right in this language. Refuses one that fails at ordinary values."""
    if subject.argument is not None and subject.level is None:
        return Reach()
    by_level = _Probe(subject, dialect, False)
    for point in by_level.points:
        levels: tuple[float | None, ...] = (None,) if subject.level is None else _ORDINARY
        if any(by_level.misses(point, x, by_level.noise(point) if x else 1e-15) for x in levels):
            remedy = "lambdify()" if subject.level else "lambdify(), or export it with the level left free"
            raise NotExportable(
                f"The formula for {subject.measure} loses its digits in floats, and exported code has no "
                f"higher precision to fall back on. Use {remedy}.",
                "loses its digits in floats",
            )
    if subject.level is None:
        return Reach(least_sizes=_least_sizes(by_level, (None,)))
    least_tail, series = _far_tail(subject, dialect)
    return Reach(
        series,
        least_tail,
        least_level=by_level.bound(absolute=True),
        absolute_below=by_level.bound() if subject.measure == "VaR" else 0.0,
        least_sizes=_least_sizes(by_level, _ORDINARY[1:]),
    )


def _far_tail(subject: Subject, dialect: Dialect) -> tuple[float, tuple[tuple[int, sp.Expr], ...]]:
    """The least tail, and the series that bring it down so far."""
    plain = _Probe(subject, dialect, True)
    bound = plain.bound()
    if bound < 1e-50:
        return bound, ()
    rows = set()
    for point in plain.points:
        if (x := next((x for x in _LADDER[:-2] if plain.misses(point, x)), None)) is not None:
            exact = _exact(subject, dict(zip(subject.parameters, point, strict=True)), True, x)
            rows.add(next(i for i, (_, when) in enumerate(subject.rows) if holds(when, exact)))
    found = [(row, _series(subject.rows[row][0], subject.level)) for row in sorted(rows)]
    series = tuple((row, terms) for row, terms in found if terms is not None)
    if not series:
        return bound, ()
    try:
        better = _Probe(subject, dialect, True, series).bound()
    except KeyError:  # the series holds something that is no float function
        return bound, ()
    return (better, series) if better < bound else (bound, ())


@lru_cache(maxsize=256)
def _series(value: sp.Expr, level: sp.Symbol) -> sp.Expr | None:
    if any(type(f).__module__.startswith("symrisk") for f in value.atoms(sp.Function) if f.has(level)):
        return None  # these have no series at the end of their range
    try:
        return within_budget(far_tail_series, value, level, TAIL, seconds=_SERIES_SECONDS)
    except TimeoutError:
        return None


def _least_sizes(probe: _Probe, levels: tuple[float | None, ...]) -> tuple[tuple[sp.Symbol, float], ...]:
    """How near to 0 each parameter may come, where the formula is of the kind 0/0 there."""
    subject, found = probe.subject, []
    divisors = {power.base for power in subject.expr.atoms(sp.Pow) if power.exp.is_negative}
    for place, name in enumerate(subject.parameters):
        if name not in divisors:
            continue
        bound = 0.0
        for point in dict.fromkeys(
            (*p[:place], np.sign(p[place]), *p[place + 1 :]) for p in probe.points[:4]
        ):

            def at(size: float, point: Any = point, place: int = place) -> tuple[float, ...]:
                return (*point[:place], float(point[place] * size), *point[place + 1 :])

            first, second = (probe.value(at(size), levels[-1]) for size in (1e-3, 1e-4))
            if point[place] and abs(first - second) < abs(second) / 20:
                for rung, size in enumerate(_SMALL):
                    if any(_misses_by_far(probe, at(size), x) for x in levels):
                        bound = max(bound, _SMALL[max(rung - 1, 0)])
                        break
        found += [(name, bound)] * (bound > 0)
    return tuple(found)


def _misses_by_far(probe: _Probe, point: tuple[float, ...], x: float | None) -> bool:
    # The scale of the loss counts here, since one of the levels may be near a zero of the formula.
    return probe.misses(point, x, 1e3 * probe.noise(point) if x else 0.0)
