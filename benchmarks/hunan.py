"""The fit that the benchmarks share: `sir` on Hunan, with the priors of the reference figures."""

import time
from collections.abc import Callable
from statistics import median
from typing import Any

import numpy as np

from flatcurve.core.values import Floats
from flatcurve.data.datasets import load_dataset
from flatcurve.data.observations import Observations
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.inference.request.spec import FitSpec
from flatcurve.inference.result import FitResult
from flatcurve.jobs.store import Store
from flatcurve.jobs.worker import run_here
from flatcurve.models.catalog import named_model

BOUNDS = {"beta": (0, 2), "gamma": (0, 0.5), "S0": (100, 5000)}


def observations() -> Observations:
    return load_dataset("china-2020").observations("Hunan")


def curves() -> Floats:
    """The infectious and the recovered, days by 2."""
    cases, recovered = (observations().series[name].total for name in ("cases", "recovered"))
    return np.column_stack([cases - recovered, recovered])


def distance(simulated: Floats, observed: Floats) -> float:
    return float(np.sqrt(((simulated - observed) ** 2).sum(axis=1).mean()))


def request(**settings: Any) -> FitSpec:
    priors = {name: {"low": low, "high": high} for name, (low, high) in BOUNDS.items()}
    return make_spec(named_model("sir"), priors=priors, **settings)


def stored_fit(spec: FitSpec, data: Observations) -> tuple[float, FitResult]:
    """The seconds from queueing a fit until its result is on the disk."""
    store, began = Store(), time.perf_counter()
    (job,) = store.submit_all([(spec, data)], data="benchmark", again=True)
    run_here(store, [job.id])
    seconds, result = time.perf_counter() - began, store.result(job.id)
    assert result is not None, store.get(job.id).error
    return seconds, result


def typical_fit(**settings: Any) -> tuple[float, FitResult]:
    """The stored fit of median time among five seeds, after one that loads the kernels."""
    runs = [stored_fit(request(seed=seed, **settings), observations()) for seed in range(6)]
    return sorted(runs[1:], key=lambda run: run[0])[2]


def median_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """After one call that compiles and fills the caches."""
    work()
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return median(times)
