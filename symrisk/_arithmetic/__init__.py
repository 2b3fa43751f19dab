"""Real arithmetic at any precision: expressions as functions, integrals, sums and roots."""

from symrisk._arithmetic import long_roots
from symrisk._arithmetic.certain import Certifier
from symrisk._arithmetic.closures import Scope, compile_mp
from symrisk._arithmetic.conversion import as_basic, compile_numpy
from symrisk._arithmetic.corners import corner_points
from symrisk._arithmetic.precision import NotReal, to_fraction, to_mpf, working_bits, working_digits
from symrisk._arithmetic.quadrature import integrate
from symrisk._arithmetic.roots import least_crossing, least_integer
from symrisk._arithmetic.series import add_up

long_roots.install()

__all__ = [
    "Certifier",
    "NotReal",
    "Scope",
    "add_up",
    "as_basic",
    "compile_mp",
    "compile_numpy",
    "corner_points",
    "integrate",
    "least_crossing",
    "least_integer",
    "to_fraction",
    "to_mpf",
    "working_bits",
    "working_digits",
]
