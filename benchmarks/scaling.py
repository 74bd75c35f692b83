"""Time and memory of `rt`, `now`, `forecast` and a filtered fit, at ten times the days or regions.

Each is the whole command on one core, from reading a file to its output, in a process that has run
it before. The start-up that remains is what no region would cost, judging by one and by several. It
is taken off both times, so that it cannot flatter their ratio. Memory is the peak that Python and
NumPy allocate once the file is read; `reader` measures the reading.
"""

import io
import os
import re
import time
import tracemalloc
from collections import defaultdict
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

from benchmarks import one_core
from benchmarks.outbreaks import FIRST_DATE, WEEKDAYS
from flatcurve.cli.data_options import ReadingOptions
from flatcurve.cli.main import app

ROUNDS, SHORT_REPEATS = 2, 3


class Size(NamedTuple):
    regions: int
    days: int


_FILTER = "fit", "--model=drifting", "--filters=8", "--particles=200", "--again"
# Each with the size whose days are multiplied, and that whose regions are. A fit gives its first
# and last weeks more particles, which would flatter the ratio of a short series.
COMMANDS = {
    "rt": (("rt", "--all-regions"), Size(5, 365), Size(5, 365)),
    "now": (("now", "--json"), Size(15, 365), Size(15, 365)),
    "forecast": (("forecast", "--all-regions", "--days=28"), Size(15, 365), Size(15, 365)),
    "filter": (_FILTER, Size(1, 365), Size(2, 50)),
}


def _names(size: Size) -> list[str]:
    return [f"Region {number:05}" for number in range(size.regions)]


def _file(size: Size) -> Path:
    """Waves that never die down, so that every day and every region is about as much work."""
    days, lines = np.arange(size.days), ["region,date,new cases"]
    dates = (FIRST_DATE + days).astype(str)
    for number, name in enumerate(_names(size)):
        rng = np.random.default_rng(number)
        wave = np.sin(2 * np.pi * (days / rng.uniform(80, 120) + rng.random()))
        expected = rng.uniform(100, 400) * np.exp(wave) * np.resize(WEEKDAYS, size.days)
        counts = rng.negative_binomial(50, 50 / (50 + expected))
        lines += [f"{name},{day},{count}" for day, count in zip(dates, counts, strict=True)]
    path = Path(os.environ["FLATCURVE_HOME"], f"{size.regions}-by-{size.days}.csv")
    path.write_text("\n".join(lines))
    return path


def _seconds(command: tuple[str, ...], size: Size) -> float:
    named = [f"--region={name}" for name in _names(size) if command[0] == "fit"]
    path = _file(size)
    printed = path.with_suffix(".out")
    with printed.open("w") as output, redirect_stdout(output), redirect_stderr(io.StringIO()):
        began = time.perf_counter()
        failed = app([*command, str(path), *named], standalone_mode=False)
        seconds = time.perf_counter() - began
    with printed.open() as lines:
        answered = {name for line in lines for name in re.findall(r"Region \d+", line)}
    if failed or answered != set(_names(size)):
        raise RuntimeError(f"flatcurve {command[0]} did not answer for every region.")
    return seconds


def _megabytes(command: tuple[str, ...], size: Size) -> float:
    """Apart from the time, since tracing slows the work."""
    read = ReadingOptions.open

    def read_then_trace(*arguments: Any) -> Any:
        dataset = read(*arguments)
        tracemalloc.start()
        return dataset

    with patch.object(ReadingOptions, "open", read_then_trace):
        _seconds(command, size)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def _growth(command: tuple[str, ...], longer: Size, wider: Size) -> dict[str, Any]:
    single = Size(1, wider.days)
    pairs = {
        "days": (longer, longer._replace(days=10 * longer.days)),
        "regions": (wider, wider._replace(regions=10 * wider.regions)),
    }
    short, long = list(dict.fromkeys([longer, wider])), [large for _, large in pairs.values()]
    _seconds(command, wider)  # imports and compiles
    # By turns, so that a change in the host's load falls on all. Short runs vary the most.
    times = defaultdict(list)
    for size in ROUNDS * [*SHORT_REPEATS * [single, *short], *long]:
        times[size].append(_seconds(command, size))
    seconds = {size: float(np.median(own)) for size, own in times.items()}
    start_up = max(wider.regions * seconds[single] - seconds[wider], 0) / (wider.regions - 1)
    memory = {size: _megabytes(command, size) for size in short + long}
    return {
        "start-up, seconds": start_up,
        **{
            f"ten times the {name} of {small.regions} by {small.days}": {
                "seconds": f"{seconds[small]:.2f} to {seconds[large]:.2f}",
                "times the time": (seconds[large] - start_up) / (seconds[small] - start_up),
                "MB": f"{memory[small]:.1f} to {memory[large]:.1f}",
                "times the memory": memory[large] / memory[small],
            }
            for name, (small, large) in pairs.items()
        },
    }


def measure() -> dict[str, Any]:
    one_core.pin()
    return {name: _growth(*command) for name, command in COMMANDS.items()}
