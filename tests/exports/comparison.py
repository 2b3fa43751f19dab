"""Comparing exported code with values that come from elsewhere."""

import math
from dataclasses import dataclass
from fractions import Fraction

from tests.exports.runners import RUNNERS, Program

TOLERANCE = 1e-10
FAR_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Expected:
    """The value of a function at a level or a tail. `values` maps the parameters' names to numbers."""

    function: str
    argument: float
    values: dict
    value: float

    @property
    def is_far(self):
        return self.function.endswith("_tail") and self.argument < 1e-4


def values_of(text):
    """Parameters from text such as "a=2 b=1/2"."""
    return {name: Fraction(value) for name, value in (pair.split("=") for pair in text.split())}


def evaluated(measure, formula, values, levels=(), tails=()):
    """What `evaluate` gives. It reads a float as the decimal that was typed."""
    return [
        *(Expected(measure, x, values, float(formula.evaluate(x, values))) for x in levels),
        *(Expected(f"{measure}_tail", x, values, float(formula.evaluate(values, tail=x))) for x in tails),
    ]


def agrees(found, expected):
    tolerance = FAR_TOLERANCE if expected.is_far else TOLERANCE
    return math.isclose(found, expected.value, rel_tol=tolerance, abs_tol=0 if expected.value else 1e-14)


def mismatches(target, entries, folder):
    """Run entries of (label, formula, source, expected values) in one batch, and list what differs."""
    kept, programs = [], []
    for label, formula, source, rows in entries:
        rows = [row for row in rows if target != "excel" or not row.function.endswith("_tail")]
        calls = [
            (row.function, (row.argument, *(float(row.values[name]) for name in formula.parameters)))
            for row in rows
        ]
        assert calls, label
        kept.append((label, rows))
        programs.append(Program(source, calls))
    return [
        f"{label}: {row} but the export gives {found!r}"
        for (label, rows), results in zip(kept, RUNNERS[target](programs, folder), strict=True)
        for row, found in zip(rows, results, strict=True)
        if not agrees(found, row)
    ]
