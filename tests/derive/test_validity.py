"""A model that is no distribution is refused with its cause; one that lacks a sign has it assumed."""

import math

import pytest
from scipy import stats

import symrisk as sr


@pytest.mark.parametrize(
    ("model", "words"),
    [
        ("F(x) = exp(-x) for x >= 0", ["decreases", "S(x)"]),
        ("F(x) = x + sin(8*pi*x)/10 for 0 <= x <= 1", ["decreases"]),
        ("F(x) = x for 0 <= x <= 2", ["exceeds 1"]),
        ("F(x) = (1 - exp(-x))/2 for x >= 0", ["1/2", "not to 1"]),
        ("F(x) = 1 - exp(-x)", ["negative", "for x >= 0"]),
        ("S(x) = 1 - exp(-x) for x >= 0", ["increases"]),
        ("f(x) = x for 0 < x < 1", ["integrates to 1/2", "Multiply it by 2"]),
        ("f(x) = exp(-k*x) for x > 0 where k > 0", ["Multiply it by k"]),
        ("f(x) = 4*x - 1 for 0 < x < 1", ["negative"]),
        ("f(x) = 1/x for x > 1", ["infinite"]),
        ("Q(p) = 1 - p", ["decreases"]),
        ("Q(p) = c*(100*p - 1/(p - 0.3)) where c > 0", ["decreases"]),
        ("Q(p) = c*(tan(4*p) + 100*p) where c > 0", ["decreases"]),
        ("F(x) = x/2 for 0 <= x < 1; x/4 for 1/2 <= x < 4", ["overlap"]),
        ("F(x) = x/4 for 0 <= x < 1; x/4 for 2 <= x < 4", ["not given between"]),
        ("Exponential(k) where k < 0", ["rate > 0", "k < 0"]),
        ("Normal(m, 1) where m > 1, m < 0", ["contradict"]),
        ("Discrete({0: 0.5, 1: 0.4})", ["9/10"]),
        ("Mixture(1.5: 0, -0.5: 1)", ["negative"]),
        ("ln(Normal(0, 1))", ["logarithm"]),
        ("Exponential(1)^inf", ["inf"]),
    ],
)
def test_the_cause_is_named(model, words):
    with pytest.raises(sr.ModelError) as refusal:
        sr.loss(model)
    assert [word for word in words if word not in str(refusal.value)] == []


def test_a_missing_sign_is_assumed_and_said():
    loss = sr.loss("F(x) = 1 - exp(-k*(x - c)) for x >= c")
    assert loss.reading.endswith("assumed: k > 0")
    assert float(sr.VaR(loss).evaluate(0.99, k=2, c=-7)) == pytest.approx(math.log(10) - 7, rel=1e-14)


@pytest.mark.parametrize(("centre", "width"), [(10**6, 1e-3), (-5000, 1), (0, 1e-9)])
def test_mass_that_is_narrow_or_far_from_zero_is_found(centre, width):
    loss = sr.loss(f"f(x) = 2*exp(-((x - ({centre}))/{width})^4)/(Gamma(1/4)*{width})")
    law = stats.gennorm(4)
    standard = float(sr.CVaR(loss, 0.9).evaluate(digits=30) - centre) / width
    assert standard == pytest.approx(law.expect(lb=law.ppf(0.9)) / 0.1, rel=1e-8)
