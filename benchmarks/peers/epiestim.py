"""Rt on each of 160 days in 100 simulated regions whose truth is known, on one core: EpiEstim.

Each side is timed from counts in memory to quantiles in memory, after a few regions to warm up.
Starting Python or R, imports, and passing counts to R are left out. Both are told the true
generation time. Ours is also told the delay, and EpiEstim's windows are centred and moved back by
its mean afterwards.
"""

import time
from typing import Any

import numpy as np

from benchmarks import one_core
from benchmarks.outbreaks import SimulatedOutbreak, simulate
from benchmarks.peers import epiestim_runs
from benchmarks.rt_accuracy import SEEDS, SETTLED, estimated
from flatcurve.core.values import Floats

REGIONS, ROUNDS = 100, 5
# A window blurs Rt in time but keeps its level, so the two must agree on long averages.
_DAYS_AVERAGED, _USUAL_GAP = 28, 0.015  # a generation time that is a quarter off gives 0.03


def _ours(regions: list[SimulatedOutbreak]) -> tuple[float, Floats]:
    for one in regions[:3]:
        estimated(one)
    began = time.perf_counter()
    found = [estimated(one) for one in regions]
    return time.perf_counter() - began, np.array(found)


def _theirs(regions: list[SimulatedOutbreak]) -> tuple[float, Floats]:
    """The last window stands for the days that it cannot reach."""
    seconds, windows = epiestim_runs.run(regions)
    days = np.arange(windows.shape[2])
    ends = (np.minimum(days + 3 + round(one.timing.delay.mean), days[-1]) for one in regions)
    return seconds, np.array([own[:, end] for own, end in zip(windows, ends, strict=True)])


def _scores(bands: Floats, truth: Floats, reached: int) -> dict[str, float]:
    low, median, high = bands.transpose(1, 0, 2)
    errors = np.abs(median - truth)
    return {
        "mean absolute error": errors.mean(),
        "the same without the last days": errors[:, :reached].mean(),
        "90% coverage": ((low <= truth) & (truth <= high)).mean(),
    }


def _gap(ours: Floats, theirs: Floats) -> float:
    """Between the means of log Rt over whole stretches, on average."""
    days = ours.shape[1] // _DAYS_AVERAGED * _DAYS_AVERAGED
    gaps = np.log(ours / theirs)[:, -days:].reshape(-1, _DAYS_AVERAGED).mean(axis=1)
    return float(np.abs(gaps).mean())


def measure() -> dict[str, Any]:
    epiestim_runs.require()
    one_core.pin()
    regions, tools = list(map(simulate, SEEDS[:REGIONS])), {"ours": _ours, "EpiEstim": _theirs}
    # By turns, so that a change in the host's load falls on both.
    rounds = [{name: run(regions) for name, run in tools.items()} for _ in range(ROUNDS)]
    seconds = {name: float(np.median([one[name][0] for one in rounds])) for name in tools}
    bands = {name: rounds[0][name][1][..., SETTLED:] for name in tools}
    truth = np.array([one.rt[SETTLED:] for one in regions])
    reached = truth.shape[1] - 3 - round(max(one.timing.delay.mean for one in regions))
    scores = {name: _scores(bands[name], truth, reached) for name in tools}
    errors = {name: np.abs(bands[name][:, 1] - truth).mean(axis=1) for name in tools}
    gap = _gap(*(bands[name][:, 1, :reached] for name in tools))
    return {
        **{name: {"seconds": seconds[name], **scores[name]} for name in tools},
        "times_faster": seconds["EpiEstim"] / seconds["ours"],
        "regions where ours errs less": int((errors["ours"] < errors["EpiEstim"]).sum()),
        "gap between four-week means of log Rt": gap,
        "agree": gap < _USUAL_GAP,
    }
