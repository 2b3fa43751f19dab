"""Checking a derived formula by routes that share no rule with the engine."""

from symrisk._verify.records import Row, Verification
from symrisk._verify.routes import verify

__all__ = ["Row", "Verification", "verify"]
