"""The wait for a drifting fit, its memory, and how closely it follows years of real counts."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.outbreaks import FIRST_DATE, simulate
from benchmarks.rt_speed import timed_command
from flatcurve.jobs.store import Store

_WEEK = 7


def _fit(*arguments: str) -> dict[str, Any]:
    """The whole command, with the kernels compiled already."""
    found: dict[str, Any] = timed_command("fit", *arguments)
    store = Store()
    job = max(store.list(), key=lambda one: one.created)
    result = store.reviewed_result(job.id)
    curves = next(one for one in result.curves.values() if one.compared)
    days = (curves.observed_dates - result.dates[0]).astype(int)
    weeks = np.arange(days[-1], days[0] - 1, -_WEEK)[::-1]
    seen = np.diff(np.interp(weeks, days, curves.observed))
    gaps = np.abs(np.diff(curves.band.median[weeks])[seen > 100] / seen[seen > 100] - 1)
    return found | {
        "days": len(result.dates) - 1,
        "gap in weeks of over 100": {"median": np.median(gaps), "largest": gaps.max()},
        "fewest effective paths": result.filtering.paths.min(),
        "warnings": ", ".join(caution.code for caution in result.warnings),
    }


def _simulated(seed: int) -> dict[str, Any]:
    outbreak, path = simulate(seed), Path(os.environ["FLATCURVE_HOME"], f"{seed}.csv")
    rows = (f"{FIRST_DATE + day},{count:.0f}" for day, count in enumerate(outbreak.counts))
    path.write_text("\n".join(["date,new cases", *rows]))
    timing = outbreak.timing.generation_time, outbreak.timing.delay
    generation, delay = (f"{one.mean}:{one.sd}" for one in timing)
    return _fit(
        str(path), "--model=drifting", f"--generation-time={generation}", f"--delay={delay}"
    )


def measure() -> dict[str, Any]:
    hospital = "us-influenza", "--region=Georgia", "--model=drifting-hospital"
    _simulated(0)
    _fit(*hospital, "--start=2025-01-01")
    timed_command("read", "jhu", "--region=Germany")  # the first use fetches and parses the files
    seconds = [_simulated(seed)["seconds"] for seed in range(2000, 2018, 3)]
    return {
        "160 days, seconds": {"mean": np.mean(seconds), "slowest": max(seconds)},
        "Germany's cases": _fit("jhu", "--region=Germany", "--model=drifting"),
        "Georgia's influenza admissions": _fit(*hospital),
    }
