"""Whole fits with compiled kernels, from the queue to the disk."""

from datetime import date
from statistics import median
from typing import Any

from benchmarks import hunan
from flatcurve.data.datasets import load_dataset
from flatcurve.data.observations import Observations
from flatcurve.inference.fitting import fit
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.inference.result import FitResult
from flatcurve.inference.scoring.synthetic import simulated_observations
from flatcurve.models.catalog import named_model


def _run(model: str, data: Observations, **settings: Any) -> tuple[float, FitResult]:
    spec = make_spec(named_model(model), **settings)
    tiny = {"particles": 40, "max_generations": 1, "burn_in": 0, "steps": 100, "draws": 100}
    fit(spec.model_copy(update=tiny), data)  # compiles
    return hunan.stored_fit(spec, data)


def _provinces(model: str) -> dict[str, float]:
    regions = load_dataset("china-2020").select([])
    runs = {data.region: _run(model, data) for data in regions}
    seconds = [seconds for seconds, _ in runs.values()]
    return {
        "hunan_s": runs["Hunan"][0],
        "hunan_epsilon": runs["Hunan"][1].distance or 0,
        "total_s": sum(seconds),
        "slowest_s": max(seconds),
        "median_epsilon": median(result.distance or 0 for _, result in runs.values()),
        "worst_ess": min(result.ess or 0 for _, result in runs.values()),
    }


def _study_chain() -> float:
    data = simulated_observations(named_model("hubei"), {"beta0": 0.657}, seed=3)
    return _run(
        "hubei", data, method="mcmc", distance="phases", free=["beta0"], chains=1, step_size=0.1,
        initial={"beta0": 0.5}, pilot={"beta0": 0.657},
    )[0]  # fmt: skip


def measure() -> dict[str, Any]:
    hubei = load_dataset("china-2020").observations("Hubei")
    calibration = {"method": "least-squares", "end": date(2020, 3, 9), "population": 11e6}
    return {
        "twelve_sir": _provinces("sir"),
        "least_squares_s": _run("flatten", hubei, **calibration)[0],
        "sir_on_hubei_s": _run("sir", hubei)[0],
        "sir_on_italy_s": _run("sir", load_dataset("jhu").observations("Italy"))[0],
        "staged_on_germany_s": _run("staged", load_dataset("jhu").observations("Germany"))[0],
        "chain_of_7000_steps_s": _study_chain(),
        "hubei_on_hubei_s": _run("hubei", hubei)[0],
        "twelve_staged": _provinces("staged"),
    }
