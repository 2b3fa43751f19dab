"""Property tests for anyone's risk code: Hypothesis strategies, assertions and `identify`."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING
from typing import Any as _Any

if _TYPE_CHECKING:
    from symrisk.testing._data import samples
    from symrisk.testing._levels import levels
    from symrisk.testing._losses import losses
    from symrisk.testing._parameters import parameters

# Each name is imported on first use: auditing an estimator needs neither SymPy nor Hypothesis.
_HOMES = {
    "levels": "_levels",
    "parameters": "_parameters",
    "losses": "_losses",
    "samples": "_data",
}
__all__ = ["levels", "losses", "parameters", "samples"]


def __getattr__(name: str) -> _Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'symrisk.testing' has no attribute {name!r}")
    return getattr(_import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
