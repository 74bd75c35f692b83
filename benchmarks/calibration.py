"""How often the intervals of `staged` hold the true R0, over outbreaks drawn from its prior."""

import numpy as np

from inference.fitting import fit
from inference.request.priors import JointPrior, Prior
from inference.request.spec import make_spec
from inference.result import Estimate
from inference.scoring.synthetic import simulated_observations
from models.catalog import named_model

DAYS = 30
PRIORS = {
    "doubling_time": Prior(distribution="log-uniform", low=2.5, high=12),
    "generation_time": Prior(distribution="log-normal", median=5.5, sd=0.15),
    "control_day": Prior(low=8, high=18),
    "R_controlled": Prior(low=0.2, high=0.9),
    "seed_rate": Prior(distribution="log-uniform", low=5, high=30),
}


def estimates(outbreaks: int, **settings: float) -> list[tuple[float, Estimate]]:
    """The true R0 of each outbreak, and its estimate from the confirmed cases alone."""
    model, prior = named_model("staged"), JointPrior.of(PRIORS)
    truths = prior.values(prior.draw(np.random.default_rng(0), outbreaks))
    found = []
    for seed in range(outbreaks):
        values = {name: float(row[seed]) for name, row in truths.items()}
        data = simulated_observations(model, values, days=DAYS, seed=seed)
        data = data.model_copy(update={"series": {"cases": data.series["cases"]}})
        spec = make_spec(model, priors=PRIORS, free=(), seed=seed, engine="tau", **settings)
        result = fit(spec, data)
        found.append((result.truth["R0"], result.parameters["R0"]))
    return found


def coverage(found: list[tuple[float, Estimate]]) -> dict[str, float]:
    truth, q025, q16, q84, q975 = np.array(
        [(r0, e.q025, e.q16, e.q84, e.q975) for r0, e in found]
    ).T
    prior_width = np.diff(np.quantile(np.log(truth), [0.16, 0.84]))[0]
    return {
        "68% intervals that hold the truth": float(np.mean((q16 <= truth) & (truth <= q84))),
        "95% intervals that hold the truth": float(np.mean((q025 <= truth) & (truth <= q975))),
        "width over the prior's": float(np.median(np.log(q84 / q16)) / prior_width),
    }


def measure() -> dict[str, float]:
    return coverage(estimates(100, particles=200))
