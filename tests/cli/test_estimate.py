"""`symrisk estimate`."""

import io
import json
import subprocess
import sys

import pytest
from scipy.stats import binom

from symrisk._cli import run


@pytest.fixture
def estimate(tmp_path, capsys):
    """Run the command on a column of values, and give the exit code, the output and the notes."""

    def call(values, *options, header="loss"):
        path = tmp_path / "sample.csv"
        path.write_text("\n".join(map(str, [header, *values])))
        return run(["estimate", str(path), *options]), *capsys.readouterr()

    return call


@pytest.fixture
def result(estimate):
    def call(*arguments, **options):
        code, out, err = estimate(*arguments, "--json", **options)
        data = json.loads(out)
        assert code == 0
        assert [f"Note: {note}" for note in data["notes"]] == err.splitlines()
        return data

    return call


@pytest.mark.parametrize(
    ("size", "options", "VaR", "CVaR"),
    [
        (1000, [], 990, 995),
        (25, ["--level", "0.56"], 14, 19.5),
        (100, ["--level", "95%"], 95, 97.5),
        (100, ["--level", "19/20", "--method", "plug-in"], 95, 98),
    ],
)
def test_ranks_are_exact(result, size, options, VaR, CVaR):
    data = result(range(1, size + 1), *options)
    assert (data["n"], data["VaR"], data["CVaR"]) == (size, VaR, CVaR)


@pytest.mark.parametrize(
    ("sign", "options", "scale", "words"),
    [
        ("", ["--kind", "pnl"], 1, "loss = -profit"),
        ("", ["--kind", "returns", "--percent"], 0.01, "percent, divided by 100; loss = -return"),
        ("%", ["--kind", "returns"], 0.01, "divided by 100"),
        ("%", ["--kind", "returns", "--percent"], 0.01, "divided by 100"),
    ],
)
def test_conventions(result, estimate, sign, options, scale, words):
    values = [f"{value}{sign}" for value in range(-70, 30)]
    data = result(values, "--level", "0.9", *options)
    assert (data["VaR"], data["CVaR"]) == pytest.approx((60 * scale, 65 * scale))
    assert words in data["convention"]
    assert words in estimate(values, *options)[1]


@pytest.mark.parametrize(
    ("header", "values", "advice"),
    [
        ("Return", [0.01, -0.02], "--kind returns"),
        ("PnL", [5, -2], "--kind pnl"),
        ("Mkt-RF", [5, -2], "--kind returns or --kind pnl"),
        ("Close", [5, 6], "symrisk portfolio"),
        ("DEXABC", [100 + day + 3 * (day % 2) for day in range(99)], "symrisk portfolio"),
        ("loss", range(50), "the tail holds none"),
    ],
)
def test_doubts_are_noted(result, header, values, advice):
    assert any(advice in note for note in result(values, header=header)["notes"])


def test_the_order_interval_has_its_binomial_confidence(result):
    interval = result(range(1, 1001), "--interval", "order", "--confidence", "0.9")["intervals"]["VaR"]
    low, high = interval["ranks"]
    assert (interval["low"], interval["high"]) == (1001 - low, 1001 - high)
    assert interval["confidence"] == pytest.approx(binom.pmf(range(high, low), 1000, 0.01).sum())
    assert 0.9 <= interval["confidence"] < 0.95


def test_a_missing_end_is_infinite(result):
    data = result(range(100), "--interval", "order")
    assert data["intervals"]["VaR"]["high"] == "inf"
    assert any("368" in note for note in data["notes"])
    assert result(range(1000), "--interval", "order", "--side", "upper")["intervals"]["VaR"]["low"] == "-inf"


def test_the_bootstrap_repeats_and_nears_its_limit(result, estimate):
    options = (range(1, 1001), "--level", "0.9", "--interval", "bootstrap")
    first, limit = result(*options), result(*options, "--resamples", "exact")["intervals"]["VaR"]
    assert first == result(*options) != result(*options, "--seed", "2")
    assert first["intervals"]["CVaR"]["low"] < first["CVaR"] < first["intervals"]["CVaR"]["high"]
    assert all(abs(first["intervals"]["VaR"][end] - limit[end]) <= 2 for end in ("low", "high"))
    assert estimate(*options)[1].count("nominal confidence 95%") == 2


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--level", "99"], "0.99"),
        (["--column", "los"], 'Did you mean "loss"'),
        (["--seed", "1"], "--seed goes with --interval bootstrap"),
        (["--interval", "bootstrap", "--side", "upper"], "--side goes with --interval order"),
        (["--interval", "bootstrap", "--resamples", "-5"], "no count"),
        (["--kind", "prices"], "prices"),
        (["--plot", "picture.doc"], ".png"),
    ],
)
def test_bad_input(estimate, options, cause):
    code, out, err = estimate(range(10), *options)
    assert (code, out) == (2, "")
    assert cause in err


def test_standard_input(monkeypatch, capsys):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"3\n1\n2\n4\n")))
    assert run(["estimate", "-", "--level", "0.5", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["VaR"] == 2


def test_a_plot_and_no_sympy(tmp_path):
    (tmp_path / "a.csv").write_text("$\\loss{$\n" + "\n".join(map(str, range(1, 1001))))
    code = "import sys; from symrisk._cli import run; sys.exit(run(sys.argv[1:]) or 'sympy' in sys.modules)"
    command = [sys.executable, "-c", code, "estimate", "a.csv", "--interval", "bootstrap", "--plot", "a.svg"]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True, check=False).returncode == 0
    assert "VaR = 990" in (tmp_path / "a.svg").read_text()
