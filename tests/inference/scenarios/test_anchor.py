from dataclasses import replace

import numpy as np
import pytest

from flatcurve.inference.preparation.problems import prepare
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.inference.scenarios.anchor import anchor_of
from flatcurve.inference.scenarios.draws import Draws
from flatcurve.inference.scoring.synthetic import simulated_observations
from flatcurve.models.catalog import named_model
from flatcurve.models.simulation import run_keys

pytestmark = pytest.mark.slow


def test_a_correction_takes_each_person_with_a_record_from_the_susceptible_once():
    model, values = named_model("staged"), {"control_day": 100, "seed_rate": 200}
    problem = prepare(make_spec(model), simulated_observations(model, values, days=15))
    right = Draws(model, "ode", values, run_keys(0, 1))
    anchor = anchor_of(problem, replace(right, values=values | {"seed_rate": 100}))
    truth, corrected = anchor_of(problem, right), anchor.corrected_state(anchor.state)
    wanted, stages = truth.corrected_state(truth.state), model.network.stages
    for name in "EIPA":
        assert corrected[stages[name]].sum() == pytest.approx(wanted[stages[name]].sum(), rel=0.02)
    infected = 1e6 - np.array([corrected[0, 0], wanted[0, 0]])
    assert infected[0] == pytest.approx(infected[1], rel=0.02)
