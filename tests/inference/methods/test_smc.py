from dataclasses import replace

import numpy as np
import pyabc
import pytest
from scipy import stats

from flatcurve.inference.fitting import fit
from flatcurve.inference.methods.smc.fields import SmcSettings
from flatcurve.inference.methods.smc.proposal import StudentMixture
from flatcurve.inference.methods.smc.run import run_smc
from flatcurve.inference.posterior import weighted_quantiles
from flatcurve.inference.preparation.problems import prepare
from flatcurve.inference.request.priors import Prior
from flatcurve.inference.scoring.monitor import Cancelled
from flatcurve.inference.scoring.sensitivity import insensitive_parameters
from tests.inference import problems
from tests.inference.problems import moments, noise, province, quick_fit, scorer, spec
from tests.models.twins import gillespie_sir

pytestmark = pytest.mark.slow


def test_the_weights_give_the_known_posterior_of_a_normal_mean():
    found = run_smc(problems.normal_mean(), SmcSettings(particles=8000, min_epsilon=0.04), seed=1)
    mean, sd = moments(np.log(found.values["x"]), found.weights)
    assert mean == pytest.approx(problems.NORMAL_MEAN, abs=0.02)
    assert sd == pytest.approx(problems.NORMAL_SD, rel=0.03)
    # The problem is one on which leaving the weights out would show.
    assert abs(np.log(found.values["x"]).mean() - problems.NORMAL_MEAN) > 0.04


def test_a_posterior_cut_by_a_bound_with_two_modes_and_a_whole_number():
    def score(values, keys, _):
        return np.abs(np.abs(values["x"]) + 0.2 * noise(keys) - 1)

    priors = {"x": Prior(low=-1, high=3), "n": Prior(low=1, high=4)}
    found = run_smc(
        scorer(priors, score, ["n"]), SmcSettings(particles=8000, min_epsilon=0.02), seed=2
    )
    # The bound leaves half of the left mode, and the data say nothing of n.
    assert found.weights[found.values["x"] < 0].sum() == pytest.approx(1 / 3, abs=0.025)
    shares = np.bincount(found.values["n"].astype(int), found.weights)
    assert shares == pytest.approx([0, 0.25, 0.25, 0.25, 0.25], abs=0.025)


def test_a_parameter_taken_for_insensitive_is_still_weighted_to_its_posterior():
    problem = problems.normal_mean()
    priors = {"x": Prior(distribution="log-normal", median=1, sd=1), "y": Prior(low=0, high=1)}
    mistaken = replace(scorer(priors, problem.score), insensitive=frozenset("x"))
    found = run_smc(
        mistaken, SmcSettings(particles=4000, min_epsilon=0.05, min_acceptance=0), seed=0
    )
    assert moments(np.log(found.values["x"]), found.weights) == pytest.approx(
        (problems.NORMAL_MEAN, problems.NORMAL_SD), abs=0.03
    )


def test_cases_alone_are_insensitive_to_the_time_to_recovery():
    data, request = province(), spec("staged", population=1e7)
    assert insensitive_parameters(prepare(request, data)) == set()
    cases_alone = data.model_copy(update={"series": {"cases": data.series["cases"]}})
    assert insensitive_parameters(prepare(request, cases_alone)) == {"discharge_delay"}


def test_the_proposal_is_drawn_from_the_density_that_it_states():
    rng = np.random.default_rng(3)
    x = rng.normal(size=1000)
    mixture = StudentMixture.around(
        np.array([x, x**2 + rng.normal(size=1000) / 4]), rng.random(1000)
    )
    drawn, target = mixture.draw(rng, 200_000), stats.multivariate_normal([0.5, 1], 0.2)
    ratios = target.pdf(drawn.T) / np.exp(mixture.log_density(drawn))
    assert ratios.mean() == pytest.approx(1, abs=0.03)


