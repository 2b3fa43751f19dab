import math

import numpy as np
import pytest
import sympy as sp
from scipy import stats
from sympy.stats import Normal, cdf

import symrisk as sr

pytestmark = pytest.mark.filterwarnings("ignore::symrisk.SymriskWarning")
S, z, v, t, u = sp.symbols("S z v t u")
STRIKE, RATE, EXPIRY, DAY = 100, 0.03, 0.5, 1 / 252
NOISE = np.random.default_rng(1).normal(size=(2, 300)).cumsum(axis=1)
PRICE, VOL = 104 * np.exp(0.01 * (NOISE[0] - NOISE[0, -1])), 0.25 + 0.002 * (NOISE[1] - NOISE[1, -1])
HISTORY = {"price": PRICE, "log price": np.log(PRICE), "vol": VOL}
PHIS = {
    "erf": lambda d: (1 + sp.erf(d / sp.sqrt(2))) / 2,
    "erfc": lambda d: sp.erfc(-d / sp.sqrt(2)) / 2,
    "sympy.stats": cdf(Normal("N", 0, 1)),
}


def call(price, vol, time, Phi=stats.norm.cdf, maths=np):
    left = EXPIRY - time
    d1 = (maths.log(price / STRIKE) + (RATE + vol**2 / 2) * left) / (vol * maths.sqrt(left))
    return price * Phi(d1) - STRIKE * maths.exp(-RATE * left) * Phi(d1 - vol * maths.sqrt(left))


def greeks(price=104, vol=0.25):
    root = math.sqrt(EXPIRY)
    d1 = (math.log(price / STRIKE) + (RATE + vol**2 / 2) * EXPIRY) / (vol * root)
    interest = RATE * STRIKE * math.exp(-RATE * EXPIRY) * stats.norm.cdf(d1 - vol * root)
    vega = price * stats.norm.pdf(d1) * root
    return stats.norm.cdf(d1), vega, -vega * vol / (2 * EXPIRY) - interest


def option(Phi=PHIS["erf"]):
    value = call(sp.exp(z), v, t, Phi, sp)
    return sr.Portfolio(function=value, factors={"log price": z, "vol": v}, time=t, step=DAY)


@pytest.mark.parametrize("Phi", PHIS)
def test_a_call_is_revalued_in_full(Phi):
    later = call(104 * PRICE[5::5] / PRICE[:-5:5], 0.25 + np.diff(VOL[::5]), 5 * DAY)
    risk = sr.historical_simulation(option(PHIS[Phi]), HISTORY, 0.95, horizon=5)
    assert risk.value == pytest.approx(call(104, 0.25, 0), rel=1e-13)
    assert risk.losses == pytest.approx(call(104, 0.25, 0) - later, abs=1e-11)


@pytest.mark.parametrize("Phi", PHIS)
def test_a_call_is_linearised_by_its_greeks(Phi):
    delta, vega, theta = greeks()
    exposures, moves = np.array([104 * delta, vega]), np.diff([np.log(PRICE), VOL])
    mean = -10 * (DAY * theta + exposures @ moves.mean(axis=1))
    std = math.sqrt(10 * exposures @ np.cov(moves) @ exposures)
    risk = sr.variance_covariance(option(PHIS[Phi]), HISTORY, 0.99, horizon=10)
    assert dict(risk.exposures) == pytest.approx({"log price": 104 * delta, "vol": vega}, rel=1e-12)
    assert risk.VaR == pytest.approx(stats.norm.ppf(0.99, mean, std), rel=1e-12)


def test_the_operators_of_a_call():
    delta, vega, theta = greeks()
    today = {z: math.log(104), v: 0.25}
    exact, linear = (
        operator(3)(-0.02, 0.01).subs(today)
        for operator in (option().loss_operator, option().linearised_loss)
    )
    assert float(exact) == pytest.approx(call(104, 0.25, 0) - call(104 * math.exp(-0.02), 0.26, 3 * DAY))
    assert float(linear) == pytest.approx(-(3 * DAY * theta - 0.02 * 104 * delta + 0.01 * vega))


