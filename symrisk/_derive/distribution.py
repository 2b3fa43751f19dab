"""A law's distribution function, density and atoms, as expressions that keep their support."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal, TypeVar

import sympy as sp

from symrisk._algebra import Facts
from symrisk._algebra.cases import by_cases
from symrisk._calculus.budget import time_budget
from symrisk._derive.assembly import in_cases
from symrisk._derive.layout import prepared
from symrisk._derive.overlap import InLoss
from symrisk._losses.law import Law, Part, Piece

T = TypeVar("T")


def for_each_case(law: Law, work: Callable[[list[Part], Facts], T]) -> list[tuple[T, sp.Basic]]:
    """The work's result on the law's parts, with the condition on the parameters under which it holds."""
    found = []
    with time_budget(None):
        for case in law.cases:

            def run(facts: Facts, parts: tuple[Part, ...] = case.parts) -> T:
                return work([part for part, _ in prepared(parts, facts, rules=True)], facts)

            outcomes, _ = by_cases(Facts((*law.conditions, *case.conditions), law.parameters), run)
            found += [(outcome.result, sp.And(*case.conditions, *outcome.conditions)) for outcome in outcomes]
    return found


def distribution_function(law: Law, kind: Literal["cdf", "sf", "pdf"]) -> sp.Expr:
    """F, S or the density of the continuous part, in the symbol LOSS and right on the whole line."""

    def total(parts: list[Part], facts: Facts) -> sp.Expr:
        if kind == "pdf":
            return sp.Add(*(InLoss(part, facts).density() for part in parts if isinstance(part, Piece)))
        return sp.Add(*(InLoss(part, facts).masses[kind == "sf"] for part in parts))

    return in_cases(for_each_case(law, total))
