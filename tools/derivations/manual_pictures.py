"""The pictures of the README and of docs/reports.md."""

import symrisk as sr
from tools.derivations.drawing import picture

_LAYER = "min(max(Exponential(1/1000) - 200, 0), 3000)"

PICTURES = {
    "loss": picture(sr.plot_loss, "LogNormal(0, 0.5)", 0.95),
    "atoms": picture(sr.plot_loss, _LAYER, 0.9),
    "inverse": picture(sr.plot_inverse, "Mixture(0.3: 0, 0.7: Uniform(1, 2))", panels=2),
    "levels": picture(sr.plot_levels, ["t(4)", "N(0, 2)", "Laplace(0, 1)"]),
    "tail-ratio": picture(sr.plot_tail_ratio, "LogNormal(0, 1)", "Exponential(0.6)"),
    "convergence": picture(sr.plot_convergence, "Exponential(1)", 0.99, seed=1),
}
