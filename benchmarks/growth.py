"""Time and memory at ten times the usual particles, days and regions."""

import time
import tracemalloc
from typing import Any

from flatcurve.inference.fitting import fit
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.inference.scoring.synthetic import simulated_observations
from flatcurve.jobs.fit_json import fits_json
from flatcurve.jobs.store import Store
from flatcurve.jobs.worker import run_here
from flatcurve.models.catalog import named_model

_GENERATIONS = 10  # the same for each size, so that the job grows by just that size


def _cost(particles: int = 1000, slowed: int = 1, regions: int = 1) -> dict[str, float]:
    """A longer series is the same outbreak, with its rates and their priors slowed down."""
    values = {"beta": 0.5 / slowed, "gamma": 0.063 / slowed}
    priors = {name: {"low": 0, "high": 4 * value} for name, value in values.items()}
    spec = make_spec(
        named_model("sir"), particles=particles, priors=priors, max_generations=_GENERATIONS
    )
    outbreaks = [
        simulated_observations(spec.model, values, days=66 * slowed, seed=seed)
        for seed in range(regions)
    ]
    fit(spec.model_copy(update={"particles": 40}), outbreaks[0])

    def work() -> float:
        store, began = Store(), time.perf_counter()
        jobs = store.submit_all([(spec, data) for data in outbreaks], data="growth", again=True)
        run_here(store, ids := [job.id for job in jobs])
        assert {found["status"] for found in fits_json(store, ids)["fits"]} == {"done"}
        return time.perf_counter() - began

    seconds = work()
    tracemalloc.start()  # which slows the work, so it is timed apart
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return {"seconds": seconds, "peak_mb": peak / 1e6}


def measure() -> dict[str, Any]:
    return {
        "usual": _cost(),
        "10000_particles": _cost(particles=10_000),
        "660_days": _cost(slowed=10),
        "12_regions": _cost(regions=12),
        "120_regions": _cost(regions=120),
    }
