"""Hunan to 1% acceptance: pyABC as it comes, on every core, with a numba simulator."""

import logging
import os
import tempfile
import time
from statistics import median
from typing import Any

import numba
import numpy as np
import pyabc

from benchmarks import hunan
from flatcurve.values import Floats
from inference.posterior import effective_size, estimate
from inference.watch import available_cores

PARTICLES = 1000
_AGREEMENT = {"beta": 0.05, "gamma": 0.05, "S0": 0.02}


@numba.njit
def _gillespie(beta: float, gamma: float, s: int, i: int, days: int, seed: int) -> Floats:
    np.random.seed(seed)  # noqa: NPY002  (forked workers would otherwise share one stream)
    rows, contact, r, now, day = np.empty((days, 2)), beta / (s + i), 0, 0.0, 0
    while True:
        infection = contact * s * i
        total = infection + gamma * i
        now += np.random.exponential() / total if total > 0 else np.inf  # noqa: NPY002
        while day <= now:
            rows[day, 0], rows[day, 1] = i, r
            day += 1
            if day == days:
                return rows
        if np.random.random() * total < infection:  # noqa: NPY002
            s, i = s - 1, i + 1
        else:
            i, r = i - 1, r + 1


def _stock_fit(observed: Floats) -> tuple[float, pyabc.History]:
    def model(p: Any) -> dict[str, Floats]:
        seed, first = int.from_bytes(os.urandom(4)), int(observed[0, 0])
        return {"y": _gillespie(p["beta"], p["gamma"], round(p["S0"]), first, len(observed), seed)}

    model({"beta": 0.5, "gamma": 0.06, "S0": 1000})
    priors = {n: pyabc.RV("uniform", low, high - low) for n, (low, high) in hunan.BOUNDS.items()}
    driver = pyabc.ABCSMC(
        model,
        pyabc.Distribution(**priors),
        lambda a, b: hunan.distance(a["y"], b["y"]),
        population_size=PARTICLES,
        sampler=pyabc.MulticoreEvalParallelSampler(available_cores()),
    )
    began = time.perf_counter()
    database = tempfile.mkstemp(".db", dir=os.environ["FLATCURVE_HOME"])[1]
    driver.new(f"sqlite:///{database}", {"y": observed}).stores_sum_stats = False
    history = driver.run(min_acceptance_rate=0.01)
    return time.perf_counter() - began, history


def measure() -> dict[str, Any]:
    logging.getLogger("ABC").setLevel(logging.WARNING)
    data = hunan.observations()
    runs = [hunan.stored_fit(hunan.request(particles=PARTICLES, seed=n), data) for n in range(6)]
    our_seconds, ours = median(seconds for seconds, _ in runs[1:]), runs[-1][1]
    seconds, history = _stock_fit(hunan.curves())
    table, weights = history.get_distribution()
    medians = {name: estimate(table[name].to_numpy(), weights).median for name in _AGREEMENT}
    our_medians = {name: ours.parameters[name].median for name in _AGREEMENT}
    epsilon = float(history.get_all_populations()["epsilon"].iloc[-1])
    return {
        "pyabc": {
            "seconds": seconds,
            "epsilon": epsilon,
            "ess": effective_size(weights),
            **medians,
        },
        "ours": {"seconds": our_seconds, "epsilon": ours.distance, "ess": ours.ess, **our_medians},
        "times_faster": seconds / our_seconds,
        "agree": abs(ours.distance / epsilon - 1) < 0.03
        and all(abs(our_medians[n] / medians[n] - 1) < gap for n, gap in _AGREEMENT.items()),
    }
