"""Tau-leap runs of `hubei` on one core: a plain numba loop with NumPy's binomial."""

from typing import Any

import numba
import numpy as np
from scipy import stats

from benchmarks.hunan import median_seconds
from flatcurve.core.values import Floats
from flatcurve.models.catalog import named_model
from flatcurve.models.simulation import simulate

RUNS, DAYS, STEP = 256, 147, 0.05
S, E, DETECTED, UNDETECTED, H, C, RU = 0, 1, 7, 11, 15, 16, 17  # the first slot of each


@numba.njit
def _plain_run(rng: np.random.Generator) -> int:
    counts, leaving, chances = np.zeros(18, np.int64), np.zeros(16, np.int64), np.empty(16)
    counts[S], counts[DETECTED] = 59_002_000, 1
    chances[E:DETECTED] = STEP * 6 / 6.4
    chances[UNDETECTED:H] = STEP * 4 * 0.143
    for step in range(round(DAYS / STEP)):
        t = (step + 0.5) * STEP
        chances[S] = STEP * 0.657 * counts[DETECTED:H].sum() / 59_002_001
        chances[DETECTED:UNDETECTED] = STEP * 4 * (0.143 + 0.0446 * max(0, t - 45))
        chances[H] = STEP / (27.2 - 0.47 * t if t < 55 else 1)
        for slot in range(C):
            leaving[slot] = rng.binomial(counts[slot], chances[slot])
        for slot in range(C):
            counts[slot] -= leaving[slot]
            onward = H if slot == UNDETECTED - 1 else RU if slot == H - 1 else slot + 1
            counts[onward] += leaving[slot]
        missed = rng.binomial(leaving[DETECTED - 1], 0.889 if t < 40 else 0.02)
        counts[DETECTED] -= missed
        counts[UNDETECTED] += missed
    return counts[C]


def _plain() -> Floats:
    rng = np.random.default_rng(0)
    return np.array([_plain_run(rng) for _ in range(RUNS)])


def _ours() -> Floats:
    model = named_model("hubei")
    notified = {"C": model.network.series["C"]}  # all that the plain loop records
    return simulate(model, {}, engine="tau", days=DAYS, runs=RUNS, quantities=notified)["C"][:, -1]


def measure() -> dict[str, Any]:
    ours, plain = (median_seconds(batch) / RUNS * 1000 for batch in (_ours, _plain))
    return {
        "ms_per_run": {"ours": ours, "plain": plain},
        "times_faster": plain / ours,
        "agree": bool(stats.ks_2samp(_ours(), _plain()).pvalue > 1e-3),
    }
