"""Base R."""

import json
import re
from collections.abc import Sequence

import sympy as sp

from symrisk._derive.records import Derivation
from symrisk._report.code.dialect import SPACED, Dialect
from symrisk._report.code.routine import Routine, header, routines, wrapped
from symrisk._report.code.tree import ROOT_TWO, call, is_whole

_CIRCULAR = [f"{arc}{name}{h}" for name in ("sin", "cos", "tan") for arc in ("", "a") for h in ("", "h")]
_SAME = ("exp", "log", "expm1", "log1p", "sqrt", "floor", "ceiling", "sign", "gamma", "beta", "digamma")
_FUNCTIONS = {
    **{name: name for name in (*_SAME, *_CIRCULAR, "at_most", "chance_at_most")},
    "pi": "pi",
    "inf": "Inf",
    "nan": "NaN",
    "if": "ifelse",
    "Not": "(!({0}))",
    "Abs": "abs",
    "Min": "pmin",
    "Max": "pmax",
    "loggamma": "lgamma",
    "polygamma": "psigamma({1}, {0})",
    "whole_binomial": "choose",
    "besselk": "besselK({1}, {0})",
    "besseli": "besselI({1}, {0})",
    "E1": "exponential_integral",
    "NormalCDF": "pnorm",
    "NormalPDF": "dnorm",
    "NormalQuantile": "qnorm",
    "StudentCDF": "pt({1}, {0})",
    "StudentPDF": "dt({1}, {0})",
    "StudentQuantile": "student_quantile({1}, {0})",
    "GammaP": "pgamma({1}, {0})",
    "GammaQ": "pgamma({1}, {0}, lower.tail = FALSE)",
    "GammaPInverse": "gamma_quantile({1}, {0})",
    "GammaQInverse": "gamma_quantile({1}, {0}, lower.tail = FALSE)",
    "BetaI": "pbeta({2}, {0}, {1})",
    "BetaQ": "pbeta({2}, {0}, {1}, lower.tail = FALSE)",
    "BetaIInverse": "qbeta({2}, {0}, {1})",
    "BetaQInverse": "qbeta({2}, {0}, {1}, lower.tail = FALSE)",
}
_HELPERS = {
    "at_most": """\
# a <= b, where a difference that rounding explains is a tie.
at_most <- function(a, b) a - b <= 2^-51 * abs(b)""",
    "chance_at_most": """\
# a <= b for probabilities, where a difference that the rounding of 1 - p explains is a tie.
chance_at_most <- function(a, b) a - b <= pmin(2^-51, 1e-6 * b)""",
    "exponential_integral": """\
# E1(x), the upper incomplete gamma function at a shape that floats cannot tell from 0.
exponential_integral <- function(x) exp(pgamma(x, 1e-30, lower.tail = FALSE, log.p = TRUE) + log(1e30))""",
    "student_quantile": """\
# qt, with Newton steps for the digits that it loses in far tails and below 1 degree of freedom.
student_quantile <- function(p, df) {
  small <- pmin(p, 1 - p)
  x <- -qt(small, df)
  for (i in 1:3) {
    mass <- pt(-x, df, log.p = TRUE)
    step <- (mass - log(small)) * exp(mass - dt(x, df, log = TRUE)) / x
    x <- ifelse(is.finite(step) & x > 1, x * exp(step), x)
  }
  sign(p - 0.5) * x
}""",
    "gamma_quantile": """\
# qgamma, with a Newton step for the digits that it loses in far tails.
gamma_quantile <- function(p, shape, lower.tail = TRUE) {
  x <- qgamma(p, shape, lower.tail = lower.tail)
  mass <- pgamma(x, shape, lower.tail = lower.tail, log.p = TRUE)
  step <- (mass - log(p)) * exp(mass - dgamma(x, shape, log = TRUE))
  ifelse(is.finite(step) & abs(step) < x / 100, if (lower.tail) x - step else x + step, x)
}""",
}
# A variable hides no function in R, so that c, t and gamma are fine as they are.
_RESERVED = """
    if else repeat while function for in next break TRUE FALSE NULL Inf NaN NA pi
    NA_integer NA_real NA_character NA_complex
""".split()
R = Dialect(
    "base R",
    SPACED | {"pow": "^", "And": " & ", "Or": " | "},
    _FUNCTIONS,
    _RESERVED.__contains__,
    {
        "erf": lambda x: call("sign", x) * call("GammaP", 0.5, x**2),
        "erfc": lambda x: 2 * call("NormalCDF", -ROOT_TWO * x),
        "erfinv": lambda x: call("sign", x) * call("sqrt", call("GammaPInverse", 0.5, call("Abs", x))),
        "binomial": lambda n, k: call("whole_binomial", n, k) if is_whole(k) else None,  # choose rounds k
    },
)
_RESULT, _ZEROS = sp.Dummy("result"), sp.Dummy("zeros")
_RENAMED = {"mean": "loss_mean", "std": "loss_std"}  # a function named mean would hide R's own


