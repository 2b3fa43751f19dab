"""The estimators and the bootstrap beside NumPy and SciPy, on simulated t(4) losses."""

import subprocess
import sys
import tracemalloc
from collections.abc import Callable, Iterator

import numpy as np
from scipy import stats

import symrisk as sr
from benchmarks.figures import Figure, best_time, duration

LEVEL = 0.99
RESAMPLES = 10_000
# Linux carries ru_maxrss over from the parent process; VmHWM starts afresh.
_WHOLE_PROCESS = """
import numpy as np, symrisk as sr
sr.bootstrap_interval(np.random.default_rng(1).standard_t(4, 10**6), "CVaR", 0.99, resamples=10**4, seed=1)
print(next(line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM")))
"""


def _with_numpy(losses: np.ndarray) -> tuple[float, float]:
    quantile = np.quantile(losses, LEVEL, method="inverted_cdf")
    return quantile, losses[losses >= quantile].mean()


def _check_against_sorting(losses: np.ndarray) -> None:
    top = np.sort(losses)[-(len(losses) // 100 + 1) :]
    exact = sr.empirical_VaR(losses, LEVEL) == top[0]
    if not exact or not np.isclose(sr.empirical_CVaR(losses, LEVEL), top.mean(), rtol=1e-13, atol=0):
        raise AssertionError("The estimators differ from a full sort.")


def _beside_numpy(work: str, losses: np.ndarray, ours: Callable[[], object], least: float | None) -> Figure:
    # In turns, so that both meet the same state of the machine.
    rounds = [(best_time(ours, 3), best_time(lambda: _with_numpy(losses), 1)) for _ in range(4)]
    own, peer = map(min, zip(*rounds, strict=True))
    method = f"{duration(own)}; np.quantile and a mask {duration(peer)}"
    return Figure(work, peer / own, "times as fast", method, at_least=least)


def _peak_megabytes(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def _growth(
    work: str, run: Callable[[np.ndarray], object], small: np.ndarray, large: np.ndarray
) -> Iterator[Figure]:
    before, after = best_time(lambda: run(small), 3), best_time(lambda: run(large), 1)
    yield Figure(
        f"{work}: time", after / before, "times", f"{duration(before)} to {duration(after)}", at_most=15
    )
    before, after = _peak_megabytes(lambda: run(small)), _peak_megabytes(lambda: run(large))
    method = f"{before:.3g} MB to {after:.3g} MB besides the sample"
    yield Figure(f"{work}: memory", after / before, "times", method, at_most=15)


def _estimators(rng: np.random.Generator) -> Iterator[Figure]:
    losses = rng.standard_t(4, 10**7)
    _check_against_sorting(losses)
    yield _beside_numpy("Empirical VaR of 10^7 points", losses, lambda: sr.empirical_VaR(losses, LEVEL), 8)
    yield _beside_numpy("Empirical CVaR of 10^7 points", losses, lambda: sr.empirical_CVaR(losses, LEVEL), 8)
    yield _beside_numpy(
        "Both, in two calls that each read the sample",
        losses,
        lambda: (sr.empirical_VaR(losses, LEVEL), sr.empirical_CVaR(losses, LEVEL)),
        None,
    )
    shapes = {
        "sorted": np.sort(losses),
        "tied": np.round(losses),
        "periodic": np.resize(losses[:1024], 10**7),
    }
    for name, shaped in shapes.items():
        _check_against_sorting(shaped)
        work = f"Empirical CVaR of 10^7 {name} points"
        yield _beside_numpy(work, shaped, lambda shaped=shaped: sr.empirical_CVaR(shaped, LEVEL), None)
    del shapes
    large = np.tile(losses, 10)
    yield from _growth(
        "Empirical CVaR, 10^7 to 10^8 points", lambda x: sr.empirical_CVaR(x, LEVEL), losses, large
    )


def _bootstrap(losses: np.ndarray) -> object:
    return sr.bootstrap_interval(losses, "CVaR", LEVEL, resamples=RESAMPLES, seed=1)


def _top_mean(samples: np.ndarray, axis: int) -> np.ndarray:
    count = samples.shape[axis] // 100 + 1
    return np.partition(samples, -count, axis=axis)[..., -count:].mean(axis=axis)


def _resampling(rng: np.random.Generator) -> Iterator[Figure]:
    losses = rng.standard_t(4, 10**7)
    small = losses[:10_000]
    own = best_time(lambda: _bootstrap(small), 10)
    peer = best_time(
        lambda: stats.bootstrap((small,), _top_mean, n_resamples=RESAMPLES, batch=100, method="percentile"), 2
    )
    method = f"{duration(own)}; scipy.stats.bootstrap, percentile, batched and vectorised, {duration(peer)}"
    yield Figure("Bootstrap CVaR, n = N = 10^4", peer / own, "times as fast", method, at_least=100)
    own = best_time(lambda: sr.simulated_interval("Exp(1)", 10_000, "CVaR", LEVEL, seed=1), 5)
    peer = best_time(lambda: [_top_mean(rng.exponential(size=(100, 10_000)), -1) for _ in range(100)], 2)
    method = f"{duration(own)}, derivation included; whole samples in NumPy {duration(peer)}"
    yield Figure("Simulated CVaR of Exp(1), n = N = 10^4", peer / own, "times as fast", method)
    work = "Bootstrap CVaR, n = 10^6 and N = 10^4"
    if sys.platform == "linux":
        child = subprocess.run([sys.executable, "-c", _WHOLE_PROCESS], capture_output=True, check=True)
        peak, method = int(child.stdout) * 1024 / 1e6, "peak resident memory of the whole process"
    else:
        peak, method = _peak_megabytes(lambda: _bootstrap(losses[: 10**6])), "peak memory besides the sample"
    yield Figure(work, peak, "MB", method, at_most=200)
    yield from _growth("Bootstrap CVaR, 10^6 to 10^7 points", _bootstrap, losses[: 10**6], losses)


def figures() -> Iterator[Figure]:
    rng = np.random.default_rng(1)
    yield from _estimators(rng)
    yield from _resampling(rng)
