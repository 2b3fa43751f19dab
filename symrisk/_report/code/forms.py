"""A derived formula as branches of float trees, in terms of the level or of the tail."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache

import sympy as sp

from symrisk._algebra import Facts
from symrisk._derive.records import Derivation
from symrisk._errors import SymriskError
from symrisk._numeric import evaluate, stable_form
from symrisk._report.code import ties
from symrisk._report.code.rewrites import Row, either, float_form, rows_of
from symrisk._report.code.tree import COMMON, Node, call, expanded, frozen

TAIL = sp.Dummy("tail", real=True, dummy_index=300)
SERIES_BELOW = sp.Rational(1, 10**4)
Branch = tuple[Node | None, Node]  # the last branch has no condition
Point = dict[sp.Symbol, sp.Expr]


@dataclass(frozen=True)
class Subject:
    """What is exported: an expression in the parameters and at most one further argument."""

    measure: str
    expr: sp.Expr
    argument: sp.Symbol | None
    parameters: tuple[sp.Symbol, ...]
    conditions: tuple[sp.Basic, ...]

    @property
    def level(self) -> sp.Symbol | None:
        """The argument, if it is a probability."""
        return None if self.measure == "inverse" else self.argument

    @cached_property
    def rows(self) -> tuple[Row, ...]:
        """The branches, as SymPy has them."""
        return tuple(rows_of(self.expr))

    @cached_property
    def facts(self) -> tuple[Facts, ...]:
        """What is known of the parameters in each branch."""
        known, found = [c for c in self.conditions if not c.has(self.argument or TAIL)], []
        for _, when in self.rows:
            own = [c for c in sp.And.make_args(when) if not c.has(self.argument or TAIL)]
            found.append(Facts([*known, *own], self.parameters))
            if when != sp.true and not when.has(self.argument or TAIL):
                known.append(sp.Not(when).to_nnf())
        return tuple(found)

    @cached_property
    def points(self) -> list[Point]:
        """Moderate parameter values, from every branch."""
        if not self.parameters:
            return [{}]
        count = 4 if len({facts.conditions for facts in self.facts}) == 1 else 3
        found = [point for facts in self.facts for point in facts.points(count)]
        return list({tuple(point.items()): point for point in found}.values())


@lru_cache(maxsize=256)
def _shared(subject: Subject) -> Subject:
    return subject


def subject_of(derivation: Derivation) -> Subject:
    """The result, as a function of its level unless that is fixed."""
    argument = derivation.variable if derivation.fixed_level is None else None
    conditions = tuple(part for whole in derivation.conditions for part in sp.And.make_args(whole))
    return _shared(Subject(derivation.measure, derivation.expr, argument, derivation.parameters, conditions))


def condition_tree(subject: Subject, condition: sp.Basic, by_tail: bool, exact_ties: bool = True) -> Node:
    """A condition on the argument as it is given."""
    written = stable_form(condition, subject.level, TAIL, "tail" if by_tail else "level")
    if written.is_Relational and not written.rhs.is_number:
        written = written.func(*(stable_form(side, None, None) for side in written.args), evaluate=False)
    return expanded(
        ties.decision(written, TAIL if by_tail else subject.level) if exact_ties else frozen(written), COMMON
    )


@lru_cache(maxsize=1024)
def branches(
    subject: Subject, by_tail: bool, series: tuple[tuple[int, sp.Expr], ...] = ()
) -> tuple[Branch, ...]:
    """The branches for floats. `series` holds, by row, what stands in for its value at a small tail."""
    found: list[Branch] = []
    for index, ((value, when), facts) in enumerate(zip(subject.rows, subject.facts, strict=True)):
        form = float_form(value, facts, subject.level, TAIL if by_tail else None)
        if subject.measure != "CVaR":  # which is continuous
            form = ties.with_slack(form, subject.conditions)
        if (far := dict(series).get(index)) is not None:
            tail = TAIL if by_tail else 1 - subject.level  # type: ignore[operator]
            form = either(_in_terms_of(far, tail), tail, SERIES_BELOW, form)
        last = index == len(subject.rows) - 1
        test = None if last else condition_tree(subject, when, by_tail, _may_jump(subject, when))
        found.append((test, expanded(frozen(form), COMMON)))
    return tuple(found)


def _in_terms_of(series: sp.Expr, tail: sp.Expr) -> sp.Expr:
    with sp.evaluate(False):
        return series.xreplace({TAIL: tail})


def joined(rows: tuple[Branch, ...]) -> Node:
    """The branches as one tree."""
    result = rows[-1][1]
    for test, value in reversed(rows[:-1]):
        assert test is not None
        result = call("if", test, value, result)
    return result


@lru_cache(maxsize=1024)
def _may_jump(subject: Subject, condition: sp.Basic) -> bool:
    """Whether it can matter on which side of this condition a tie falls."""
    argument = subject.argument
    if argument is None or not condition.has(argument):
        return argument is None or condition.has(sp.Eq, sp.Ne)
    if subject.measure == "CVaR":
        return False
    if not condition.is_Relational or condition.lhs != argument or condition.rhs.is_number:
        return True
    compared = 0
    for point in subject.points:
        edge = condition.rhs.xreplace(point)
        if not edge.is_Rational or (subject.level is not None and not 0 < edge < 1):
            continue
        try:
            low, high = (
                float(evaluate(subject.expr, point | {argument: edge + sp.Rational(side, 10**40)}))
                for side in (-1, 1)
            )
        except SymriskError:
            return True
        if not abs(high - low) <= 1e-14 * abs(high):
            return True
        compared += 1
    return not compared