def test_a_small_fit_agrees_with_stock_pyabc_on_a_plain_simulator():
    rng, days, epsilons = np.random.default_rng(4), 12, [16, 10, 7]
    observed = gillespie_sir(0.9, 0.25, 45, 5, days, rng)
    np.random.seed(4)  # noqa: NPY002  (pyABC draws from the global generator)
    stock = pyabc.ABCSMC(
        lambda p: {"y": gillespie_sir(p["beta"], p["gamma"], 45, 5, days, rng)},
        pyabc.Distribution(beta=pyabc.RV("uniform", 0, 2), gamma=pyabc.RV("uniform", 0, 0.6)),
        lambda a, b: np.sqrt(((a["y"] - b["y"]) ** 2).sum(axis=1).mean()),
        population_size=400,
        eps=pyabc.ListEpsilon(epsilons),
        transitions=pyabc.MultivariateNormalTransition(scaling=10),  # keeps its weights even
        sampler=pyabc.SingleCoreSampler(),
    )
    stock.new("sqlite://", {"y": observed})
    table, weights = stock.run(max_nr_populations=len(epsilons)).get_distribution()

    data = problems.counts(cases=observed.sum(axis=1), recovered=observed[:, 1])
    priors = {"beta": Prior(low=0, high=2), "gamma": Prior(low=0, high=0.6)}
    ours = fit(spec(priors=priors, fixed={"S0": 45}, particles=3000, min_epsilon=7), data)
    assert ours.distance == 7
    for name in priors:
        levels = [0.16, 0.5, 0.84]
        wanted = weighted_quantiles(table[name].to_numpy(), weights, levels)
        found = weighted_quantiles(ours.particles[name], ours.weights, levels)
        assert found == pytest.approx(wanted, abs=0.12 * (wanted[2] - wanted[0]))


@pytest.mark.parametrize("name", ["Ambrevale", "Harrowmoss", "Lorrowdene"])
def test_known_parameters_are_recovered_from_the_simulated_provinces(name):
    result = fit(spec(particles=300), province(name))
    for parameter, tolerance in {"beta": 0.25, "gamma": 0.1, "S0": 0.03}.items():
        found, truth = result.parameters[parameter], result.truth[parameter]
        assert found.q025 <= truth <= found.q975
        assert found.median == pytest.approx(truth, rel=tolerance)
    assert not result.warnings


@pytest.mark.parametrize(
    "settings",
    [
        {"engine": "exact"},
        {"engine": "tau"},
        {"method": "mcmc", "burn_in": 50, "steps": 100},
        {"method": "least-squares", "draws": 3000},
    ],
    ids=str,
)
def test_the_seed_settles_the_result_on_any_number_of_threads(settings):
    def run(seed, threads):
        request = spec(particles=200, min_acceptance=0.1, seed=seed, **settings)
        return fit(request, province(), threads=threads).model_dump_json()

    assert run(5, 1) == run(5, 2) != run(6, 2)


def test_cancelling_keeps_the_last_whole_generation():
    seen = []
    request = spec(particles=200, seed=7)
    cut = fit(
        request,
        province(),
        on_progress=seen.append,
        cancelled=lambda: bool(seen) and len(seen[-1].generations) >= 3,
    )
    whole = fit(request.model_copy(update={"max_generations": 3}), province())
    assert cut.cancelled and "generation 3" in cut.warnings[0].message
    assert np.array_equal(cut.particles["beta"], whole.particles["beta"])
    fractions = [progress.fraction for progress in seen]
    assert fractions == sorted(fractions)
    with pytest.raises(Cancelled):
        fit(request, province(), cancelled=lambda: True)


def test_the_budget_stops_a_fit_whose_tolerance_cannot_be_reached():
    result = quick_fit(min_acceptance=0, max_simulations=20_000)
    assert result.simulations == 20_000 > sum(g.simulations for g in result.generations)
    assert result.distance == result.generations[-1].epsilon >= result.distances.max()
    assert len(result.weights) == 100 and "budget" in result.warnings[0].message
