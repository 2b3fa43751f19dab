"""VaR and CVaR of the exponential, generalized Pareto, normal and t laws, step by step."""

from typing import Any, NamedTuple

from matplotlib.axes import Axes
from scipy import stats

import symrisk as sr
from tools.derivations.checks import compared, routes
from tools.derivations.drawing import picture
from tools.derivations.fields import results, table, working
from tools.derivations.template import Fields


class Row(NamedTuple):
    name: str
    model: str
    example: dict[str, float]
    peer: Any

    @property
    def label(self) -> str:
        return f"{self.name}, " + ", ".join(rf"$\{name} = {value}$" for name, value in self.example.items())


ROWS = {
    "exponential": Row("Exponential", "Exponential(lambda)", {"lambda": 1}, stats.expon()),
    "pareto": Row(
        "Generalized Pareto",
        "F(x) = 1 - (1 + gamma*x)^(-1/gamma) for x >= 0 where 0 < gamma < 1",
        {"gamma": 0.25},
        stats.genpareto(0.25),
    ),
    "normal": Row("Normal", "Normal(mu, sigma)", {"mu": 0, "sigma": 1}, stats.norm()),
    "student": Row("Student's t", "StudentT(nu)", {"nu": 4}, stats.t(4)),
}
LEVELS = (0.95, 0.99, 0.9999)


def _draw_examples(ax: Axes) -> None:
    losses = {row.label.replace("$", "").replace("\\", ""): row for row in ROWS.values()}
    sr.plot_levels({name: sr.loss(row.model).subs(row.example) for name, row in losses.items()}, ax=ax)


PICTURES = {"closed-forms": picture(_draw_examples)}


def fields() -> Fields:
    found: dict[str, Any] = {"pareto_model": ROWS["pareto"].model}
    formulas, comparisons, ratios = {}, [], []
    for key, row in ROWS.items():
        var, cvar = sr.VaR(row.model), sr.CVaR(row.model)
        found |= {key: results(var, cvar), f"{key}_steps": working(var, cvar)}
        formulas |= {f"{row.name} VaR": var, f"{row.name} CVaR": cvar}
        quantile = row.peer.ppf(0.99)
        tail_mean = row.peer.expect(lb=quantile, conditional=True, epsabs=0, epsrel=1e-11)
        comparisons += [
            (f"{row.label}: VaR", var.evaluate(0.99, row.example), "SciPy's quantile", quantile),
            ("Its CVaR", cvar.evaluate(0.99, row.example), "SciPy's density, integrated", tail_mean),
        ]
        ratios.append(
            [row.label, *(cvar.evaluate(a, row.example) / var.evaluate(a, row.example) for a in LEVELS)]
        )
    return found | {
        "ratios": table(("CVaR / VaR", *(f"at {level}" for level in LEVELS)), ratios, digits=4),
        "checks": compared(*comparisons),
        "routes": routes(formulas),
    }
