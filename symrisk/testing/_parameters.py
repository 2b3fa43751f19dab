"""A strategy for the parameters of a loss."""

from __future__ import annotations

from typing import Any

import sympy as sp
from hypothesis import strategies as st

from symrisk._front import constructors
from symrisk._front.formula import Formula
from symrisk._front.loss import Loss
from symrisk.testing._space import Point, Space

_MODERATE = st.integers(1, 10).map(sp.Integer) | st.integers(1, 50).map(
    lambda tenths: sp.Rational(tenths, 10)
)
_WIDE = _MODERATE | st.sampled_from([20, 50, 100]).map(sp.Integer)


def parameters(loss: Any) -> st.SearchStrategy[dict[str, float]]:
    """Values by name that meet the conditions of a loss, inside them and as close as 1e-6 to their edges.

    They are floats that print as short decimals, or ints where a whole number is required. Given a formula
    in place of a loss, they also come close to where it changes branch.
    """
    space = space_of(loss if isinstance(loss, Formula) else constructors.loss(loss))
    space.start()
    return points(space, extreme=True).map(space.by_name)


def space_of(subject: Loss | Formula) -> Space:
    """The values that the parameters of a loss or a formula may take."""
    if isinstance(subject, Formula):
        derivation = subject._derivation
        return Space(derivation.parameters, derivation.conditions, [derivation.expr])
    law = subject._law
    return Space(law.parameters, law.conditions, [when for case in law.cases for when in case.conditions])


@st.composite
def points(draw: st.DrawFn, space: Space, extreme: bool) -> Point:
    """Points of a space. Each move stays inside it, so no draw is thrown away."""
    zeros, sizes = (6, _WIDE) if extreme else (1, _MODERATE)
    point = space.start()
    for symbol in draw(st.permutations(space.free)):
        move = draw(st.sampled_from(["stay", "inside", "inside", "negative", "edge", "edge"]))
        if move == "edge" and (edges := space.edges(point, symbol)):
            offset = draw(st.sampled_from([0, 1, -1])) * sp.Rational(1, 10 ** draw(st.integers(1, zeros)))
            edge = draw(st.sampled_from(edges))
            on_edge = None if offset else space.moved(point, symbol, edge)
            point = on_edge or space.near(point, symbol, edge, offset or sp.Rational(1, 10**zeros))
        elif move != "stay":
            point = space.inside(point, symbol, draw(sizes) * (-1 if move == "negative" else 1))
    return point
