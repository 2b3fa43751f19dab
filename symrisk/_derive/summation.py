"""Sums over a lattice of atoms, the discrete twin of the integration rules."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from symrisk._algebra import Facts
from symrisk._algebra.expand import coefficients, factored, multiplied_out
from symrisk._losses.law import Lattice, X
from symrisk._losses.sums import step_ratio
from symrisk._special import OPEN_FORMS

_J = sp.Dummy("j", integer=True, dummy_index=230)


def rising_view(lattice: Lattice) -> Lattice:
    """The lattice with its index negated if need be, so that the loss rises with it."""
    if lattice.rising:
        return lattice
    below, above = (function.xreplace({X: -X - 1}) for function in (lattice.above, lattice.below))
    above = sp.Piecewise((above, -lattice.low > X), (0, True))
    below = sp.Piecewise((below, -lattice.low > X), (lattice.mass, True))
    density, value = (function.xreplace({X: -X}) for function in (lattice.density, lattice.value))
    return replace(
        lattice,
        low=-lattice.high,
        high=-lattice.low,
        density=density,
        below=below,
        above=above,
        value=value,
        rising=True,
    )


def _open_sum(term: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    return sp.Sum(term.xreplace({X: _J}), (_J, low, high))


def sum_above(lattice: Lattice, function: sp.Expr, facts: Facts) -> sp.Expr:
    """The expectation of a function of the index over the indices above X."""
    weights = coefficients(function, X, 4)
    term = function * lattice.density
    if weights is not None and not lattice.density.has(*OPEN_FORMS):
        if coefficients(term, X, 8) is not None:
            return factored(_open_sum(multiplied_out(term), X + 1, lattice.high).doit())
        if (ratio := coefficients(step_ratio(lattice), X, 1)) is not None:
            b, a, *_ = *ratio, sp.S.Zero
            if 0 not in facts.possible_signs(1 - a):
                return _telescoped(lattice, function, b, a)
    return _open_sum(term, X + 1, lattice.high)


def _telescoped(lattice: Lattice, function: sp.Expr, b: sp.Expr, a: sp.Expr) -> sp.Expr:
    """With (j + 1)*p(j + 1) = (a*j + b)*p(j), the terms j^(r + 1)*p(j) telescope down to a constant."""
    boundary, rest = sp.S.Zero, function
    while len(weights := coefficients(rest, X) or []) > 1:
        degree = len(weights) - 1
        scale = factored(weights[-1] / (1 - a))
        following = (X + 1) ** (degree - 1) * (a * X + b)
        boundary += scale * following
        rest = rest - scale * (X**degree - following)
    boundary = factored(boundary) * lattice.density
    at_end = 0 if lattice.high == sp.oo else boundary.xreplace({X: lattice.high})
    return factored(weights[0]) * lattice.above + boundary - at_end


def lattice_total(lattice: Lattice, function: sp.Expr, facts: Facts) -> sp.Expr:
    """The expectation of a function of the index over the whole lattice."""
    above = sum_above(lattice, function, facts)
    if isinstance(above, sp.Sum):
        return _open_sum(function * lattice.density, lattice.low, lattice.high)
    first = lattice.density.subs(X, lattice.low)
    if lattice.above.has(X):
        above = above.xreplace({lattice.above: lattice.mass - first})
    return sp.powsimp(
        multiplied_out(above.subs(X, lattice.low) + function.subs(X, lattice.low) * first), combine="exp"
    )


def sum_beyond(lattice: Lattice, facts: Facts) -> sp.Expr:
    """The expected loss over the atoms with a greater loss than the one at X."""
    above = sum_above(lattice, lattice.value, facts)
    if lattice.rising:
        return above
    if isinstance(above, sp.Sum):
        return _open_sum(lattice.value * lattice.density, lattice.low, X - 1)
    return lattice_total(lattice, lattice.value, facts) - above - lattice.value * lattice.density
