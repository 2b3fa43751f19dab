"""Models with references from bisection and quadrature at 100 digits; bad models with their causes."""

import json
import warnings
from fractions import Fraction
from pathlib import Path

import pytest
import sympy as sp
from mpmath import mp

import symrisk as sr

CASES = Path(__file__).parents[1] / "cases"
LOSSES, REFUSALS = (
    json.loads((CASES / name).read_text("utf-8")) for name in ("losses.json", "refusals.json")
)


def assert_close(got, reference, allowed):
    with mp.workdps(40):
        got, wanted = mp.inf if got is sp.oo else mp.mpf(got), mp.mpf(reference)
        assert got == wanted or (mp.isfinite(wanted) and abs(got - wanted) <= allowed * (abs(wanted) or 1))


@pytest.mark.parametrize("case", LOSSES, ids=lambda case: case["id"])
def test_a_model_gives_its_reference_values(case):
    for measure in ("VaR", "CVaR"):
        formula = getattr(sr, measure)(case["model"])
        function = formula.lambdify()
        assert formula.closed_form or measure not in case["closed"]
        assert not formula.expr.has(sp.I, sp.erfinv, sp.hyper)
        assert formula.steps[-1].result == formula.expr
        for point in (point for point in case["points"] if measure in point):
            level, values = Fraction(point["level"]), point["values"]
            assert_close(formula.evaluate(level, digits=25, **values), point[measure], 1e-19)
            floats = {name: float(Fraction(value)) for name, value in values.items()}
            floats |= {"tail": float(1 - level)} if level > 0.9999 else {"level": float(level)}
            with warnings.catch_warnings(action="error"):
                assert_close(float(function(**floats)), point[measure], 1e-12)
            if measure in case["closed"] and level == Fraction(99, 100):
                given = values | {formula.level.name: level}
                exact = formula.expr.subs({s: sp.Rational(given[s.name]) for s in formula.expr.free_symbols})
                assert_close(exact.evalf(30), point[measure], 1e-19)


@pytest.mark.parametrize("case", REFUSALS, ids=lambda case: case["id"])
def test_a_bad_model_is_refused_with_its_cause(case):
    text = "".join(part if isinstance(part, str) else part[0] * part[1] for part in case["model"])
    with pytest.raises(sr.SymriskError) as refusal:
        sr.CVaR(text, case.get("level"))
    assert any(word in str(refusal.value).lower() for word in case["names"])
