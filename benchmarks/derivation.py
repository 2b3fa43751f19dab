"""How long a derivation takes, alone and beside SymPy's `solve` and `integrate`."""

import gc
import json
import multiprocessing
import statistics
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import sympy as sp

import symrisk as sr
from benchmarks.figures import Figure

CASES = json.loads((Path(__file__).parents[1] / "tests" / "cases" / "losses.json").read_text("utf-8"))
PEER_SECONDS = 20
RUNS = 5
x, p, level, a, b = sp.symbols("x p alpha a b", positive=True)
TEXTBOOK = {  # F, and its support
    "exponential": (1 - sp.exp(-a * x), (0, sp.oo)),
    "generalized Pareto": (1 - (1 + a * x) ** (-1 / a), (0, sp.oo)),
    "Pareto": (1 - (a / x) ** b, (a, sp.oo)),
    "Lomax": (1 - (1 + x / a) ** -b, (0, sp.oo)),
    "Weibull": (1 - sp.exp(-((x / a) ** b)), (0, sp.oo)),
    "Rayleigh": (1 - sp.exp(-(x**2) / (2 * a**2)), (0, sp.oo)),
    "uniform": (x / a, (0, a)),
    "power": ((x / a) ** b, (0, a)),
    "logistic": (1 / (1 + sp.exp(-x / a)), (-sp.oo, sp.oo)),
    "log-logistic": (1 / (1 + (x / a) ** -b), (0, sp.oo)),
    "Gumbel": (sp.exp(-sp.exp(-x / a)), (-sp.oo, sp.oo)),
    "Frechet": (sp.exp(-((x / a) ** -b)), (0, sp.oo)),
    "normal": ((1 + sp.erf(x / (a * sp.sqrt(2)))) / 2, (-sp.oo, sp.oo)),
    "lognormal": ((1 + sp.erf(sp.log(x) / (a * sp.sqrt(2)))) / 2, (0, sp.oo)),
    "Kumaraswamy": (1 - (1 - x**a) ** b, (0, 1)),
    "Gompertz": (1 - sp.exp(-a * (sp.exp(x) - 1)), (0, sp.oo)),
}
_VALUES = {a: sp.Rational(1, 3), b: sp.Rational(5, 2)}


def _timed(work: Callable[[], Any], judge: Callable[[Any], bool], pipe: Any) -> None:
    gc.collect()  # a forked process copies each page when it first touches it, which is no part of the work
    start = time.perf_counter()
    try:
        result = work()
        seconds = time.perf_counter() - start
        pipe.send(seconds if judge(result) else None)
    except Exception:  # SymPy gives up with errors of every type
        pipe.send(None)


def _first_call(work: Callable[[], Any], judge: Callable[[Any], bool] = bool) -> float | None:
    """The time in a forked process, so that no cache has seen the work. None if it fails."""
    times = []
    for _ in range(RUNS):
        ours, theirs = multiprocessing.Pipe(duplex=False)
        process = multiprocessing.get_context("fork").Process(target=_timed, args=(work, judge, theirs))
        process.start()
        seconds = ours.recv() if ours.poll(PEER_SECONDS) else None
        process.kill()
        process.join()
        if seconds is None:
            return None
        times.append(seconds)
    return min(times)


def _both_measures(make: Callable[[], Any], at: float | None = None) -> float:
    def work() -> list[Any]:
        loss = make()
        formulas = [sr.VaR(loss, at), sr.CVaR(loss, at)]
        return formulas if at is None else list(map(float, formulas))

    seconds = _first_call(work)
    assert seconds is not None, "symrisk failed on a model of its own benchmark"
    return seconds


def _with_sympy(name: str) -> float | None:
    cdf, support = TEXTBOOK[name]

    def work() -> sp.Expr:
        quantile = sp.solve(cdf - p, x)[-1]
        return sp.integrate(quantile, (p, level, 1)) / (1 - level)

    def is_right(cvar: sp.Expr) -> bool:
        got = cvar.subs({**_VALUES, level: sp.Rational(9, 10)})
        truth = float(
            sr.CVaR(sr.loss(cdf=cdf.subs(_VALUES), var=x, support=sp.Tuple(*support).subs(_VALUES)), 0.9)
        )
        return not got.has(sp.Integral) and abs(complex(got) - truth) < 1e-9 * truth

    return _first_call(work, is_right)


def _beside_sympy() -> Figure:
    ratios = {}
    for name, (cdf, support) in TEXTBOOK.items():
        if (theirs := _with_sympy(name)) is not None:
            ratios[name] = theirs / _both_measures(
                lambda F=cdf, ends=support: sr.loss(cdf=F, var=x, support=ends)
            )
    listed = ", ".join(f"{name} {ratio:.2g}" for name, ratio in ratios.items())
    solved = f"{len(ratios)} of {len(TEXTBOOK)} distribution functions"
    method = f"`solve`, then `integrate`, is right within {PEER_SECONDS} s on {solved}: {listed}"
    method += ". symrisk's time includes validating F and checking both results against it"
    work = "Deriving both measures where SymPy can, median"
    return Figure(work, statistics.median(ratios.values()), "times as fast", method, at_least=3)


def figures() -> Iterator[Figure]:
    # Both sides load their modules on a problem that is not timed.
    float(sr.CVaR("Discrete({0: 0.5, 1: 0.5})", 0.9))
    sp.integrate(sp.solve(2 * x + 3 - p, x)[0], (p, level, 7))
    times = {case["id"]: _both_measures(lambda text=case["model"]: sr.loss(text)) for case in CASES}
    core = {case["id"]: times[case["id"]] for case in CASES if case["group"] == "core"}
    how = "from the text to both measures, in a process that has not seen the model"
    yield Figure(f"Median of {len(times)} models", statistics.median(times.values()), "s", how, at_most=0.25)
    for label, found, most in ((f"the {len(core)} core models", core, 0.3), ("all models", times, 3)):
        slowest = max(found, key=lambda name: found[name])
        yield Figure(
            f"Slowest of {label}", found[slowest], "s", f"`{slowest}` in `tests/cases`", at_most=most
        )
    yield _beside_sympy()
    points = np.random.default_rng(1).standard_t(4, 10**5)
    large: dict[str, Callable[[], Any]] = {
        "`Binomial(10^6, 0.01)`": lambda: sr.loss("Binomial(10^6, 0.01)"),
        "`Empirical` of 10^5 points": lambda: sr.Empirical(points),
        "`Discrete` of 10^5 points": lambda: sr.Discrete(dict.fromkeys(points.tolist(), 1e-5)),
    }
    for name, make in large.items():
        yield Figure(name, _both_measures(make, 0.99), "s", "the loss, then VaR and CVaR at 0.99", at_most=2)