@pytest.mark.parametrize("method", [sr.historical_simulation, sr.variance_covariance])
def test_a_price_with_log_changes_is_a_log_price_with_absolute_ones(method):
    positions = {"call": call(S, v, t, PHIS["erf"], sp), "hedge": -0.6 * S, "loan": -50 * sp.exp(RATE * t)}
    book = sr.Portfolio(function=positions, factors={"price": S, "vol": v}, time=t, step=DAY)
    risk = method(book, HISTORY, 0.95, changes={"price": "log"})
    total = sum(positions.values()).subs(S, sp.exp(z))
    same = sr.Portfolio(function=total, factors={"log price": z, "vol": v}, time=t, step=DAY)
    assert risk.CVaR == pytest.approx(method(same, HISTORY, 0.95).CVaR, rel=1e-10)
    assert sum(risk.CVaR_contributions.values()) == pytest.approx(risk.CVaR, rel=1e-12)
    assert risk.VaR_contributions["loan"] == pytest.approx(50 * RATE * DAY, rel=1e-4)


@pytest.mark.parametrize("method", [sr.historical_simulation, sr.variance_covariance])
def test_shares_are_a_special_value_function(method):
    size = sp.sqrt(2)
    factors = {"price": S, "vol": v}
    written = method(
        sr.Portfolio(function=size * (5 * S - 200 * v), factors=factors), HISTORY, 0.9, changes="log"
    )
    held = method(sr.Portfolio(shares={"price": 5 * size, "vol": -200 * size}), HISTORY, 0.9)
    assert dict(written.VaR_contributions) == pytest.approx(dict(held.VaR_contributions), rel=1e-11)


@pytest.mark.parametrize(
    ("value", "in_floats", "slope"),
    [
        (sp.Max(S - 103, 0), lambda s: np.maximum(s - 103, 0), 1),
        (sp.Abs(S - 105), lambda s: abs(s - 105), -1),
        (sp.Heaviside(S - 103), lambda s: 1.0 * (s > 103), 0),
        (sp.Piecewise((sp.sqrt(S - 103), S > 103), (0, True)), lambda s: np.maximum(s - 103, 0) ** 0.5, 0.5),
        (sp.Integral(u, (u, 0, S)), lambda s: s**2 / 2, 104),
        (S / 3.0, lambda s: s / 3, 1 / 3),
    ],
)
def test_kinks_jumps_and_integrals(value, in_floats, slope):
    held = sr.Portfolio(function=value, factors={"price": S})
    expected = in_floats(104.0) - in_floats(104 + np.diff(PRICE))
    assert sr.historical_simulation(held, HISTORY, 0.9).losses == pytest.approx(expected, abs=1e-10)
    assert sr.variance_covariance(held, HISTORY, 0.9).exposures["price"] == pytest.approx(slope, rel=2e-16)


@pytest.mark.parametrize("method", [sr.historical_simulation, sr.variance_covariance])
def test_prices_in_place_of_log_prices_warn(method):
    with pytest.warns(sr.SymriskWarning, match="z is 104 today.*logarithms") as caught:
        risk = method(sr.Portfolio(function=5 * sp.exp(z), factors={"price": z}), HISTORY, 0.9)
    assert caught[0].filename == __file__ and str(caught[0].message) in risk.notes
    assert "logarithms" not in str(method(option(), HISTORY, 0.9))


def test_names_never_become_code():
    odd, word = sp.Symbol("1/0); raise SystemExit #"), sp.Symbol("exp")
    held = sr.Portfolio(function=odd * sp.exp(word), factors={"price": odd, "vol": word})
    assert sr.historical_simulation(held, HISTORY, 0.9).value == pytest.approx(104 * math.exp(0.25))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"function": "5*S"}, "no SymPy expression"),
        ({"function": sp.Function("g")(S)}, "no definition"),
        ({"function": S * Normal("N", 0, 1)}, "random variable"),
        ({"function": sp.Symbol("S", positive=True)}, "both called S"),
        ({"function": S, "factors": None}, "Map each column"),
        ({"function": S, "factors": {"price": "S"}}, "Give a SymPy Symbol"),
        ({"function": S, "time": S}, "its own"),
        ({"function": S, "step": 2}, "time="),
        ({"function": S * u}, "holds u"),
        ({"function": sp.sqrt(S - 200)}, "value today, at S = 104"),
        ({"function": sp.log(S - 103)}, "scenarios, first in the one that ends in row"),
        ({"function": S * sp.sqrt(0.5 - t), "time": t}, "step="),
        ({"function": sp.elliptic_pi(S, 2)}, "cannot be evaluated"),
    ],
)
def test_a_function_that_cannot_be_used_is_refused(arguments, message):
    with pytest.raises(sr.SymriskError, match=message):
        sr.historical_simulation(sr.Portfolio(**{"factors": {"price": S}, **arguments}), HISTORY, 0.9)


