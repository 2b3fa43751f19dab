"""Choosing, among equal forms of a result, the one that a textbook would print."""

from __future__ import annotations

import sympy as sp

from symrisk._algebra import Scope
from symrisk._algebra.expand import factored, multiplied_out
from symrisk._algebra.tidy import size, tidy
from symrisk._derive.symbols import TAIL
from symrisk._special import OPEN_FORMS

_LEVEL = sp.Dummy("level", real=True, dummy_index=207)
_LARGEST_SHAPED = 500


def plainest(expr: sp.Expr, scope: Scope) -> sp.Expr:
    """The shortest of a few equal forms of a function of the tail probability, as it will be printed."""
    if expr.is_Atom or expr.has(sp.oo, -sp.oo, sp.nan) or size(expr) > _LARGEST_SHAPED:
        return expr
    expr = tidy(expr, scope)
    grouped = _grouped(expr, scope)
    constant, varying = grouped.as_independent(TAIL, as_Add=True)
    forms = [_common_factor_out(grouped), constant + _common_factor_out(varying), grouped, expr]
    if expr.has(sp.sin, sp.cos) and not expr.has(*OPEN_FORMS):
        forms.append(_grouped(tidy(sp.expand_trig(expr), scope), scope))
    if grouped.is_rational_function(TAIL) or not grouped.has(sp.Function):
        in_level = grouped.xreplace({TAIL: 1 - _LEVEL})
        forms.append(factored(in_level).xreplace({_LEVEL: 1 - TAIL}))
    return min((_signs_turned(form, scope) for form in forms), key=_cost)


def _cost(expr: sp.Expr) -> int:
    return size(expr.xreplace({TAIL: 1 - _LEVEL}))


def _grouped(expr: sp.Expr, scope: Scope) -> sp.Expr:
    """A sum of distinct functions of the tail, each with one factored coefficient."""
    groups: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(multiplied_out(expr)):
        constant, varying = tidy(term, scope).as_independent(TAIL, as_Add=False)
        groups[varying] = groups.get(varying, sp.S.Zero) + constant
    terms = []
    for varying, constant in groups.items():
        constant = min(tidy(factored(constant), scope), constant, key=size)
        terms.append(_signs_turned(constant * varying, scope))
    return sp.Add(*terms)


def _common_factor_out(total: sp.Expr) -> sp.Expr:
    """The factors that all terms share, in front of the sum."""
    if not total.is_Add:
        return total
    terms = [term.as_coeff_Mul() for term in total.args]
    shared = set.intersection(*(set(sp.Mul.make_args(rest)) for _, rest in terms)) - {sp.S.One}
    factor = sp.Mul(*shared)
    if shared and all(number.is_Rational for number, _ in terms):
        factor *= sp.gcd_list([abs(number) for number, _ in terms])
    return factor * sp.Add(*(term / factor for term in total.args))


def _signs_turned(expr: sp.Expr, scope: Scope) -> sp.Expr:
    """Each bracket in a product made positive: 1/(1 - gamma) for -1/(gamma - 1)."""
    if expr.is_Add:
        return sp.Add(*(_signs_turned(term, scope) for term in expr.args))
    if not (expr.is_Mul or expr.is_Pow):
        return expr
    sign, factors = 1, []
    for factor in sp.Mul.make_args(expr):
        base, power = factor.as_base_exp()
        if base.is_Add and power.is_Integer and not base.has(*OPEN_FORMS):
            base = _signs_turned(base, scope)
            every_term_negative = all(term.could_extract_minus_sign() for term in sp.Add.make_args(base))
            if (
                scope.sign(base) == -1
                if not base.has(TAIL)
                else every_term_negative or (power < 0 and scope.sign(base) == -1)
            ):
                base, sign = -base, sign * (-1) ** int(power % 2)
            factor = base**power
        factors.append(factor)
    return sp.Mul(sign, *factors)
