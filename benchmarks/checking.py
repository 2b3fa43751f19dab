"""The time of a verdict, and of grading a simulated class."""

import csv
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.figures import Figure, duration

SUBMISSIONS = 300
_SHEET = Path(__file__).parents[1] / "examples" / "sheet.toml"

# Each model occurs once, so every verdict pays for reading and deriving its model. Half are wrong.
_ANSWERS = [
    ("Exponential(lambda)", "CVaR", None, r"\frac{1}{\lambda}\left(1+\ln\frac{1}{1-\alpha}\right)"),
    ("Exponential(mean=theta)", "VaR", None, "-ln(1 - alpha)/theta"),
    ("Normal(mu, sigma)", "CVaR", None, "mu + sigma*exp(-Phi^-1(alpha)^2/2)/(sqrt(2 pi)(1 - alpha))"),
    ("N(m, v)", "VaR", None, "m + v*Phi^-1(alpha)"),
    ("StudentT(nu)", "CVaR", None, "g_nu(VaR)*(nu + VaR^2)/((1 - alpha)*(nu - 1))"),
    ("LogNormal(mu, sigma)", "CVaR", None, "exp(mu + sigma^2/2)*Phi(Phi^-1(alpha) - sigma)/(1 - alpha)"),
    ("Pareto(a, k)", "CVaR", None, "a/(a - 1)*VaR = a*k/((a - 1)*(1 - alpha)^(1/a))"),
    ("F(x) = 1 - (1 + c*x)^(-1/c) for x >= 0 where 0 < c < 1", "CVaR", None, "VaR/(1 - c)"),
    ("500*(1 - exp(Normal(0, 0.1)))", "VaR", "0.99", "103,78"),
    ("N(0, 2)", "VaR", "0.99", "4.653"),
    ("Normal(m, s)", "VaR", "0.99", "m + 2.33 s"),
    ("Discrete({10: 0.96, 100: 0.04})", "CVaR", "0.95", "274"),
    ("min(Exponential(r), u) where u > 0", "VaR", None, "min(u, -ln(1 - alpha)/r)"),
    ("F(x) = 1/2 for 0 <= x < 1; 1 for x >= 1", "VaR", None, "0 for alpha < 1/2; 1 otherwise"),
    ("Uniform(a, b)", "CVaR", None, "integral(a + (b - a)p, p, alpha, 1)/(1 - alpha) = (VaR + b)/2"),
    ("Weibull(k, s)", "VaR", None, "s*(-ln(alpha))^(1/k)"),
]
_FORMULAS = {
    "1a": [
        "-ln(1 - alpha)/lambda",
        r"\frac{1}{\lambda}\ln\frac{1}{1-\alpha}",
        "-ln(alpha)/λ",
        "-λ ln(1 - α)",
    ],
    "1b": ["(1 - ln(1 - alpha))/lambda", "VaR + 1/λ = ln(e/(1 - α))/λ", "1/lambda", "(1 + ln(1 - α))/λ"],
    "4": [
        "exp(mu + sigma^2/2)*Phi(sigma - Phi^-1(alpha))/(1 - alpha)",
        "e^(μ + σ²/2)(1 − Φ(Φ⁻¹(α) − σ))/(1 − α)",
        "exp(mu + sigma^2/2)*Phi(Phi^-1(alpha) - sigma)/(1 - alpha)",
        "exp(mu + sigma*Phi^-1(alpha))",
    ],
}
_NUMBERS = {
    "2": ["102.7", "103,78", "500(1 - e^(-0.23))", "116.3"],
    "3": ["82", "4.1/0.05 = 82", "100", "274"],
}


def _verdict_times() -> list[float]:
    import symrisk as sr

    sr.check("alpha", "Uniform(0, 1)", "VaR")  # loads the library
    times = []
    for model, measure, level, answer in _ANSWERS:
        start = time.perf_counter()
        sr.check(answer, model, measure, level)
        times.append(time.perf_counter() - start)
    return times


def _write_class(path: Path) -> None:
    """Every answer ends in a line of its own, so that none is a repeat whose verdict could be reused."""
    rng, answers = random.Random(1), {**_FORMULAS, **_NUMBERS}
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["student", *answers])
        for number in range(SUBMISSIONS):
            signature = "".join(chr(ord("a") + int(digit)) for digit in str(number))
            writer.writerow(
                [number, *(f"{rng.choice(pool)}\nsigned by {signature}" for pool in answers.values())]
            )


def _class_time() -> float:
    with tempfile.TemporaryDirectory() as folder:
        answers, verdicts = Path(folder, "answers.csv"), Path(folder, "verdicts.xlsx")
        _write_class(answers)
        command = [sys.executable, "-m", "symrisk", "check", str(_SHEET), str(answers), "-o", str(verdicts)]
        start = time.perf_counter()
        tally = subprocess.run(command, check=True, capture_output=True, text=True).stderr
        seconds = time.perf_counter() - start
    if "unreadable" in tally or "undecided" in tally:
        raise RuntimeError(f"Not every answer was graded:\n{tally}")
    return seconds


def figures() -> Iterator[Figure]:
    times = _verdict_times()
    method = (
        f"{len(times)} answers, half wrong, each for a model not yet derived; slowest {duration(max(times))}"
    )
    yield Figure("Median verdict", statistics.median(times), "s", method, at_most=0.3)
    method = (
        "`symrisk check` on a simulated class, half wrong and no two answers alike, from start to workbook"
    )
    yield Figure(f"Grading {SUBMISSIONS} submissions of 5 answers", _class_time(), "s", method, at_most=60)
