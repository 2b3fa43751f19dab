"""The catalogue as users see it."""

from __future__ import annotations

import difflib
from typing import Any

import sympy as sp

from symrisk._algebra import Facts, Scope
from symrisk._algebra.tidy import collapsed
from symrisk._calculus.elementary import written_out
from symrisk._calculus.invert import invert
from symrisk._errors import ModelError, shorten
from symrisk._language import conditions_text, to_text
from symrisk._losses.catalogue import FAMILIES
from symrisk._losses.family import Family, Form
from symrisk._losses.law import X

_X, _P = sp.symbols("x p", real=True)


def find_families(name: str | None) -> list[Family]:
    """The family of that name, in any case of letters; or all."""
    if name is None:
        return sorted(FAMILIES.values(), key=lambda family: family.name.lower())
    by_name = {known.lower(): family for known, family in FAMILIES.items()}
    if name.strip().lower() in by_name:
        return [by_name[name.strip().lower()]]
    nearest = difflib.get_close_matches(name.lower(), by_name, n=1, cutoff=0.5)
    hint = f"Did you mean {by_name[nearest[0]].name}? " if nearest else ""
    raise ModelError(f"There is no family {shorten(repr(name))}. {hint}`symrisk families` lists them all.")


def _line(family: Family, form: Form) -> str:
    value, low, high = family.spec.value, sp.S(form.low), sp.S(form.high)
    case = "" if form.when == sp.true else f", if {to_text(form.when)}"
    if form.quantile is not None:
        return f"Q(p) = {to_text(form.quantile.xreplace({X: _P}))}{case}"
    if form.pmf is not None:
        span = f"x = {to_text(low)}" + (
            "" if low == high else ", ..." + ("" if high == sp.oo else f", {to_text(high)}")
        )
        return f"P(L = x) = {to_text(form.pmf.xreplace({X: _X}))} for {span}{case}"
    scope = Scope(Facts((*family.spec.where, form.when), family.parameters)).within(X, low, high)
    density = form.pdf if form.pdf is not None else (-form.sf if form.cdf is None else form.cdf).diff(X)  # type: ignore[operator]
    worked = invert(value, X, _X, scope)
    assert worked is not None
    density = written_out(density).xreplace({X: worked.result}) * worked.result.diff(_X)
    ends = [
        end
        if end.is_infinite and not value.has(sp.exp)
        else sp.S.Zero
        if end == -sp.oo
        else end
        if end.is_infinite
        else collapsed(value.xreplace({X: end}), scope)
        for end in (low, high)
    ]
    bounds = [
        relation(_X, end, evaluate=False)
        for relation, end in zip((sp.Gt, sp.Lt), ends, strict=True)
        if not end.is_infinite
    ]
    return f"f(x) = {to_text(sp.powsimp(density, combine='exp'))} for {conditions_text(bounds) if bounds else 'all x'}{case}"


def family_data(family: Family) -> dict[str, Any]:
    """A family's call, conditions, density and SciPy equivalent."""
    scipy = None
    if family.spec.scipy is not None:
        name, arguments = family.spec.scipy
        scipy = f"scipy.stats.{name}({', '.join(f'{key}={value}' for key, value in arguments.items())})"
    return {
        "name": family.name,
        "call": family.usage,
        "parameters": [symbol.name for symbol in family.parameters],
        "where": conditions_text(family.spec.where) if family.spec.where else "",
        "density": [_line(family, form) for form in family.spec.forms],
        "scipy": scipy,
    }


def family_text(entry: dict[str, Any]) -> str:
    """An entry of `family_data` for the terminal."""
    head = entry["call"] + (f"  where {entry['where']}" if entry["where"] else "")
    return "\n".join(
        [head, *(f"  {line}" for line in entry["density"]), f"  SciPy: {entry['scipy'] or 'none'}"]
    )