def test_a_function_without_a_derivative_is_not_linearised():
    with pytest.raises(sr.ModelError, match="no derivative"):
        sr.variance_covariance(sr.Portfolio(function=sp.floor(S), factors={"price": S}), HISTORY, 0.9)


def test_the_operators_of_shares_and_weights():
    a, b, w, V, S_A, S_B = sp.symbols("a b w V S_A S_B")
    shares, weights = (
        sr.Portfolio(shares={"A": 5, "B": -2}),
        sr.Portfolio(weights={"A": w, "B": 1 - w}, value=V),
    )
    for found, expected in [
        (shares.loss_operator(), -5 * S_A * (sp.exp(a) - 1) + 2 * S_B * (sp.exp(b) - 1)),
        (shares.loss_operator(changes="absolute"), -5 * a + 2 * b),
        (shares.linearised_loss(), -5 * S_A * a + 2 * S_B * b),
        (weights.loss_operator(), -V * (w * (sp.exp(a) - 1) + (1 - w) * (sp.exp(b) - 1))),
        (weights.linearised_loss(), -V * (w * a + (1 - w) * b)),
        (weights.loss_operator(changes="absolute"), -V * (w * a / S_A + (1 - w) * b / S_B)),
    ]:
        assert sp.expand(found(a, b) - expected) == 0


def test_the_formulas_with_symbolic_weights_and_moments():
    w, V, h = sp.symbols("w V h")
    risk = sr.variance_covariance(sr.Portfolio(weights={"A": w, "B": 1 - w}, value=V), horizon=h)
    moments = {"mu_A": 0.01, "mu_B": -0.02, "sigma_A": 0.1, "sigma_B": 0.3, "rho_A_B": -0.4}
    for value in (1000, -1000):
        point = {**moments, "w": 1.5, "V": value, "h": 10, "alpha": 0.99}
        e = value * np.array([1.5, -0.5])
        law = stats.norm(-10 * e @ [0.01, -0.02], math.sqrt(10 * e @ [[0.01, -0.012], [-0.012, 0.09]] @ e))
        CVaR = law.expect(lb=law.ppf(0.99), conditional=True)
        found = [
            risk.VaR,
            sum(risk.VaR_contributions.values()),
            risk.CVaR,
            sum(risk.CVaR_contributions.values()),
        ]
        expected = [law.ppf(0.99)] * 2 + [CVaR] * 2
        assert [float(formula.subs(point)) for formula in found] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("changes", ["log", "absolute"])
def test_symbolic_weights_on_a_history_give_the_numbers(changes):
    def risk_at(w, level):
        return sr.variance_covariance(
            sr.Portfolio(weights=[w, 1 - w], value=1e6), table, level, 10, changes=changes
        )

    table = {"price": PRICE, "vol": VOL}
    formulas, numbers = risk_at(u, None), risk_at(0.25, 0.99)
    point = {u: 0.25, formulas.level: 0.99}
    assert float(formulas.CVaR.subs(point)) == pytest.approx(numbers.CVaR, rel=1e-12)
    assert float(formulas.VaR_contributions["vol"].subs(point)) == pytest.approx(
        numbers.VaR_contributions["vol"]
    )
    assert sp.lambdify(list(point), formulas.VaR)(*point.values()) == pytest.approx(numbers.VaR, rel=1e-12)


def test_the_formula_of_a_call_has_its_time_decay():
    formula = sr.variance_covariance(option(), HISTORY, horizon=10)
    numbers = sr.variance_covariance(option(), HISTORY, 0.99, horizon=10)
    assert float(formula.VaR.subs(formula.level, 0.99)) == pytest.approx(numbers.VaR, rel=1e-11)


def test_new_symbols_keep_clear_of_the_callers():
    alpha, x, mu = sp.symbols("alpha x_A mu_A")
    held = sr.Portfolio(weights={"A": alpha * x * mu})
    assert held.loss_operator()(sp.log(2)) == -alpha * x * mu
    risk = sr.variance_covariance(held)
    assert str(risk.level) == "p" and len(risk.mean.free_symbols) == 4
