"""Property tests for anyone's risk code: Hypothesis strategies, assertions and `identify`."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING
from typing import Any as _Any

if _TYPE_CHECKING:
    from symrisk.testing._consistency import assert_consistent
    from symrisk.testing._identify import identify
    from symrisk.testing._laws import assert_laws
    from symrisk.testing._levels import levels
    from symrisk.testing._losses import losses
    from symrisk.testing._matching import assert_matches
    from symrisk.testing._parameters import parameters
    from symrisk.testing._portfolios import portfolios
    from symrisk.testing._samples import samples

# Each name is imported on first use: auditing an estimator needs neither SymPy nor Hypothesis.
_HOMES = {
    "assert_laws": "_laws",
    "assert_consistent": "_consistency",
    "assert_matches": "_matching",
    "portfolios": "_portfolios",
    "identify": "_identify",
    "levels": "_levels",
    "losses": "_losses",
    "parameters": "_parameters",
    "samples": "_samples",
}
__all__ = [
    "assert_consistent",
    "assert_laws",
    "assert_matches",
    "identify",
    "levels",
    "losses",
    "parameters",
    "portfolios",
    "samples",
]


def __getattr__(name: str) -> _Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'symrisk.testing' has no attribute {name!r}")
    return getattr(_import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
