"""The time of one `symrisk audit`, from the start of the process, and of the kit's assertions."""

import math
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec

import numpy as np

from benchmarks.figures import Figure, best_time
from symrisk.testing import assert_consistent, assert_matches

TARGETS = (
    "numpy:quantile",
    "pandas:Series.quantile",
    "symrisk:empirical_CVaR",
    "empyrical:conditional_value_at_risk",
    "quantstats.stats:value_at_risk",
    "skfolio.measures:cvar",
)


def audit(target: str) -> None:
    command = [sys.executable, "-c", "from symrisk._cli import main; main()", "audit", target]
    subprocess.run(command, check=True, capture_output=True)


def figures() -> Iterator[Figure]:
    for target in TARGETS:
        if find_spec(target.partition(":")[0].partition(".")[0]):
            seconds = best_time(partial(audit, target), repeats=2)
            yield Figure(f"`symrisk audit {target}`", seconds, "s", "a new process, best of 2", at_most=10)

    def cvar(level: float, rate: float) -> float:
        return (1 - math.log1p(-level)) / rate

    seconds = best_time(lambda: assert_matches(cvar, "Exponential(rate)", "CVaR"), repeats=2)
    yield Figure("`assert_matches`, exponential CVaR", seconds, "s", "a right function, best of 2")
    seconds = best_time(lambda: assert_consistent(np.quantile, "StudentT(4)", "VaR"), repeats=2)
    yield Figure("`assert_consistent`, VaR of t(4)", seconds, "s", "numpy.quantile, best of 2")
