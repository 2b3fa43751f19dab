"""The results that every textbook prints, in the shapes that it prints them."""

import math

import numpy as np
import pytest
import sympy as sp
from mpmath import mp
from scipy import stats

import symrisk as sr

GPD = "F(x) = 1 - (1 + gamma*x)^(-1/gamma) for x >= 0 where 0 < gamma < 1"
T_DENSITY = "f(x) = Gamma((nu + 1)/2)/(sqrt(nu*pi)*Gamma(nu/2))*(1 + x^2/nu)^(-(nu + 1)/2) where nu > 0"
T_CVAR = "(nu + t_nu^-1(alpha)^2)*g_nu(t_nu^-1(alpha))/((nu - 1)*(1 - alpha)) for nu > 1; inf otherwise"


@pytest.mark.parametrize(
    ("model", "var", "cvar"),
    [
        ("Exponential(lambda)", "-ln(1 - alpha)/lambda", "(1 - ln(1 - alpha))/lambda"),
        ("Q(p) = -ln(1 - p)/lambda", "-ln(1 - alpha)/lambda", "(1 - ln(1 - alpha))/lambda"),
        (GPD, "((1 - alpha)^(-gamma) - 1)/gamma", "((1 - alpha)^(-gamma)/(1 - gamma) - 1)/gamma"),
        ("Normal(mu, sigma)", "mu + sigma*Phi^-1(alpha)", "mu + sigma*phi(Phi^-1(alpha))/(1 - alpha)"),
        ("N(0, 1)", "Phi^-1(alpha)", "phi(Phi^-1(alpha))/(1 - alpha)"),
        ("StudentT(nu)", "t_nu^-1(alpha)", T_CVAR),
        (T_DENSITY, "t_nu^-1(alpha)", T_CVAR),
        ("F(x) = x^2/4 for 0 <= x <= 2", "2*sqrt(alpha)", "4*(1 - alpha^(3/2))/(3*(1 - alpha))"),
        ("Uniform(a, b)", "a + alpha*(b - a)", "a + (alpha + 1)*(b - a)/2"),
    ],
)
def test_the_closed_forms(model, var, cvar):
    assert (str(sr.VaR(model)), str(sr.CVaR(model))) == (var, cvar)


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("500*(1 - exp(N(0, 0.01)))", 103.778534588743),
        ("500*(1 - exp(N(0, 1)))", 451.174133464832),
        ("-500*N(0, 1)", 1163.17393702042),
    ],
)
def test_five_shares(model, expected):
    assert float(sr.VaR(model, 0.99)) == pytest.approx(expected, rel=1e-14)


def test_the_tail_means_differ_at_an_atom():
    loss = sr.Discrete({10: 0.96, 100: 0.04})
    assert sr.CVaR(loss, 0.95).expr == 82
    assert sr.tail_mean(loss, 0.95, strict=True).expr == 100
    assert sr.tail_mean(loss, 0.95).expr == sp.Rational(136, 10)
    assert sr.tail_mean(loss, 0.97, strict=True).expr is sp.nan


def test_equal_variances_hide_unequal_tails():
    normal, student = sr.loss("N(0, 2)"), sr.loss("t(4)")
    assert sr.std(normal).expr == sr.std(student).expr == sp.sqrt(2)
    around = np.array([2.76423393, 2.76423395])
    assert (student.sf(around) > normal.sf(around)).tolist() == [False, True]


def test_var_is_not_subadditive_but_cvar_is():
    bond = sr.Discrete({0: 0.96, 100: 0.04})
    both = sr.independent_sum(bond, bond)
    assert (sr.VaR(bond, 0.95).expr, sr.VaR(both, 0.95).expr) == (0, 100)
    assert (sr.CVaR(bond, 0.95).expr, sr.CVaR(both, 0.95).expr) == (80, sp.Rational(1032, 10))


