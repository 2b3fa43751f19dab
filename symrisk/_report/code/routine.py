"""A result as functions in no particular language: arguments, checks and branches."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from symrisk._derive.records import Derivation
from symrisk._language import conditions_text, model_text, to_text
from symrisk._report.code.accuracy import Reach, reach_of
from symrisk._report.code.dialect import Dialect, Identifiers, NotExportable, printable
from symrisk._report.code.forms import TAIL, Branch, Subject, branches, condition_tree, subject_of
from symrisk._report.code.sharing import Body, body_of
from symrisk._report.code.tree import Node, call, expanded, symbol
from symrisk._report.reading import number_text, reading_of
from symrisk._report.text import NAMES
from symrisk._special import Lookup

_MEANINGS = {
    "VaR": "Value-at-Risk",
    "CVaR": "Conditional Value-at-Risk (expected shortfall)",
    "tail_mean": "The tail mean E(L | L >= VaR)",
    "strict_tail_mean": "The tail mean E(L | L > VaR)",
    "mean": "The mean of the loss",
    "std": "The standard deviation of the loss",
    "inverse": "The generalized inverse, the least x with F(x) >= y",
}
_WIDTH = 96


@dataclass(frozen=True)
class Guard:
    """A condition that the code checks, and what it says if that fails."""

    test: Node
    message: str


@dataclass(frozen=True)
class Routine:
    """One exported function."""

    name: str
    summary: str
    remarks: tuple[str, ...]
    subject: Subject
    argument: sp.Symbol | None
    guards: tuple[Guard, ...]
    branches: tuple[Branch, ...]

    @property
    def inputs(self) -> tuple[sp.Symbol, ...]:
        """The argument, if there is one, and then the parameters."""
        return (*filter(None, [self.argument]), *self.subject.parameters)

    @property
    def finite_inputs(self) -> tuple[sp.Symbol, ...]:
        """The inputs that cannot be infinite: all but the argument of a generalized inverse."""
        return self.subject.parameters if self.subject.level is None else self.inputs

    @property
    def used(self) -> set[sp.Symbol]:
        """The inputs on which the result depends."""
        return set().union(*(tree.symbols for row in self.branches for tree in row if tree))

    def body(self) -> Body:
        """The branches, with their parts named."""
        return body_of(self.branches, self.subject.level)

    def identifiers(self, dialect: Dialect) -> Identifiers:
        """The names of the inputs."""
        names = Identifiers(dialect)
        if self.subject.level is not None:
            names.add(self.argument, "tail" if self.argument == TAIL else "level")
        # A name that needs no change goes first, so that no changed name takes its place.
        for name in sorted(self.inputs, key=lambda s: dialect.is_reserved(s.name) or not s.name.isalnum()):
            names.add(name)
        return names


def routines(derivation: Derivation, dialect: Dialect) -> list[Routine]:
    """The function of a result and, if it takes a level, its twin that takes the tail."""
    if not derivation.closed_form:
        table = derivation.expr.has(Lookup)
        raise NotExportable(
            f"{NAMES[derivation.measure]} of this model has no closed form: it "
            f"{'is a look-up in a long table' if table else 'needs a root search, a sum or an integral'}, so there "
            "is no formula to export as code. Use lambdify() or evaluate(), or export it as a document.",
            "no closed form",
        )
    subject = subject_of(derivation)
    _routine(derivation, subject, dialect, Reach(), False)  # a missing function is the better reason to give
    reach = reach_of(subject, dialect)
    sides = (False,) if subject.level is None else (False, True)
    return [_routine(derivation, subject, dialect, reach, by_tail) for by_tail in sides]


def _routine(
    derivation: Derivation, subject: Subject, dialect: Dialect, reach: Reach, by_tail: bool
) -> Routine:
    def written(tree: Node) -> Node:
        tree = expanded(expanded(tree, dialect.lossy), dialect.definitions)
        dialect.check(tree, NAMES[subject.measure])
        return tree

    summary, remarks = _MEANINGS[subject.measure], []
    if by_tail:
        summary += " at the level 1 - tail, for far tails"
    elif subject.level is not None:
        summary += " at a level such as 0.99"
    elif derivation.fixed_level is not None:
        summary += f" at the level {number_text(derivation.fixed_level)}"
    if reach.series:
        remarks.append("Below a tail of 1e-4 the formula's terms cancel, so its series stands in for it.")
    if reach.absolute_below > reach.least_level and not by_tail:
        remarks.append(
            f"Below the level {_short(reach.absolute_below)}, a result near 0 has a small absolute error "
            "but not all of its digits."
        )
    return Routine(
        subject.measure + "_tail" * by_tail,
        printable(summary) + ".",
        tuple(remarks),
        subject,
        TAIL if by_tail else subject.argument,
        tuple(Guard(written(test), printable(why)) for test, why in _guards(subject, reach, by_tail)),
        tuple(
            (test and written(test), written(value))
            for test, value in branches(subject, by_tail, reach.series)
        ),
    )


def _short(power_of_ten: float) -> str:
    return f"{power_of_ten:.0e}".replace("e-0", "e-")


def _guards(subject: Subject, reach: Reach, by_tail: bool) -> list[tuple[Node, str]]:
    found, lost = [], "this formula loses its digits in floats"
    if subject.level is not None:
        name, x = ("tail", symbol(TAIL)) if by_tail else ("level", symbol(subject.level))
        found.append(
            (call("And", call(">", x, 0), call("<", x, 1)), f"{name} must be strictly between 0 and 1")
        )
        if reach.least_tail and (by_tail or reach.least_tail > 1e-16):
            test = call(">=", x, reach.least_tail) if by_tail else call("<=", x, 1 - reach.least_tail)
            found.append((test, f"{lost} below a tail of {_short(reach.least_tail)}"))
        if reach.least_level and (not by_tail or reach.least_level > 1e-16):
            test = call("<=", x, 1 - reach.least_level) if by_tail else call(">=", x, reach.least_level)
            found.append((test, f"{lost} below the level {_short(reach.least_level)}"))
    elif subject.argument is not None:
        found.append(
            (call("==", *[symbol(subject.argument)] * 2), f"{subject.argument.name} must be a number")
        )
    for condition in subject.conditions:
        strict = isinstance(condition, sp.Lt | sp.Gt)
        test = condition_tree(subject, condition, by_tail, exact_ties=not strict)
        found.append((test, f"the model needs {conditions_text([condition])}"))
    for parameter, size in reach.least_sizes:
        x = symbol(parameter)
        test = call("Or", call("==", x, 0), call(">=", call("Abs", x), size))
        found.append((test, f"{lost} for 0 < |{parameter.name}| < {_short(size)}"))
    return found


def description(derivations: Sequence[Derivation]) -> list[tuple[str, str]]:
    """The model, its reading, its conditions and the formulas, each with a label."""
    first = derivations[0]
    rows = [("Model", model_text(first.law.model))] if first.law is not None else []
    rows.append(("Read as", reading_of(first)))
    conditions = list(dict.fromkeys(c for derivation in derivations for c in derivation.conditions))
    bounds = []
    if first.variable is not None and first.measure != "inverse":
        fixed = first.fixed_level
        bounds = [
            f"0 < {first.variable.name} < 1 (the level)" if fixed is None else f"level {number_text(fixed)}"
        ]
    rows.append(("Where", ", ".join(bounds + [conditions_text(conditions)] * bool(conditions))))
    rows += [(derivation.measure, to_text(derivation.expr)) for derivation in derivations]
    return [(label, textwrap.shorten(text, 2000, placeholder=" ...")) for label, text in rows if text]


def header(derivations: Sequence[Derivation], needs: str) -> list[str]:
    """The lines of the comment at the top of a file."""
    rows = description(derivations)
    width = max(len(label) for label, _ in rows) + 2
    lines = [f"{' and '.join(d.measure for d in derivations)}, derived by symrisk. {needs}", ""]
    for label, text in rows:
        lines += wrapped(printable(text), f"{label}:".ljust(width))
    return lines


def wrapped(text: str, lead: str = "") -> list[str]:
    """Comment lines."""
    return textwrap.wrap(
        text, _WIDTH, initial_indent=lead, subsequent_indent=" " * len(lead), break_on_hyphens=False
    )
