"""`symrisk portfolio`, against the textbook's formulas in NumPy."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from symrisk._cli import run

DAYS = pd.bdate_range("2022-01-03", periods=501, name="Date")
_WALKS = 100 * np.exp(np.random.default_rng(7).normal(0, 0.01, (501, 3)).cumsum(axis=0))
PRICES = pd.DataFrame(_WALKS.round(3), DAYS, ["A", "B", "EUR="])


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    PRICES.to_csv("wide.csv")
    pd.DataFrame({"Close": PRICES["B"], "Adj Close": PRICES["A"]}).to_csv("a.csv")
    PRICES["B"].rename("Schluss")[::-1].drop(DAYS[5::7]).to_csv("b.csv", sep=";", decimal=",")
    PRICES["A"].mask(DAYS[100] == DAYS, -36.98).to_csv("oil.csv")
    PRICES["A"].mask(DAYS[100] == DAYS, 0).to_csv("zero.csv")


@pytest.fixture
def result(capsys):
    def call(line):
        code = run(["portfolio", *line.split(), "--json"])
        out, err = capsys.readouterr()
        assert code == 0, err
        return json.loads(out)

    return call


def assert_textbook(data, prices, exposures, horizon=1, level=0.99, absolute=False):
    values = prices.to_numpy() if absolute else np.log(prices.to_numpy())
    blocks = np.diff(values[::horizon], axis=0)
    losses = np.sort(-(blocks if absolute else np.expm1(blocks)) @ exposures)[::-1]
    rank = int(round(len(losses) * (1 - level), 9)) + 1
    linear = -np.diff(values, axis=0) @ exposures
    mean, std, z = horizon * linear.mean(), np.sqrt(horizon) * linear.std(ddof=1), norm.ppf(level)
    expected = [
        losses[rank - 1],
        losses[:rank].mean(),
        mean + std * z,
        mean + std * norm.pdf(z) / (1 - level),
    ]
    found = [
        data[method][name] for method in ("historical", "variance_covariance") for name in ("VaR", "CVaR")
    ]
    assert found == pytest.approx(expected, rel=1e-10)
    assert data["prices"] == len(prices)


def test_one_file_needs_no_option(result):
    data = result("a.csv")
    assert_textbook(data, PRICES[["A"]], [1])
    assert (data["columns"], data["value"]) == (["Adj Close"], 1)
    assert (data["first_date"], data["last_date"]) == ("2022-01-03", "2023-12-04")
    assert data["historical"]["interval"]["low"] < data["historical"]["VaR"]


@pytest.mark.parametrize(
    ("line", "columns", "exposures"),
    [
        ("wide.csv --column B --value 1e6", ["B"], [1e6]),
        ("wide.csv --column B --column A --value 10", ["B", "A"], [5, 5]),
        ("wide.csv --weight EUR==60% --weight a=-0.4 --value 1_000", ["EUR=", "A"], [600, -400]),
        ("wide.csv --weight A=1 --weight B=-1", ["A", "B"], [1, -1]),
        ("a.csv --weight Close=1", ["B"], [1]),
    ],
)
def test_weights(result, line, columns, exposures):
    assert_textbook(result(line), PRICES[columns], exposures)


@pytest.mark.parametrize(
    ("line", "shares"),
    [
        ("a.csv --shares -5", {"A": -5}),
        ("a.csv --shares a=5", {"A": 5}),
        ("wide.csv --shares B=5 --shares A=-2", {"B": 5, "A": -2}),
        ("wide.csv --column B --column A --shares 5 --shares 2", {"B": 5, "A": 2}),
    ],
)
def test_shares(result, line, shares):
    data, prices = result(f"{line} --horizon 7 --level 0.9"), PRICES[list(shares)]
    worth = prices.iloc[-1].to_numpy() * list(shares.values())
    assert_textbook(data, prices, worth, horizon=7, level=0.9)
    assert data["value"] == pytest.approx(worth.sum())
    for method in (data["historical"], data["variance_covariance"]):
        assert sum(method["CVaR_contributions"].values()) == pytest.approx(method["CVaR"])


@pytest.mark.parametrize(
    "line",
    [
        "a.csv b.csv --weight a=0.3 --weight b=0.7",
        "b.csv a.csv --weight a.csv=0.3 --weight Schluss=0.7",
        "wide.csv b.csv --column A --weight 0.3 --weight 0.7",
    ],
)
def test_files_are_joined_before_changes_are_taken(result, line):
    assert_textbook(result(line), PRICES[["A", "B"]].drop(DAYS[5::7]), [0.3, 0.7])


def test_absolute_changes_allow_a_negative_price(result):
    prices = PRICES[["A"]].copy()
    prices.iloc[100] = -36.98
    assert_textbook(result("oil.csv --changes absolute --shares 3"), prices, [3], absolute=True)


def test_a_zero_that_stands_for_no_price(result):
    assert_textbook(result("zero.csv --missing 0"), PRICES[["A"]].drop(DAYS[100]), [1])


def test_a_file_without_dates(result):
    PRICES.reset_index(drop=True).to_csv("plain.csv")
    data = result("plain.csv --column B")
    assert_textbook(data, PRICES[["B"]], [1])
    assert (data["first_date"], data["last_date"]) == (None, None)
    assert sum("no dates" in note for note in data["notes"]) == 1


@pytest.mark.parametrize(
    ("line", "causes"),
    [
        ("oil.csv", ["-36.98 on 2022-05-23", "--changes absolute"]),
        ("zero.csv", ["0 on 2022-05-23", "--missing 0"]),
        ("wide.csv", ['"A", "B", "EUR="', "--column"]),
        ("wide.csv --weight C=1", ['no column "C"']),
        ("wide.csv --weight A=1 --weight a=2", ["same series"]),
        ("wide.csv --column A --column B --weight A=1", ['No amount is given for "B"']),
        ("a.csv b.csv --weight a=1", ["No amount", "b.csv"]),
        ("a.csv b.csv --shares 5", ["1 amount for 2 series"]),
        ("a.csv --shares 5 --value 7", ["--shares fixes the value"]),
        ("a.csv --value 1,000", ["--value 1,000 is not a number"]),
        ("a.csv --horizon 501", ["horizon"]),
        ("a.csv --changes simple", ["log or absolute"]),
        ("none.csv", ["Cannot read none.csv"]),
    ],
)
def test_bad_input(capsys, line, causes):
    code, (out, err) = run(["portfolio", *line.split()]), capsys.readouterr()
    assert (code, out) == (2, "")
    assert all(cause in err for cause in causes), err


def test_the_text_and_the_plot_show_the_figures_of_the_json(result, capsys, tmp_path):
    line = "wide.csv --weight A=0.5 --weight B=0.5 --value 1000"
    data = result(line)
    assert run(["portfolio", *line.split(), "--plot", "losses.svg"]) == 0
    row = next(row.split() for row in capsys.readouterr().out.splitlines() if row.startswith("  CVaR"))
    assert list(map(float, row[1:])) == pytest.approx(
        [data["historical"]["CVaR"], data["variance_covariance"]["CVaR"]], rel=1e-5
    )
    assert "Variance-covariance CVaR" in (tmp_path / "losses.svg").read_text()
