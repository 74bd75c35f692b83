"""`hospital` compares hospital counts where there are any, and is otherwise as it was released."""

import numpy as np
import pytest

from flatcurve.inference.fitting import fit
from flatcurve.inference.preparation.identity import fingerprint
from flatcurve.inference.preparation.problems import prepare
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.inference.scoring.synthetic import simulated_observations
from flatcurve.models.catalog import named_model
from flatcurve.models.model import parse_model
from flatcurve.models.simulation import simulate
from tests.models.examples import RELEASED_HOSPITAL

MODELS = named_model("hospital"), parse_model(RELEASED_HOSPITAL)


def counts(*measures):
    whole = simulated_observations(MODELS[0], {"I0": 40}, days=130, seed=1)
    return whole.model_copy(update={"series": {name: whole.series[name] for name in measures}})


@pytest.mark.parametrize("engine", ["ode", "exact", "tau"])
def test_its_runs_are_as_released(engine):
    rng = np.random.default_rng(1)
    ranges = {name: entry.range for name, entry in MODELS[0].description.parameters.items()}
    values = {name: rng.uniform(*ranges[name], 200) for name in ranges if name != "I0"}
    values["N"] = 5000
    now, then = (simulate(model, values, engine=engine, days=100, runs=200) for model in MODELS)
    assert list(now) == list(then)
    assert all(np.array_equal(now[name], then[name]) for name in now)


@pytest.mark.parametrize(
    "measures", [("cases", "recovered", "deaths"), ("cases",), ("deaths",), ("active",)]
)
def test_a_fit_to_other_counts_is_the_same_fit(measures):
    problems = [prepare(make_spec(model), counts(*measures)) for model in MODELS]
    assert len({fingerprint(problem, "") for problem in problems}) == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    "measures", [("admissions",), ("hospitalised",), ("cases", "admissions", "hospitalised")]
)
def test_hospital_counts_give_the_share_admitted(measures):
    spec = make_spec(
        MODELS[0], method="least-squares", fixed={"latent_period": 4, "infectious_period": 5}
    )
    assert prepare(spec, counts(*measures)).measures == measures
    found = fit(spec, counts(*measures)).parameters
    assert found["admitted"].median == pytest.approx(0.04, rel=0.1)
    assert found["R0"].median == pytest.approx(2.25, rel=0.1)
