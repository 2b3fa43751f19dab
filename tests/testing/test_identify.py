import math
from fractions import Fraction
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import symrisk as sr
from symrisk.testing import identify
from symrisk.testing._readings import all_readings, predicted, symrisk_call
from tests.testing import estimators as es

CONTINUOUS = ["linear", "hazen", "weibull", "median_unbiased", "normal_unbiased", "interpolated_inverted_cdf"]
STEPPED = [
    "inverted_cdf",
    "averaged_inverted_cdf",
    "closest_observation",
    "lower",
    "higher",
    "nearest",
    "midpoint",
]
FLOAT_RANK = "rank off by one in floats"


def orientation(found):
    return found.kind, found.level, found.sign


def causes(found):
    return {departure.cause for departure in found.departures}


@pytest.mark.parametrize("method", CONTINUOUS + STEPPED)
def test_numpy_methods_are_named(method):
    found = identify(partial(np.quantile, method=method))
    assert (found.measure, found.quantile, found.tail) == ("VaR", method, None)
    assert orientation(found) == ("losses", "confidence", 1)
    assert found.confirmed == 40
    assert causes(found) <= ({FLOAT_RANK} if method in STEPPED else set())


@pytest.mark.parametrize(
    ("estimator", "tail", "quantile"),
    [
        (es.top_k, "top-k", "inverted_cdf"),
        (es.plug_in, "plug-in", "inverted_cdf"),
        (es.mean_above, "mean above", "inverted_cdf"),
        (es.mean_at_or_above, "mean at or above", "inverted_cdf"),
        (es.gaussian_cvar, "gaussian", "gaussian"),
        (es.mean_beyond_gaussian_var, "mean above", "gaussian"),
        (sr.empirical_CVaR, "top-k", "inverted_cdf"),
        (lambda x, a: (q := np.quantile(x, a)) + np.maximum(x - q, 0).mean() / (1 - a), "excess", "linear"),
    ],
)
def test_tail_rules_are_named_and_exact_code_has_no_departures(estimator, tail, quantile):
    found = identify(estimator)
    assert (found.measure, found.tail, found.quantile) == ("CVaR", tail, quantile)
    assert causes(found) <= {"missing values are counted"}


@pytest.mark.parametrize("kind", ["losses", "returns"])
@pytest.mark.parametrize("level", ["confidence", "tail"])
@pytest.mark.parametrize("sign", [1, -1])
def test_every_orientation_is_told_apart(kind, level, sign):
    def estimator(x, p):
        return sign * es.plug_in(x if kind == "losses" else -x, p if level == "confidence" else 1 - p)

    assert [orientation(reading) for reading in identify(estimator).readings] == [(kind, level, sign)]


def test_twin_readings_are_listed_and_the_hint_chooses():
    twins = [("losses", "confidence", 1), ("returns", "tail", -1)]
    assert [orientation(reading) for reading in identify(np.quantile).readings] == twins
    assert [orientation(reading) for reading in identify(np.quantile, kind="returns").readings] == twins[1:]


def test_the_name_of_the_sample_orders_mixed_twins():
    assert identify(lambda returns, p: np.quantile(returns, 1 - p)).kind == "returns"
    assert identify(lambda losses, p: np.quantile(losses, 1 - p)).kind == "losses"


def test_the_upper_quantile_does_not_get_the_name_of_the_lower():
    found = identify(lambda x, a: np.sort(x)[int(len(x) * Fraction(str(a)))])
    assert (found.quantile, found.quantile_of) == ("mirrored inverted_cdf", "returns")


def keyword_only(x, *, confidence=0.95):
    return np.quantile(x, confidence)


def level_comes_third(x, scale=1, confidence=0.95):
    return scale * np.quantile(x, confidence)


def only_positive(x, level):
    assert (x > 0).all()
    return np.quantile(x, level)


def only_usual_levels(x, level):
    if level not in (0.95, 0.99):
        raise ValueError("0.95 or 0.99")
    return np.quantile(x, level)


@pytest.mark.parametrize(
    "estimator",
    [
        np.percentile,
        pd.Series.quantile,
        keyword_only,
        level_comes_third,
        only_positive,
        only_usual_levels,
        lambda alpha, x: np.quantile(x, [alpha]),
    ],
)
def test_argument_styles(estimator):
    found = identify(estimator)
    assert (found.quantile, *orientation(found), found.departures) == (
        "linear",
        "losses",
        "confidence",
        1,
        (),
    )


