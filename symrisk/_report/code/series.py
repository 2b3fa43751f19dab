"""A formula's first terms at a small tail, where its own terms cancel. It runs under the time budget."""

import sympy as sp

_ORDER = 3  # below a tail of 1e-4, the terms left out are of the size 1e-12


def far_tail_series(value: sp.Expr, level: sp.Symbol, tail: sp.Symbol) -> sp.Expr | None:
    """The series in powers of the tail and of its logarithm, or None."""
    t, logarithm = sp.Dummy(positive=True), sp.Dummy(real=True)
    expr = value.xreplace({level: 1 - t})
    powers = {p: sp.Dummy(positive=True) for p in expr.atoms(sp.Pow) if p.base == t and not p.exp.is_number}
    expr = expr.xreplace(powers).replace(sp.expint, lambda n, x: _exponential_integral(n, x, t))
    try:
        terms = sp.series(expr, t, 0, _ORDER, logx=logarithm).removeO()
    except (ArithmeticError, NotImplementedError, ValueError, TypeError, sp.PoleError):
        return None
    terms = sp.expand(terms.xreplace({sp.log(t): logarithm}), power_base=False, power_exp=False)
    if terms.has(sp.nan, sp.zoo, sp.oo, sp.I, sp.Derivative, sp.Subs, sp.Order):
        return None
    gathered = sp.collect(terms, t, sp.factor_terms)
    return gathered.xreplace({logarithm: sp.log(t)} | {d: p for p, d in powers.items()}).xreplace({t: tail})


def _exponential_integral(n: sp.Expr, x: sp.Expr, t: sp.Symbol) -> sp.Expr:
    """E1 by its series where its argument vanishes, which SymPy takes through complex numbers."""
    if n != 1 or x.xreplace({t: 0}) != 0:
        return sp.expint(n, x)
    return -sp.EulerGamma - sp.log(x) - sum((-x) ** k / (k * sp.factorial(k)) for k in range(1, _ORDER + 2))
