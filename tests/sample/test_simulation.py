import numpy as np
import pytest
from scipy import stats

import symrisk as sr
from tests.sample.plain import assert_ends_are_quantiles, by_sorting, options_for


@pytest.mark.parametrize("kind", ["VaR", "top-k", "plug-in"])
@pytest.mark.parametrize(
    ("model", "draw"),
    [
        ("t(4)", lambda rng, shape: rng.standard_t(4, shape)),
        ("Poisson(3)", lambda rng, shape: rng.poisson(3, shape)),
        ("min(Exponential(1), 3)", lambda rng, shape: np.minimum(rng.exponential(size=shape), 3)),
        ("InverseGaussian(1, 2)", lambda rng, shape: rng.wald(1, 2, shape)),
    ],
)
def test_simulation_agrees_with_numpy_samples(model, draw, kind):
    plain = by_sorting(draw(np.random.default_rng(1), (10_000, 45)), kind, 0.9)
    interval = sr.simulated_interval(model, 45, level=0.9, confidence=0.8, seed=2, **options_for(kind))
    assert_ends_are_quantiles(interval, plain, 10_000)
    assert not interval.nominal


def test_simulation_of_a_callable_has_its_known_law():
    interval = sr.simulated_interval(sr.Exponential(1), 20, np.sum, seed=1)
    shares = stats.gamma.cdf([interval.low, interval.estimate, interval.high], 20)
    assert shares == pytest.approx([0.025, 0.5, 0.975], rel=0.03, abs=0.006)
    assert interval == sr.simulated_interval("Exp(1)", 20, np.sum, seed=1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(("Exp(lambda)", 10), "numbers for lambda"), (("Exp(1)", 2.5), "whole"), (("Exp(1)", 10**12), "limit")],
)
def test_what_cannot_be_simulated_is_refused(arguments, message):
    with pytest.raises(sr.SymriskError, match=message):
        sr.simulated_interval(*arguments, "VaR", 0.9)


@pytest.mark.parametrize(("model", "law"), [("t(4)", stats.t(4)), ("3 - Exp(1)", stats.weibull_max(1, 3))])
def test_the_exact_limit_is_the_law_of_an_order_statistic(model, law):
    interval = sr.simulated_interval(model, 1000, "VaR", 0.99, resamples=None)
    # The 11th largest draw is at most x when at most 10 draws exceed x.
    shares = stats.binom.cdf(10, 1000, law.sf([interval.low, interval.estimate, interval.high]))
    assert shares == pytest.approx([0.025, 0.5, 0.975], rel=1e-10)
    assert interval.ranks == (11, 11)
    with pytest.raises(sr.ParameterError, match="VaR only"):
        sr.simulated_interval(model, 1000, "CVaR", 0.99, resamples=None)


def test_atoms_give_the_binomial_range():
    # With Y of 1000 losses at 100, the mean of the 51 largest is 100*Y/51.
    interval = sr.simulated_interval("Discrete({0: 0.97, 100: 0.03})", 1000, "CVaR", 0.95, 0.8, seed=1)
    assert tuple(interval) == pytest.approx(100 * stats.binom.ppf([0.1, 0.9], 1000, 0.03) / 51)


@pytest.mark.parametrize("statistic", ["VaR", "CVaR"])
def test_a_seed_repeats_a_simulation_and_a_thin_tail_is_noted(statistic):
    first, again, other = (sr.simulated_interval("Exp(1)", 50, statistic, 0.99, seed=s) for s in (1, 1, 2))
    assert first == again != other
    assert "none of the 50 points" in first.notes[0]


def test_draws_past_the_range_of_floats_are_refused():
    with pytest.raises(sr.SymriskError, match="range of floats"):
        sr.simulated_interval("Pareto(1/500, 1)", 1000, "CVaR", 0.99, seed=1)
