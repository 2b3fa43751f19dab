"""Pooling two defaultable bonds raises VaR; a proof that this cannot happen to CVaR."""

from statistics import mean

import numpy as np
from matplotlib.axes import Axes

import symrisk as sr
from tools.derivations.checks import compared, confirmed, routes
from tools.derivations.drawing import picture
from tools.derivations.fields import number, results, table
from tools.derivations.template import Fields

BOND, LEVEL = "Discrete({0: 0.96, 100: 0.04})", 0.95


def _draw_portfolios(ax: Axes) -> None:
    bond = sr.loss(BOND)
    losses = {"One of each bond": sr.independent_sum(bond, bond), "Two of one bond": 2 * bond}
    sr.plot_levels(losses, (0.8, 0.9995), ax=ax)


PICTURES = {"two-bonds": picture(_draw_portfolios)}


def fields() -> Fields:
    bond = sr.loss(BOND)
    pair = sr.independent_sum(bond, bond)
    one, both = ({"VaR": sr.VaR(loss), "CVaR": sr.CVaR(loss)} for loss in (bond, pair))
    low, high = pair.cdf(0), bond.cdf(0)
    levels = np.arange(1, 10_000) / 10_000
    excess = {m: both[m].lambdify()(levels) - 2 * one[m].lambdify()(levels) for m in one}
    outcomes = [100] * 4 + [0] * 96
    sums = sorted((a + b for a in outcomes for b in outcomes), reverse=True)
    return {
        "model": BOND,
        "one": results(*one.values()),
        "masses": table(
            ("Loss", "Probability", "$F$"), [(x, mass, pair.cdf(x)) for x, mass in pair.atoms.items()]
        ),
        "both": results(*both.values()),
        "figures": table(
            ("At 0.95", "One bond", "Sum of the two figures", "Both together"),
            [(m, one[m].evaluate(LEVEL), 2 * one[m].evaluate(LEVEL), both[m].evaluate(LEVEL)) for m in one],
        ),
        "low": number(low),
        "high": number(high),
        "checks": compared(
            ("VaR of both", both["VaR"].evaluate(LEVEL), "the 501st largest loss", sums[500]),
            ("CVaR of both", both["CVaR"].evaluate(LEVEL), "the mean of the 500 largest", mean(sums[:500])),
        ),
        "levels": confirmed(
            {
                "Among the levels 0.0001, 0.0002, …, 0.9999, VaR fails to be subadditive in exactly "
                "the range given above.": np.array_equal(
                    excess["VaR"] > 0, (levels > float(low)) & (levels <= float(high))
                ),
                "CVaR is subadditive at all of them.": (excess["CVaR"] < 1e-9).all(),
            }
        ),
        "routes": routes({f"{m} of both": formula for m, formula in both.items()}),
    }
