"""`python -m symrisk`."""

from symrisk._cli import main

main()
