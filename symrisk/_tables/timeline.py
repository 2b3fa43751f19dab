"""Which columns of a table tell the time, and the moment of each row."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from symrisk._errors import DataError
from symrisk._tables import dates
from symrisk._tables.dates import NO_DATE, Dates, WrittenDates
from symrisk._tables.grid import spread
from symrisk._tables.headers import Column
from symrisk._tables.kinds import Kind
from symrisk._tables.notes import option, quoted
from symrisk._tables.table import Table
from symrisk._tables.vocabulary import Role, date_part, meaning

_UNMISTAKABLE = ("YYYYMMDD", "YYYYMMDDhhmm", "YYYYMMDDhhmmss", "Unix time")
_LIKELY = (*_UNMISTAKABLE, "YYYYMM", "spreadsheet day numbers", "years")
_DATE_LIKE = re.compile(r"\d\D{1,15}(19|20)\d\d(?!\d)|(?<!\d)(19|20)\d\d\D{1,15}\d|\d[-/.]\d+[-/.]\d")


@dataclass(frozen=True)
class _Source:
    """A column of dates: written out, or numbers in a style, or years with the other parts beside them."""

    column: Column
    style: str = ""
    parts: tuple[Column, ...] = ()


class Timeline:
    """The dates of a table. Series that stand side by side may each have their own."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._read: dict[int, Dates] = {}
        written = [_Source(column) for column in table.columns if column.kind is Kind.DATE]
        numbered = [source for column in table.columns if (source := self._numbered(column))]
        self._sources = sorted(written + numbered, key=lambda source: source.column.place)
        self.places = {each.place for source in self._sources for each in (source.column, *source.parts)}

    def _numbered(self, column: Column) -> _Source | None:
        table = self._table
        is_named = column.role is Role.DATE
        is_first = column.place == 0 or (column.place == 1 and not table.columns[0].name and not column.role)
        if column.kind is not Kind.NUMBER or not (is_named or (is_first and column.role <= Role.COUNTER)):
            return None
        if sum(each.kind is Kind.NUMBER for each in table.columns) < 2:
            return None
        values = dates.bare_numbers(table.grid, spread(table.rows), column.place)
        values = values[~np.isnan(values)]
        if not len(values):
            return None
        styles = dates.NUMBER_STYLES if is_named else _UNMISTAKABLE if column.name else _LIKELY
        moments = {style: dates.from_numbers(values, style) for style in styles}
        fitting = [style for style, own in moments.items() if (own != NO_DATE).mean() > 0.9]
        if not is_named:
            whole = (values % 1 == 0).all()
            fitting = [
                style
                for style in fitting
                if whole and (style.startswith("YYYYMMDD") or dates.is_series(moments[style]))
            ]
        fitting = [style for style in fitting if dates.is_series(moments[style])] or fitting
        if wanted := {"dmy": "DDMMYYYY", "mdy": "MMDDYYYY"}.get(table.options.dates or ""):
            fitting = [style for style in fitting if style == wanted] or fitting
        if not fitting or {"DDMMYYYY", "MMDDYYYY"} == set(fitting):
            return None
        parts = {date_part(each.name): each for each in table.columns if each.kind is not Kind.DATE}
        if fitting[0] == "years" and "m" in parts:
            return _Source(column, "years", tuple(parts[part] for part in "md" if part in parts))
        return _Source(column, fitting[0])

    @cached_property
    def _are_side_by_side(self) -> bool:
        """Whether dates and values take turns, as where each series was fetched with its own dates."""
        places, columns = [source.column.place for source in self._sources], self._table.columns
        if len(places) < 2 or min(np.diff(places)) < 2 or places[-1] + 1 >= len(columns):
            return False
        names = {re.sub(r"[\W\d_]+", "", columns[place].name.casefold()) for place in places}
        following = {(columns[place + 1].kind, columns[place + 1].role) for place in places}
        is_regular = len(set(np.diff(places))) == 1 and len(following) == 1
        return is_regular or (len(names) == 1 and bool(min(names)))

    @cached_property
    def _main(self) -> _Source | None:
        """The column that tells most rows apart, and among such the one that is plainly called a date."""

        def fitness(source: _Source) -> tuple[bool, bool, bool, bool]:
            said = meaning(source.column.name)
            return (
                variety[source] > 0.5 * max(variety.values()),
                not source.style,
                said.role is Role.DATE and not said.rest,
                source.column.place == self._table.layout.key,
            )

        rows = spread(self._table.rows, 100)
        variety = {
            source: len(
                {
                    tuple(self._table.grid.cell(r, c.place) for c in (source.column, *source.parts))
                    for r in rows
                }
            )
            for source in self._sources
        }
        return max(self._sources, key=fitness, default=None)

    def _source_for(self, column: Column) -> _Source | None:
        if self._table.options.dates == "none":
            return None
        if self._are_side_by_side:
            before = [source for source in self._sources if source.column.place < column.place]
            return before[-1] if before else self._sources[0]
        return self._main

    def column_for(self, column: Column) -> Column | None:
        """The column that dates the values of another."""
        source = self._source_for(column)
        return source and source.column

    def dates_for(self, column: Column) -> Dates | None:
        """The moment of each row of the table, for the values of a column."""
        source = self._source_for(column)
        if source is None:
            return None
        if source.column.place not in self._read:
            read = self._from_numbers(source) if source.style else self._from_text(source.column)
            self._read[source.column.place] = self._with_times(read)
        return self._read[source.column.place]

    def _from_text(self, column: Column) -> Dates:
        table, written = self._table, self._table.layout.dates
        if written and column.place == table.layout.key:
            wanted = np.zeros(len(table.grid), bool)
            wanted[table.rows] = True
        else:
            written, wanted = (
                WrittenDates(table.grid, table.rows, column.place),
                np.ones(len(table.rows), bool),
            )
        return written.resolve(wanted, table.options.dates, table.where)

    def _from_numbers(self, source: _Source) -> Dates:
        grid, rows = self._table.grid, self._table.rows
        values = dates.bare_numbers(grid, rows, source.column.place)
        if source.parts:
            parts = [values, *(dates.calendar_numbers(grid, rows, part.place) for part in source.parts)]
            year, month, *day = (np.nan_to_num(part).clip(0, 9999).astype(int) for part in parts)
            return Dates(dates.from_parts(year, month, day[0] if day else 1))
        style = "Unix time, in UTC" if source.style == "Unix time" else source.style
        note = f"Read {quoted(source.column.label)} as dates: {style}."
        return Dates(dates.from_numbers(values, source.style), notes=(note,))

    def _with_times(self, read: Dates) -> Dates:
        """Add the time of day from a column of its own."""
        table = self._table
        clocks = [
            column
            for column in table.columns
            if column.kind is Kind.TIME
            or (
                column.kind is Kind.NUMBER
                and date_part(column.name) == "t"
                and column.place not in self.places
            )
        ]
        if not clocks or self._are_side_by_side:
            return read
        dated = read.local != NO_DATE
        times = dates.times_of_day(table.grid, table.rows, clocks[0].place)
        if (read.local[dated] % dates.DAY).any():
            return read
        return replace(read, local=read.local + np.maximum(times, 0) * dated)

    def direction_without_dates(self) -> tuple[int, list[str]]:
        """1 if the rows run oldest first, and -1 if a count of periods falls. Unread dates are refused."""
        table = self._table
        for column in table.columns if table.options.dates != "none" else ():
            cells = [table.grid.cell(row, column.place) for row in spread(table.rows, 50)]
            is_named = column.role is Role.DATE
            if column.kind is Kind.NUMBER and is_named and len(cells) > 1:
                values = table.sampled(column)
                if len(values) and dates.is_sorted(values) and np.ptp(values):
                    is_falling = values[0] > values[-1]
                    how = f"Ordered the rows by {quoted(column.label)}, which holds no calendar dates."
                    return -1 if is_falling else 1, [how]
            looks_so = column.kind is Kind.TEXT and all(map(_DATE_LIKE.search, cells)) and len(set(cells)) > 1
            if looks_so or column.kind is Kind.TIME or (is_named and column.kind > Kind.MISSING):
                raise DataError(
                    f"{table.where}: {table.quote(table.rows[0], column)} cannot be read as a date, so the "
                    "order of the rows is unknown. Write the dates as 2024-01-31, or take the rows as oldest "
                    f"first with {option('dates', 'none')}."
                )
        return 1, ["There are no dates, so the rows are taken as oldest first."]
