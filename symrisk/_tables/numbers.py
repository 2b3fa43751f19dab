"""A column of numbers. Its decimal mark is decided from all its cells together."""

import io
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from symrisk._errors import DataError
from symrisk._tables.grid import BLOCK, Grid, Group, spread
from symrisk._tables.notes import Caution, option
from symrisk._tables.number_forms import NumberForm, holds_no_value, number_form

MARK_NAMES = {".": "point", ",": "comma"}
_EXACT_DIGITS, _EXACT_POWER = 15, 22  # integers and powers of ten that a float holds exactly


@dataclass(frozen=True)
class Numbers:
    """The values of a column, with NaN where one is missing."""

    values: np.ndarray
    missing_marks: tuple[str, ...]
    units: tuple[str, ...]
    notes: tuple[str, ...]


def _marks(group: Group, form: NumberForm) -> set[str]:
    """The decimal marks that fit every cell of a group. No grouped number starts with 0, as 0.123 does."""
    if form.is_ambiguous and not group.digits[:, 0].all():
        return {mark for mark, decimals in form.decimals.items() if decimals}
    return set(form.decimals)


def evident_marks(grid: Grid, rows: np.ndarray, column: int) -> set[str]:
    """The decimal marks of those cells that can be read in one way only."""
    forms = ((group, number_form(group.shape)) for group in grid.groups(rows, column))
    return {marks.pop() for group, form in forms if form and len(marks := _marks(group, form)) == 1}


def convert(group: Group, form: NumberForm, mark: str) -> np.ndarray:
    """The floats nearest to the numbers of a group."""
    power = form.shift - form.decimals[mark]
    if form.size <= _EXACT_DIGITS and not form.exponent and abs(power) <= _EXACT_POWER:
        whole = group.number(0, form.size).astype(float)
        values = whole * 10.0**power if power >= 0 else whole / 10.0**-power
    else:
        powers = power + np.sign(form.exponent) * group.number(form.size, abs(form.exponent))
        text = np.empty((len(powers), form.size + 6), np.uint8)
        text[:, : form.size] = group.digits[:, : form.size] + ord("0")
        text[:, -6], text[:, -5] = ord("e"), np.where(powers < 0, ord("-"), ord("+"))
        for place in range(4):
            text[:, -1 - place] = abs(powers) // 10**place % 10 + ord("0")
        with np.errstate(over="ignore"):
            values = text.view(f"S{text.shape[1]}")[:, 0].astype(float)
    return -values if form.negative else values


def _plain_block(grid: Grid, rows: np.ndarray, column: int, mark: str) -> np.ndarray | None:
    """A block of bare numbers by the parser of pandas, which is the quicker one for many digits."""
    text = io.BytesIO(grid.as_lines(rows, column))
    try:
        block = pd.read_csv(
            text, sep="\x1f", names=["x"], decimal=mark, na_filter=False, skip_blank_lines=False, engine="c"
        )["x"]
    except ValueError:
        return None
    values = block.to_numpy()
    return (
        values if values.dtype == float and len(values) == len(rows) and np.isfinite(values).all() else None
    )


