"""Naming the parts of a formula that are used twice, or that would make a line too long."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from symrisk._report.code.forms import TAIL, Branch
from symrisk._report.code.tree import EPSILON, RELATIONS, Node, number, symbol

_LONGEST = 17  # nodes in a line
_LOGICAL = (*RELATIONS, "And", "Or", "Not", "at_most", "chance_at_most")
_QUANTILES = ("StudentQuantile", "GammaPInverse", "GammaQInverse", "BetaIInverse", "BetaQInverse")
_NAMES = {
    "NormalQuantile": "z",
    **dict.fromkeys(_QUANTILES, "q"),
    **dict.fromkeys(("LambertW", "LambertW_lower"), "w"),
    **dict.fromkeys(("ceiling", "floor"), "steps"),
    **dict.fromkeys(("log", "log1p", "loggamma"), "logarithm"),
    **dict.fromkeys(("pow", "exp"), "power"),
    **dict.fromkeys(("GammaP", "GammaQ", "BetaI", "BetaQ", "NormalCDF", "StudentCDF"), "mass"),
    **dict.fromkeys(("NormalPDF", "StudentPDF"), "density"),
    "expm1": "growth",
    "sqrt": "root",
    "/": "ratio",
    "*": "product",
    "+": "total",
    "-": "gap",
}
Assignment = tuple[sp.Symbol, Node]


@dataclass(frozen=True)
class Case:
    """A branch, with the assignments that no other branch needs."""

    test: Node | None
    assignments: tuple[Assignment, ...]
    value: Node


@dataclass(frozen=True)
class Body:
    """Assignments, and then the first case whose test holds."""

    assignments: tuple[Assignment, ...]
    cases: tuple[Case, ...]

    @property
    def all_assignments(self) -> list[Assignment]:
        """Those of every case too, for languages that work on arrays."""
        return [*self.assignments, *(step for case in self.cases for step in case.assignments)]


def body_of(rows: Sequence[Branch], level: sp.Symbol | None) -> Body:
    """The branches with their parts named."""
    uses: Counter[Node] = Counter()

    def count(node: Node) -> None:
        uses[node] += 1
        if uses[node] == 1:
            for part in node.args:
                count(part)

    for row in rows:
        for tree in filter(None, row):
            count(tree)
    steps: dict[sp.Symbol, Node] = {}
    done: dict[Node, Node] = {}

    def named(short: Node, whole: Node) -> Node:
        name = sp.Dummy(_name_for(whole, level))
        steps[name] = short
        return symbol(name)

    def visit(node: Node, top: bool = False) -> Node:
        if not node.args or node in done:
            return done.get(node, node)
        parts = [visit(part) for part in node.args]
        while sum(part.size for part in parts) >= _LONGEST:
            free = [i for i, part in enumerate(parts) if part.size > 4 and part.op not in _LOGICAL]
            if not free:
                break
            i = max(free, key=lambda i: parts[i].size)
            parts[i] = done[node.args[i]] = named(parts[i], node.args[i])
        short = Node(node.op, tuple(parts))
        slight = node.op in (*_LOGICAL, "neg") or (not node.symbols and node.size <= 3)
        stands_out = node.op == "if" or _name_for(node, level) in ("tail", "level", "slack")
        if not slight and (uses[node] > 1 or (stands_out and not top)):
            short = named(short, node)
        done[node] = short
        return short

    shortened = [(test and visit(test), visit(value, top=len(rows) == 1)) for test, value in rows]
    if len(rows) > 1:
        shortened = [(test, _as_case(value, steps) if value.size > 9 else value) for test, value in shortened]

    def needs(tree: Node | None) -> set[sp.Symbol]:
        found = tree.symbols & steps.keys() if tree else set()
        return found.union(*(needs(steps[name]) for name in found))

    own = [needs(value) for _, value in shortened]
    users = Counter(name for names in own for name in names)
    common = {name for name in users if users[name] > 1 or len(rows) == 1}
    common = common.union(*(needs(test) for test, _ in shortened))

    def ordered(names: set[sp.Symbol]) -> tuple[Assignment, ...]:
        return tuple(step for step in steps.items() if step[0] in names)

    cases = (
        Case(test, ordered(names - common), value)
        for (test, value), names in zip(shortened, own, strict=True)
    )
    return Body(ordered(common), tuple(cases))


def _as_case(value: Node, steps: dict[sp.Symbol, Node]) -> Node:
    name = sp.Dummy("branch")
    steps[name] = value
    return symbol(name)


def _name_for(node: Node, level: sp.Symbol | None) -> str:
    if node.op == "-" and node.args[0] == number(1) and node.args[1].op == "symbol":
        return {level: "tail", TAIL: "level"}.get(node.args[1].value, "complement")
    if node.op == "*" and node.args[0] == EPSILON:
        return "slack"
    if node.op in ("log", "log1p"):
        inner = node.args[0] if node.op == "log" else 1 + node.args[0]
        name = {level: "level", TAIL: "tail"}.get(inner.value) if inner.op == "symbol" else None
        name = name or _name_for(inner, level)
        return f"log_{name}" if name in ("tail", "level") else "logarithm"
    if node.op in ("if", "neg"):
        name = _name_for(node.args[-1], level)
        return name if node.op == "if" or name in ("z", "q", "steps") else f"minus_{name}"
    return _NAMES.get(node.op, "term")
