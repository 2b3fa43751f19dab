"""The portfolio and the price histories that both portfolio pages use."""

import pandas as pd

import symrisk as sr
from tools.derivations import simulated

SHARES = {"A": 10, "B": 20}
PORTFOLIO = sr.Portfolio(shares=SHARES)
SHORT_HISTORY = pd.DataFrame(
    {"A": [96, 98, 95, 97, 101, 99, 94, 96, 99, 102, 100], "B": [51, 52, 50, 49, 51, 52, 48, 47, 49, 51, 50]}
)


def long_history() -> pd.DataFrame:
    """Ten years of simulated days with heavy tails."""
    return simulated.prices(2500, seed=11)


def setup_code() -> str:
    """The lines of Python that make the portfolio and the short history."""
    columns = "".join(f'...     "{name}": {column.tolist()},\n' for name, column in SHORT_HISTORY.items())
    shares = ", ".join(f'"{name}": {count}' for name, count in SHARES.items())
    return (
        ">>> import pandas as pd\n>>> import symrisk as sr\n"
        f">>> prices = pd.DataFrame({{\n{columns}... }})\n>>> portfolio = sr.Portfolio(shares={{{shares}}})"
    )
