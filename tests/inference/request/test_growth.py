"""Windows that start by rising, level or in decline."""

import numpy as np
import pytest

from flatcurve.inference.fitting import fit
from flatcurve.inference.preparation.problems import prepare
from flatcurve.inference.request.growth import rises_first
from flatcurve.inference.request.priors import Prior
from flatcurve.inference.scoring.synthetic import simulated_observations
from flatcurve.models.catalog import named_model
from flatcurve.models.simulation import simulate
from tests.inference.problems import counts, spec

WEEKDAYS = np.array([1.2, 1.2, 1.2, 1.2, 1.2, 0.6, 0.4])


def of_new(new):
    return counts(1e8, cases=np.cumsum(np.round(new)))


def rises(new):
    return rises_first(prepare(spec("staged", start="2020-03-01"), of_new(new)).window)


def share_rising(level, growth):
    rng, days = np.random.default_rng(1), np.arange(42)
    means = [level * np.exp(growth * days) * WEEKDAYS[(days + k) % 7] for k in range(200)]
    return np.mean([rises(rng.poisson(mean * rng.gamma(50, 1 / 50, 42))) for mean in means])


@pytest.mark.parametrize("level", [5, 50, 5000])
def test_noise_and_weekends_seldom_look_like_a_rise(level):
    assert share_rising(level, -0.03) <= 0.01
    assert share_rising(level, 0) <= 0.03
    assert share_rising(level, 0.1) >= 0.95


def test_a_backlog_or_a_later_wave_is_no_rise_but_a_slow_start_is():
    falling = 500 * 0.97 ** np.arange(30)
    assert not rises(falling + 5000 * (np.arange(30) == 9))
    assert not rises([*falling, *(200 * 1.2 ** np.arange(20))])
    assert not rises([*[200] * 25, *(200 * 1.2 ** np.arange(20))])
    assert not rises([1300, *[2] * 20, *(1.3 ** np.arange(20))])
    assert not rises([10, 20, 40, 80, 160, 320])
    assert rises([1, 3, 4, 2, 2, *[0] * 20, *(1.3 ** np.arange(20))])


RISING, FALLING = of_new(50 * 1.1 ** np.arange(30)), of_new(3000 * 0.94 ** np.arange(45))


@pytest.mark.parametrize(
    ("observations", "settings", "fitted", "fixed"),
    [
        (RISING, {}, {"doubling_time"}, {"growth_rate": 0}),
        (FALLING, {}, {"growth_rate"}, {"doubling_time": 10_000}),
        (FALLING, {"fixed": {"doubling_time": 4}}, set(), {"doubling_time": 4, "growth_rate": 0}),
        (FALLING, {"free": ["doubling_time"]}, {"doubling_time"}, {"growth_rate": 0}),
        (FALLING, {"free": ["seed_rate"]}, set(), {"doubling_time": 3, "growth_rate": 0}),
        (RISING, {"free": ["growth_rate"]}, {"growth_rate"}, {"doubling_time": 10_000}),
        (RISING, {"priors": {"growth_rate": Prior(low=0, high=1)}}, {"growth_rate"}, {}),
        (RISING, {"fixed": {"growth_rate": 0.1}}, set(), {"doubling_time": 10_000}),
    ],
)
def test_one_of_the_two_parameters_sets_the_growth(observations, settings, fitted, fixed):
    problem = prepare(spec("staged", **settings), observations)
    assert problem.priors.keys() & {"growth_rate", "doubling_time"} == fitted
    assert fixed.items() <= problem.fixed.items()
    assert ("at the window's start" in " ".join(problem.notes)) == (observations is FALLING)


@pytest.mark.slow
def test_a_window_just_after_a_peak_is_in_decline_though_its_active_cases_are_recent():
    run = simulate(named_model("staged"), {"seed_rate": 500, "N": 1e8}, engine="ode", days=70)
    cases, recovered = ((run["A"] + run["R"])[0].round(), run["R"][0].round())
    request = spec(
        "staged", method="least-squares", draws=500, start="2020-03-27",
        fixed={"generation_time": 5.5},
    )  # fmt: skip
    result = fit(request, counts(1e8, cases=cases, recovered=recovered))
    assert result.parameters["R0"].median < 1
    assert result.parameters["discharge_delay"].median == pytest.approx(17, rel=0.05)
    assert "earlier_growth" not in prepare(spec("staged"), RISING).priors


def test_the_true_values_of_a_simulated_decline_are_those_that_are_fitted():
    model, values = named_model("staged"), {"growth_rate": -0.3, "seed_rate": 500}
    truth = prepare(spec("staged"), simulated_observations(model, values, days=30)).truth
    assert truth["growth_rate"] == pytest.approx(np.log(2) / 3 - 0.3, abs=1e-4)
    assert model.derive(truth, 1)["R0"] == pytest.approx(model.derive(values, 1)["R0"])


@pytest.mark.slow
def test_counts_that_only_fall_have_an_r0_below_one():
    fixed = {"generation_time": 5.5, "control_day": 45}
    result = fit(spec("staged", method="least-squares", draws=500, fixed=fixed), FALLING)
    assert result.parameters["growth_rate"].median == pytest.approx(np.log(0.94), abs=0.002)
    # A gamma generation time of the same mean and sd.
    wanted = (1 + np.log(0.94) * 3.1**2 / 5.5) ** (5.5**2 / 3.1**2)
    assert result.parameters["R0"].median == pytest.approx(wanted, abs=0.01)
