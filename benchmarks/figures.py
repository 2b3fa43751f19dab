"""What a benchmark reports, and how it takes a time."""

import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    """A measured value with its target. `method` says in a few words what was run, with the raw times."""

    work: str
    value: float
    unit: str  # such as "s", "MB" or "times as fast"
    method: str
    at_least: float | None = None
    at_most: float | None = None

    @property
    def holds(self) -> bool:
        return (self.at_least is None or self.value >= self.at_least) and (
            self.at_most is None or self.value <= self.at_most
        )


def best_time(work: Callable[[], object], repeats: int = 5, calls: int = 1) -> float:
    """The least wall-clock time of one call, over several rounds of `calls` calls."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        for _ in range(calls):
            work()
        times.append((time.perf_counter() - start) / calls)
    return min(times)


def duration(seconds: float) -> str:
    """A time with a fitting unit."""
    unit, size = next(pair for pair in (("s", 1), ("ms", 1e-3), ("µs", 0)) if seconds >= pair[1])
    return f"{seconds / (size or 1e-6):.3g} {unit}"
