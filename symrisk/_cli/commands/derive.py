"""`symrisk derive`."""

from typing import Annotated

import typer

from symrisk._cli.output import UNDECIDED, WRONG, JsonFlag, assignments, print_json


def run(
    model: Annotated[
        str,
        typer.Argument(
            metavar="MODEL", help='Such as "Exponential(lambda)" or "F(x) = 1 - exp(-x) for x >= 0".'
        ),
    ],
    level: Annotated[
        str | None, typer.Option(metavar="A", help="Fix the level: 0.99, 99% or 99/100.")
    ] = None,
    values: Annotated[
        list[str] | None, typer.Option("--set", metavar="NAME=V", help="Give a parameter a value.")
    ] = None,
    steps: Annotated[bool, typer.Option("--steps", help="Show the worked solution.")] = False,
    verify: Annotated[
        bool, typer.Option("--verify", help="Check the results by independent routes.")
    ] = False,
    time_budget: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="For SymPy's general routines; 10 by default.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Derive VaR and CVaR of a loss as formulas."""
    from symrisk._calculus import budget
    from symrisk._front.constructors import loss
    from symrisk._front.measures import CVaR, VaR
    from symrisk._report import summary

    given = assignments(values, "--set")
    with budget.time_budget(time_budget):
        law = loss(model).subs(given) if given else loss(model)
        formulas = [VaR(law, level), CVaR(law, level)]
    derivations = [formula._derivation for formula in formulas]
    checks = [formula.verify() for formula in formulas] if verify else None
    if as_json:
        print_json(summary.as_data(derivations, steps, checks))
    else:
        print(summary.as_text(derivations, steps, checks))
    if checks and not all(check.ok for check in checks):
        raise typer.Exit(
            WRONG if any(row.status == "failed" for check in checks for row in check) else UNDECIDED
        )
