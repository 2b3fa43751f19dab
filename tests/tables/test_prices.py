"""Choosing columns, joining files, and cautions on the prices themselves."""

import numpy as np
import pandas as pd
import pytest

import symrisk as sr

DAYS = pd.bdate_range("2024-01-02", periods=40)
WALK = (100 * np.exp(np.random.default_rng(3).normal(0, 0.01, 40).cumsum())).round(2)


def csv(**columns):
    return pd.DataFrame(columns, DAYS.rename("Date")).to_csv()


def test_files_are_joined_on_their_common_dates(saved):
    one = saved("Date,Close\n2024-01-02,10\n2024-01-03,11\n2024-01-04,null\n2024-01-15,12\n", "one.csv")
    two = saved("Datum;Schluss\n15.01.2024;22,5\n04.01.2024;21,5\n02.01.2024;20,5\n", "two.csv")
    prices = sr.read_prices([one, two])
    assert prices.to_dict("list") == {"one": [10, 12], "two": [20.5, 22.5]}
    assert list(prices.index.day) == [2, 15]
    assert (
        'Joined the series on their 2 common dates, and dropped 1 of "one", 1 of "two".'
        in prices.attrs["notes"]
    )


def test_markets_in_different_zones_are_joined_by_day(saved):
    east = saved("Date,A\n2024-01-04 00:00:00+09:00,10\n2024-01-05 00:00:00+09:00,11\n", "east.csv")
    west = saved("Date,B\n2024-01-04 16:00:00-05:00,20\n2024-01-05 16:00:00-05:00,21\n", "west.csv")
    assert sr.read_prices([east, west]).to_dict("list") == {"A": [10, 11], "B": [20, 21]}


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        ("Date,B\n2020-01-02,1\n2020-01-03,1\n", "no date in common.*2020-01-02"),
        ("B\n1\n1\n", "has no dates"),
    ],
)
def test_files_that_cannot_be_joined(saved, other, cause):
    with pytest.raises(sr.DataError, match=cause):
        sr.read_prices([saved(csv(A=WALK), "a.csv"), saved(other, "b.csv")])


def test_a_gap_in_one_column_costs_no_other_column_a_row(saved):
    path = saved(
        "Date,A,B,C\n2024-01-02,10,,N/A\n2024-01-03,11,20,N/A\n2024-01-04,12,21,N/A\n2024-01-05,,,\n"
    )
    whole = sr.read_prices(path)
    assert whole.fillna(-1).to_dict("list") == {"A": [10, 11, 12], "B": [-1, 20, 21]}
    assert sr.read_prices(path, "a").to_dict("list") == {"A": [10, 11, 12]}
    assert sr.read_prices(path, ["B", "A"]).to_dict("list") == {"B": [20, 21], "A": [11, 12]}
    with pytest.raises(sr.DataError, match='"C" holds no price'):
        sr.read_prices(path, "C")


@pytest.mark.parametrize(
    "names",
    [
        ["AAPL", "LOW"],
        ["AAPL", "MSFT", "DIA", "NAV", "SON", "OPEN", "XOM", "GE"],
        ["Gold Price", "S&P 500", "Oil"],
        ["High Yield", "Total Return Index", "Treasuries"],
        ["A_Close", "B_Close"],
        ["Close", "Close.1"],
    ],
)
def test_instruments_whose_names_are_words_too(saved, names):
    columns = {name: np.roll(WALK, place) for place, name in enumerate(names)}
    assert sr.read_prices(saved(csv(**columns))).to_dict("list") == {k: list(v) for k, v in columns.items()}


@pytest.mark.parametrize(
    "names", ["Stock,Bond", "Stock A,Stock B", "Scenario 1,Scenario 2", "Apple stock,Cash"]
)
@pytest.mark.parametrize("dates", [["Date,", "2024-01-02,", "2024-01-03,", "2024-01-04,"], [""] * 4])
def test_whole_prices_are_no_codes(saved, names, dates):
    text = "\n".join(map("".join, zip(dates, [names, "10,20", "11,20", "10,20"], strict=True)))
    assert sr.read_prices(saved(text)).to_numpy().tolist() == [[10, 20], [11, 20], [10, 20]]


def test_the_notes_say_what_was_chosen_and_dropped(saved):
    text = (
        "Report\nDate,Close,Adj Close\n2024-01-04,11,10\n2024-01-03,null,null\n2024-01-02,12,11\nSource: us"
    )
    assert sr.read_prices(saved(text)).attrs["notes"] == (
        'Took the prices from "Adj Close", and not "Close".',
        'The header is on line 2. Left out line 1 ("Report").',
        'Left out line 6 ("Source: us") below the table.',
        'Dropped 1 row without a price in "Adj Close" ("null").',
        "The rows came newest first, and were sorted by date.",
    )


