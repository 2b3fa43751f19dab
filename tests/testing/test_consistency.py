from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import symrisk as sr
from symrisk.testing import assert_consistent
from symrisk.testing._consistency import alarm_threshold
from tests.testing import estimators as es

BOND = "Discrete({10: 0.96, 100: 0.04})"


@pytest.mark.parametrize("seed", range(20))
def test_right_estimators_pass(seed):
    case = [(es.gaussian_var, "Normal(1, 2)", "VaR"), (es.top_k, "Pareto(1.2, 1)", "CVaR")][seed % 2]
    assert assert_consistent(*case, level=0.95, size=2000, seed=seed) is None


@pytest.mark.parametrize(
    ("estimator", "model", "measure"),
    [
        (np.quantile, BOND, "VaR"),
        (sr.empirical_CVaR, BOND, "CVaR"),
        (lambda x, a: np.quantile(x, a) + 1 / len(x) ** 0.5, BOND, "VaR"),
        (lambda x, a: np.quantile(x[::2], a), "Exponential(1)", "VaR"),
    ],
)
def test_atoms_and_errors_that_vanish_raise_no_alarm(estimator, model, measure):
    assert assert_consistent(estimator, model, measure, size=10_000) is None


@pytest.mark.parametrize(
    ("estimator", "model", "measure"),
    [
        (es.gaussian_var, "Laplace(0, 1)", "VaR"),
        (es.mean_beyond_gaussian_var, "Laplace(0, 1)", "CVaR"),
        (es.mean_at_or_above, BOND, "CVaR"),
        (np.quantile, "Pareto(1.5, 1)", "CVaR"),
        (lambda x, a: np.quantile(x[-100:], a), "Exponential(1)", "VaR"),
        (lambda x, a: np.quantile(x, a) if x[0] < 2 else np.nan, "Exponential(1)", "VaR"),
    ],
)
def test_inconsistent_estimators_fail(estimator, model, measure):
    with pytest.raises(AssertionError, match="(?s)does not converge.*false-alarm rate is at most 1e-06"):
        assert_consistent(estimator, model, measure, size=20_000)


def test_a_bias_of_one_percent_is_found_on_longer_samples():
    with pytest.raises(AssertionError, match="(?s)the VaR is 2.30259.*400,000"):
        assert_consistent(
            lambda x, a: 1.01 * es.var(x, a), "Exponential(1)", "VaR", level=0.9, false_alarm=0.01
        )


@pytest.mark.parametrize("rate", [0.05, 1e-3, 1e-6, 1e-12])
def test_the_alarm_keeps_the_stated_rate(rate):
    runs, misses = alarm_threshold(Fraction(rate))
    assert stats.binom.sf(misses - 1, runs, 0.5) <= rate < stats.binom.sf(misses - 2, runs, 0.5)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("Exponential(rate)", {}, "free parameters"),
        ("Pareto(1, 1)", {}, "not finite"),
        ("Exponential(1)", {"size": 10}, "size is 10"),
        ("Exponential(1)", {"level": 0.999999}, "beyond the limit"),
        ("Exponential(1)", {"false_alarm": 0}, "false_alarm"),
    ],
)
def test_bad_input(model, options, message):
    with pytest.raises(sr.ParameterError, match=message):
        assert_consistent(es.top_k, model, "CVaR", **options)