def source(derivations: Sequence[Derivation]) -> str:
    """A script that defines the functions of these results."""
    code = "\n\n".join(_function(routine) for d in derivations for routine in routines(d, R))
    helpers = [text for name, text in _HELPERS.items() if re.search(rf"\b{name}\(", code)]
    lines = [*header(derivations, "Needs only base R."), ""]
    lines.append("Arguments may be vectors. Values outside the conditions are an error.")
    return "\n\n".join([_comment(lines), code, *helpers]) + "\n"


def _comment(lines: Sequence[str]) -> str:
    return "\n".join(f"# {line}".rstrip() for line in lines)


def _function(routine: Routine) -> str:
    names, body = routine.identifiers(R), routine.body()
    inputs = [names[name] for name in routine.inputs]
    lines = []
    if finite := [f"is.finite({names[name]})" for name in routine.finite_inputs]:
        lines.append(f"stopifnot({', '.join(finite)})")
    for guard in routine.guards:
        lines.append(f"if (!isTRUE(all({R.text(guard.test, names)}))) stop({json.dumps(guard.message)})")
    work = [f"{names.add(name)} <- {R.text(value, names)}" for name, value in body.all_assignments]
    *cases, last = body.cases
    if len(cases) > 1:  # nested calls would exceed the parser's depth
        result = names.add(_RESULT)
        work.append(f"{result} <- {R.text(last.value, names)}")
        for case in reversed(cases):
            assert case.test is not None
            work.append(
                f"{result} <- ifelse({R.text(case.test, names)}, {R.text(case.value, names)}, {result})"
            )
        work.append(result)
    else:
        work.append(
            R.text(call("if", cases[0].test or 0, cases[0].value, last.value) if cases else last.value, names)
        )
    chooses = any("ifelse(" in line for line in work)
    partial = not routine.used >= set(routine.inputs)
    if (chooses or partial) and len(inputs) > 1:
        # ifelse takes its length from its test alone.
        lines.append(f"{names.add(_ZEROS)} <- 0 * {' * '.join(inputs)}")
        lines += [f"{name} <- {name} + {names[_ZEROS]}" for name in inputs if chooses]
    if partial:
        work[-1] += f" + {names[_ZEROS]}" if len(inputs) > 1 else f" + numeric(length({inputs[0]}))"
    if chooses:
        work = [
            "# A branch that is not chosen may be NaN.",
            "suppressWarnings({",
            *(f"  {w}" for w in work),
            "})",
        ]
    return "\n".join(
        [
            _comment(wrapped(" ".join([routine.summary, *routine.remarks]))),
            f"{_RENAMED.get(routine.name, routine.name)} <- function({', '.join(inputs)}) {{",
            *(f"  {line}" for line in lines + work),
            "}",
        ]
    )
