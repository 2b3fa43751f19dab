"""`symrisk derive`."""

import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated

import typer

from symrisk._cli.output import UNDECIDED, WRONG, JsonFlag, assignments, note, print_json
from symrisk._errors import ParameterError, SymriskError

if TYPE_CHECKING:
    from symrisk._derive.records import Derivation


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
    to: Annotated[
        str | None,
        typer.Option(metavar="FORMAT", help="Export as python, c, r, excel, latex, markdown or html."),
    ] = None,
    output: Annotated[
        str | None,
        typer.Option(
            "-o",
            "--output",
            metavar="FILE",
            help="Write the export to a .py, .c, .R, .xlsx, .tex, .md or .html file.",
        ),
    ] = None,
    time_budget: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="For SymPy's general routines; 10 by default.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Derive VaR and CVaR of a loss as formulas."""
    from symrisk._calculus import budget
    from symrisk._files import write_atomically
    from symrisk._front.constructors import loss
    from symrisk._front.measures import CVaR, VaR
    from symrisk._report import export, summary

    if output is not None:
        output = output.removeprefix(" ") if output.startswith(" -") else output
        to = export.format_for(output, to)
    elif to is not None:
        to = export.format_named(to)
        if as_json:
            raise ParameterError("--to and --json both want the standard output. Add -o FILE, or drop one.")
    given = assignments(values, "--set")
    with budget.time_budget(time_budget):
        law = loss(model).subs(given) if given else loss(model)
        formulas = [VaR(law, level), CVaR(law, level)]
    derivations = [formula._derivation for formula in formulas]
    checks = [formula.verify() for formula in formulas] if verify else None
    refuted = any(row.status == "failed" for check in checks or () for row in check)
    if to is not None and to in export.CODE and refuted:
        note("A check failed, so no code is exported.")
    elif to is not None and output is not None:
        if output.lower().endswith(export.WORKBOOK):
            write_atomically(output, _workbook(model, level, given, derivations, time_budget))
        else:
            write_atomically(output, _ended(export.export_text(derivations, to, whole=True, checks=checks)))
        print(f"Wrote {output}", file=sys.stderr)
    elif to is not None:
        print(_ended(export.export_text(derivations, to, checks=checks)), end="")
    if as_json:
        print_json(summary.as_data(derivations, steps, checks))
    elif to is None or output is not None:
        print(summary.as_text(derivations, steps, checks))
    elif to in export.CODE and (steps or checks):  # which code has no place for
        print(summary.as_text(derivations, steps, checks), file=sys.stderr)
    if checks and not all(check.ok for check in checks):
        raise typer.Exit(WRONG if refuted else UNDECIDED)


def _ended(text: str) -> str:
    return text.rstrip("\n") + "\n"


def _workbook(
    model: str,
    level: str | None,
    given: dict[str, str],
    derived: Sequence["Derivation"],
    seconds: float | None,
) -> bytes:
    """The values of --set become the workbook's inputs, if the formulas can be exported with them left free."""
    from symrisk._calculus import budget
    from symrisk._front.constructors import loss
    from symrisk._front.measures import CVaR, VaR
    from symrisk._front.symbols import exact_constant
    from symrisk._numeric import bind_parameters
    from symrisk._report.code.workbook import workbook

    if given:
        with suppress(SymriskError), budget.time_budget(seconds):
            law = loss(model)
            free = [VaR(law, level)._derivation, CVaR(law, level)._derivation]
            bound = bind_parameters(free[0].parameters, given, {})
            return workbook(free, {name: exact_constant(value, name.name) for name, value in bound.items()})
    return workbook(derived)
