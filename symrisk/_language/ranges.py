"""The ranges of a function's pieces, from conditions on its variable."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from symrisk._language.arithmetic import Refusal
from symrisk._language.limits import MAX_PIECES
from symrisk._losses.definitions import Branch

_FLIPPED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}


def branches(
    value: sp.Expr, variable: sp.Symbol, conditions: Sequence[sp.Basic], known: Sequence[sp.Basic]
) -> list[Branch]:
    """One branch for each interval on which all the conditions hold. `known` may tell a slope's sign."""
    found = [Branch(value)]
    for condition in conditions:
        found = _narrowed(found, condition, variable, known)
    return found


def _narrowed(
    found: list[Branch], condition: sp.Basic, x: sp.Symbol, known: Sequence[sp.Basic]
) -> list[Branch]:
    if isinstance(condition, sp.And):
        for part in condition.args:
            found = _narrowed(found, part, x, known)
        return found
    if isinstance(condition, sp.Or):
        found = [branch for part in condition.args for branch in _narrowed(found, part, x, known)]
        if len(found) > MAX_PIECES:
            raise Refusal(f"has too many ranges: the limit is {MAX_PIECES}")
        return found
    if not condition.is_Relational or not condition.has(x):
        raise _no_range(x)
    side, sign, bound = _isolated(condition, x, known)
    if isinstance(side, sp.Abs):
        inner = side.args[0]
        near, far = sp.Rel(inner, bound, sign), sp.Rel(inner, -bound, _FLIPPED[sign])
        return _narrowed(found, (sp.And if sign in ("<", "<=", "!=") else sp.Or)(far, near), x, known)
    if side != x:
        raise _no_range(x)
    if sign == "!=":
        return _narrowed(found, sp.Or(x < bound, x > bound), x, known)
    if sign[0] != "<":
        found = [_above(branch, bound, sign != ">") for branch in found]
    if sign[0] != ">":
        found = [_below(branch, bound, sign != "<") for branch in found]
    return [branch for branch in found if not _is_empty(branch)]


def _no_range(x: sp.Symbol) -> Refusal:
    return Refusal(f"is no range that can be read. Give the ends of {x} itself, as in a <= {x} < b")


def _isolated(relation: sp.Rel, x: sp.Symbol, known: Sequence[sp.Basic]) -> tuple[sp.Expr, str, sp.Expr]:
    """The relation as (what holds x, sign, bound), undoing sums and factors."""
    side, sign, bound = relation.lhs, relation.rel_op, relation.rhs
    if bound.has(x):
        side, sign, bound = (side - bound, sign, sp.S.Zero) if side.has(x) else (bound, _FLIPPED[sign], side)
    while side.is_Add or side.is_Mul:
        constant, rest = side.as_independent(x, as_Add=side.is_Add)
        if rest == side:
            break
        if side.is_Add:
            bound -= constant
        else:
            bound /= constant
            sign = sign if _is_positive(constant, x, known) else _FLIPPED[sign]
        side = rest
    return side, sign, bound


def _is_positive(slope: sp.Expr, x: sp.Symbol, known: Sequence[sp.Basic]) -> bool:
    signed = {}
    for condition in known:
        if condition.is_Relational and condition.lhs.is_Symbol and condition.rhs.is_number:
            strict = len(condition.rel_op) == 1
            if condition.rel_op[0] == ">" and (condition.rhs >= 0 if strict else condition.rhs > 0):
                signed[condition.lhs] = sp.Dummy(positive=True)
            if condition.rel_op[0] == "<" and (condition.rhs <= 0 if strict else condition.rhs < 0):
                signed[condition.lhs] = sp.Dummy(negative=True)
    value = slope.xreplace(signed)
    if not (value.is_positive or value.is_negative):
        raise Refusal(
            f"is a range of {x} that depends on the sign of its factor. State that sign under 'where', "
            f"or give the ends of {x} itself"
        )
    return bool(value.is_positive)


def _above(branch: Branch, bound: sp.Expr, closed: bool) -> Branch:
    if branch.low == bound:
        return replace(branch, low_closed=closed and branch.low_closed)
    low = bound if branch.low == -sp.oo else sp.Max(branch.low, bound)
    return (
        branch
        if low == branch.low
        else replace(branch, low=low, low_closed=closed and (low == bound or branch.low_closed))
    )


def _below(branch: Branch, bound: sp.Expr, closed: bool) -> Branch:
    if branch.high == bound:
        return replace(branch, high_closed=closed and branch.high_closed)
    high = bound if branch.high == sp.oo else sp.Min(branch.high, bound)
    if high == branch.high:
        return branch
    return replace(branch, high=high, high_closed=closed and (high == bound or branch.high_closed))


def _is_empty(branch: Branch) -> bool:
    if branch.low == branch.high:
        return not (branch.low_closed and branch.high_closed)
    return bool((branch.high - branch.low).is_extended_negative)
