import numpy as np
import pytest
from scipy import stats

from flatcurve.inference.fitting import fit
from flatcurve.inference.methods.mcmc.chains import _CHAIN_STREAM, run_chains
from flatcurve.inference.methods.mcmc.run import run_mcmc
from flatcurve.inference.request.priors import Prior
from flatcurve.inference.scoring.batches import draw_keys
from flatcurve.inference.scoring.synthetic import simulated_observations
from flatcurve.models.catalog import named_model
from tests.inference import problems
from tests.inference.problems import province, scorer, spec

pytestmark = pytest.mark.slow


def test_chains_return_the_prior_when_every_simulation_is_accepted():
    priors = {
        "flat": Prior(low=2, high=5),
        "scale": Prior(distribution="log-uniform", low=0.1, high=100),
        "normal": Prior(distribution="log-normal", median=3, sd=0.5),
    }
    laws = [stats.uniform(2, 3), stats.loguniform(0.1, 100), stats.lognorm(0.5, scale=3)]
    request = spec(
        method="mcmc", burn_in=200, steps=12_000, epsilon=1, step_size=1.2,
        initial=dict.fromkeys(priors, 3.0),
    )  # fmt: skip
    found = run_mcmc(scorer(priors, lambda _, keys, __: np.zeros(len(keys))), request, 1)
    for name, law in zip(priors, laws, strict=True):
        assert stats.kstest(found.values[name], law.cdf).statistic < 0.04, name
    assert max(found.diagnostics.chains.r_hat.values()) < 1.01 and not found.warnings


def test_chains_give_the_known_posterior_of_a_normal_mean():
    request = spec(method="mcmc", burn_in=500, steps=20_000, epsilon=0.1, seed=1)
    found = run_mcmc(problems.normal_mean(), request, 5)
    logs = np.log(found.values["x"])
    assert logs.mean() == pytest.approx(problems.NORMAL_MEAN, abs=0.04)
    assert logs.std() == pytest.approx(problems.NORMAL_SD, rel=0.07)


def test_looking_ahead_gives_the_chain_that_single_steps_give():
    problem, steps = problems.normal_mean(), 500
    paths = run_chains(problem, np.array([[1.0]]), np.array([[0.6]]), 0.5, steps, seed=2)
    rng = np.random.default_rng([2, _CHAIN_STREAM, 0])
    jumps, chances = 0.6 * rng.standard_normal(steps), 1 - rng.random(steps)
    here, trace = 1.0, []
    for jump, chance, key in zip(jumps, chances, draw_keys(rng, steps), strict=True):
        there = here + jump
        near = problem.score({"x": np.exp([there])}, np.array([key]), 0.5)[0] < 0.5
        if near and chance < stats.norm.pdf(there) / stats.norm.pdf(here):
            here = there
        trace.append(here)
    assert paths.points[0, 0] == pytest.approx(trace)
    assert len(set(trace)) > 100


def test_beta0_of_hubei_is_recovered_from_a_start_at_a_half():
    data = simulated_observations(named_model("hubei"), {"beta0": 0.657}, seed=3)
    request = spec(
        "hubei", method="mcmc", distance="phases", free=["beta0"], chains=2, burn_in=200,
        steps=800, step_size=0.1, initial={"beta0": 0.5}, pilot={"beta0": 0.657},
    )  # fmt: skip
    result = fit(request, data)
    beta0 = result.parameters["beta0"]
    assert 0.4 < beta0.q025 < 0.657 < beta0.q975 < 1.1
    assert beta0.median == pytest.approx(0.657, abs=0.1)
    assert result.distance == np.quantile(result.chains.pilot_distances, 0.8)
    assert (result.phases.d0, result.phases.d1) == pytest.approx((43, 59), abs=6)


def test_a_chain_that_starts_where_nothing_is_accepted_is_no_posterior():
    start = {"beta": 1.9, "gamma": 0.45, "S0": 400}
    request = spec(method="mcmc", burn_in=50, steps=100, epsilon=5, step_size=0.01, initial=start)
    result = fit(request, province())
    assert [warning.code for warning in result.warnings] == ["stuck-chain"]
    assert not result.parameters and not result.particles and result.ess is None