def test_a_pareto_shape_of_zero_is_the_exponential_also_inside_an_array():
    shapes = np.array([-0.5, 0.0, 1e-6, 0.5, 2.0])
    var = sr.VaR("GeneralizedPareto(xi)")
    assert float(sr.VaR(sr.GeneralizedPareto(0.0), 0.99)) == pytest.approx(math.log(100), rel=1e-15)
    assert var.lambdify()(0.99, xi=0.0) == pytest.approx(math.log(100), rel=1e-15)
    assert var.lambdify()(0.99, xi=shapes) == pytest.approx(stats.genpareto.isf(0.01, shapes), rel=1e-13)
    cvar = sr.CVaR("GeneralizedPareto(xi)").lambdify()(0.99, xi=np.array([-1.0, 0.0, 0.5, 1.0, 2.0]))
    assert cvar.tolist() == pytest.approx([0.995, 1 + math.log(100), 38, math.inf, math.inf], rel=1e-13)


def test_a_symbolic_cdf_keeps_its_support():
    x = sp.Symbol("x")
    cdf = sr.Exponential(2).cdf(x)
    assert (cdf.subs(x, -1), cdf.subs(x, 1)) == (0, 1 - sp.exp(-2))


@pytest.mark.parametrize(
    "model",
    [
        "Pareto(1/2, 1)",
        "f(x) = 1/(2*x^(3/2)) for x >= 1",
        "Mixture(0.999999: Normal(0, 1), 0.000001: Pareto(1/2, 1))",
        "S(x) = 2/(sqrt(x) + 1 + ln(x)) for x >= 1",
        "S(x) = 1/x for x >= 1",
    ],
)
def test_a_divergent_tail_is_infinite(model):
    cvar = sr.CVaR(model)
    assert cvar.evaluate(0.99) == sp.oo
    assert cvar.lambdify()(0.99) == math.inf


def test_a_large_tail_is_finite():
    index = 1.0001
    assert float(sr.CVaR(sr.Pareto(index, 1), 0.99)) == pytest.approx(10001 * 100 ** (1 / index), rel=1e-13)


@pytest.mark.parametrize(
    ("model", "mean", "std"),
    [
        ("Cauchy(0, 1)", sp.nan, sp.nan),
        ("t(2)", 0, sp.oo),
        ("Pareto(1, 1)", sp.oo, sp.oo),
        ("-Pareto(1, 1)", -sp.oo, sp.oo),
    ],
)
def test_moments_that_do_not_exist(model, mean, std):
    assert (sr.mean(model).expr, sr.std(model).expr) == (mean, std)


def test_the_steps_of_one_case_are_not_repeated_for_its_parts():
    cases = {step.case for step in sr.CVaR("StudentT(nu)").steps}
    nu = sr.loss("StudentT(nu)").parameters["nu"]
    assert cases == {nu > 1, nu <= 1, sp.true}


@pytest.mark.parametrize(
    ("model", "law"),
    [
        ("InverseBurr(4.5, 1e-6)", stats.burr(4.5, 1e-6)),
        ("TransformedBeta(1e-6, 2.5, 1)", stats.betaprime(1e-6, 2.5)),
    ],
)
def test_a_var_millions_of_digits_from_zero_leaves_the_whole_mean_in_the_tail(model, law):
    assert float(sr.CVaR(model).evaluate(0.5)) == pytest.approx(2 * law.mean(), rel=1e-9)


def test_an_inverse_cosine_keeps_its_digits_near_one():
    var = sr.VaR("f(x) = sin(x)/2 for 0 < x < pi").lambdify()
    assert var(1e-12) == pytest.approx(2 * math.asin(1e-6), rel=1e-12, abs=0)


def test_a_float_that_rounds_onto_a_steep_edge_is_not_trusted():
    """Here 1 - level^(1/k) rounds to 1, where the incomplete beta function is infinitely steep."""
    c, k, level = mp.mpf(4.5), mp.mpf(0.05), mp.mpf(0.0123)
    with mp.workdps(30):
        whole = k * mp.beta(1 - 1 / c, k + 1 / c)
        expected = (whole - mp.quad(lambda p: (p ** (-1 / k) - 1) ** (-1 / c), [0, level])) / (1 - level)
    got = sr.CVaR("InverseBurr(c, k)").lambdify()(0.0123, c=4.5, k=0.05)
    assert got == pytest.approx(float(expected), rel=1e-12, abs=0)
