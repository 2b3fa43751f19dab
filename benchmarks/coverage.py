"""How often intervals asked for at 95% hold the true value, on simulated t(4) losses at level 0.99."""

import math
import warnings
from collections.abc import Iterator

import numpy as np
from scipy import stats

import symrisk as sr
from benchmarks.figures import Figure

LEVEL, CONFIDENCE = 0.99, 0.95
RUNS, RESAMPLES = 2000, 2000
SIZES = (250, 1000, 10_000)


def _figure(work: str, hits: list[bool], remark: str, at_least: float | None = None) -> Figure:
    share = float(np.mean(hits))
    error = 100 * math.sqrt(share * (1 - share) / len(hits))
    method = f"{len(hits)} simulated t(4) samples, level {LEVEL}, standard error {error:.1f}; {remark}"
    return Figure(work, 100 * share, "% covered", method, at_least=at_least)


def figures() -> Iterator[Figure]:
    law, rng = stats.t(4), np.random.default_rng(1)
    VaR = law.ppf(LEVEL)
    CVaR = law.expect(lb=VaR, conditional=True)
    for size in SIZES:
        by_order, of_VaR, of_CVaR = [], [], []
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", sr.SymriskWarning)
            for _ in range(RUNS):
                losses, options = rng.standard_t(4, size), {"resamples": RESAMPLES, "seed": rng}
                order = sr.order_interval(losses, LEVEL, CONFIDENCE)
                by_order.append(VaR in order)
                of_VaR.append(VaR in sr.bootstrap_interval(losses, "VaR", LEVEL, CONFIDENCE, **options))
                of_CVaR.append(CVaR in sr.bootstrap_interval(losses, "CVaR", LEVEL, CONFIDENCE, **options))
        stated = f"it states {order.confidence:.1%}" + (
            ", with no upper end" if math.isinf(order.high) else ""
        )
        nominal = f"nominal {CONFIDENCE:.0%}, {RESAMPLES} resamples"
        yield _figure(f"Order-statistic interval for VaR, n = {size}", by_order, stated, 100 * CONFIDENCE)
        yield _figure(f"Bootstrap interval for VaR, n = {size}", of_VaR, nominal)
        yield _figure(f"Bootstrap interval for CVaR, n = {size}", of_CVaR, nominal)
