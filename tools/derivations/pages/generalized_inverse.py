"""Inverting a function that has jumps and flat parts."""

import math
from fractions import Fraction

import sympy as sp

import symrisk as sr
from tools.derivations.checks import confirmed, routes
from tools.derivations.drawing import picture
from tools.derivations.fields import results, steps
from tools.derivations.template import Fields

STEP = "F(x) = 1/2 for 0 <= x < 1; 1 for x >= 1"
MIXED = "Mixture(0.3: 0, 0.7: Uniform(1, 2))"


def _step_inverse() -> sr.Formula:
    return sr.generalized_inverse(STEP, domain=(0, sp.oo))


PICTURES = {
    "step-inverse": picture(lambda ax: sr.plot_inverse(_step_inverse(), ax=ax), panels=2),
    "mixed-inverse": picture(sr.plot_inverse, MIXED, panels=2),
}


def fields() -> Fields:
    inverse, on_the_line = _step_inverse(), sr.generalized_inverse(sr.loss(STEP))
    mixed = sr.loss(MIXED)
    quantile = sr.VaR(mixed)
    points, levels = [Fraction(k, 8) for k in range(25)], [sp.Rational(k, 20) for k in range(1, 20)]

    def scanned(y: Fraction) -> float:
        return float(min((x for x in points if (Fraction(1, 2) if x < 1 else 1) >= y), default=math.inf))

    quantiles = {y: quantile.expr.subs(quantile.level, y) for y in levels}
    heights = {x: mixed.cdf(x) for x in map(sp.Rational, points)}
    return {
        "step_model": STEP,
        "mixed_model": MIXED,
        "steps": steps(inverse),
        "on_the_line": results(on_the_line),
        "mixed": results(quantile),
        "checks": confirmed(
            {
                "A scan of the step function from the left finds the same points, for $y$ from −1 to 2.": all(
                    float(inverse.evaluate(y - 1)) == scanned(y - 1) for y in points
                ),
                f"The rule holds for the mixture, in exact arithmetic, at {len(levels) * len(points)} pairs "
                "of $x$ and $y$.": all(
                    bool(quantiles[y] <= x) == bool(y <= heights[x]) for y in levels for x in heights
                ),
            }
        ),
        "routes": routes(
            {
                "The step function's inverse": inverse,
                "The same on the whole line": on_the_line,
                "The mixture's quantile": quantile,
            }
        ),
    }
