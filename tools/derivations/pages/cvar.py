"""The mean of the tail, and how to count an atom at VaR."""

from statistics import mean

import sympy as sp

import symrisk as sr
from tools.derivations.checks import compared, routes
from tools.derivations.drawing import picture
from tools.derivations.fields import number, steps, table
from tools.derivations.template import Fields

MODEL = "Discrete({10: 0.96, 100: 0.04})"
LEVEL = sp.Rational(95, 100)
PICTURES = {"two-atoms": picture(sr.plot_loss, MODEL, LEVEL)}


def fields() -> Fields:
    loss = sr.loss(MODEL)
    var, cvar = sr.VaR(loss, LEVEL).expr, sr.CVaR(loss, LEVEL).expr
    above, from_var = (sr.tail_mean(loss, LEVEL, strict=strict) for strict in (True, False))
    misprint = cvar + var * loss.atoms[var] / (1 - LEVEL)
    outcomes = [100] * 4 + [10] * 96
    return {
        "model": MODEL,
        "var": number(var),
        "cvar": number(cvar),
        "steps": steps(sr.CVaR(loss)),
        "near_misses": table(
            ("In place of CVaR", "Value", "What goes wrong"),
            [
                (r"$E(L \mid L > q)$", above, "It averages the worst 4 %."),
                (r"$E(L \mid L \ge q)$", from_var, "It averages all outcomes."),
                (r"The first formula with $1_{L \ge q}$", misprint, "It counts the atom twice."),
            ],
        ),
        "checks": compared(
            ("CVaR", cvar, "the mean of the worst 5 in 100 equally likely outcomes", mean(outcomes[:5])),
            (r"$E(L \mid L > q)$", above, "the mean of the worst 4", mean(outcomes[:4])),
            (r"$E(L \mid L \ge q)$", from_var, "the mean of all 100", mean(outcomes)),
        ),
        "routes": routes({"CVaR at any level": sr.CVaR(loss)}),
    }
