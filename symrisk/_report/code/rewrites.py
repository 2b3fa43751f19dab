"""Rewrites for code that has no precise path to fall back on. They surround those of `stable_form`."""

from collections.abc import Callable, Iterator
from itertools import permutations

import sympy as sp

from symrisk._algebra import Facts
from symrisk._algebra.relations import whole_part
from symrisk._numeric import stable_form
from symrisk._special import (
    BetaI,
    BetaIInverse,
    BetaLower,
    BetaQInverse,
    GammaP,
    GammaPInverse,
    GammaQ,
    GammaQInverse,
    GammaUpper,
)

Row = tuple[sp.Expr, sp.Basic]
_TINY_LOG = -100  # below exp(-100), the first term of a series is exact in floats


def rows_of(expr: sp.Expr, within: sp.Basic = sp.true) -> Iterator[Row]:
    """The values and conditions of a formula's branches. The first row whose condition holds applies."""
    if not isinstance(expr, sp.Piecewise):
        yield expr, within
        return
    for value, when in expr.args:
        yield from rows_of(value, sp.And(within, when))
    if expr.args[-1].cond != sp.true:
        yield sp.nan, within


def bottom_up(expr: sp.Basic, rule: Callable[[sp.Basic], sp.Basic | None]) -> sp.Basic:
    """Apply a rule to every node, and keep SymPy from evaluating functions anew."""
    if expr.is_Atom:
        return expr
    parts = tuple(bottom_up(part, rule) for part in expr.args)
    if parts != expr.args:
        held = isinstance(expr, sp.Expr) and not (expr.is_Add or expr.is_Mul or expr.is_Pow)
        expr = expr.func(*parts, evaluate=False) if held or expr.is_Relational else expr.func(*parts)
    changed = rule(expr)
    return expr if changed is None else changed


def either(first: sp.Expr, small: sp.Expr, bound: sp.Expr, second: sp.Expr) -> sp.Expr:
    """`first` where `small` is below the bound, and `second` elsewhere."""
    return sp.Piecewise((first, sp.Lt(small, bound, evaluate=False)), (second, True), evaluate=False)


def float_form(value: sp.Expr, facts: Facts, level: sp.Symbol | None, tail: sp.Symbol | None) -> sp.Expr:
    """One branch, fit for floats, in terms of `tail` if that is given and else of the level."""
    value = bottom_up(value, lambda node: _regularized(node, facts))
    value = stable_form(value, level, tail, "level" if tail is None else "tail")
    value = bottom_up(value, lambda node: _gamma_ratio(node, facts))
    value = bottom_up(value, lambda node: _whole_part_outside(node, facts, tail or level))
    return bottom_up(value, _without_underflow)


def _regularized(node: sp.Basic, facts: Facts) -> sp.Expr | None:
    """Functions of any shape, as those of a positive shape that every target has."""
    if isinstance(node, GammaUpper | sp.uppergamma) and facts.sign(node.args[0]) == 1:
        return sp.gamma(node.args[0]) * GammaQ(*node.args)
    if isinstance(node, BetaLower) and facts.sign(node.args[1]) == 1:
        return sp.beta(*node.args[:2], evaluate=False) * BetaI(*node.args)
    if isinstance(node, sp.Ei) and node.args[0].could_extract_minus_sign() and facts.sign(node.args[0]) == -1:
        return -sp.expint(1, -node.args[0])
    if isinstance(node, sp.Pow | sp.Function) and not isinstance(node, sp.Piecewise):
        parts = [_one_fraction(part) for part in node.args]
        return node.func(*parts) if tuple(parts) != node.args else None
    return None


def _one_fraction(part: sp.Expr) -> sp.Expr:
    """a/d - b/d as (a - b)/d, which cancels before it rounds."""
    if not part.is_Add:
        return part
    fractions = [sp.fraction(term.as_coeff_Mul()[1])[1] for term in part.args]
    return sp.together(part) if len(set(fractions)) == 1 and fractions[0].is_Add else part


def _gamma_ratio(node: sp.Basic, facts: Facts) -> sp.Expr | None:
    """A quotient of gamma functions, which overflow one by one from 171 up."""
    if not node.is_Mul:
        return None
    above, below, rest = [], [], []
    for factor in node.args:
        base, power = factor.as_base_exp()
        argument = base.args[0] if isinstance(base, sp.gamma) and power in (1, -1, 2, -2) else None
        if argument is not None and facts.sign(argument) == 1:
            (above if power > 0 else below).extend([argument] * abs(power))
        else:
            rest.append(factor)
    if not (above and below):
        return None
    for a, b in permutations(above, 2):
        if len(above) == 2 and len(below) == 1 and sp.expand(a + b - below[0]) == 0:
            return sp.Mul(*rest, sp.beta(a, b, evaluate=False))
    logarithm = sp.Add(*map(_loggamma, above), *(-_loggamma(x) for x in below))
    return sp.Mul(*rest, sp.exp(logarithm, evaluate=False))


def _loggamma(x: sp.Expr) -> sp.Expr:
    return sp.loggamma(x, evaluate=False)


def _whole_part_outside(node: sp.Basic, facts: Facts, argument: sp.Symbol | None) -> sp.Expr | None:
    """ceiling(n + c*level) as n + ceiling(c*level), so that a tiny level is not rounded away."""
    if not isinstance(node, sp.ceiling | sp.floor) or argument is None:
        return None
    inner = node.args[0]
    if not inner.is_polynomial(argument) or (slope := inner.diff(argument)).has(argument):
        return None
    start = sp.expand(inner.xreplace({argument: 0}))
    whole = {whole_part(condition) for condition in facts.conditions}
    if start.xreplace({s: sp.Dummy(integer=True) for s in start.free_symbols & whole}).is_integer:
        return start + node.func(sp.Mul(slope, argument), evaluate=False)
    return None


def _without_underflow(node: sp.Basic) -> sp.Expr | None:
    """An incomplete function at a point that may underflow although the result does not."""
    if not isinstance(node, BetaI | GammaP) or (logarithm := _log_if_tiny(node.args[-1])) is None:
        return None
    a = node.args[0]
    scale = a * sp.beta(*node.args[:2], evaluate=False) if isinstance(node, BetaI) else sp.gamma(a + 1)
    return either(sp.exp(a * logarithm, evaluate=False) / scale, logarithm, _TINY_LOG, node)


def _log_if_tiny(x: sp.Expr) -> sp.Expr | None:
    """The logarithm of x where x is tiny, if x can fall faster than a probability."""
    if isinstance(x, sp.exp):
        return x.args[0]
    if x.is_Pow:
        slow = x.exp.is_number and abs(x.exp) <= 1
        return None if slow or x.exp.is_Integer else x.exp * sp.log(x.base, evaluate=False)
    if isinstance(x, sp.Piecewise):
        return _log_if_tiny(x.args[0].expr)
    if not isinstance(x, BetaIInverse | BetaQInverse | GammaPInverse | GammaQInverse):
        return None
    a, p = x.args[0], x.args[-1]
    if a.is_number and a >= 1:
        return None
    p = 1 - p if isinstance(x, BetaQInverse | GammaQInverse) else p
    scale = a * sp.beta(*x.args[:2], evaluate=False) if len(x.args) == 3 else sp.gamma(a + 1)
    return sp.log(p * scale, evaluate=False) / a
