"""Dates, their order and their repeats."""

import datetime

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import symrisk as sr

STYLES = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y%m%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%d-%b-%Y",
    "%B %d, %Y",
    "%a %d %b %Y",
]
NOW = datetime.date.today().year


def table(dates, prices=None):
    prices = prices or [100 + place / 8 for place in range(len(dates))]
    return "Date;Close\n" + "".join(f"{date};{price}\n" for date, price in zip(dates, prices, strict=True))


def iso(prices):
    return [str(date).removesuffix(" 00:00:00") for date in prices.index]


@given(st.dates(datetime.date(1900, 1, 1), datetime.date(2090, 1, 1)), st.sampled_from(STYLES), st.booleans())
def test_a_month_of_days_in_any_style_and_direction(tmp_path_factory, first, style, newest_first):
    days = [datetime.datetime(first.year, first.month, first.day) + datetime.timedelta(n) for n in range(30)]
    prices, way = [100 + n / 2 for n in range(30)], -1 if newest_first else 1
    path = tmp_path_factory.mktemp("dates") / "table.csv"
    path.write_text(table([day.strftime(style) for day in days][::way], prices[::way]))
    assert list(sr.read_prices(path)["Close"].items()) == list(zip(days, prices, strict=True))


@pytest.mark.parametrize(
    ("cells", "dates"),
    [
        (["4737-11-27", "4737-11-28"], ["4737-11-27", "4737-11-28"]),
        (["Dec 2023", "Jan 2024"], ["2023-12-01", "2024-01-01"]),
        (["2023M12", "2024M01"], ["2023-12-01", "2024-01-01"]),
        (["202312", "202401"], ["2023-12-01", "2024-01-01"]),
        (["2023Q4", "2024Q1"], ["2023-10-01", "2024-01-01"]),
        (["31 déc. 2023", "2 janv. 2024"], ["2023-12-31", "2024-01-02"]),
        (["31 de diciembre de 2023", "2 de enero de 2024"], ["2023-12-31", "2024-01-02"]),
        (["12/31/99", "1/3/00"], ["1999-12-31", "2000-01-03"]),
        (["1/13/2024 11:30 AM", "1/13/2024 12:30 PM"], ["2024-01-13 11:30:00", "2024-01-13 12:30:00"]),
        (["2024-03-08 00:00:00-05:00", "2024-03-11 00:00:00-04:00"], ["2024-03-08", "2024-03-11"]),
        (
            ["2024-10-27T02:30+02:00", "2024-10-27T02:00+01:00"],
            ["2024-10-27 00:30:00", "2024-10-27 01:00:00"],
        ),
    ],
)
def test_other_spellings(saved, cells, dates):
    prices = sr.read_prices(saved(table(cells)))
    assert (iso(prices), prices["Close"].tolist()) == (dates, [100, 100.125])


def test_an_open_order_is_refused_and_the_option_settles_it(saved):
    path = saved(table(["01/02/2024", "02/02/2024", "03/02/2024"]))
    with pytest.raises(sr.DataError, match='"01/02/2024" on line 2 may be .* --dates dmy .* --dates mdy'):
        sr.read_prices(path)
    assert iso(sr.read_prices(path, dates="dmy")) == ["2024-02-01", "2024-02-02", "2024-02-03"]
    assert iso(sr.read_prices(path, dates="mdy")) == ["2024-01-02", "2024-02-02", "2024-03-02"]


@pytest.mark.parametrize("style", ["%d/%m/%Y", "%m/%d/%Y"])
def test_months_are_told_from_days_by_their_even_steps(saved, style):
    months = pd.date_range("2020-01-01", periods=30, freq="MS")
    assert list(sr.read_prices(saved(table(months.strftime(style)))).index) == list(months)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["13/02/2024", "02/14/2024"], "line 3 is no date as day, month, year, and .* line 2"),
        (["2024-02-28", "2024-02-30"], '"2024-02-30" on line 3 is no date'),
        (["2024-01-02", "2024-01-03", "", "2024-01-05"], "line 4 is no date, but its row has a price"),
        (["2024-W02", "2024-W01"], "cannot be read as a date.*--dates none"),
        (["3 tammikuuta 2024", "2 tammikuuta 2024"], "cannot be read as a date"),
        ([f"12/29/{(NOW + 1) % 100:02}", f"1/13/{(NOW + 2) % 100:02}"], "century"),
        (["2024-01-02", "0224-01-03", "2024-01-04"], '"0224-01-03" on line 3 and .* a century or more apart'),
        (["02-Jan", "03-Jan", "06-Jan"], "lack a year"),
        (["2024-11-01", "2024-12-01", "15/01/2024", "16/01/2024"], "swaps day and month"),
    ],
)
def test_refusals(saved, cells, cause):
    with pytest.raises(sr.DataError, match=cause):
        sr.read_prices(saved(table(cells)))


def test_dates_can_be_ignored(saved):
    assert sr.read_prices(saved(table(["2024-W02", "2024-W01"])), dates="none")["Close"].tolist() == [
        100,
        100.125,
    ]


def test_a_falling_count_of_days_reverses_the_rows(saved):
    assert sr.read_prices(saved("Day,Price\n3,12\n2,11\n1,10\n"))["Price"].tolist() == [10, 11, 12]


def test_shuffled_rows_are_sorted(saved):
    prices = sr.read_prices(saved(table(["2024-01-03", "2024-01-02", "2024-01-04"], [11, 10, 12])))
    assert prices["Close"].tolist() == [10, 11, 12]
    assert "The rows were out of order, and were sorted by date." in prices.attrs["notes"]


@pytest.mark.filterwarnings("error")
def test_a_repeated_row_counts_once(saved):
    days = ["2024-01-02", "2024-01-03", "2024-01-03", "2024-01-04", "2024-01-04"]
    prices = sr.read_prices(saved(table(days, [10, 11, 11, 12, "null"])))
    assert prices["Close"].tolist() == [10, 11, 12]
    assert any("repeated date" in note and "2024-01-03" in note for note in prices.attrs["notes"])


@pytest.mark.parametrize("way", [1, -1])
def test_of_two_prices_on_a_date_the_later_is_kept_with_a_warning(saved, way):
    path = saved(table(["2024-01-02", "2024-01-03", "2024-01-03"][::way], [10, 11, 12][::way]))
    with pytest.warns(sr.SymriskWarning, match="11 and 12 on 2024-01-03"):
        assert sr.read_prices(path)["Close"].tolist() == [10, 12]
    assert sr.read_prices(path, repeats="first")["Close"].tolist() == [10, 11]


def test_many_clashing_dates_are_refused(saved):
    path = saved(table([f"2024-01-0{day}" for day in (2, 2, 3, 3, 4, 4)]))
    with pytest.raises(sr.DataError, match="3 rows repeat a date .* --repeats last"):
        sr.read_prices(path)
    assert sr.read_prices(path, repeats="last")["Close"].tolist() == [100.125, 100.375, 100.625]
