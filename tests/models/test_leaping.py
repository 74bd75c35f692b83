"""Tau-leaping near R = 1, where a stay that is a little too long turns decline into growth."""

import numpy as np
import pytest
from scipy.optimize import brentq

from flatcurve.models.catalog import named_model
from flatcurve.models.model import parse_model
from flatcurve.models.simulation import Runs, run_keys, simulate
from tests.models.examples import model_text

pytestmark = pytest.mark.slow
# The step, then the stages and mean stay of the latent period, and of the infectious period.
SHAPES = {
    "sir": (0.1, 0, 0, 1, 3),
    "many stages": (0.1, 8, 2, 8, 2),
    "coarse": (1, 0, 0, 1, 3),
    "coarse and fast": (1, 2, 1, 2, 1.5),
}


def outbreak(shape, r0, people, first):
    step, latent_stages, latent, stages, period = SHAPES[shape]
    parts = {"S": ("susceptible", people - first), "I": ("infectious", first, stages)}
    flows = [("S", "E" if latent else "I", f"{r0 / period / people} * I"), ("I", None, 1 / period)]
    if latent:
        parts["E"] = ("exposed", 0, latent_stages)
        flows.append(("E", "I", 1 / latent))
    return parse_model(f"step = {step}\n{model_text(parts, *flows)}")


def euler_lotka(shape, r0):
    _, latent_stages, latent, stages, period = SHAPES[shape]

    def excess(r):
        waiting = (1 + r * latent / latent_stages) ** -latent_stages if latent else 1
        return r0 * waiting * np.mean((1 + r * period / stages) ** -np.arange(1.0, stages + 1)) - 1

    return brentq(excess, -0.2, 0.2)


def growth(runs):
    infectious = runs["I"].mean(axis=0)
    return np.log(infectious[50] / infectious[20]) / 30


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("r0", [0.97, 1.03])
def test_growth_is_that_of_the_euler_lotka_equation(shape, r0):
    runs = simulate(outbreak(shape, r0, 1e14, 1e8), {}, engine="tau", days=50, runs=16)
    assert growth(runs) == pytest.approx(euler_lotka(shape, r0), rel=0.01)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("r0", [0.95, 1.05])
def test_the_final_size_is_the_exact_engines_and_the_closed_forms(shape, r0):
    model = outbreak(shape, r0, 200_000, 1000)
    wanted = brentq(lambda z: 1 - z - 0.995 * np.exp(-r0 * z), 0.005, 1)
    exact, leaps = (
        1 - simulate(model, {}, engine=engine, days=600, runs=512, seed=1)["S"][:, -1] / 200_000
        for engine in ("exact", "tau")
    )
    assert abs(leaps.mean() - exact.mean()) < 3.5 * np.sqrt((leaps.var() + exact.var()) / 512)
    assert leaps.mean() == pytest.approx(wanted, rel=0.025)


@pytest.mark.parametrize("r", [0.97, 1.03])
def test_staged_with_a_short_generation_time_grows_as_on_the_exact_engine(r):
    values = {"generation_time": 3, "R_controlled": r, "control_day": 0, "control_time": 0.01}
    values |= {"seed_rate": 3000, "doubling_time": 60, "N": 1e9}
    exact, leaps = (
        simulate(named_model("staged"), values, engine=engine, days=50, runs=96, seed=2)
        for engine in ("exact", "tau")
    )
    assert growth(leaps) == pytest.approx(growth(exact), abs=0.001)
    assert growth(leaps) == pytest.approx(np.log(r) / 3, abs=0.001)


def test_a_queue_settles_at_its_arrivals_times_its_stay_even_within_one_step():
    text = model_text({"Q": ("other", 0, 3)}, (None, "Q", 1e6), ("Q", None, "1 / 0.7"))
    queued = simulate(parse_model(f"step = 1\n{text}"), {}, engine="tau", days=20, runs=16)["Q"]
    assert queued[:, -1].mean() == pytest.approx(0.7e6, rel=2e-3)


def test_a_rate_that_changes_with_time_is_taken_at_the_middle_of_the_step():
    model = parse_model("step = 1\n" + model_text({"Q": ("other", 0)}, (None, "Q", "1e6 * t")))
    assert simulate(model, {}, engine="tau", days=4)["Q"][0, -1] == pytest.approx(8e6, rel=2e-3)


def test_a_run_takes_the_same_pieces_whatever_its_neighbours_need():
    model, keys = named_model("sir"), run_keys(3, 40)
    rates = np.geomspace(0.1, 900, 40)

    def start(chosen):
        values = {"beta": 1.02 * rates[chosen], "gamma": rates[chosen], "S0": 1e9, "I0": 1e5}
        return Runs(model, "tau", values, keys[chosen], model.network.series)

    together = start(np.arange(40)).advance(6)["R"]
    for run in (0, 17, 22, 30, 39):
        alone = start([run])
        alone.advance(2)
        assert np.array_equal(alone.advance(4)["R"][:, 0], together[2:, run])
