"""Every provider's shape gives the one history that was written into it."""

import pytest

import symrisk as sr
from tests.tables.providers import SHAPES
from tests.tables.shapes import CLOSES, DATES

pytestmark = pytest.mark.filterwarnings("ignore::symrisk.SymriskWarning")


@pytest.mark.parametrize("name", SHAPES)
def test_the_prices_and_dates_come_out(saved, name):
    shape = SHAPES[name]
    prices = sr.read_prices(saved(shape.text().encode(shape.encoding)), shape.column)
    assert prices.to_numpy().tolist() == [[close] for close in CLOSES]
    assert list(prices.index) == (DATES if shape.has_dates else list(range(len(CLOSES))))


@pytest.mark.parametrize("name", [name for name, shape in SHAPES.items() if shape.column])
def test_no_column_of_a_wide_table_is_chosen_unasked(saved, name):
    prices = sr.read_prices(saved(SHAPES[name].text()))
    assert prices.shape[1] > 1
    assert CLOSES in [series.dropna().tolist() for _, series in prices.items()]
