"""Loss operators and the two portfolio methods. SymPy is imported only for a portfolio that holds symbols."""

from symrisk._portfolio.historical import historical_simulation
from symrisk._portfolio.normal import variance_covariance
from symrisk._portfolio.portfolio import Portfolio

__all__ = ["Portfolio", "historical_simulation", "variance_covariance"]
