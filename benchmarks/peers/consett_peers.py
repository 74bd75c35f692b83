"""The model `exact_likelihoods.CONSETT` for pypomp and for `particles`.

Each builder returns a function of a seed, which runs the filters and gives their log-likelihoods.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import particles
import pypomp
from jax.scipy import special as jax_special
from pypomp.random import fast_binomial
from scipy import special

from flatcurve.core.values import Floats

PEOPLE, SUSCEPTIBLE, STEPS, SIZE = 38_000, round(0.612564 * 38_000), 7, 10
WEEKLY = {"beta": 3.62925, "gamma": 2.0, "reported": 0.055694}

Filters = Callable[[int], Floats]


def _log_chance(count: Any, mean: Any, functions: Any) -> Any:
    """The negative binomial, written out: SciPy's `logpmf` spends long on checking arguments."""
    ways = functions.gammaln(count + SIZE) - functions.gammaln(count + 1) - special.gammaln(SIZE)
    odds = mean / SIZE
    return ways + functions.xlogy(count, odds) - functions.xlog1py(count + SIZE, odds)


def in_pypomp(counts: Floats, size: int, filters: int) -> Filters:
    """With its own fast binomial, all particles drawn at once, and JAX's single precision."""

    def start(theta_: Any, key: Any, covars: Any, t0: Any) -> dict[str, float]:
        return {"S": float(SUSCEPTIBLE), "I": 1.0, "new": 0.0}

    @pypomp.vectorized
    def step(X_: Any, theta_: Any, key: Any, covars: Any, t: Any, dt: Any) -> dict[str, Any]:
        first, second = jax.random.split(key)
        s, i = X_["S"], X_["I"]
        infected = fast_binomial(first, s, -jnp.expm1(-theta_["beta"] * dt / PEOPLE * i))
        recovered = fast_binomial(second, i, -jnp.expm1(-theta_["gamma"] * dt))
        return {"S": s - infected, "I": i + infected - recovered, "new": X_["new"] + recovered}

    def weigh(Y_: Any, X_: Any, theta_: Any, covars: Any, t: Any) -> Any:
        return _log_chance(Y_["cases"], theta_["reported"] * X_["new"], jax_special)

    model = pypomp.Pomp(
        pd.DataFrame({"cases": counts}, index=np.arange(1.0, len(counts) + 1)),
        pypomp.PompParameters(WEEKLY), ["S", "I", "new"], 0.0, start, step,
        dmeas=weigh, nstep=STEPS, accumvars=["new"],
    )  # fmt: skip

    def run(seed: int) -> Floats:
        model.pfilter(size, key=jax.random.key(seed), reps=filters)
        return np.asarray(model.results_history[-1].logLiks, float).ravel()

    return run


class _Weeks(particles.FeynmanKac):
    """A particle is S, I and the week's recoveries."""

    def __init__(self, counts: Floats, rng: np.random.Generator) -> None:
        super().__init__(len(counts))
        self.counts, self.rng = counts, rng

    def M0(self, size: int) -> np.ndarray:
        return self.M(0, np.tile([SUSCEPTIBLE, 1, 0], (size, 1)))

    def M(self, week: int, before: np.ndarray) -> np.ndarray:
        s, i, new = before[:, 0], before[:, 1], 0
        for _ in range(STEPS):
            infected = self.rng.binomial(s, -np.expm1(-WEEKLY["beta"] / STEPS / PEOPLE * i))
            recovered = self.rng.binomial(i, -np.expm1(-WEEKLY["gamma"] / STEPS))
            s, i, new = s - infected, i + infected - recovered, new + recovered
        return np.column_stack([s, i, new])

    def logG(self, week: int, before: np.ndarray, now: np.ndarray) -> Floats:
        return _log_chance(self.counts[week], WEEKLY["reported"] * now[:, 2], special)


def in_particles(counts: Floats, size: int, filters: int) -> Filters:
    """With NumPy's binomial. Like the others, it resamples at every report."""

    def run(seed: int) -> Floats:
        np.random.seed(seed)  # noqa: NPY002  (its resampling draws from the global stream)
        weeks, logs = _Weeks(counts, np.random.default_rng(seed)), []
        for _ in range(filters):
            one = particles.SMC(weeks, size, resampling="systematic", ESSrmin=1, collect="off")
            one.run()
            logs.append(one.logLt)
        return np.array(logs)

    return run
