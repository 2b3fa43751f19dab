"""Whole commands beside the time that Python takes to import SymPy."""

import os
import subprocess
import sys
from collections.abc import Iterator

from benchmarks.figures import Figure, best_time, duration


def _run(*arguments: str) -> None:
    # An installed package has its bytecode, so the first round may write it.
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
    subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL, env=environment)


def figures() -> Iterator[Figure]:
    commands = {("--help",): 2.0, ("derive", "Normal(mu, sigma)"): 0.5, ("derive", "StudentT(nu)"): 0.5}
    for arguments, least in commands.items():
        rounds = [
            (
                best_time(lambda words=arguments: _run("-m", "symrisk", *words), 1),
                best_time(lambda: _run("-c", "import sympy"), 1),
            )
            for _ in range(8)
        ]
        own, peer = map(min, zip(*rounds, strict=True))
        shown = " ".join(f'"{word}"' if "(" in word else word for word in arguments)
        method = f'{duration(own)}; `python -c "import sympy"` {duration(peer)}'
        yield Figure(f"`symrisk {shown}`", peer / own, "times as fast", method, at_least=least)
