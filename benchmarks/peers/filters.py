"""The likelihood of Consett's measles by bootstrap filters on one core: pypomp, and `particles`.

All take 294 binomial steps of a day, resample after each weekly report and keep no paths. A first
call, which compiles, is left out.
"""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from benchmarks import one_core
from benchmarks.exact_likelihoods import CONSETT
from benchmarks.particle_filter import consett_data
from flatcurve.core.values import Floats
from flatcurve.inference.methods.interface import FitContext
from flatcurve.inference.methods.particle.filters import run_filters
from flatcurve.inference.methods.particle.plan import FilterPlan
from flatcurve.inference.methods.particle.tempering import log_mean
from flatcurve.inference.preparation.problems import prepare
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.inference.scoring.monitor import Monitor
from flatcurve.models.simulation import run_keys

SIZES = ((1000, 60), (10_000, 6))  # particles and filters; the first is a fit's default
ROUNDS = 5
_STANDARD_ERRORS = 3.5


def _ours(counts: Floats, size: int, filters: int) -> Callable[[int], Floats]:
    problem = prepare(make_spec(CONSETT, method="particle"), consett_data())
    plan = FilterPlan(problem)
    assert np.array_equal(plan.reports["cases"].counts, counts)

    def run(seed: int) -> Floats:
        with ThreadPoolExecutor(1) as pool:
            context = FitContext(problem, "tau", pool, 1, Monitor())
            sizes = np.full(len(plan.stops), size)
            return run_filters(context, plan, {}, run_keys(seed, filters), sizes).log_likelihood

    return run


def _compare(size: int, filters: int) -> dict[str, Any]:
    # Importing pypomp starts JAX, which must find one core or it sizes its threads for all.
    from benchmarks.peers.consett_peers import in_particles, in_pypomp

    counts = consett_data().series["cases"].new
    builders = {"ours": _ours, "pypomp": in_pypomp, "particles": in_particles}
    tools = {name: build(counts, size, filters) for name, build in builders.items()}
    times, logs = ({name: [] for name in tools} for _ in range(2))
    for seed in range(ROUNDS + 1):  # by turns, so that a change in the host's load falls on all
        for name, run in tools.items():
            began = time.perf_counter()
            logs[name].extend(run(seed))
            times[name].append(time.perf_counter() - began)
    seconds = {name: float(np.median(own[1:])) for name, own in times.items()}
    # A filter's likelihood is unbiased, and its logarithm is not.
    found = {name: log_mean(np.array(own)) for name, own in logs.items()}
    ours, error = found["ours"]
    gap = max(abs(theirs - ours) / np.hypot(error, other) for theirs, other in found.values())
    return {
        "seconds": seconds,
        "log_likelihood": {name: "{:.3f} ± {:.3f}".format(*one) for name, one in found.items()},
        "sd_of_one_filter": {name: float(np.std(own)) for name, own in logs.items()},
        "times_faster": min(seconds["pypomp"], seconds["particles"]) / seconds["ours"],
        "largest_gap_in_standard_errors": gap,
        "agree": bool(gap < _STANDARD_ERRORS),
    }


def measure() -> dict[str, Any]:
    one_core.pin()
    return {f"{filters} filters of {size:,}": _compare(size, filters) for size, filters in SIZES}
