"""A loss distribution as numbers, from its definition alone: no rule of the engine is used here."""

from symrisk._oracle.axis import Axis
from symrisk._oracle.oracle import Oracle
from symrisk._oracle.quadrature import Mesh
from symrisk._oracle.sampling import sample

__all__ = ["Axis", "Mesh", "Oracle", "sample"]
