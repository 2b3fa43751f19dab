"""Judging an answer: `solution` reads it, `trial` and `proof` compare each link, `diagnosis` names the slip."""

from symrisk._check.advice import ADVICE
from symrisk._check.diagnosis import diagnose_values

__all__ = ["ADVICE", "diagnose_values"]
