"""Crossings between Python and SymPy, at which SymPy would run text as code."""

import sympy as sp


def as_basic(value: object) -> sp.Basic:
    """A SymPy object for a Python number, a truth value or a sequence of them. Text is never converted."""
    # `strict` refuses bare text only: SymPy still evaluates the text inside a container.
    if isinstance(value, tuple | list):
        return sp.Tuple(*map(as_basic, value))
    if isinstance(value, set | frozenset | dict):
        raise sp.SympifyError(value)
    return sp.sympify(value, strict=True)
