"""What a fit cannot know, it does not say."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.outbreaks import observations_of
from flatcurve.data.reader import read_files
from flatcurve.inference.findings.assembly import build_result
from flatcurve.inference.fitting import fit
from flatcurve.inference.posterior import Sample
from flatcurve.inference.preparation.problems import prepare
from flatcurve.inference.quantiles import Band
from flatcurve.inference.request.priors import Prior
from flatcurve.models.catalog import named_model
from flatcurve.models.simulation import simulate
from tests.inference.problems import counts, province, quick_fit, spec

pytestmark = pytest.mark.slow
QUICK = {"particles": 150, "min_acceptance": 0.03, "population": 1e7}


def test_a_sample_is_withheld_below_an_effective_size_of_20():
    rng, problem = np.random.default_rng(0), prepare(spec(), province())
    values = {name: problem.truth[name] * rng.uniform(0.99, 1.01, 50) for name in problem.priors}
    sample = Sample(values, np.full(50, 0.02), np.ones(50), 1, 20, 50, "")
    sound, collapsed = (
        build_result(problem, "exact", replace(sample, ess=n), "") for n in (20, 19.9)
    )
    assert sound.has_estimates and sound.extrapolation.steepness.q16
    assert collapsed.withheld and collapsed.parameters == dict.fromkeys(values, Band())
    assert not (collapsed.curves or collapsed.extrapolation or collapsed.best)
    assert not any(character.isdigit() for character in collapsed.summary)
    assert "only 19" in collapsed.warnings[0].message


def test_the_generations_of_a_collapsed_fit_give_no_intervals_either():
    result = quick_fit(particles=20)
    assert result.withheld and len(result.generations) > 2
    assert all(e == Band() for one in result.generations for e in one.parameters.values())


def test_an_r0_that_the_counts_cannot_show_is_called_its_prior():
    new = simulate(named_model("staged"), {"control_day": 20}, engine="tau", days=45)["new_cases"]
    data, same = observations_of(new[0, 1:]), {"generation_time": 5.5}
    assert "R0" not in fit(spec("staged", fixed=same, **QUICK), data).prior_only
    # At a known doubling time, R0 follows from the assumed generation time alone.
    unseen = fit(spec("staged", fixed={"doubling_time": 3}, **QUICK), data)
    assert "R0" in unseen.prior_only and "little more than its prior" in unseen.summary


def test_counts_that_only_fall_give_an_r0_under_1():
    daily = np.random.default_rng(1).poisson(600 * np.exp(-0.06 * np.arange(40)))
    result = fit(spec("staged", **QUICK | {"particles": 300}), observations_of(daily))
    # By Euler-Lotka, a gamma generation time of 5.5 days (sd 3.1) has 0.71 at this rate.
    assert result.parameters["R0"].median == pytest.approx(0.71, abs=0.08)
    assert not result.misses and "fell below" not in result.summary


def test_slow_growth_from_the_exact_engine_is_fitted_as_growth():
    known = {"generation_time": 3, "control_day": 0, "control_time": 0.01, "seed_rate": 400}
    known |= {"doubling_time": 70, "N": 1e9, "A0": 4}
    run = simulate(named_model("staged"), known | {"R_controlled": 1.03}, engine="exact", days=60)
    prior = {"R_controlled": Prior(low=0.8, high=1.3)}
    request = spec("staged", fixed=known, priors=prior, free=(), particles=150, min_acceptance=0.05)
    result = fit(request, counts(cases=(run["A"] + run["R"])[0]))
    found = result.parameters["R_controlled"]
    assert result.engine == "tau" and 1 < found.q025 < 1.03 < found.q975


def test_ebola_in_2014_turns_when_its_study_says(reference_data):
    (data,) = read_files([reference_data / "files/ebola_drc_2014.csv"]).select([])
    day = fit(spec("staged", disease="ebola", **QUICK), data).parameters["day_Rt_below_1"]
    assert day.q025 < 28 < day.q975 and day.median == pytest.approx(28, abs=5)
