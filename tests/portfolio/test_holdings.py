import dataclasses
import json
import math
import pickle
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import symrisk as sr

pytestmark = pytest.mark.filterwarnings("ignore::symrisk.SymriskWarning")
STEPS = np.random.default_rng(1).standard_t(4, (400, 3)) @ [[1, 0.5, 0], [0, 1, -0.3], [0, 0, 1]]
PRICES = [100, 40, 7] * np.exp(np.cumsum(0.01 * STEPS, axis=0))
SHARES = st.lists(st.integers(-9, 9), min_size=3, max_size=3)
CHANGES = st.sampled_from(["log", "absolute"])
METHODS = [sr.historical_simulation, sr.variance_covariance]


def losses_by_loop(shares, horizon, changes):
    today, losses = PRICES[-1], []
    for start in range(0, len(PRICES) - horizon, horizon):
        before, after = PRICES[start], PRICES[start + horizon]
        later = today * after / before if changes == "log" else today + after - before
        losses.append(np.dot(shares, today) - np.dot(shares, later))
    return losses


@given(SHARES, st.integers(1, 12), CHANGES, st.sampled_from(["0.5", "0.9", "0.99"]))
def test_historical_simulation_revalues_today_under_each_block(shares, horizon, changes, level):
    expected = losses_by_loop(shares, horizon, changes)
    top = sorted(expected, reverse=True)[: int(len(expected) * (1 - Fraction(level))) + 1]
    risk = sr.historical_simulation(sr.Portfolio(shares=shares), PRICES, level, horizon, changes=changes)
    assert risk.losses == pytest.approx(expected, abs=1e-11)
    assert [risk.VaR, risk.CVaR] == pytest.approx([top[-1], np.mean(top)], abs=1e-11)
    assert risk.value == pytest.approx(np.dot(shares, PRICES[-1]))
    assert risk.interval == sr.order_interval(risk.losses, level)
    assert risk.dates[0] == horizon


@given(SHARES, st.sampled_from([1, 10, 0.5]), CHANGES, st.sampled_from([0.05, 0.5, 0.99]))
def test_variance_covariance_is_the_matrix_formula(shares, horizon, changes, level):
    moves = np.diff(np.log(PRICES) if changes == "log" else PRICES, axis=0)
    exposures = np.array(shares) * (PRICES[-1] if changes == "log" else 1)
    mean = -horizon * exposures @ moves.mean(axis=0)
    std = math.sqrt(horizon * exposures @ np.cov(moves.T) @ exposures)
    z = stats.norm.ppf(level)
    risk = sr.variance_covariance(sr.Portfolio(shares=shares), PRICES, level, horizon, changes=changes)
    expected = [mean, std, mean + std * z, mean + std * stats.norm.pdf(z) / (1 - level)]
    assert [risk.mean, risk.std, risk.VaR, risk.CVaR] == pytest.approx(expected, rel=1e-11, abs=1e-11)
    assert list(risk.exposures.values()) == pytest.approx(exposures)


def test_five_shares():
    # Two changes with mean 0 and sample variance 0.01, ending at a price of 100.
    history, five = [100, 100 * math.exp(math.sqrt(0.005)), 100], sr.Portfolio(shares=5)
    assert sr.variance_covariance(five, history, 0.99, 100).VaR == pytest.approx(1163.17393702042, rel=1e-13)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("changes", ["log", "absolute", {1: "absolute"}])
@pytest.mark.parametrize("weights", [[0.5, 0.3, 0.2], [1, -1, 0], [-2, 0.5, 0.1]])
def test_weights_are_the_shares_they_buy(method, changes, weights):
    by_weight = method(sr.Portfolio(weights=weights, value=1e6), PRICES, 0.95, changes=changes)
    by_shares = method(
        sr.Portfolio(shares=1e6 * np.array(weights) / PRICES[-1]), PRICES, 0.95, changes=changes
    )
    assert [by_weight.VaR, by_weight.CVaR] == pytest.approx([by_shares.VaR, by_shares.CVaR], rel=1e-12)
    assert by_weight.VaR > 0 and by_weight.value == 1e6
    assert ("rest is cash" in str(by_weight.notes)) == (weights[0] != 0.5)


