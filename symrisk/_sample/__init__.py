"""Estimators and intervals on samples of losses. NumPy only."""

from symrisk._sample.bootstrap import bootstrap_interval
from symrisk._sample.estimators import empirical_cdf, empirical_CVaR, empirical_VaR
from symrisk._sample.interval import Interval
from symrisk._sample.order import order_interval

__all__ = [
    "Interval",
    "bootstrap_interval",
    "empirical_CVaR",
    "empirical_VaR",
    "empirical_cdf",
    "order_interval",
]
