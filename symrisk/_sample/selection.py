"""The largest values of a sample, exactly, in little more than one pass over it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

_BLOCK = 1 << 16  # stays in the cache between the operations on it
_PILOT = 1 << 14
LONG = 1 << 17


def tail_rank(size: int, level: Fraction) -> int:
    """k = [n(1 - level)] + 1: VaR is the k-th largest of n losses."""
    return math.floor(size * (1 - level)) + 1


def largest(sample: np.ndarray, count: int) -> np.ndarray:
    """A new array of the `count` largest values along the last axis, the least of them first."""
    cut = sample.shape[-1] - count
    return np.partition(sample, cut, axis=-1)[..., cut:]


def largest_by_threshold(sample: np.ndarray, count: int) -> np.ndarray | None:
    """`largest` for a long vector with a thin tail. None if it is not that, or holds a value not finite."""
    size = len(sample)
    if size < LONG or 4 * count > size:
        return None
    # Random places, since a stride would resonate with periodic data. They affect only the speed.
    pilot = sample[np.sort(np.random.default_rng(0).integers(size, size=_PILOT))]
    expected = _PILOT * count / size
    rank = math.ceil(expected + 4 * math.sqrt(expected) + 4)
    threshold = largest(pilot, rank)[0]
    tied = np.count_nonzero(pilot == threshold) > 2
    survivors, found, ties = [], 0, 0
    for start in range(0, size, _BLOCK):
        block = sample[start : start + _BLOCK]
        if not block.min() > -np.inf:
            return None
        survivors.append(block.take(np.flatnonzero(block > threshold)))
        found += len(survivors[-1])
        if tied and found + ties < count:
            ties += int(np.count_nonzero(block == threshold))
    if found + ties < count:
        return None
    top = np.concatenate([np.full(max(count - found, 0), threshold), *survivors])
    if found >= count:
        top.partition(found - count)
        top = top[found - count :]
    return top if top.max() < np.inf else None


def descending(sample: np.ndarray, count: int) -> np.ndarray:
    """The `count` largest values of a vector, sorted downwards."""
    top = largest_by_threshold(sample, count)
    return np.sort(largest(sample, count) if top is None else top)[::-1].copy()


def at_ranks(sample: np.ndarray, ranks: Sequence[int]) -> list[float]:
    """The values of these ranks, counted from the largest. Rank 0 is inf, and rank n + 1 is -inf."""
    size = len(sample)
    top = descending(sample, max((rank for rank in ranks if 0 < rank <= size), default=1))
    return [math.inf if rank < 1 else -math.inf if rank > size else float(top[rank - 1]) for rank in ranks]
