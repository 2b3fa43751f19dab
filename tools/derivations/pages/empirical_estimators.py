"""Estimating both measures from a sorted sample, with exact ranks."""

from statistics import mean

import symrisk as sr
from tools.derivations import simulated
from tools.derivations.checks import compared, confirmed
from tools.derivations.drawing import picture
from tools.derivations.fields import number
from tools.derivations.template import Fields

PICTURES = {"convergence": picture(sr.plot_convergence, "t(4)", 0.99, size=10**6, seed=3)}


def fields() -> Fields:
    sample = range(1, 101)
    var, top_k = sr.empirical_VaR(sample, 0.95), sr.empirical_CVaR(sample, 0.95)
    plug_in = sr.empirical_CVaR(sample, 0.95, method="plug-in")
    law, draws = sr.Empirical(sample), simulated.losses("Exponential(1)", 8, 100_000)
    estimates = {sr.VaR: sr.empirical_VaR(draws, 0.99), sr.CVaR: sr.empirical_CVaR(draws, 0.99)}
    errors = [abs(value / float(measure("Exponential(1)", 0.99)) - 1) for measure, value in estimates.items()]
    return {
        "var": number(var),
        "top_k": number(top_k),
        "plug_in": number(plug_in),
        "float_product": repr(10 * (1 - 0.9)),
        "small_var": number(sr.empirical_VaR(range(1, 11), 0.9)),
        "checks": compared(
            ("VaR of 1, …, 100", var, "the VaR derived for the distribution $F_n$", sr.VaR(law, 0.95)),
            ("Top-k CVaR", top_k, "the mean of the six largest", mean(sample[-6:])),
            ("Plug-in CVaR", plug_in, "the CVaR derived for $F_n$", sr.CVaR(law, 0.95)),
        ),
        "convergence": confirmed(
            {
                "On 100,000 simulated exponential losses at the level 0.99, empirical VaR and CVaR are "
                "within 2 % of their formulas.": max(errors) < 0.02
            }
        ),
    }
