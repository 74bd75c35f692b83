"""The parts that let pyABC's `ABCSMC` run on whole batches and keep its history in memory."""

import logging
import os
import random
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Self

import numpy as np
import pandas as pd

from flatcurve.core.values import Floats
from flatcurve.inference.methods.smc.proposal import StudentMixture
from flatcurve.inference.methods.smc.rejection import Accepted

# Importing pyABC sets OMP_NUM_THREADS to 1 if it is unset, which would hold every library that a
# user loads later to one thread. One of its own imports also draws from their seeded `random`.
_had_thread_limit, _random_state = "OMP_NUM_THREADS" in os.environ, random.getstate()
import pyabc  # noqa: E402

random.setstate(_random_state)
if not _had_thread_limit:
    os.environ.pop("OMP_NUM_THREADS", None)

# A generation's number, size, epsilon and proposal (None for the prior), to its particles.
Fill = Callable[[int, int, float, StudentMixture | None], Accepted | None]


@contextmanager
def without_pyabc_progress() -> Iterator[None]:
    """Drop what pyABC logs of each generation on this thread. A user's own runs log as before."""
    logger, thread = logging.getLogger("ABC"), threading.get_ident()

    def passes(record: logging.LogRecord) -> bool:
        return record.levelno >= logging.WARNING or threading.get_ident() != thread

    logger.addFilter(passes)
    try:
        yield
    finally:
        logger.removeFilter(passes)


class MixtureTransition(pyabc.transition.Transition):
    mixture: StudentMixture | None = None

    def __init__(self, sensitive: np.ndarray) -> None:
        self.sensitive = sensitive

    def fit(self, X: pd.DataFrame, w: Floats) -> None:
        self.mixture = StudentMixture.around(
            np.ascontiguousarray(X.to_numpy().T[self.sensitive]), w
        )

    def rvs_single(self) -> pyabc.Parameter:
        raise TypeError("BatchSampler draws from the mixture itself, with seeded streams.")

    def pdf(self, x: Any) -> float:
        raise TypeError("BatchSampler takes the density of whole batches.")


class ShrinkingMedian(pyabc.Epsilon):
    """The weighted median of the last distances, which must fall even where many are tied."""

    def __init__(self, first: float) -> None:
        super().__init__()
        self.values = [first]

    def __call__(self, t: int) -> float:
        return self.values[t]

    def update(self, t: int, get_weighted_distances: Callable[[], pd.DataFrame], **_: Any) -> None:
        table = get_weighted_distances()
        median = pyabc.weighted_median(table["distance"].to_numpy(), table["w"].to_numpy())
        # A few heavy particles must not take epsilon where hardly any run has been.
        median = max(median, np.quantile(table["distance"], 0.25))
        self.values.append(float(min(median, np.nextafter(self.values[-1], 0))))


class ArraySample:
    """What `ABCSMC` asks of a `Sample` and its `Population`, with no object for each particle."""

    ok, all_particles = True, ()

    def __init__(self, accepted: Accepted) -> None:
        self.n_accepted = len(accepted.weights)
        self.table = pd.DataFrame({"distance": accepted.distances, "w": accepted.weights})

    def __len__(self) -> int:
        return self.n_accepted

    def normalize_weights(self) -> None:
        """Do nothing, since the weights already add up to 1."""

    def get_accepted_population(self) -> Self:
        return self

    def get_weighted_distances(self) -> pd.DataFrame:
        return self.table


class BatchSampler(pyabc.sampler.Sampler):
    def __init__(self, fill: Fill) -> None:
        super().__init__()
        self.fill = fill
        self.latest: Accepted | None = None

    def sample_until_n_accepted(
        self, n: int, simulate_one: Any, t: int, *, ana_vars: Any = None, **_: Any
    ) -> pyabc.population.Sample | ArraySample:
        accepted = self.fill(t, n, ana_vars.eps(t), ana_vars.transitions[0].mixture)
        if accepted is None:
            return pyabc.population.Sample(ok=False)
        self.latest, self.nr_evaluations_ = accepted, accepted.simulations
        return ArraySample(accepted)


class MemoryHistory:
    """What `ABCSMC` asks of a `History`. The stock one takes longer to write than we to sample."""

    def __init__(self, sampler: BatchSampler) -> None:
        self.sampler = sampler
        self.max_t = -1
        self.total_nr_simulations = 0
        self.epsilons: list[float] = []
        self.populations = pd.DataFrame({"t": [], "epsilon": []})
        self.probabilities = pd.DataFrame({"p": [1.0]}, index=pd.Index([0], name="m"))

    def append_population(
        self, t: int, epsilon: float, population: Any, simulations: int, *_: Any, **__: Any
    ) -> None:
        self.max_t = t
        self.total_nr_simulations += simulations
        self.epsilons.append(epsilon)
        self.populations = pd.DataFrame({"t": range(t + 1), "epsilon": self.epsilons})

    def get_all_populations(self) -> pd.DataFrame:
        return self.populations

    def get_distribution(self, m: int, t: int) -> tuple[pd.DataFrame, Floats]:
        latest = self.sampler.latest
        assert latest is not None and t == self.max_t
        return pd.DataFrame(latest.points.T), latest.weights

    def get_model_probabilities(self, t: int) -> pd.DataFrame:
        return self.probabilities

    def alive_models(self, t: int) -> list[int]:
        return [0]

    def nr_of_models_alive(self) -> int:
        return 1


def build_driver(
    fill: Fill, particles: int, first_epsilon: float, sensitive: np.ndarray
) -> pyabc.ABCSMC:
    """pyABC's driver. The sampler does the work, so no model, prior or distance is called."""
    sampler = BatchSampler(fill)
    driver = pyabc.ABCSMC(
        pyabc.Model(),
        pyabc.Distribution(),
        pyabc.NoDistance(),
        population_size=particles,
        transitions=MixtureTransition(sensitive),
        eps=ShrinkingMedian(first_epsilon),
        sampler=sampler,
        model_prior=_ONE_MODEL,
        model_perturbation_kernel=_STAY,
    )
    driver.history, driver.x_0 = MemoryHistory(sampler), {}
    return driver


# Building a SciPy distribution takes milliseconds, so these are made once.
_ONE_MODEL = pyabc.RV("randint", 0, 1)
_STAY = pyabc.ModelPerturbationKernel(1)
