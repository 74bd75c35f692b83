from datetime import timedelta

import pytest

from flatcurve.inference.fitting import fit
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.inference.scoring.synthetic import simulated_observations
from flatcurve.models.catalog import named_model
from tests.inference.series import baseline_of


@pytest.fixture(scope="session")
def fitted():
    """The arguments of `baseline_of`, for a model's own simulated data up to `last_day`."""

    def make(name, truth, last_day, days=None, **settings):
        model = named_model(name)
        observations = simulated_observations(model, truth, days=days or last_day, seed=3)
        first = next(iter(observations.series.values())).dates[0].item()
        spec = make_spec(model, end=first + timedelta(last_day), seed=1, **settings)
        return spec, observations, fit(spec, observations, threads=1)

    return make


@pytest.fixture(scope="session")
def growing(fitted):
    """An ABC fit before the peak, from one first case, so that many fresh runs die out."""
    truth = {"beta": 0.4, "gamma": 0.15, "S0": 3000, "I0": 1}
    return fitted("sir", truth, 26, 60, fixed={"S0": 3000}, particles=150, max_generations=8)


@pytest.fixture(scope="session")
def baseline(growing):
    return baseline_of(*growing)
