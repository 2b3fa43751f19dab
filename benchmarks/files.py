"""Reading large files, beside pandas.read_csv on the same file."""

import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import symrisk as sr
from benchmarks.figures import Figure, best_time, duration

ROWS = 10**6


def _losses(rng: np.random.Generator) -> list[str]:
    return list(map(repr, rng.standard_t(4, ROWS).tolist()))


def _minutes(start: int = 0) -> list[str]:
    times = np.datetime64("2000-01-01T00:00:00") + np.arange(start, start + ROWS).astype("m8[m]")
    return [text.replace("T", " ") for text in np.datetime_as_string(times).tolist()]


def _prices(rng: np.random.Generator) -> list[str]:
    return [f"{price:.4f}" for price in (100 * np.exp(np.cumsum(rng.normal(0, 1e-4, ROWS)))).tolist()]


def _write(path: Path, header: str, *columns: list[str], separator: str = ",") -> Path:
    """Write the columns, or add them to the file if there is no header."""
    with path.open("w" if header else "a") as file:
        file.write(f"{header}\n" if header else "")
        file.write("\n".join(map(separator.join, zip(*columns, strict=True))) + "\n")
    return path


def _beside_pandas(work: str, reader: Callable[[Path], Any], path: Path, **options: str) -> Figure:
    if len(reader(path)) != ROWS:
        raise AssertionError(f"{work}: rows were lost")
    ours, theirs = (best_time(partial(read, path), 3) for read in (reader, partial(pd.read_csv, **options)))
    method = f"{duration(ours)} against {duration(theirs)} for pandas.read_csv, which leaves dates as text"
    return Figure(f"Reading 10^6 rows: {work}", ours / theirs, "times as long", method, at_most=3)


def _peak_memory(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _growth(path: Path, prices: list[str]) -> Iterator[Figure]:
    read = partial(sr.read_prices, path)
    time, memory = best_time(read, 3), _peak_memory(read)
    for part in range(1, 10):
        _write(path, "", _minutes(part * ROWS), prices[:: (-1) ** part])
    long_time, long_memory = best_time(read, 2), _peak_memory(read)
    work = "Reading 10^7 dated prices against 10^6"
    method = f"{duration(long_time)} against {duration(time)}"
    yield Figure(f"{work}: time", long_time / time, "times as long", method, at_most=15)
    method = f"peaks of {long_memory / 1e6:.0f} MB and {memory / 1e6:.0f} MB"
    yield Figure(f"{work}: memory", long_memory / memory, "times as much", method, at_most=12)


def figures() -> Iterator[Figure]:
    rng = np.random.default_rng(1)
    times, prices = _minutes(), _prices(rng)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        yield _beside_pandas("losses of 17 digits", sr.read_sample, _write(path, "loss", _losses(rng)))
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
        yield _beside_pandas("the same with Windows line ends", sr.read_sample, path)
        yield _beside_pandas("losses of 7 digits", sr.read_sample, _write(path, "loss", prices))
        _write(path, "Date,Open,High,Low,Close,Adj Close", times, *[prices] * 5)
        yield _beside_pandas("dates and five prices", sr.read_prices, path)
        german = [f"{time[8:10]}.{time[5:7]}.{time[:4]}{time[10:]}" for time in reversed(times)]
        _write(path, "Datum;Schluss", german, [price.replace(".", ",") for price in prices], separator=";")
        yield _beside_pandas("German, newest first", sr.read_prices, path, sep=";", decimal=",")
        yield _beside_pandas("dates and a price", sr.read_prices, _write(path, "Date,Close", times, prices))
        yield from _growth(path, prices)
