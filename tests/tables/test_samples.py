"""Finding the sample among counters, titles, totals and further tables."""

import contextlib
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import symrisk as sr

FACTORS = """This file was created from made-up figures of 2017.

,Mkt-RF,SMB
192607,    2.96,   -2.30
192608,   -1.25,   -1.40
192609,    0.36,   -1.32
192610,   -3.24,    0.04
{between}
,Mkt-RF,SMB
  {key}27,   29.47,   -2.46
  {key}28,   35.39,    4.20
  {key}29,  -19.54,  -30.80

Copyright 2017
"""


@pytest.mark.parametrize(
    "text",
    [
        "5\n7\n6.5",
        "5,7,6.5",
        "claim,paid\n1,5\n2,7\n3,6.5\n",
        "5 7 6.5\n",
        "x\n5\n7\n6.5\n\n\n",
        "loss\n5\n7\n6,5\n",
        '"","x"\n"1",5\n"2",7\n"3",6.5\n',
        ",0\n0,5\n4,7\n9,6.5\n",
        "rownames,dat\n1,5\n2,7\n3,6.5\n",
        "k,amount\n1,5\n2,7\n3,6.5\n",
        "claim_id,year,state,amount\n907,2020,NY,5\n311,2021,CA,7\n512,2020,NY,6.5\n",
        "claim,paid\nCLM-001,5\nCLM002,7\nCLM003,6.5\n",
        "Premium,Loss (EUR)\n3,5\n3.5,7\n9,6.5\n",
        "name,loss\nAl,5\nBo,7\nMax,6.5\n",
        "name,loss\nAl,5\nBo,7\nSubtotal,12\nCy,6.5\nTotal,18.5\nMean,6.17\n",
        "id,loss\n1,5\n2,7\n3,6.5\nTotal,18.5\n",
        "loss\n5\n7\n6.5\nTotal\n18.5\n",
        "Rows,3\nname,loss\na,5\nb,7\nc,6.5\n",
        "2024\nloss\n5\n7\n6.5\n",
        "Fire claims\nloss\n(EUR)\n5\n7\n6.5\nSource: made up, 2024\n",
        "loss\n5\n7\nloss\n6.5\n",
        'loss,remark\n5,a\n7,"two\nlines"\n6.5,\n',
        "Date,Loss\n2024-01-03,5\n,7\n2024-01-03,6.5\n",
        "Date,Loss\n01/02/2024,5\n02/02/2024,7\n03/02/2024,6.5\n",
        "loss\nNA\n5\n\n7\n6.5\nNA\n",
    ],
)
def test_the_sample_is_found(saved, text):
    assert sr.read_sample(saved(text)).tolist() == [5, 7, 6.5]


@pytest.mark.parametrize("head", ["", "loss\n", "x\n"])
@pytest.mark.parametrize("first", [0, 1, 2001])
def test_losses_that_count_upwards_are_no_counter(saved, head, first):
    losses = list(range(first, first + 40))
    assert sr.read_sample(saved(head + "\n".join(map(str, losses)))).tolist() == losses


def test_losses_that_double_end_in_no_total(saved):
    losses = [2**power for power in range(40)]
    assert sr.read_sample(saved("\n".join(map(str, losses)))).tolist() == losses


def test_decimal_commas_without_quotes_are_not_cut_off(saved):
    with pytest.raises(sr.DataError, match="has 3 cells, but the header has 2"):
        sr.read_sample(saved("id,loss\n1,5,25\n2,7,5\n"))


def test_the_header_that_pandas_gives_an_array(saved):
    losses = [n + 0.5 for n in range(40)]
    assert sr.read_sample(saved("0\n" + "\n".join(map(str, losses)))).tolist() == losses


def test_a_total_without_a_label(saved):
    with pytest.warns(sr.SymriskWarning, match='"18.5" on line 5, which is the sum'):
        assert sr.read_sample(saved("id,loss\n1,5\n2,7\n3,6.5\n,18.5\n")).tolist() == [5, 7, 6.5]


@pytest.mark.parametrize(
    ("between", "key"),
    [("\n Annual Factors: January-December", "19"), ("", "19"), ("\n Equal weighted", "1926")],
)
def test_a_second_table_is_left_out_and_named(saved, between, key):
    text = FACTORS.format(between=between, key=key).replace("  19262", "19260")
    with pytest.warns(sr.SymriskWarning, match="table on lines 4 to 7, and left out 1 other table"):
        sample = sr.read_sample(saved(text), "Mkt-RF")
    assert sample.tolist() == [2.96, -1.25, 0.36, -3.24]
    assert list(sample.index.strftime("%Y-%m")) == ["1926-07", "1926-08", "1926-09", "1926-10"]


@pytest.mark.parametrize("text", ["rownames\n1\n2\n3\n", "k,loss\n1,\n2,\n3,\n"])
def test_a_counter_never_stands_in_for_the_values(saved, text):
    with pytest.raises(sr.DataError, match="only numbers that count"):
        sr.read_sample(saved(text))


@pytest.mark.parametrize("text", ["loss\nabout 1.5\n2\n3\n", "loss\n1\n2\n3x\n", "loss\n1\n2\n3.5 approx.\n"])
def test_a_garbled_first_or_last_value_is_no_title_or_footnote(saved, text):
    with pytest.raises(sr.DataError, match="not a finite number"):
        sr.read_sample(saved(text))


@pytest.mark.parametrize("header", ["Building,Profits", "Claim,Amount", "Loss year,Amount", "Loss,Losses"])
def test_among_several_columns_none_is_guessed(saved, header):
    with pytest.raises(sr.DataError, match="2 columns that may be the sample.*--column"):
        sr.read_sample(saved(f"{header}\n2021,5\n2019,7.5\n"))


def test_pooled_instruments_are_a_warning(saved):
    with pytest.warns(sr.SymriskWarning, match='pools the rows of "A", "B"'):
        sr.read_sample(saved("ticker,return\n" + "A,0.01\nB,-0.02\n" * 3))


CELLS = st.sampled_from(
    ["", " ", "1", "2.5", "1,234", "-3", "0", "NA", "x", "Date", "Close", "Total", "2024-01-02", "2024-01-03"]
    + [
        "01/02/2024",
        "20240102",
        "09:30",
        '"',
        "5%",
        "1e999",
        "Ticker",
        "A",
        "#",
        "Year",
        "Month",
        "2021",
        "é",
    ]
)


@settings(max_examples=150)
@given(
    st.lists(st.lists(CELLS, max_size=4), max_size=7), st.sampled_from(",;\t "), st.sampled_from([None, "2"])
)
def test_any_table_is_read_or_refused(tmp_path_factory, rows, separator, column):
    path = tmp_path_factory.mktemp("any") / "table.csv"
    path.write_bytes("\n".join(map(separator.join, rows)).encode())
    with warnings.catch_warnings(action="error"):
        warnings.simplefilter("ignore", sr.SymriskWarning)
        with contextlib.suppress(sr.SymriskError):
            assert 0 < sr.read_sample(path, column).count() <= sum(map(len, rows)) * 2
        with contextlib.suppress(sr.SymriskError):
            prices = sr.read_prices(path, column)
            assert prices.index.is_monotonic_increasing and prices.index.is_unique and len(prices)