@pytest.mark.parametrize(
    ("estimator", "cause"),
    [
        (es.float_rank, FLOAT_RANK),
        (lambda x, a: np.quantile(np.unique(x), a), "ties"),
        (lambda x, a: np.quantile(x, min(a, 0.99)), "a far tail"),
        (lambda x, a: np.quantile(x, max(a, 1 - a)), "a confidence level below 0.5"),
        (lambda x, a: np.percentile(x, int(100 * a + 1e-9)), "some levels"),
        (lambda x, a: np.quantile(x[-50_000:], a), "a long sample"),
        (lambda x, a: np.quantile(x.astype("f4"), a), "lost digits"),
        (lambda x, a: np.quantile(x[x != 0], a), "zeros in the sample"),
        (lambda x, a: np.quantile(np.minimum(x, 1e9), a), "large values"),
    ],
)
def test_a_departure_is_a_real_input_with_its_cause(estimator, cause):
    found = identify(estimator)
    assert orientation(found) == ("losses", "confidence", 1)
    departure = next(departure for departure in found.departures if departure.cause == cause)
    sample = np.array(departure.sample)
    right = es.var if estimator is es.float_rank else np.quantile
    assert departure.got == float(estimator(sample, departure.level)) != departure.expected
    assert departure.expected == pytest.approx(right(sample, departure.level), rel=1e-12)


@pytest.mark.parametrize(
    ("estimator", "policy"),
    [
        (np.quantile, "propagates"),
        (np.nanquantile, "omits"),
        (sr.empirical_VaR, "raises"),
        (es.var, "counts"),
    ],
)
def test_missing_values(estimator, policy):
    found = identify(estimator)
    assert found.missing == policy
    assert ("missing values are counted" in causes(found)) == (policy == "counts")


def cornish_fisher(x, level):
    z = stats.norm.ppf(level)
    return x.mean() + x.std() * (z + (z * z - 1) * ((x - x.mean()) ** 3).mean() / x.std() ** 3 / 6)


@pytest.mark.parametrize(
    ("estimator", "note"),
    [
        (cornish_fisher, "No known convention"),
        (lambda x, a: 1.00001 * np.quantile(x, a), "1.00001 times"),
        (lambda x, a: x.std() * stats.norm.ppf(a), "mean taken as 0"),
        (lambda x, a: np.quantile(x[-1000:], a), "of 16 samples"),
        (lambda x, a: round(np.quantile(x, a), 4), "stays within"),
        (lambda x, a, rng=np.random.default_rng(0): rng.choice(x), "different results"),  # noqa: B008
        (lambda x, a: (1.0, 2.0), "not one real number"),
        (lambda x, a: math.log(-1), "raises ValueError"),
    ],
)
def test_what_fits_nothing_is_unknown(estimator, note):
    found = identify(estimator)
    assert (found.measure, found.quantile, found.readings) == ("unknown", "unknown", ())
    assert note in repr(found)


def test_notes():
    assert "Without the hint" in repr(identify(es.plug_in, kind="returns"))
    assert "changes the sample" in repr(identify(es.sorts_in_place))
    assert "sample mean beyond a Gaussian VaR" in repr(identify(es.mean_beyond_gaussian_var))
    assert "another convention" in repr(identify(lambda x, p: abs(np.quantile(x, p))))


def test_each_symrisk_call_gives_the_number_of_its_reading():
    x, calls = np.random.default_rng(0).integers(-20, 20, 40) / 4, set()
    for reading in all_readings(None):
        if (call := symrisk_call(reading)) and reading.sign == 1:
            for p in (Fraction(3, 4), Fraction(17, 100)):
                got = eval(call, {"sr": sr, "x": x, "n": len(x), "p": p})
                assert got == pytest.approx(predicted(reading, x, p), rel=1e-12), call
            calls.add(call)
    assert len(calls) > 30


def test_bad_input():
    with pytest.raises(sr.ParameterError, match="is not a function"):
        identify("numpy.quantile")
    with pytest.raises(sr.ParameterError, match="kind is 'prices'"):
        identify(np.quantile, kind="prices")
    with pytest.raises(sr.ParameterError, match="no argument for the level"):
        identify(lambda x: x.max())
