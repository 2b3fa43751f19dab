import json
import math
import subprocess
import sys

import pytest

from symrisk._cli import run

GPD = "F(x) = 1 - (1 + gamma*x)^(-1/gamma) for x >= 0 where 0 < gamma < 1"


def test_the_main_job(capsys):
    assert run(["derive", GPD, "--steps", "--verify"]) == 0
    output = capsys.readouterr().out
    assert "CVaR = ((1 - alpha)^(-gamma)/(1 - gamma) - 1)/gamma\n  where 0 < gamma < 1" in output
    assert "quantile-integral lemma" in output
    assert "passed" in output
    assert "failed" not in output


def test_json_at_a_level_with_values(capsys):
    assert run(["derive", "Exponential(lambda)", "--level", "99%", "--set", "lambda=2", "--json"]) == 0
    data = json.loads(capsys.readouterr().out)
    assert data["CVaR"]["value"] == pytest.approx((1 + math.log(100)) / 2, rel=1e-15)
    assert data["CVaR"]["closed_form"] is True
    assert "rate 2" in data["reading"]


@pytest.mark.parametrize("level", ["0.975", "0,975", "97,5 %", "39/40"])
def test_a_level_as_people_write_it(capsys, level):
    assert run(["derive", "Uniform(0, 1)", "--level", level, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["VaR"]["value"] == 0.975


def test_infinity_in_json_is_a_string(capsys):
    assert run(["derive", "Pareto(1/2, 1)", "--level", "0.9", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["CVaR"]["value"] == "inf"


def test_a_model_may_start_with_a_minus_sign(capsys):
    assert run(["derive", "-Uniform(0, 1)", "--level", "0.75", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["VaR"]["value"] == -0.25


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["derive", "F(x) = 1 - exp(-x for x >= 0"], "^"),
        (["derive", "t(4)", "--level", "99"], "0.99"),
        (["derive", "t(4)", "--set", "nu"], "NAME=VALUE"),
        (["derive", "t(4)", "--set", "mu=1"], "mu"),
        (["derive", "__import__('os').getpid()"], "Error"),
        (["families", "Paretto"], "Did you mean Pareto?"),
    ],
)
def test_bad_input_gets_a_message_and_exit_code_2(capsys, arguments, cause):
    assert run(arguments) == 2
    streams = capsys.readouterr()
    assert not streams.out
    assert cause in streams.err


def test_a_family_shows_its_density_and_its_scipy_twin(capsys):
    assert run(["families", "lindley"]) == run(["families", "Lomax"]) == 0
    output = capsys.readouterr().out
    assert "f(x) = theta^2*(x + 1)*exp(-theta*x)/(theta + 1) for x > 0" in output
    assert "scipy.stats.lomax(c=shape, scale=scale)" in output


def modules_loaded_by(*arguments):
    code = f"import sys; from symrisk._cli import run; run({list(arguments)}); print(*sys.modules)"
    output = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    return set(output.splitlines()[-1].split())


def test_heavy_libraries_load_only_when_needed():
    heavy = {"numpy", "scipy", "pandas", "matplotlib", "hypothesis"}
    assert not modules_loaded_by("--help") & {"sympy", *heavy}
    assert not modules_loaded_by("derive", "Normal(mu, sigma)") & heavy
