"""The time of one estimate, and `flatcurve now` on all of JHU."""

import subprocess
import sys
import time
from typing import Any

import numpy as np
import psutil
from threadpoolctl import threadpool_limits

from benchmarks.outbreaks import SimulatedOutbreak, outbreak_of, simulate


def _seconds(outbreak: SimulatedOutbreak) -> float:
    asked, started = outbreak_of(outbreak), time.perf_counter()
    asked.rt_of("Here")
    return time.perf_counter() - started


def timed_command(*arguments: str) -> dict[str, float]:
    """The memory is the sum over its processes, which counts what they share more than once."""
    started, most = time.perf_counter(), 0
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    run = psutil.Popen([sys.executable, "-m", "flatcurve", *arguments], **quiet)
    while run.poll() is None:
        try:
            most = max(most, sum(one.memory_info().rss for one in [run, *run.children()]))
        except psutil.NoSuchProcess:
            continue
        time.sleep(0.1)
    if run.returncode:
        raise RuntimeError(f"flatcurve {' '.join(arguments)} failed.")
    return {"seconds": time.perf_counter() - started, "MB": most / 1e6}


def measure() -> dict[str, Any]:
    some = [simulate(seed) for seed in range(1000, 1036)]
    with threadpool_limits(1):
        seconds = list(map(_seconds, some))
    timed_command("read", "jhu", "--region", "Italy")  # the first use fetches and parses the files
    return {
        "160 days, seconds": {"mean": np.mean(seconds), "slowest": max(seconds)},
        **{
            f"now jhu --end {end}": timed_command("now", "jhu", "--end", end, "--json")
            for end in ("2020-04-01", "2021-01-10", "2022-02-01")
        },
    }
