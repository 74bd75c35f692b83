"""Default fits of `staged` under five seeds: how far the ends of R0's 95% interval move."""

from typing import Any

import numpy as np

from flatcurve.data.datasets import load_dataset
from flatcurve.data.observations import Observations
from flatcurve.inference.fitting import fit
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.models.catalog import named_model

SEEDS = range(5)
COUNTRIES = ("Germany", "Italy", "US")


def across_seeds(data: Observations) -> dict[str, Any]:
    results = [fit(make_spec(named_model("staged"), seed=seed), data) for seed in SEEDS]
    low, high = np.array([(r.parameters["R0"].q025, r.parameters["R0"].q975) for r in results]).T
    return {
        "R0's interval, median ends": f"{np.median(low):.2f} to {np.median(high):.2f}",
        "largest low end over smallest": low.max() / low.min(),
        "largest high end over smallest": high.max() / high.min(),
        "widest span, as a factor": (high / low).max(),
        "least effective size": min(result.ess for result in results),
        "fits that miss the data": sum(bool(result.misses) for result in results),
    }


def measure() -> dict[str, Any]:
    regions = [*load_dataset("china-2020").select([]), *load_dataset("jhu").select(COUNTRIES)]
    return {data.region: across_seeds(data) for data in regions}
