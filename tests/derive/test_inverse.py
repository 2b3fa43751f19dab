"""The generalized inverse, against values worked out from its definition."""

import math

import numpy as np
import pytest
import sympy as sp
from sympy import Piecewise, Rational, oo

import symrisk as sr

x = sp.Symbol("x")
STEP = Piecewise((0, x < 0), (Rational(1, 2), x < 1), (1, True))


@pytest.mark.parametrize(
    ("function", "domain", "expected"),
    [
        (STEP, (0, oo), {-1: 0, 0: 0, 0.3: 0, 0.5: 0, 0.7: 1, 1: 1, 1.1: oo}),
        (STEP, None, {-1: -oo, 0: -oo, 0.3: 0, 1: 1, 2: oo}),
        (x**3, None, {-8: -2, 0: 0, 27: 3}),
        (x**2, (0, 3), {-1: 0, 4: 2, 9: 3, 10: oo}),
        (sp.exp(x), None, {0: -oo, 1: 0}),
        (sp.atan(x), None, {-2: -oo, 0: 0, 2: oo}),
        (sp.floor(x), None, {-0.5: 0, 2: 2, 2.5: 3}),
        (sp.ceiling(x), None, {2: 1, 2.5: 2}),
        (sp.floor(x) + x, None, {0.5: 0.5, 1.5: 1, 2.25: 1.25}),
        (sp.Max(x, 0), None, {0: -oo, 2: 2}),
        (Piecewise((x, x < 0), (0, x < 1), (x + 1, True)), None, {-1: -1, 0: 0, 1: 1, 2: 1, 3: 2}),
        (Piecewise((-oo, x < 0), (x, x < 1), (oo, True)), None, {-5: 0, 0.5: 0.5, 100: 1}),
        (x**5 + x, None, {2: 1, -34: -2}),
        (x + sp.sin(x), None, {0: 0, 1 + math.sin(1): 1}),
        ("F(x) = 1/2 for 0 <= x < 1; 1 for x >= 1", None, {0.5: 0, 0.6: 1, 2: oo}),
        (sr.loss("Uniform(2, 4)"), None, {0: -oo, 0.5: 3, 1: 4, 1.5: oo}),
        (sr.loss("Poisson(2)"), None, {0: -oo, 0.13: 0, 0.14: 1, 1: oo}),
    ],
)
def test_values(function, domain, expected):
    inverse = sr.generalized_inverse(
        function, var=x if isinstance(function, sp.Expr) else None, domain=domain
    )
    wanted = pytest.approx([float(value) for value in expected.values()], rel=1e-14)
    assert [float(inverse.evaluate(y)) for y in expected] == wanted
    assert inverse.lambdify()(np.array(list(expected), dtype=float)).tolist() == wanted


def test_a_slope_that_the_user_left_open_gets_its_cases():
    slope = sp.Symbol("c")
    inverse = sr.generalized_inverse(slope * x + 1, var=x)
    assert [inverse.evaluate(y, c=c) for y, c in ((5, 2), (1, 0), (2, 0))] == [2.0, -oo, oo]
    with pytest.raises(sr.ParameterError, match="c = -1"):
        inverse.evaluate(1, c=-1)


@pytest.mark.parametrize(
    ("function", "cause"), [(x**2, "decreases"), (-1 / x, "decreases"), (sp.log(x), "not real")]
)
def test_a_function_that_does_not_increase_is_refused(function, cause):
    with pytest.raises(sr.ModelError, match=cause):
        sr.generalized_inverse(function, var=x)