@pytest.mark.parametrize(
    ("method", "options"), [(METHODS[0], {}), (METHODS[0], {"method": "plug-in"}), (METHODS[1], {})]
)
def test_contributions_are_marginal_and_sum_to_the_total(method, options):
    def risk_of(shares):
        return method(sr.Portfolio(shares=shares), PRICES, 0.97, 2, **options)

    shares = np.array([5.0, -8, 30])
    risk = risk_of(shares)
    for measure in ("VaR", "CVaR"):
        parts = getattr(risk, f"{measure}_contributions")
        assert sum(parts.values()) == pytest.approx(getattr(risk, measure), rel=1e-13)
        for place, nudge in enumerate(1e-6 * np.diag(shares)):
            rise = getattr(risk_of(shares + nudge), measure) - getattr(risk_of(shares - nudge), measure)
            assert parts[place] == pytest.approx(rise / 2e-6, rel=1e-6)


def test_tied_scenarios_share_alike():
    history = {"A": [9, 8, 8, 8, 8], "B": [9, 9, 8, 8, 8]}
    risk = sr.historical_simulation(sr.Portfolio(shares={"A": 1, "B": 1}), history, 0.9, changes="absolute")
    assert risk.VaR_contributions == risk.CVaR_contributions == {"A": 0.5, "B": 0.5}


def test_a_singular_covariance_matrix_is_fine():
    history = {"A": PRICES[:, 0], "twin": 3 * PRICES[:, 0], "flat": np.ones(len(PRICES))}
    hedged = sr.variance_covariance(sr.Portfolio(weights={"A": 1, "twin": -1, "flat": 1}), history, 0.99)
    assert hedged.std == 0 and hedged.VaR == pytest.approx(0, abs=1e-15)
    split = sr.variance_covariance(sr.Portfolio(weights={"A": 0.5, "twin": 0.5}), history, 0.99)
    assert split.VaR == pytest.approx(
        sr.variance_covariance(sr.Portfolio(weights={"A": 1}), history, 0.99).VaR
    )
    assert sr.variance_covariance(sr.Portfolio(shares={"flat": 1}), history, 0.99).CVaR == 0


def test_a_thin_tail_warns_and_is_noted():
    with pytest.warns(sr.SymriskWarning, match="none of the 39 points") as caught:
        risk = sr.historical_simulation(sr.Portfolio(shares=[1, 1, 1]), PRICES, 0.99, horizon=10)
    assert caught[0].filename == __file__
    assert risk.interval.high == math.inf
    assert all(part in " ".join(risk.notes) for part in ("none of the 39", "368 points", "newest 9 changes"))


@pytest.mark.parametrize("method", METHODS)
def test_results_are_frozen_records(method):
    risk = method(sr.Portfolio(shares={"A": 1, "B": 2}), {"A": PRICES[:, 0], "B": PRICES[:, 1]}, 0.9)
    with pytest.raises(dataclasses.FrozenInstanceError):
        risk.VaR = 0
    assert json.loads(json.dumps(risk.VaR_contributions)) == risk.VaR_contributions
    assert pickle.loads(pickle.dumps(risk)).CVaR_contributions == risk.CVaR_contributions


@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"shares": [1], "weights": [1]},
        {"shares": [1], "value": 5},
        {"shares": {}},
        {"shares": {1, 2}},
        {"shares": {"A": math.nan}},
        {"shares": {"A": "many"}},
        {"shares": [[1, 2]]},
        {"shares": [1], "step": 1},
        {"weights": [1, -1], "value": 0},
    ],
)
def test_what_is_no_portfolio_is_refused(arguments):
    with pytest.raises(sr.ParameterError):
        sr.Portfolio(**arguments)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "options",
    [{"horizon": 0}, {"changes": "simple"}, {"changes": {"X": "log"}}, {"level": 99}, {"portfolio": {0: 1}}],
)
def test_bad_options_are_refused(method, options):
    with pytest.raises(sr.ParameterError):
        method(**{"portfolio": sr.Portfolio(shares=[1, 1, 1]), "history": PRICES, "level": 0.9, **options})


def test_a_historical_horizon_is_whole_and_within_the_history():
    for horizon, message in [(1.5, "whole"), (400, "takes 401")]:
        with pytest.raises(sr.SymriskError, match=message):
            sr.historical_simulation(sr.Portfolio(shares=[1, 1, 1]), PRICES, 0.9, horizon)


@pytest.mark.parametrize("method", METHODS)
def test_overflow_is_refused(method):
    with pytest.raises(sr.DataError, match="range of floats"):
        method(sr.Portfolio(shares=1e200), [1e200, 2e200, 1e200], 0.5)


def test_shares_and_weights_need_numpy_alone():
    code = """if True:
        import sys, symrisk as sr
        for held in sr.Portfolio(shares={"A": 1}), sr.Portfolio(weights=[1], value=5):
            for method in sr.historical_simulation, sr.variance_covariance:
                str(method(held, {"A": range(1, 50)}, 0.5))
        sys.exit(bool({"sympy", "scipy", "pandas"} & sys.modules.keys()))"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
