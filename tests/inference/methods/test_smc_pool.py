"""ABC-SMC with many parameters, and its stopping rule."""

import numpy as np
import pytest
from scipy import stats

from flatcurve.inference.methods.smc.curved import CurvedMixture
from flatcurve.inference.methods.smc.fields import SmcSettings
from flatcurve.inference.methods.smc.pool import ParticlePool, thinned
from flatcurve.inference.methods.smc.rejection import Accepted, Proposals, RejectionSampler
from flatcurve.inference.methods.smc.run import run_smc
from flatcurve.inference.methods.smc.stopping import stopped_too_soon
from flatcurve.inference.posterior import weighted_quantiles
from flatcurve.inference.request.priors import Prior
from flatcurve.inference.result import Generation
from tests.inference.problems import noise, quick_fit, scorer

pytestmark = pytest.mark.slow
LEVELS = [0.025, 0.5, 0.975]


def ridge():
    """Five parameters on a bent ridge that runs into a bound, with noise."""

    def score(v, keys, _):
        gaps = v["b"] - v["a"] ** 2, v["c"] - v["a"] * v["d"], np.log(v["e"]) - v["d"] / 2
        return np.sqrt(sum(gap**2 for gap in gaps) + (0.1 * noise(keys)) ** 2)

    priors = {name: Prior(low=-1, high=2) for name in "abcd"}
    return scorer(priors | {"e": Prior(distribution="log-normal", median=1, sd=0.5)}, score)


def test_a_bent_ridge_has_the_posterior_of_plain_rejection_on_every_seed():
    problem, rng = ridge(), np.random.default_rng(0)
    values = problem.prior.values(problem.prior.draw(rng, 6_000_000))
    near = problem.score(values, rng.integers(2**64, size=6_000_000, dtype=np.uint64), 0) < 0.2
    settings = SmcSettings(particles=1000, min_epsilon=0.2, min_acceptance=0)
    samples = [run_smc(problem, settings, seed) for seed in range(5)]
    assert all(one.ess > 600 and len(set(one.values["a"])) == 1000 for one in samples)
    assert all(one.distances.max() <= 0.2 for one in samples)
    for name, row in values.items():
        wanted = np.quantile(row[near], LEVELS)
        found = np.array([weighted_quantiles(s.values[name], s.weights, LEVELS) for s in samples])
        assert np.abs(found - wanted).max() < 0.1 * np.ptp(wanted)
        assert np.abs(found.mean(axis=0) - wanted).max() < 0.035 * np.ptp(wanted)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("radius", [0.25, 0.75])
def test_a_lucky_run_far_from_the_rest_soon_weighs_what_its_neighbourhood_is_worth(radius, seed):
    def score(v, keys, _):  # a ball of radius 1, and an island that no run finds before the luck
        points = np.array(list(v.values()))
        to_island = np.linalg.norm(points - 2, axis=0) / radius if lucky else np.inf
        return np.minimum(np.linalg.norm(points, axis=0), to_island)

    def add(epsilon, number):
        pool.add(1000, epsilon, 10**7, [seed, number], lambda share: None)

    def island():
        points, weights = pool.weighted()
        return weights[points.min(axis=0) > 1].sum()

    lucky = None
    runs = RejectionSampler(scorer({name: Prior(low=-5, high=5) for name in "abcde"}, score))
    first = Proposals(runs.scorer.prior, runs.scorer.prior, [seed])
    pool = ParticlePool(runs, runs.sample(first, 1000, 3, 10**7, lambda share: None))
    for number, epsilon in enumerate([2, 1.4, 1, 1]):
        add(epsilon, number)
    lucky = Accepted(np.full((5, 1), 2.0), np.ones(1), np.zeros(1), 1, 1)
    pool.folds[0].add(lucky, pool.folds[0].proposals[-1][0], 1)
    assert island() > 0.1
    for number in range(4, 8):
        add(1, number)
    assert island() == pytest.approx(radius**5 / (1 + radius**5), rel=0.2, abs=0.004)


def test_the_curved_proposal_is_drawn_from_the_density_that_it_states():
    rng = np.random.default_rng(3)
    x = rng.uniform(-2, 2, 1000)
    low, high = np.array([[-2], [-np.inf]]), np.array([[2], [np.inf]])
    points = np.array([x, x**2 + rng.normal(size=1000) / 4])
    curved = CurvedMixture.around(points, rng.random(1000), low, high)
    drawn, target = curved.draw(rng, 200_000), stats.multivariate_normal([0.5, 0.4], 0.02)
    assert curved.shears and (np.abs(drawn[0]) <= 2).all()
    ratios = target.pdf(drawn.T) / np.exp(curved.log_density(drawn))
    assert ratios.mean() == pytest.approx(1, abs=0.03)


def test_thinning_keeps_each_particles_expected_weight_and_the_sorted_quantiles():
    rng = np.random.default_rng(4)
    weights, totals = rng.dirichlet(np.full(60, 0.7)), np.zeros(60)
    for _ in range(4000):
        chosen, kept = thinned(weights, 25, rng)
        assert len(set(chosen)) == 25
        one = np.bincount(chosen, kept, 60)
        assert np.abs(np.cumsum(one - weights)).max() < kept.min()
        totals += one
    assert totals / 4000 == pytest.approx(weights, abs=0.001)


def test_a_pooled_fit_is_settled_by_its_seed_and_keeps_to_its_budget():
    settings = {"model": "staged", "population": 1e7, "particles": 60, "min_acceptance": 0}
    one, other = (quick_fit(**settings, max_simulations=6000) for _ in range(2))
    assert one == other and one.simulations == 6000 and len(one.weights) == 60


def generations(*rows):
    return [
        Generation(number=1, epsilon=e, acceptance=a, ess=n, simulations=1, parameters={})
        for e, a, n in [(1e5, 0.12, 1000), *rows]
    ]


def test_low_acceptance_ends_a_fit_only_once_the_proposal_has_caught_up():
    assert stopped_too_soon(generations((9221, 0.036, 5), (7425, 0.006, 300)))
    assert stopped_too_soon(generations((188e3, 0.051, 276), (185e3, 0.006, 191)))
    assert not stopped_too_soon(generations((28.4, 0.011, 175), (26.9, 0.006, 337)))
    # With one statistic, epsilon and acceptance halve together for ever.
    assert not stopped_too_soon(generations((0.04, 0.016, 800), (0.02, 0.008, 800)))


def test_aiming_at_a_long_tail_steadies_its_end_and_leaves_it_in_place():
    def figure(values):
        return np.exp(2 * values["b"] + values["c"])

    def high_ends(headline):
        settings = SmcSettings(particles=300, min_epsilon=0.3, min_acceptance=0)
        samples = [run_smc(problem, settings, seed, headline=headline) for seed in range(16)]
        return np.log([weighted_quantiles(figure(s.values), s.weights, [0.975]) for s in samples])

    def by_rejection():
        values = problem.prior.values(problem.prior.draw(rng, 2_000_000))
        keys = rng.integers(2**64, size=2_000_000, dtype=np.uint64)
        return figure(values)[problem.score(values, keys, 0) < 0.3]

    problem, rng = ridge(), np.random.default_rng(0)
    wanted = np.log(np.quantile(np.concatenate([by_rejection() for _ in range(10)]), 0.975))
    plain, aimed = high_ends(None), high_ends(figure)
    assert aimed.std() < 0.6 * plain.std()
    # Three standard errors: 0.028 of the mean of 16 fits, and 0.015 of the rejection sample.
    assert aimed.mean() == pytest.approx(wanted, abs=0.095)
