"""Evaluating an expression, to any precision or over arrays."""

from symrisk._numeric.binding import bind_parameters
from symrisk._numeric.precise import evaluate, holds

__all__ = ["bind_parameters", "evaluate", "holds"]
