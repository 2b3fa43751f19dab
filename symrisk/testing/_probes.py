"""The inputs that tell conventions apart, and the comparison of answers with a reading."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from symrisk.testing._blackbox import Answer

Probe = tuple[np.ndarray, Fraction]
# Of the largest value in the sample. It lets single precision through, but no neighbouring rule.
_TOLERANCE = 1e-6


def returns_like(rng: np.random.Generator, size: int) -> np.ndarray:
    """Distinct, skewed values of both signs in (-1, 1), which pass for returns and for losses."""
    steps = np.cumsum(rng.integers(20, 100, size) * (1 + 3 * np.linspace(-0.7, 1, size) ** 2)).round()
    centred = steps - steps[size // 2] + 7
    return rng.permutation(centred / 2.0 ** math.ceil(math.log2(2 * np.abs(centred).max())))


def ordinary(seed: int, count: int, levels: tuple[Fraction, ...] = ()) -> list[Probe]:
    """Samples without ties, at confidence levels where no rule is near a step and the tail has 6 points."""
    rng, probes = np.random.default_rng(seed), list[Probe]()
    while len(probes) < count:
        size = int(rng.integers(*[(260, 700), (40, 130), (130, 260), (1000, 1500)][len(probes) % 4]))
        level = Fraction(int(rng.integers(800 if len(probes) % 4 == 1 else 900, 990)), 1000)
        if levels:
            size, level = size + 120, levels[rng.integers(len(levels))]
        steps = (2 * size * level, 2 * (size - 1) * level, (size + 1) * level)
        if size * (1 - level) > 6 and all(0.02 < step % 1 < 0.98 for step in steps):
            probes.append((returns_like(rng, size), level))
    return probes


def on_steps() -> list[Probe]:
    """Inputs on which a rank is whole or half, in floats too, with and without ties."""
    rng, probes = np.random.default_rng(2), list[Probe]()
    for period, start in ((2, 32), (4, 32), (8, 64), (16, 256), (32, 1024)):
        for size in (start + half * period // 2 + extra for half in range(4) for extra in (0, 1)):
            probes.append((returns_like(rng, size), 1 - Fraction(1, period)))
    probes.append((np.arange(-64, 65) / 128, Fraction(1, 2)))  # a Gaussian VaR that is a point of the sample
    return probes + [(tied(sample), level) for sample, level in ordinary(3, 12)]


@dataclass(frozen=True)
class Domain:
    """The inputs for a function. Some take only positive values, or only the usual levels."""

    shift: int = 0
    levels: tuple[Fraction, ...] = ()

    def ordinary(self, seed: int, count: int) -> list[Probe]:
        return [(sample + self.shift, level) for sample, level in ordinary(seed, count, self.levels)]

    def on_steps(self) -> list[Probe]:
        rng = np.random.default_rng(3)
        usual = [(returns_like(rng, n), level) for level in self.levels for n in (400, 401, 1000, 1001)]
        return [(sample + self.shift, level) for sample, level in on_steps() + usual]


DOMAINS = (Domain(), Domain(shift=1), Domain(levels=(Fraction(9, 10), Fraction(19, 20), Fraction(99, 100))))


def tied(sample: np.ndarray) -> np.ndarray:
    """The sample with each run of five neighbours made equal."""
    return np.sort(sample)[np.argsort(np.argsort(sample)) // 5 * 5]


def agree(value: float, expected: float, sample: np.ndarray) -> bool:
    """Whether two results on a sample are the same but for rounding."""
    return abs(value - expected) <= _TOLERANCE * float(np.nanmax(np.abs(sample)))


def contradicts(answer: Answer, expected: float, sample: np.ndarray) -> bool:
    """Whether a number was given, a number was expected, and they differ."""
    return answer.finite and not math.isnan(expected) and not agree(answer.value, expected, sample)
