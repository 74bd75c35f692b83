"""Rt by the model `drifting`, on the renewal estimate's simulated outbreaks, beside Cori's.

Those outbreaks come from the renewal equation, and not from this model. Seeds under 2,000 were used
in tuning.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from benchmarks.outbreaks import FIRST_DATE, SimulatedOutbreak, cori, simulate
from benchmarks.rt_accuracy import SETTLED
from flatcurve.inference.fitting import fit
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.inference.result import FitResult
from flatcurve.models.catalog import named_model

SEEDS = range(2000, 2072)


def fitted(outbreak: SimulatedOutbreak, period: int = 1, **settings: Any) -> FitResult:
    generation_time, delay = (
        f"{one.mean}:{one.sd}" for one in (outbreak.timing.generation_time, outbreak.timing.delay)
    )
    spec = make_spec(
        named_model("drifting"), generation_time=generation_time, delay=delay, **settings
    )
    return fit(spec, outbreak.observations(period))


def accuracy(
    seeds: Iterable[int], period: int = 1, small: bool = False, **settings: Any
) -> dict[str, float]:
    """A day whose Rt the fit withholds counts as one that its band does not hold."""
    scores = []
    for seed in seeds:
        outbreak = simulate(seed, small)
        result = fitted(outbreak, period, **settings)
        days = (result.dates - FIRST_DATE).astype(int)
        band, scored = result.tracks["Rt"], days >= SETTLED
        truth, coris = outbreak.rt[days[scored]], cori(outbreak)[1, days[scored]]
        held = (band.q025[scored] <= truth) & (truth <= band.q975[scored])
        scores.append(
            {
                "error": np.nanmean(np.abs(band.median[scored] - truth)),
                "Cori's error, from daily counts": np.abs(coris - truth).mean(),
                "95% coverage": held.mean(),
                "95% coverage, last day": held[-1],
                "with a warning": bool(result.warnings),
            }
        )
    return {name: float(np.mean([one[name] for one in scores])) for name in scores[0]}


def measure() -> dict[str, Any]:
    return {
        "daily": accuracy(SEEDS),
        "weekly totals": accuracy(SEEDS[:36], period=7),
        "under 10 a day": accuracy(SEEDS[:36], small=True),
    }
