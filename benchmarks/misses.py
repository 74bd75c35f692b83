"""How often a fit says that it misses the data: where the model is right, and where it is not.

Fits take their default priors. Seeds under 2,000 were used in tuning.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from benchmarks import calibration
from benchmarks.outbreaks import LEAD, WEEKDAYS, observations_of, rounded_gamma
from flatcurve.core.processes import for_each
from flatcurve.data.diseases import Duration
from flatcurve.data.observations import Observations
from flatcurve.inference.fitting import fit
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.inference.result import FitResult
from flatcurve.models.catalog import named_model

RIGHT, WRONG = ("own", "one wave"), ("rebound", "second wave")
GENERATION, DELAY = Duration(mean=5.5, sd=3.1), Duration(mean=6.4, sd=3.2)  # those of `staged`


def renewal_outbreak(kind: str, seed: int) -> Observations:
    """Control brings Rt under 1, and it may then rise above 1 again, for two to four weeks.

    The counts are overdispersed, half have a weekday pattern, and every fourth set is weekly.
    """
    rng = np.random.default_rng([seed, 2])
    control, calm, relapse = rng.integers([12, 18, 14], [25, 32, 29])
    first, low, again = rng.uniform([1.4, 0.55, 1.1], [2.2, 0.85, 1.6])
    rt = [*[first] * control, *low + (first - low) * np.exp(-np.arange(calm) / rng.uniform(1, 4))]
    rt += [low if kind == "one wave" else again] * relapse + [low] * 21 * (kind == "second wave")
    generation, start = rounded_gamma(GENERATION, 1), np.exp(rng.uniform(*np.log((10, 100))))
    infections = np.zeros(LEAD + len(rt))
    infections[:LEAD] = start * first ** (np.arange(-LEAD, 0) / 5)
    for day, today in enumerate(rt, LEAD):
        infections[day] = rng.poisson(today * generation @ infections[day : day - LEAD : -1])
    expected = np.convolve(infections, rounded_gamma(DELAY, 0))[LEAD:][: len(rt)]
    expected *= np.resize(WEEKDAYS, len(rt)) if rng.random() < 0.5 else 1
    size = np.exp(rng.uniform(*np.log((20, 200))))
    counts = rng.negative_binomial(size, size / (size + expected + 1e-9))
    return observations_of(counts, 7 if seed % 4 == 3 else 1)


def fitted(model: str, kind: str, seed: int, **settings: Any) -> FitResult:
    if kind == "own":
        data = calibration.exact_outbreak(model, seed, 60).model_copy(update={"truth": {}})
    else:
        data = renewal_outbreak(kind, seed)
    spec = make_spec(named_model(model), population=1e7, seed=seed, **settings)
    return fit(spec, data, threads=1)


def flagged(model: str, kind: str, seeds: Iterable[int], **settings: Any) -> dict[str, float]:
    results = list(for_each(lambda seed: fitted(model, kind, seed, **settings), list(seeds)))
    return {
        "fits": len(results),
        "missed": sum(bool(result.misses) for result in results),
        "in the last weeks": sum(result.misses_the_end for result in results),
        "withheld": sum(result.withheld for result in results),
    }


def measure() -> dict[str, Any]:
    cases = [("staged", kind) for kind in (*RIGHT, *WRONG)] + [("sir", k) for k in ("own", *WRONG)]
    return {
        f"{model}, {kind}": flagged(model, kind, range(2000, 2030), particles=100)
        for model, kind in cases
    }
