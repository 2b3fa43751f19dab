import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import stats

import symrisk as sr

PERCENT = st.integers(1, 99).map(lambda number: Fraction(number, 100))


@given(st.integers(1, 60), PERCENT, PERCENT, st.sampled_from(["both", "lower", "upper"]))
@example(5, Fraction(1, 2), Fraction(15, 16), "both")
@example(2, Fraction(9, 10), Fraction(19, 100), "upper")
@example(41, Fraction(1, 2), Fraction(1, 2), "lower")
@example(5, Fraction(1, 2), Fraction(15, 16) + Fraction(1, 10**20), "both")
def test_ranks_and_confidence_follow_the_definition(n, level, confidence, side):
    masses = [math.comb(n, y) * (1 - level) ** y * level ** (n - y) for y in range(n + 1)]
    risk = (1 - confidence) / (2 if side == "both" else 1)
    j = 0 if side == "lower" else max(j for j in range(n + 2) if sum(masses[:j]) <= risk)
    i = n + 1 if side == "upper" else min(i for i in range(n + 2) if sum(masses[i:]) <= risk)
    downwards = [math.inf, *range(n, 0, -1), -math.inf]
    interval = sr.order_interval(np.random.default_rng(n).permutation(n) + 1, level, confidence, side=side)
    assert interval.ranks == (i, j)
    assert tuple(interval) == (downwards[i], downwards[j])
    assert interval.confidence == pytest.approx(float(sum(masses[j:i])), rel=1e-13)
    assert not interval.nominal


@pytest.mark.parametrize(("level", "confidence"), [(0.99, 0.95), (0.5, 0.999999), (0.01, 0.5)])
def test_a_large_sample_agrees_with_scipy(level, confidence):
    n, risk = 400_000, (1 - confidence) / 2
    above, interval = stats.binom(n, 1 - level), sr.order_interval(np.arange(n), level, confidence)
    i, j = interval.ranks
    assert above.cdf(j - 1) <= risk < above.cdf(j)
    assert above.sf(i - 1) <= risk < above.sf(i - 2)
    assert tuple(interval) == (n - i, n - j)
    assert interval.confidence == pytest.approx(above.cdf(i - 1) - above.cdf(j - 1), rel=1e-11)


@pytest.mark.parametrize(
    ("level", "confidence", "side", "least"),
    [
        (0.99, 0.95, "both", 368),
        (0.99, 0.95, "upper", 299),
        (0.01, 0.95, "both", 368),
        (0.5, "15/16", "both", 5),
    ],
)
def test_a_note_gives_the_size_that_supplies_a_missing_end(level, confidence, side, least):
    short, enough = (sr.order_interval(range(n), level, confidence, side=side) for n in (least - 1, least))
    end = "low" if level < 0.5 else "high"
    assert math.isinf(getattr(short, end))
    assert f"at least {least} points" in short.notes[0]
    assert math.isfinite(getattr(enough, end))
    assert enough.notes == ()


def test_extreme_levels_have_an_answer():
    interval = sr.order_interval(range(100), 1 - Fraction(1, 10**400))
    assert (interval.low, interval.high, interval.confidence) == (99, math.inf, 1)


@pytest.mark.parametrize("side", ["both", "upper"])
def test_the_stated_confidence_is_kept_in_simulation(side):
    runs, truth = 2000, stats.t.ppf(0.9, 4)
    samples = np.random.default_rng(1).standard_t(4, (runs, 60))
    intervals = [sr.order_interval(sample, 0.9, 0.8, side=side) for sample in samples]
    stated = intervals[0].confidence
    assert stated >= 0.8
    covered = np.mean([truth in interval for interval in intervals])
    assert abs(covered - stated) < 4 * math.sqrt(stated * (1 - stated) / runs)


def test_ties_are_noted():
    interval = sr.order_interval([7] * 500, 0.9)
    assert tuple(interval) == (7, 7)
    assert "ties" in str(interval)


def test_one_column_is_a_sample_and_two_are_not():
    frame = pd.DataFrame({"a": [*range(100), None], "b": 1})
    assert sr.order_interval(frame[["a"]], 0.5, nan_policy="omit") == sr.order_interval(range(100), 0.5)
    with pytest.raises(sr.DataError, match="1 of"):
        sr.order_interval(frame["a"], 0.5)
    with pytest.raises(sr.DataError, match="one column at a time"):
        sr.order_interval(frame, 0.5)


@pytest.mark.parametrize("options", [{"confidence": 95}, {"side": "left"}, {"level": [0.9, 0.99]}])
def test_bad_options_are_refused(options):
    with pytest.raises(sr.ParameterError):
        sr.order_interval([1, 2, 3], **{"level": 0.5, **options})


def test_a_notebook_shows_the_figures_and_the_notes():
    page = sr.order_interval(range(1, 251), 0.99)._repr_html_()
    assert "<td>244</td><td>248</td><td>inf</td><td>98.63%</td>" in page
    assert "368 points" in page
