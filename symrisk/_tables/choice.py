"""Which columns a user means, where none is named."""

import re
from collections.abc import Collection, Sequence
from itertools import combinations

import numpy as np

from symrisk._tables.grid import spread
from symrisk._tables.headers import Column
from symrisk._tables.kinds import Kind
from symrisk._tables.table import Table
from symrisk._tables.vocabulary import Role, is_plain_remark


def value_columns(table: Table, dates: Collection[int]) -> list[Column]:
    """The columns of numbers that neither count the rows nor date them."""
    numeric = [
        each for each in table.columns if each.place not in dates and _is_meant_for_numbers(table, each)
    ]
    values = [each for each in numeric if not _is_label(table, each)] or numeric[-1:]
    if len(values) > 1 and values[0] is numeric[0] and _counts_rows(table, values[0]):
        return values[1:]
    return values


def _is_meant_for_numbers(table: Table, column: Column) -> bool:
    """A price that cannot be read must be refused, and not give way to another column."""
    if column.kind is Kind.TEXT and (column.role >= Role.PRICE or column.role is Role.LOSS):
        cells = [table.grid.cell(row, column.place) for row in spread(table.rows, 20)]
        return not column.instrument and any(re.search(r"\d", cell) for cell in cells)
    return column.kind is Kind.NUMBER


def _is_label(table: Table, column: Column) -> bool:
    is_index = column.place == 0 and not column.name and any(each.name for each in table.columns)
    if column.role not in (Role.COUNTER, Role.SYMBOL, Role.DATE) and not is_index:
        return False
    values = table.sampled(column)
    values = values[~np.isnan(values)]
    is_time = (is_index or column.role is Role.DATE) and (np.diff(values) >= 0).all()
    return bool(is_time or (values % 1 == 0).all())


def _counts_rows(table: Table, column: Column) -> bool:
    if column.role > Role.SYMBOL:
        return False
    cells = [table.grid.cell(row, column.place) for row in table.rows[:200]]
    starts = (0, 1) if column.name or len(cells) < 10 else (int(cells[0]),) if cells[0].isdecimal() else ()
    return any(cells == [str(start + step) for step in range(len(cells))] for start in starts)


def price_columns(table: Table, columns: Sequence[Column]) -> list[Column]:
    """The best price of each instrument among some columns: the adjusted close, the close, and so on."""
    best: dict[str, list[Column]] = {}
    for column in columns:
        if column.role >= Role.VALUE:
            best.setdefault(column.instrument.casefold(), []).append(column)
    for instrument, own in best.items():
        top = max(own, key=lambda column: column.role)
        best[instrument] = [column for column in own if column.label == top.label]
    ranges = [column for column in columns if column.role is Role.RANGE]
    is_quote = sum(column.instrument.casefold() in best or not column.instrument for column in ranges) > 1
    unknown = [
        each for each in columns if each.role < Role.VALUE and _may_be_price(table, each, best, is_quote)
    ]
    if "" in best and _stands_out(best, unknown, is_quote):
        return best[""]
    chosen = [column for own in best.values() for column in own]
    if is_quote and chosen:  # "Total Value" beside "AAPL.Close" is no instrument
        top_role = max(column.role for column in chosen)
        quoted = {column.instrument.casefold() for column in ranges}
        return [each for each in chosen if each.role == top_role or each.instrument.casefold() in quoted]
    return sorted(chosen + unknown, key=lambda column: column.place) or ranges or list(columns)


def _may_be_price(table: Table, column: Column, priced: Collection[str], is_quote: bool) -> bool:
    """Names mislead: LOW is a ticker, and "High Yield" and "Total Return" are indices."""
    if column.role is Role.RANGE:
        return not is_quote and column.instrument.casefold() not in priced
    if column.role in (Role.SIDE, Role.RETURN):
        values = table.sampled(column)
        steps = np.diff(np.log(values[values > 0]))
        is_smooth = len(steps) > 0 and not (values <= 0).any() and 0 < np.median(abs(steps)) < 0.05
        return bool(is_smooth and column.instrument.casefold() not in priced and (values % 1 > 0).any())
    return True


def _stands_out(best: dict[str, list[Column]], unknown: Sequence[Column], is_quote: bool) -> bool:
    """Whether a column that is called just "Close" or "Price" is the one price of its table."""
    column = best[""][0]
    rivals = [own[0] for instrument, own in best.items() if instrument and own[0].role >= column.role]
    if any(not is_plain_remark(rival.instrument) or rival.role > column.role for rival in rivals):
        return False
    is_ticker = column.name.isupper() and len(column.name) < 5 and any(c.name.isupper() for c in unknown)
    return is_quote or (column.role >= Role.PRICE and not is_ticker) or not (unknown or len(best) > 1)


def close_by_pattern(table: Table, columns: Sequence[Column], direction: int) -> Column | None:
    """The close among four columns that behave as open, high, low and close, whatever their names."""
    if not 4 <= len(columns) <= 12 or len(table.rows) < 5:
        return None
    rows = table.rows[-500:][::direction]
    series = [table.sampled(column, rows=rows) for column in columns[:5]]
    for places in combinations([place for place, values in enumerate(series) if len(values)], 4):
        four = np.array([series[place] for place in places])
        four = four[:, (four > 0).all(axis=0)]
        if four.shape[1] < 5:
            continue
        low, one, other, high = np.argsort(four.sum(axis=1))
        inside = (four[low] <= four.min(axis=0)) & (four[high] >= four.max(axis=0))
        body, span = four[one] - four[other], four[high] - four[low]
        if inside.mean() < 0.97 or body.min() >= 0 or body.max() <= 0 or span.mean() > 8 * abs(body).mean():
            continue
        # A period opens near the close of the one before.
        gaps = [abs(four[a][1:] - four[b][:-1]).mean() for a, b in ((other, one), (one, other))]
        if min(gaps) < 0.7 * max(gaps):
            return columns[places[one if gaps[0] < gaps[1] else other]]
    return None


def sample_columns(columns: Sequence[Column], role: Role) -> list[Column]:
    """The columns that may be the sample: one that is plainly named for its kind, or else all."""
    for roles in ((role,), (Role.LOSS, Role.PROFIT)):
        named = [column for column in columns if column.role in roles]
        if len(named) == 1 and is_plain_remark(named[0].instrument):
            return named
    return list(columns)
