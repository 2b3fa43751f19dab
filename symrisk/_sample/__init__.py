"""Estimators on samples of losses. NumPy only."""

from symrisk._sample.estimators import empirical_CVaR, empirical_VaR

__all__ = ["empirical_CVaR", "empirical_VaR"]