class _Column:
    """One reading of a column."""

    def __init__(self, grid: Grid, rows: np.ndarray, column: int, where: str) -> None:
        self.grid, self.rows, self.column, self.where = grid, rows, column, where
        self.values = np.full(len(rows), np.nan)
        self.written: list[tuple[Group, NumberForm]] = []
        self.missing_marks: dict[str, None] = {}
        self.has_plain_blocks = False

    def quote(self, place: int) -> str:
        return self.grid.quote(self.rows[place], self.column)

    def scan(self, mark: str | None) -> None:
        try_plain = mark is not None and self._has_long_bare_numbers()
        for start in range(0, len(self.rows), BLOCK):
            rows = self.rows[start : start + BLOCK]
            plain = _plain_block(self.grid, rows, self.column, mark) if mark and try_plain else None
            if plain is not None:
                self.values[start : start + BLOCK], self.has_plain_blocks = plain, True
                continue
            for group in self.grid.groups(rows, self.column, offset=start):
                if form := number_form(group.shape):
                    self.written.append((group, form))
                elif holds_no_value(group.shape):
                    self.missing_marks[self.grid.cell(self.rows[group.places[0]], self.column)] = None
                else:
                    raise DataError(
                        f"{self.where}: {self.quote(group.places[0])} is not a finite number. "
                        "Correct it, or empty the cell."
                    )

    def _has_long_bare_numbers(self) -> bool:
        if len(self.rows) < BLOCK:
            return False
        shapes = [group.shape for group in self.grid.groups(spread(self.rows), self.column)]
        bare = not any(shape.strip("0.,eE+-") for shape in shapes)
        return bare and any(shape.count("0") > _EXACT_DIGITS or "e" in shape.lower() for shape in shapes)

    def witnesses(self) -> dict[str, int]:
        """For each decimal mark that some cell demands, the place of such a cell."""
        found: dict[str, int] = {}
        for group, form in self.written:
            if len(marks := _marks(group, form)) == 1:
                telling = group.digits[:, 0].argmin() if form.is_ambiguous else 0
                found.setdefault(marks.pop(), group.places[telling])
        return found

    def settle(self, elsewhere: Callable[[], set[str]]) -> tuple[str, tuple[str, ...]]:
        """The mark of a column in which no cell demands one, and a note if it rests on custom alone."""
        doubtful = [(group, form) for group, form in self.written if form.is_ambiguous]
        if not doubtful:
            return ".", ()
        if len(marks := elsewhere()) == 1:
            return marks.pop(), ()
        seen = {mark for _, form in doubtful for mark, decimals in form.decimals.items() if decimals}
        mark, example = min(seen), self.quote(doubtful[0][0].places[0])
        customary = mark == ("," if self.grid.separator == ";" else ".") and len(seen) == 1 and not marks
        if customary and self.grid.separator == ",":
            return mark, ()
        if customary and len(doubtful) == len(self.written):
            other = option("decimal", MARK_NAMES[".,".replace(mark, "")])
            read = f"Read the {MARK_NAMES[mark]} in {example} as a decimal mark."
            return mark, (Caution(f"{read} If it separates thousands, give {other}."),)
        raise DataError(
            f"{self.where}: the {MARK_NAMES[mark]} in {example} may be a decimal mark or separate thousands, "
            f"and no other cell tells. Name the decimal mark: {option('decimal', 'point')} or --decimal comma."
        )


def read_numbers(
    grid: Grid, rows: np.ndarray, column: int, where: str, mark: str | None, elsewhere: Callable[[], set[str]]
) -> Numbers:
    """Read a column. `mark` is the user's decimal mark, and `elsewhere` gives those of the other columns."""
    reading = _Column(grid, rows, column, where)
    likely = {mark} if mark else evident_marks(grid, spread(rows), column) if len(rows) >= BLOCK else set()
    reading.scan(min(likely) if len(likely) == 1 else None)
    witnesses = reading.witnesses()
    if reading.has_plain_blocks and not mark and set(witnesses) - likely:
        reading = _Column(grid, rows, column, where)  # again cell by cell, to name both lines
        reading.scan(None)
        witnesses = reading.witnesses()
    if mark and (against := [place for other, place in witnesses.items() if other != mark]):
        raise DataError(
            f"{where}: {reading.quote(against[0])} is not a number with a decimal {MARK_NAMES[mark]}. "
            "Correct it, or leave the decimal mark to be found."
        )
    if len(witnesses) > 1:
        raise DataError(
            f"{where}: {reading.quote(witnesses['.'])} has a decimal point, but {reading.quote(witnesses[','])} "
            "a decimal comma. Write all numbers one way."
        )
    notes: tuple[str, ...] = ()
    mark = next(iter(likely or witnesses), None)
    if mark is None:
        mark, notes = reading.settle(elsewhere)
    units = {"": 0} if reading.has_plain_blocks else {}
    for group, form in reading.written:
        reading.values[group.places] = values = convert(group, form, mark)
        if np.isinf(values).any():
            place = group.places[np.isinf(values).argmax()]
            raise DataError(f"{where}: {reading.quote(place)} is too large for a float. Correct it.")
        if values.any():
            units.setdefault(form.unit, group.places[0])
    if "%" in units and len(units) > 1:
        raise DataError(
            f"{where}: {reading.quote(units['%'])} has a percent sign, but other cells have none. "
            "Write all numbers one way."
        )
    if mark == "," and (witnesses or likely or not notes) and _uses_mark(reading):
        notes = ("Numbers have a decimal comma.",)
    return Numbers(reading.values, tuple(reading.missing_marks), tuple(filter(None, units)), notes)


def _uses_mark(reading: _Column) -> bool:
    return reading.has_plain_blocks or any(form.decimals[","] for _, form in reading.written)
