"""The definition, the normal case and the square-root rule."""

from statistics import NormalDist

import symrisk as sr
from tools.derivations.checks import compared, routes
from tools.derivations.drawing import picture
from tools.derivations.fields import results, steps, table
from tools.derivations.template import Fields

PICTURES = {"normal-var": picture(sr.plot_loss, "N(0, 1)", 0.99)}


def fields() -> Fields:
    var = sr.VaR("Normal(mu, sigma)")
    over_days = sr.VaR("Normal(h*mu, sqrt(h)*sigma) where h > 0, sigma > 0")
    value, law = var.evaluate(0.99, mu=1, sigma=2), NormalDist(1, 2)
    return {
        "steps": steps(var),
        "multipliers": table(
            (r"$\alpha$", r"$\Phi^{-1}(\alpha)$"),
            [(level, var.evaluate(level, mu=0, sigma=1)) for level in (0.9, 0.95, 0.975, 0.99, 0.999)],
        ),
        "horizon": results(over_days),
        "checks": compared(
            (r"VaR at 0.99 for $\mu = 1$, $\sigma = 2$", value, "Python's `NormalDist`", law.inv_cdf(0.99)),
            ("$F$ at that VaR", sr.Normal(1, 2).cdf(value), "the level", 0.99),
            (
                "VaR over ten such days",
                over_days.evaluate(0.99, mu=1, sigma=2, h=10),
                "the sum of ten `NormalDist` laws",
                sum([law] * 9, law).inv_cdf(0.99),
            ),
        ),
        "routes": routes({"Normal VaR": var}),
    }
