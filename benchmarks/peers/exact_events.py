"""Exact SIR events on one core, over many runs: rebop, and GillesPy2's C++ solver."""

import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import gillespy2
import numpy as np
import rebop
from scipy import stats

from benchmarks.hunan import median_seconds
from flatcurve.core.values import Floats
from flatcurve.models.catalog import named_model
from flatcurve.models.simulation import simulate

BETA, GAMMA, DAYS = 0.5, 0.063, 66
# S0, I0 and runs. The larger outbreak leaves out the peers' costs for each run.
SIZES = {"hunan_sized": (1050, 4, 1024), "100_times_larger": (105_000, 400, 64)}

Batch = Callable[[], Floats]  # S and R, by runs, by days


def _ours(s0: int, i0: int, runs: int) -> Batch:
    model, values = named_model("sir"), {"beta": BETA, "gamma": GAMMA, "S0": s0, "I0": i0}

    def batch() -> Floats:
        found = simulate(model, values, engine="exact", days=DAYS, runs=runs)
        return np.array([found["S"], found["R"]])

    return batch


def _rebop(s0: int, i0: int, runs: int) -> Batch:
    system = rebop.Gillespie()
    system.add_reaction(BETA / (s0 + i0), ["S", "I"], ["I", "I"])
    system.add_reaction(GAMMA, ["I"], ["R"])
    # Its public `run` wraps each run in an xarray, which takes longer than a small run does.
    core = system.gillespie
    core.set_init({"S": s0, "I": i0})

    def batch() -> Floats:
        found = [core.run(DAYS, DAYS, params={}, seed=seed)[1] for seed in range(runs)]
        return np.array([[run[name] for run in found] for name in "SR"])

    return batch


def _gillespy2(s0: int, i0: int, runs: int) -> Batch:
    os.environ["PATH"] += os.pathsep + str(Path(sys.executable).parent)  # for its build tool
    model = gillespy2.Model("SIR")
    for name, count in {"S": s0, "I": i0, "R": 0}.items():
        model.add_species(gillespy2.Species(name, count, mode="discrete"))
    for name, rate, takes, gives in [
        ("infection", BETA / (s0 + i0), {"S": 1, "I": 1}, {"I": 2}),
        ("recovery", GAMMA, {"I": 1}, {"R": 1}),
    ]:
        model.add_parameter(gillespy2.Parameter(f"{name}_rate", rate))
        model.add_reaction(gillespy2.Reaction(name, takes, gives, rate=f"{name}_rate"))
    model.timespan(np.arange(DAYS + 1.0))
    solver = gillespy2.SSACSolver(model=model)

    def batch() -> Floats:
        found = solver.run(number_of_trajectories=runs, seed=1)
        return np.array([[run[name] for run in found] for name in "SR"])

    return batch


def _compare(s0: int, i0: int, runs: int) -> dict[str, Any]:
    nanoseconds, midway = {}, {}
    for name, build in {"ours": _ours, "rebop": _rebop, "gillespy2": _gillespy2}.items():
        batch = build(s0, i0, runs)
        susceptible, recovered = batch()
        events = (s0 - susceptible[:, -1] + recovered[:, -1]).sum()
        nanoseconds[name] = median_seconds(batch) / events * 1e9
        midway[name] = recovered[:, 20]
    return {
        "ns_per_event": nanoseconds,
        "times_faster": min(nanoseconds["rebop"], nanoseconds["gillespy2"]) / nanoseconds["ours"],
        "agree": all(stats.ks_2samp(midway["ours"], x).pvalue > 1e-3 for x in midway.values()),
    }


def measure() -> dict[str, Any]:
    return {name: _compare(*size) for name, size in SIZES.items()}
