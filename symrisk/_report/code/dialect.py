"""What sets one language apart from another, and how a tree is written in it."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum

import sympy as sp

from symrisk._errors import ParameterError
from symrisk._report.code.tree import RELATIONS, Definitions, Node


class Binds(IntEnum):
    """How tightly a piece of code holds together."""

    CHOICE, OR, AND, RELATION, SUM, PRODUCT, SIGN, POWER, ATOM = range(9)


_OPERATORS = {"Or": Binds.OR, "And": Binds.AND, "+": Binds.SUM, "-": Binds.SUM}
_OPERATORS |= {"*": Binds.PRODUCT, "/": Binds.PRODUCT, "pow": Binds.POWER}
_OPERATORS |= dict.fromkeys(RELATIONS, Binds.RELATION)
SPACED = {op: f" {op} " for op in ("+", "-", "*", "/", *RELATIONS)}
_IN_WORDS = {
    "LambertW": "Lambert's W function",
    "LambertW_lower": "Lambert's W function",
    "E1": "the exponential integral E1",
    "Ei": "the exponential integral Ei",
    "GammaUpper": "the incomplete gamma function of a shape that may be negative",
    "BetaLower": "the incomplete beta function of a shape that may be negative",
    "OwenT": "Owen's T function",
    "dilog": "the dilogarithm",
}


class NotExportable(ParameterError):
    """A formula that a target cannot hold. `reason` says why in a few words."""

    def __init__(self, message: str, reason: str = "") -> None:
        super().__init__(message)
        self.reason = reason


@dataclass(frozen=True, eq=False)
class Dialect:
    """A language. A function is a name, or a template over its arguments that is itself one call."""

    title: str
    operators: Mapping[str, str]
    functions: Mapping[str, str]
    is_reserved: Callable[[str], bool]
    definitions: Definitions = field(default_factory=dict)  # of functions that it lacks, through others
    lossy: Definitions = field(default_factory=dict)  # likewise, at a cost in digits that must be measured
    literal: Callable[[str], str] = str
    comma: str = ", "
    ignores_case: bool = False
    sign_binds_first: bool = False  # -x^2 is (-x)^2

    def check(self, node: Node, measure: str) -> None:
        """Refuse a tree that needs a function which the language lacks."""
        for op in dict.fromkeys(part.op for part in node.walk()):
            if op not in ("symbol", "number", "neg", *self.operators, *self.functions):
                needed = _IN_WORDS.get(op, f"the function {op}")
                other = "" if self.title == "Python" else "Export to Python, or use"
                raise NotExportable(
                    f"{measure} needs {needed}, which {self.title} lacks. {other or 'Use'} lambdify().",
                    f"needs {needed}",
                )

    def text(self, node: Node, names: Mapping[sp.Symbol, str]) -> str:
        """The code of a tree."""
        return self._written(node, names)[0]

    def _operand(self, node: Node, names: Mapping[sp.Symbol, str], least: int, signed: bool = True) -> str:
        text, binds = self._written(node, names)
        return f"({text})" if binds < least or (not signed and text.startswith("-")) else text

    def _written(self, node: Node, names: Mapping[sp.Symbol, str]) -> tuple[str, Binds]:
        if node.op == "symbol":
            return names[node.value], Binds.ATOM
        if node.op == "number":
            digits = re.sub(r"e\+?(-?)0*", r"e\1", repr(node.value).removesuffix(".0"))
            return self.literal(digits), Binds.SIGN if node.value < 0 else Binds.ATOM
        if node.op == "neg":
            return self._negated(node.args[0], names)
        if node.op in self.functions:
            parts, form = [self.text(part, names) for part in node.args], self.functions[node.op]
            if "{" in form or not parts:
                return form.format(*parts), Binds.ATOM
            return f"{form}({self.comma.join(parts)})", Binds.ATOM
        if node.op in ("if", "Not"):
            parts = [
                self._operand(part, names, Binds.OR if node.op == "if" else Binds.ATOM) for part in node.args
            ]
            return self.operators[node.op].format(*parts), Binds.CHOICE if node.op == "if" else Binds.SIGN
        binds = _OPERATORS[node.op]
        least = {Binds.POWER: (Binds.ATOM, Binds.ATOM), Binds.RELATION: (Binds.SUM, Binds.SUM)}.get(
            binds, (binds, binds + 1)
        )
        if binds <= Binds.AND:
            tight = Binds.SUM if self.title == "Python" else Binds.RELATION  # & binds tighter than < there
            least = (binds if node.args[0].op == node.op else tight, tight)
        left = self._operand(node.args[0], names, least[0])
        right = self._operand(node.args[1], names, least[1], signed=binds <= Binds.RELATION)
        return left + self.operators[node.op] + right, binds

    def _negated(self, node: Node, names: Mapping[sp.Symbol, str]) -> tuple[str, Binds]:
        first = node
        while first.op in ("*", "/"):
            first = first.args[0]
        least = Binds.ATOM if first.op == "pow" and self.sign_binds_first else Binds.PRODUCT
        return "-" + self._operand(node, names, least, signed=False), Binds.PRODUCT


class Identifiers(dict[sp.Symbol, str]):
    """A legal and distinct name for each symbol, as close to its own as the language allows."""

    def __init__(self, dialect: Dialect, taken: tuple[str, ...] = ()) -> None:
        super().__init__()
        self._dialect, self._taken = dialect, set(map(dialect_key(dialect), taken))

    def add(self, symbol: sp.Symbol, wanted: str | None = None) -> str:
        """Name a symbol, unless it has a name."""
        if symbol not in self:
            key = dialect_key(self._dialect)
            stem = name = legal(wanted or symbol.name)
            count = 1
            if self._dialect.is_reserved(name) or (key(name) in self._taken and not symbol.is_Dummy):
                name += "_"
            while key(name) in self._taken:
                count += 1
                name = f"{stem}_{count}"
            self._taken.add(key(name))
            self[symbol] = name
        return self[symbol]


def dialect_key(dialect: Dialect) -> Callable[[str], str]:
    """What makes two names the same."""
    return str.lower if dialect.ignores_case else str


def legal(name: str) -> str:
    """A name in ASCII letters, digits and underscores that starts with a letter."""
    from symrisk._language.vocabulary import GREEK_LETTERS

    spelled = "".join(GREEK_LETTERS.get(letter, letter) for letter in name.replace("'", "_prime"))
    plain = re.sub(r"[^A-Za-z0-9]+", "_", spelled).strip("_")[:60]
    return plain if plain[:1].isalpha() else f"x{plain}"


def printable(text: str) -> str:
    """A user's text as one line of ASCII, fit for a comment or a string."""
    line = "".join(letter if letter.isprintable() else " " for letter in text)
    return line.encode("ascii", "backslashreplace").decode()
