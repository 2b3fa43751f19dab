from fractions import Fraction

import pytest
from mpmath import mp

import symrisk as sr
from tests.derive.literature import LAWS, reference


@pytest.mark.parametrize("entry", LAWS, ids=lambda entry: entry.name)
def test_a_law_from_the_literature(entry):
    loss = sr.loss(entry.model)
    formulas = {"VaR": sr.VaR(loss, time_budget=0), "CVaR": sr.CVaR(loss, time_budget=0)}
    for level in (Fraction(3, 10), Fraction(19, 20)):
        with mp.workdps(25):
            expected = reference(entry, level)
        for formula, value in zip(formulas.values(), expected, strict=True):
            assert float(formula.evaluate(level, entry.values)) == pytest.approx(float(value), rel=1e-11)
    assert [name for name in entry.closed if not formulas[name].closed_form] == []
