import ast
import re

import numpy as np
import pytest

import symrisk as sr
from symrisk.testing import assert_laws
from symrisk.testing._laws import LAWS
from tests.testing import estimators as es
from tests.testing.estimators import plug_in

ALL_BUT_SUBADDITIVITY = [law for law in LAWS if law != "subadditivity"]
FAULTS = {
    "a Gaussian fit": (es.gaussian_cvar, "monotonicity"),
    "ties dropped": (lambda x, a: plug_in(np.unique(x), a), "monotonicity"),
    "an absolute value": (lambda x, a: abs(plug_in(x, a)), "translation"),
    "a factor of 1 + 1e-7": (lambda x, a: plug_in(x, a) * (1 + 1e-7), "translation"),
    "single precision": (lambda x, a: plug_in(x.astype("f4"), a), "translation"),
    "no number for gains": (lambda x, a: plug_in(x, a) if x.max() >= 0 else np.nan, "translation"),
    "rounding": (lambda x, a: round(plug_in(x, a), 10), "positive homogeneity"),
    "a cap": (lambda x, a: plug_in(np.minimum(x, 1e9), a), "positive homogeneity"),
    "small values zeroed": (lambda x, a: plug_in(x * (abs(x) > 1e-8), a), "positive homogeneity"),
    "one bad size": (lambda x, a: plug_in(x, a) + (len(x) == 64), "positive homogeneity"),
    "the whole atom": (es.mean_at_or_above, "subadditivity"),
    "a trace of VaR": (lambda x, a: 0.99 * plug_in(x, a) + 0.01 * es.var(x, a), "subadditivity"),
    "an outlier dropped": (lambda x, a: plug_in(np.sort(x)[:-1] if len(x) > 99 else x, a), "subadditivity"),
    "a standard deviation": (lambda x, a: x.mean() + x.std(), "comonotonic additivity"),
    "a window": (lambda x, a: plug_in(x[-1000:], a), "indifference to order"),
    "the tail for the level": (lambda x, a: plug_in(x, 1 - a), "growth with the level"),
    "a far level reset": (lambda x, a: plug_in(x, a if a <= 0.9999 else 0.99), "growth with the level"),
    "a hole in the levels": (lambda x, a: plug_in(x, 0.9 if 0.96 < a < 0.97 else a), "growth with the level"),
    "sorting in place": (es.sorts_in_place, "unchanged input"),
    "an empty tail": (lambda x, a: np.sort(x)[::-1][: int(len(x) * (1 - a))].mean(), "finite result"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_breaks_its_law(fault):
    estimator, law = FAULTS[fault]
    with pytest.raises(AssertionError, match=f"{law} fails for x = "):
        assert_laws(estimator, laws=[law])


@pytest.mark.parametrize("seed", range(20))
def test_right_estimators_pass(seed):
    estimator, laws = [(plug_in, None), (es.top_k, None), (es.var, ALL_BUT_SUBADDITIVITY)][seed % 3]
    assert assert_laws(estimator, laws, seed=seed) is None


def test_symrisk_obeys_the_laws():
    assert assert_laws(sr.empirical_CVaR) is None
    assert assert_laws(sr.empirical_VaR, ALL_BUT_SUBADDITIVITY) is None


def test_a_gaussian_var_is_subadditive():
    assert assert_laws(es.gaussian_var, "subadditivity") is None


@pytest.mark.parametrize("seed", range(3))
def test_two_bonds_are_found_and_shrunk(seed):
    with pytest.raises(AssertionError, match="1 of 9 laws") as failure:
        assert_laws(es.var, seed=seed)
    shown = re.search(r"x = (\[.*?\]), y = (\[.*?\]), level ([\d.]+):", str(failure.value))
    x, y, level = map(ast.literal_eval, shown.groups())
    assert (x, y) == ([0, 1], [1, 0])
    assert es.var(np.add(x, y), level) > es.var(x, level) + es.var(y, level)


def test_refused_inputs_are_skipped_but_do_not_count_as_passed():
    def needs(least):
        def estimator(x, level):
            if len(x) < least or level < 0.9:
                raise ValueError("too few")
            return plug_in(x, level)

        return estimator

    assert assert_laws(needs(20)) is None
    with pytest.raises(AssertionError, match="undecided"):
        assert_laws(needs(1001), "order")
    with pytest.raises(AssertionError, match="No call of estimator gives a number"):
        assert_laws(needs(10**6))


@pytest.mark.parametrize(
    ("name", "law"),
    [("level_monotonicity", "growth with the level"), ("Translation invariance", "translation")],
)
def test_other_names_of_laws(name, law):
    with pytest.raises(AssertionError, match=f"1 of 1 laws.*\n  {law} fails"):
        assert_laws(lambda x, a: -plug_in(x, a), name)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"laws": ["magic"]}, "not a law"),
        ({"laws": []}, "empty"),
        ({"rtol": 2}, "rtol"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(sr.ParameterError, match=message):
        assert_laws(plug_in, **options)
