"""Awkward requests: each gets a refusal that names the cause, or a fit with the right warning."""

from datetime import date

import numpy as np
import pytest

from flatcurve.core.errors import InputError
from flatcurve.inference.preparation.problems import prepare
from flatcurve.inference.request.priors import Prior
from flatcurve.inference.scoring.engines import choose_engine
from flatcurve.inference.scoring.synthetic import simulated_observations
from flatcurve.models.catalog import named_model
from tests.inference.problems import counts, province, quick_fit, spec

RISING = [2, 4, 9, 15, 30, 55, 100, 190]


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.mark.parametrize(
    ("settings", "data", "cause"),
    [
        ({"particles": 2}, RISING, "Invalid particles"),
        ({}, [0] * 9, "no cases"),
        ({}, [1, 4, 9, 12], "needs at least 5"),
        ({"start": date(2021, 1, 1)}, RISING, "no cases from 2021-01-01"),
        ({"start": date(2020, 3, 5), "end": date(2020, 3, 2)}, RISING, "after its end"),
        ({"priors": {"beta": {"low": 2, "high": 1}}}, RISING, "prior for beta.*above"),
        ({"priors": {"beta": {"low": -2, "high": 1}}}, RISING, "beta.*impossible"),
        ({"priors": {"S0": {"low": 5.2, "high": 5.8}}}, RISING, "no whole number"),
        ({"priors": {"betta": {"low": 0, "high": 1}}}, RISING, "betta.*beta"),
        ({"fixed": {"beta": 1, "gamma": 0.1, "S0": 300}}, RISING, "nothing to fit"),
        ({"model": "flatten"}, RISING, "needs the population"),
        ({"model": "flatten", "population": 20}, RISING, "far below"),
        ({"method": "least-squares", "engine": "exact"}, RISING, "ode engine"),
    ],
)
def test_a_refusal_names_its_cause(settings, data, cause):
    with pytest.raises(InputError, match=cause):
        prepare(spec(**settings), counts(cases=data))


def test_a_prior_of_zero_width_is_a_fixed_value():
    problem = prepare(spec(priors={"gamma": Prior(low=0.07, high=0.07)}), province())
    assert problem.fixed["gamma"] == 0.07 and "gamma" not in problem.priors


def test_the_first_day_gives_the_initial_cases_where_it_can():
    data = counts(
        cases=[0, 0, *RISING, 300, 400], recovered=[0, 0, 0, 0, 1, 2, 4, 9, 20, 30, 50, 80]
    )
    assert prepare(spec(), data).start == date(2020, 3, 3)
    assert prepare(spec(), data).fixed["I0"] == 2
    assert prepare(spec(start=date(2020, 3, 7)), data).fixed["I0"] == 30 - 4
    cases_alone = counts(cases=[*RISING, 300, 400])
    assert "I0" in prepare(spec(start=date(2020, 3, 5)), cases_alone).priors


def test_deaths_count_as_removed_only_when_asked():
    data = counts(cases=RISING, recovered=range(8), deaths=[0, 0, 0, 1, 1, 2, 2, 5])
    for removed, active in [(False, 183), (True, 178)]:
        assert prepare(spec(deaths_removed=removed), data).targets["active"].levels[-1] == active


@pytest.mark.slow
def test_the_engine_follows_the_number_of_events_unless_one_is_asked_for():
    large = counts(cases=np.multiply(RISING, 1000))
    assert choose_engine(prepare(spec(), province()))[0] == "exact"
    assert choose_engine(prepare(spec(), large))[0] == "tau"
    assert choose_engine(prepare(spec(engine="exact"), large))[0] == "exact"
    assert choose_engine(prepare(spec("staged", population=5e5), province()))[0] == "tau"


@pytest.mark.slow
def test_eight_free_parameters_with_the_fewest_particles_warn_and_stay_finite():
    result = quick_fit(model="staged", particles=20, priors={"late_share": Prior(low=0, high=1)})
    assert len(result.priors) == 8 and "effective sample size" in result.warnings[0].message
    assert np.isfinite(result.weights).all() and result.weights.sum() == pytest.approx(1)


@pytest.mark.slow
def test_a_posterior_against_a_bound_says_which():
    result = quick_fit(priors={"gamma": Prior(low=0.07, high=0.3)}, min_acceptance=0.02)
    assert any("gamma is pressed against the lower bound" in str(w) for w in result.warnings)


@pytest.mark.slow
def test_runs_that_die_out_are_counted_and_left_out_of_the_bands():
    values = {"beta": 0.5, "gamma": 0.25, "S0": 1000, "I0": 1}
    data = simulated_observations(named_model("sir"), values, days=80, seed=1)
    result = quick_fit(data, min_acceptance=0.03)
    assert result.extrapolation.fizzled == pytest.approx(0.25 / 0.5, abs=0.15)
    assert result.curves["cases"].band.q025[-1] > 0.2 * data.series["cases"].total[-1]


@pytest.mark.slow
def test_least_squares_does_not_round_a_fraction_of_a_case_down_to_no_outbreak():
    slow_start = counts(1e6, cases=[1, 1, 1, 1, 1, 1, 2, 5, 12, 30, 80, 200])
    priors = {"I0": Prior(distribution="log-uniform", low=0.001, high=50)}
    settings = {"method": "least-squares", "draws": 500}
    result = quick_fit(slow_start, "flatten", priors=priors, **settings)
    with_one = quick_fit(slow_start, "flatten", fixed={"I0": 1}, **settings)
    assert result.best["I0"] == 1
    assert result.distance == pytest.approx(with_one.distance, rel=0.01)


@pytest.mark.slow
def test_rising_cases_alone_leave_the_peak_and_gamma_in_doubt():
    result = quick_fit(counts(cases=RISING))
    assert "not-peaked" in codes(result) and "new cases a day on 8 March" in result.summary
    assert any("gamma is weakly identified" in str(warning) for warning in result.warnings)
    assert "The model is compared with confirmed cases." in result.notes