def test_a_column_by_name_or_number_and_a_near_miss(saved):
    path = saved(csv(Open=WALK + 1, Close=WALK))
    assert sr.read_prices(path, "open").equals(sr.read_prices(path, 2))
    assert sr.read_prices(path, "open")["Open"].tolist() == list(WALK + 1)
    with pytest.raises(sr.DataError, match='no column "Clsoe".*Did you mean "Close"'):
        sr.read_prices(path, "Clsoe")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Date,Close,Volume\n2024-01-02,,100\n2024-01-03,,200\n", 'numbers only in "Volume"'),
        ("Date,Close\n,11\n,10\n", "order of the rows is unknown"),
        ("Date,Return\n2024-01-02,0.01\n2024-01-03,-0.02\n", "use symrisk estimate"),
        ("Date,Open,Close\n2024-01-02,1,1 (c)\n2024-01-03,2,2 (c)\n", "not a finite number"),
        ("Date,Close\n2024-01-02,999.5\n2024-01-03,1,000.5\n", "line 3 .* has 3 cells, but the header has 2"),
        ("Date,Close\n2024-01-02,12,5\n2024-01-03,12,7\n", "line 2 .* has 3 cells"),
        ("Date Open Close\n2024-01-02 1 2\n2024-01-03 2\n2024-01-04 1 2\n", "line 3 .* has 2 cells"),
    ],
)
def test_no_other_number_is_taken_for_the_price(saved, text, cause):
    with pytest.raises(sr.DataError, match=cause):
        sr.read_prices(saved(text))


@pytest.mark.parametrize(
    "text",
    [
        "Name,2021-12-31,2022-12-31,2023-12-31\nA,10,11,12\nB,20,21,22\n",
        "Country,Code,2021,2022,2023\nA,aa,10,11,12\nB,bb,20,21,22\n",
        "Date,Ticker,Close\n"
        + "".join(f"202{n}-12-31,{k},{p + n}\n" for k, p in (("A", 10), ("B", 20)) for n in range(3)),
    ],
)
def test_tables_that_run_across_or_long(saved, text):
    assert sr.read_prices(saved(text)).to_dict("list") == {"A": [10, 11, 12], "B": [20, 21, 22]}


def test_without_dates_the_opens_tell_the_direction(saved):
    table = pd.DataFrame({"Open": WALK[:-1] + 0.05, "Close": WALK[1:]})
    assert sr.read_prices(saved(table.to_csv(index=False)))["Close"].tolist() == list(WALK[1:])
    path = saved(table[::-1].to_csv(index=False))
    with pytest.warns(sr.SymriskWarning, match="newest is first"):
        assert sr.read_prices(path)["Close"].tolist() == list(WALK[1:])
    assert sr.read_prices(path, dates="none")["Close"].tolist() == list(WALK[:0:-1])


def test_a_renamed_symbol_is_one_series(saved):
    text = "Date,Symbol,Close\n2024-01-02,OLD,10\n2024-01-03,OLD,11\n2024-01-04,NEW,12\n2024-01-05,NEW,13\n"
    assert sr.read_prices(saved(text))["Close"].tolist() == [10, 11, 12, 13]


def test_exports_that_were_put_end_to_end(saved):
    text = "Date,Close\n2024-01-02,10\n2024-01-03,11\n\ufeffDate,Close\n2024-01-03,11\n2024-01-04,12\n"
    assert sr.read_prices(saved(text))["Close"].tolist() == [10, 11, 12]


@pytest.mark.parametrize(
    ("factor", "words"),
    [(1 / 2, "2-for-1"), (2 / 3, "3-for-2"), (1 / 7, "7-for-1"), (10, "1-for-10"), (100, "another unit")],
)
def test_a_jump_like_a_split_is_a_warning(saved, factor, words):
    prices = WALK * np.where(np.arange(40) < 20, 1, factor)
    with pytest.warns(sr.SymriskWarning, match=f"on {DAYS[20]:%Y-%m-%d}, which looks like .*{words}"):
        assert sr.read_prices(saved(csv(Close=prices)))["Close"].tolist() == list(prices)


@pytest.mark.filterwarnings("error")
def test_a_crash_or_an_adjusted_split_is_none(saved):
    later = np.arange(40) >= 20
    assert len(sr.read_prices(saved(csv(Close=WALK * np.where(later, 0.78, 1))))) == 40
    adjusted = csv(**{"Close": WALK * np.where(later, 1, 2), "Adj Close": WALK})
    assert sr.read_prices(saved(adjusted))["Adj Close"].tolist() == list(WALK)


def test_a_long_gap_is_a_warning(saved):
    with pytest.warns(sr.SymriskWarning, match="no price between 2024-01-08 and 2024-02-06"):
        sr.read_prices(saved(csv(Close=np.where((np.arange(40) - 5) % 40 < 20, np.nan, WALK))))


def test_the_table_serves_as_a_history(saved):
    history = sr.read_prices(saved(csv(A=WALK, B=WALK[::-1])))
    risk = sr.historical_simulation(sr.Portfolio(shares={"A": 2}), history, 0.8)
    assert risk.VaR == pytest.approx(np.sort(2 * WALK[-1] * (1 - WALK[1:] / WALK[:-1]))[-8])


@pytest.mark.parametrize("option", [{"dates": "dym"}, {"decimal": ";"}, {"repeats": True}, {"missing": "NA"}])
def test_a_wrong_option_is_refused(saved, option):
    with pytest.raises(sr.ParameterError, match=next(iter(option))):
        sr.read_prices(saved(csv(A=WALK)), **option)
