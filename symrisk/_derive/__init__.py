"""The rules that turn a loss into its measures, step by step."""

from symrisk._derive.engine import derive
from symrisk._derive.records import Derivation, Measure, Step

__all__ = ["Derivation", "Measure", "Step", "derive"]
