"""A symbolic proof that an answer equals the true formula, case by case under the model's conditions."""

from __future__ import annotations

import time

import sympy as sp

from symrisk._algebra import Facts
from symrisk._algebra.cases import by_cases
from symrisk._algebra.expand import with_numbers
from symrisk._check.normal_form import NormalForm, TooLarge, vanishes
from symrisk._check.values import OUT_OF_REACH

_MOST_OPERATIONS = 400
_SECONDS = 2.0
_NOT_FINITE = (sp.oo, -sp.oo, sp.nan, sp.zoo)
_BRANCHING = (sp.Piecewise, sp.Min, sp.Max, sp.Abs, sp.sign)


class _Unproved(Exception):
    """One case stays open, so the others need not be tried."""


def is_proved(answer: sp.Expr, truth: sp.Expr, facts: Facts, finite_only: bool = False) -> bool:
    """Whether the two are shown equal in every case, or in every case where the truth is finite."""
    if answer == truth:
        return True
    if sp.count_ops(answer) + sp.count_ops(truth) > _MOST_OPERATIONS:
        return False
    deadline = time.process_time() + _SECONDS

    def prove(case: Facts) -> None:
        if time.process_time() > deadline:
            raise _Unproved
        right = _branch(truth, case)
        if finite_only and right in _NOT_FINITE:
            return
        left, right = (with_numbers(side, case.fixed) for side in (_branch(answer, case), right))
        if left.has(*_NOT_FINITE) or right.has(*_NOT_FINITE):
            if left != right:
                raise _Unproved
            return
        form = NormalForm(case)
        if not vanishes(form.of(right) - form.of(left)):
            raise _Unproved

    try:
        _, left_out = by_cases(facts, prove)
    except (_Unproved, TooLarge, sp.PolynomialError, *OUT_OF_REACH):
        return False
    return not left_out


def _branch(expr: sp.Expr, case: Facts) -> sp.Expr:
    """The branch that applies. Where the facts leave that open, `by_cases` is asked to split them."""
    if isinstance(expr, sp.Piecewise):
        return next((_branch(value, case) for value, when in expr.args if case.satisfies(when)), sp.nan)
    if not expr.has(*_BRANCHING) or not (expr.is_Function or expr.is_Add or expr.is_Mul or expr.is_Pow):
        return expr
    parts = [_branch(argument, case) for argument in expr.args]
    if isinstance(expr, sp.Abs | sp.sign):
        sign = sp.Integer(case.decide(parts[0]))
        return sign * parts[0] if isinstance(expr, sp.Abs) else sign
    if isinstance(expr, sp.Min | sp.Max):
        best, side = parts[0], 1 if isinstance(expr, sp.Max) else -1
        for part in parts[1:]:
            best = part if case.compare(part, best) == side else best
        return best
    return expr.func(*parts)
