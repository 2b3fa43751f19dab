"""`symrisk audit`."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Annotated

import typer

from symrisk._cli.output import UNDECIDED, JsonFlag, print_json


@contextmanager
def _output_set_aside() -> Iterator[None]:
    """Send what other people's code prints to standard error, also from C and from child processes."""
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        os.dup2(kept, 1)
        os.close(kept)


def run(
    target: Annotated[
        str,
        typer.Argument(
            metavar="MODULE:FUNCTION",
            help="A function of a sample and a level, such as numpy:quantile or code/risk.py:Model.var.",
        ),
    ],
    kind: Annotated[
        str | None, typer.Option(metavar="losses|returns", help="What the sample holds, if you know.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Name the convention of a VaR or CVaR estimator, and try the laws on it.

    The module is imported and its function is run, so audit only code that you trust.
    The exit code is 0 when the convention is named, and 3 when it is unknown.
    """
    from symrisk.testing import _audit, _target

    with _output_set_aside(), _target.loaded(target) as estimator:
        result = _audit.audit(estimator, kind)
    if as_json:
        print_json(_audit.as_data(result))
    else:
        print(_audit.as_text(result))
    if not result.found.readings:
        raise typer.Exit(UNDECIDED)
