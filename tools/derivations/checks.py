"""The checks on a page. Each one is run, and a page whose check fails is not written."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import symrisk as sr
from tools.derivations.fields import table

_TOLERANCE = 1e-9


class FailedCheck(AssertionError):
    """A page would have stated something false."""


def require_equal(quantity: str, value: Any, reference: Any) -> None:
    """Stop unless the two agree to nine digits."""
    if not math.isclose(float(value), float(reference), rel_tol=_TOLERANCE):
        raise FailedCheck(f"{quantity}: symrisk gives {value}, and the other route {reference}.")


def compared(*rows: tuple[str, Any, str, Any]) -> str:
    """A table from rows of a quantity, symrisk's value, another route, and that route's value."""
    for quantity, value, _, reference in rows:
        require_equal(quantity, value, reference)
    return table(("Quantity", "symrisk", "Other route", "Its value"), rows, digits=7)


def confirmed(claims: Mapping[str, Any]) -> str:
    """A list of sentences, each of which must be true."""
    for claim, holds in claims.items():
        if not holds:
            raise FailedCheck(f"Not true: {claim}")
    return "\n".join(f"- {claim}" for claim in claims)


def routes(formulas: Mapping[str, sr.Formula]) -> str:
    """The routes of `verify()` that each formula passed. Their figures hold rounding noise, and stay out."""
    rows = []
    for name, formula in formulas.items():
        verification = formula.verify()
        if not verification.ok:
            raise FailedCheck(f"{name} is not verified:\n{verification}")
        rows.append((name, ", ".join(row.route for row in verification if row.status == "passed")))
    return table(("Formula", "[Routes](README.md#checks) that it passed"), rows)
