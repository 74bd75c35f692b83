"""The two ways in which ABC-SMC saves runs leave its posterior as it is."""

from dataclasses import replace

import numpy as np
import pytest

from flatcurve.inference.fitting import fit
from flatcurve.inference.methods.smc import rejection
from flatcurve.inference.methods.smc.fields import SmcSettings
from flatcurve.inference.methods.smc.rejection import Proposals
from flatcurve.inference.methods.smc.run import run_smc
from flatcurve.inference.methods.smc.screen import Screen
from flatcurve.inference.preparation.problems import prepare
from flatcurve.inference.request.priors import Prior
from flatcurve.inference.scoring.early_rejection import score_function
from tests.inference import problems
from tests.inference.problems import moments, noise, province, scorer, spec

pytestmark = pytest.mark.slow
LOG_NORMAL = Prior(distribution="log-normal", median=1, sd=1)


class TwoSteps:
    """The problem `normal_mean`, with most of its noise in a first step that can be watched."""

    def __init__(self):
        self.started = self.finished = 0

    def __call__(self, values, keys, epsilon):
        return self.watched(values, keys, epsilon, lambda day, runs, state: runs >= 0)

    def watched(self, values, keys, epsilon, watch):
        midway = np.log(values["x"]) + 0.48 * noise(keys)
        go_on = watch(1, np.arange(len(keys)), midway[None])
        self.started, self.finished = self.started + len(keys), self.finished + go_on.sum()
        end = midway + 0.14 * noise(keys * np.uint64(0x9E3779B97F4A7C15))
        return np.where(go_on, np.abs(end - 1.5), np.inf)


@pytest.mark.parametrize("others", ["", "abc"], ids=["few parameters", "a pool"])
@pytest.mark.parametrize("eager", [False, True], ids=["as learned", "too eager"])
def test_screened_runs_give_the_known_posterior_and_acceptance(others, eager, monkeypatch):
    if eager:  # it then stops most of the good runs with a low x, which only weights can mend
        learned = Screen.learned

        def biased(*lessons):
            screen = learned(*lessons)
            return replace(screen, at_start=ByFirstRow(screen.at_start))

        monkeypatch.setattr(Screen, "learned", biased)
    priors, score = {"x": LOG_NORMAL} | {name: Prior(low=0, high=1) for name in others}, TwoSteps()
    settings = SmcSettings(particles=6000, min_epsilon=0.008, min_acceptance=0)
    found = run_smc(scorer(priors, score), settings, seed=1)
    mean, sd = moments(np.log(found.values["x"]), found.weights)
    assert mean == pytest.approx(problems.NORMAL_MEAN, abs=0.025)
    assert sd == pytest.approx(problems.NORMAL_SD, rel=0.04)
    assert score.finished < 0.6 * score.started
    assert found.ess > (1500 if eager else 3500)
    # Once the proposal has settled, acceptance goes with epsilon, whether or not runs are stopped.
    rates = [g.acceptance / g.epsilon for g in found.diagnostics.generations if g.epsilon]
    assert rates[-1] == pytest.approx(rates[3], rel=0.15)


class ByFirstRow:
    def __init__(self, classifier):
        self.classifier = classifier

    def log_odds(self, points):
        return self.classifier.log_odds(points) + 6 * (points[0] < problems.NORMAL_MEAN)


@pytest.mark.parametrize("engine", ["exact", "tau"])
def test_a_screen_changes_no_run_that_goes_on_and_its_weights_make_up_for_the_rest(engine):
    priors = {
        "beta": Prior(low=0.3, high=0.8),
        "gamma": Prior(low=0.03, high=0.12),
        "S0": Prior(low=500, high=2000),
    }
    problem = prepare(spec(priors=priors), province())
    runs = scorer(priors, score_function(problem, engine), ["S0"])
    lessons, trial = (Proposals(runs.prior, runs.prior, [seed]).take(40_000) for seed in (1, 2))
    distances = runs.distances(*lessons, np.inf)
    epsilon = np.quantile(distances, 0.025)
    accepted = tuple(part[..., distances <= epsilon] for part in lessons)
    screen = Screen.learned(runs, accepted, tuple(part[..., :2000] for part in lessons), epsilon)

    whole = runs.distances(*trial, np.inf)
    screened, chances = screen.distances(runs, *trial, epsilon)
    near = screened <= epsilon
    assert np.array_equal(screened[near], whole[near]) and chances[near].min() < 1
    assert (1 / chances[near]).sum() == pytest.approx((whole <= epsilon).sum(), rel=0.04)
    assert near.sum() > 0.9 * (whole <= epsilon).sum()
    for part in slice(7), slice(100, 3000):  # a tiny batch is checked on other days
        alone = screen.distances(runs, trial[0][:, part], trial[1][part], epsilon)
        assert np.array_equal(alone[0] <= epsilon, near[part])
        assert np.array_equal(alone[1][near[part]], chances[part][near[part]])


def test_a_screened_fit_is_the_same_on_any_number_of_threads_and_in_any_batches(monkeypatch):
    screens, learned = [], Screen.learned
    monkeypatch.setattr(Screen, "learned", lambda *x: screens.append(learned(*x)) or screens[-1])
    request = spec(min_acceptance=0.03)
    one = fit(request, province(), threads=1)
    monkeypatch.setattr(rejection, "_LARGEST_BATCH", 777)
    assert one == fit(request, province(), threads=2) and screens and all(screens)


def test_survivors_halve_the_runs_and_leave_as_many_different_particles():
    settings = SmcSettings(particles=2000, min_epsilon=0.02)
    samples = [run_smc(problems.normal_mean(), settings, seed) for seed in range(20)]
    for one in samples:
        assert len(set(one.values["x"])) == 2000 and one.distances.max() <= 0.02
        for generation in one.diagnostics.generations[1:-1]:
            assert 800 < generation.simulations * generation.acceptance < 1200
    means, sds = np.transpose([moments(np.log(s.values["x"]), s.weights) for s in samples])
    assert means.mean() == pytest.approx(problems.NORMAL_MEAN, abs=0.008)
    assert sds.mean() == pytest.approx(problems.NORMAL_SD, rel=0.012)
    # The effective size is honest: the means vary no more than it says.
    assert means.std() < 1.3 * problems.NORMAL_SD / np.sqrt(np.mean([s.ess for s in samples]))
