"""Results that between them use every construction of a document."""

from functools import cache

import sympy as sp

import symrisk as sr

MODELS = (
    "F(x) = 1 - (1 + gamma*x)^(-1/gamma) for x >= 0 where 0 < gamma < 1",
    "StudentT(nu, mu, s)",
    "GEV(xi, sigma, mu)",
    "Binomial(n, p)",
    "Lindley(theta)",
    "Mixture(0.9: 0, 0.1: min(LogNormal(5, 1.2), 2000))",
    "f(x) = exp(-abs(x))/2 for all x",
)
AWKWARD_NAMES = (
    "<script>alert(1)</script>",
    r"}\end{document}",
    "a`b|c$d",
    "**50%** & #1_a_b^c~",
    "[x](y)",
    "two\nlines",
    "prämie_価格",
)


@cache
def both(model, level=None):
    """The derivations of VaR and CVaR."""
    return [measure(model, level)._derivation for measure in (sr.VaR, sr.CVaR)]


def with_parameter(name):
    return both(sr.Exponential(sp.Symbol(name, positive=True)))


def every_kind():
    """Lists of derivations, one for each document."""
    step = sr.generalized_inverse("F(x) = 1/2 for 0 <= x < 1; 1 for x >= 1", domain=(0, sp.oo))
    others = (
        step,
        sr.mean("Cauchy(0, 1)"),
        sr.std("Lomax(k, 1)"),
        sr.tail_mean("Bernoulli(0.04)", strict=True),
    )
    return [*map(both, MODELS), both("t(4)", "0.99"), *([formula._derivation] for formula in others)]
