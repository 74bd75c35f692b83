"""Hunan to 1% acceptance: pyABC as it comes, on every core, with a numba simulator."""

import logging
import os
import tempfile
import time
from typing import Any

import numba
import numpy as np
import pyabc

from benchmarks import hunan
from flatcurve.core.cores import available_cores
from flatcurve.core.values import Floats
from flatcurve.inference.posterior import effective_size, estimate
from flatcurve.inference.result import FitResult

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


def _summary(seconds: float, result: FitResult) -> dict[str, Any]:
    medians = {name: result.parameters[name].median for name in _AGREEMENT}
    return {"seconds": seconds, "epsilon": result.distance, "ess": result.ess, **medians}


def measure() -> dict[str, Any]:
    """A wider proposal meets 1% sooner, so ours is also run on to pyABC's last epsilon."""
    logging.getLogger("ABC").setLevel(logging.WARNING)
    seconds, history = _stock_fit(hunan.curves())
    table, weights = history.get_distribution()
    medians = {name: estimate(table[name].to_numpy(), weights).median for name in _AGREEMENT}
    epsilon = float(history.get_all_populations()["epsilon"].iloc[-1])
    by_rule = _summary(*hunan.typical_fit(particles=PARTICLES))
    ours = _summary(*hunan.typical_fit(particles=PARTICLES, min_epsilon=epsilon, min_acceptance=0))
    return {
        "pyabc": {"seconds": seconds, "epsilon": epsilon, "ess": effective_size(weights)} | medians,
        "ours_to_1_percent": by_rule | {"times_faster": seconds / by_rule["seconds"]},
        "ours_to_its_epsilon": ours | {"times_faster": seconds / ours["seconds"]},
        "agree": all(abs(ours[n] / medians[n] - 1) < gap for n, gap in _AGREEMENT.items()),
    }
