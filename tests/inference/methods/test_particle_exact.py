"""The particle filter against likelihoods, paths and posteriors that are known."""

from concurrent.futures import ThreadPoolExecutor
from datetime import date

import numpy as np
import pytest
from scipy import stats

from benchmarks import exact_likelihoods as exact
from benchmarks.outbreaks import observations_of, simulate
from benchmarks.particle_filter import BETA, LEVELS, consett_data, filtered, small_spec
from flatcurve.inference.fitting import fit
from flatcurve.inference.methods.interface import FitContext
from flatcurve.inference.methods.particle import run
from flatcurve.inference.methods.particle.filters import run_filters
from flatcurve.inference.methods.particle.plan import FilterPlan
from flatcurve.inference.methods.particle.resampling import systematic_parents
from flatcurve.inference.methods.particle.tempering import log_mean, temper
from flatcurve.inference.preparation.problems import prepare
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.inference.request.priors import JointPrior, Prior
from flatcurve.inference.scoring.monitor import Monitor
from flatcurve.models.catalog import named_model
from flatcurve.models.likelihood import draw_reports, log_density
from flatcurve.models.model import parse_model


def agrees(result, log_likelihood, largest_error):
    found = result.evidence
    assert found.error < largest_error
    assert found.log_likelihood == pytest.approx(log_likelihood, abs=3.5 * found.error)


@pytest.mark.parametrize("count", [0, 1, 17, 450_000])
def test_densities_are_scipys(count):
    expected = np.array([0.5, 1.1, 2.0]) * (count + 1)
    size = np.array([0.2, 10, 4000])
    assert log_density("poisson", count, expected, size) == pytest.approx(
        stats.poisson.logpmf(count, expected)
    )
    assert log_density("negative-binomial", count, expected, size) == pytest.approx(
        stats.nbinom.logpmf(count, size, size / (size + expected))
    )
    assert log_density("poisson", count, expected, size, expected_cv=0.1) == pytest.approx(
        stats.nbinom.logpmf(count, 100, 100 / (100 + expected))
    )
    mixed = 0.9 * stats.poisson.pmf(count, expected) + 0.1 * stats.geom.pmf(
        count + 1, 1 / (1 + expected)
    )
    assert log_density("poisson", count, expected, size, outliers=0.1) == pytest.approx(
        np.log(mixed)
    )
    trials = np.array([max(count - 1, 0), count, count, 3 * count + 2])
    share = np.array([0.3, 0.7, 1, 0.3])
    assert log_density("binomial", count, trials * share, share) == pytest.approx(
        stats.binom.logpmf(count, trials, share), abs=1e-6
    )


@pytest.mark.parametrize(
    ("distribution", "shape", "variance"),
    [("poisson", 1, 40), ("negative-binomial", 8, 40 + 40**2 / 8), ("binomial", 0.4, 40 * 0.6)],
)
def test_drawn_reports_have_their_mean_and_variance(distribution, shape, variance):
    ones = np.ones(50_000)
    drawn = draw_reports(distribution, 40 * ones, shape * ones, np.random.default_rng(0))
    assert (drawn.mean(), drawn.var()) == pytest.approx((40, variance), rel=0.03)


def test_a_share_of_drawn_reports_are_outliers():
    ones = np.ones(200_000)
    drawn = draw_reports("poisson", 40 * ones, ones, np.random.default_rng(0), outliers=0.1)
    assert (drawn.mean(), drawn.var()) == pytest.approx((40, 40 + 0.1 * 40**2), rel=0.05)


def test_resampling_gives_each_particle_its_due_within_its_own_filter():
    rng = np.random.default_rng(0)
    weights = rng.random((5, 40)) ** 8 * (rng.random((5, 40)) < 0.7)
    copies = np.bincount(systematic_parents(weights, 100, rng.random(5)), minlength=200)
    due = 100 * weights / weights.sum(axis=1, keepdims=True)
    assert (np.abs(copies.reshape(5, 40) - due) < 1).all()
    assert (copies.reshape(5, 40).sum(axis=1) == 100).all()


def test_consetts_measles_has_the_published_likelihood(reference_data):
    result = filtered(exact.CONSETT, consett_data())
    assert result.evidence.reports == 42
    assert result.evidence.log_likelihood == pytest.approx(-104.4, abs=0.2)


@pytest.mark.parametrize("engine", ["exact", "tau"])
def test_a_small_outbreak_has_the_forward_algorithms_likelihood_and_path(engine):
    result, truth = (
        filtered(exact.SMALL, exact.SMALL_DATA, engine=engine, particles=3000),
        exact.small_sir(),
    )
    agrees(result, truth.log_likelihood, 0.03)
    recovered = np.mean(result.present.state[2])
    assert recovered == pytest.approx(truth.smoothed[-1], abs=0.15)


def test_a_missing_count_is_skipped_and_a_count_of_several_days_is_their_sum():
    counts = exact.SMALL_COUNTS.astype(float)
    series = exact.SMALL_DATA.series["cases"]
    gaps = np.isin(np.arange(len(counts)), [3, 4, 9])
    missing = exact.SMALL_DATA.model_copy(update={"series": {"cases": series.take(~gaps)}})
    truth = exact.small_sir(counts=np.where(gaps, np.nan, counts)).log_likelihood
    agrees(filtered(exact.SMALL, missing, particles=3000), truth, 0.03)

    # The counts of days 7 and 8, which are 3 and 1, come as one.
    kept = np.arange(len(counts)) != 6
    joined = series.take(kept).model_copy(
        update={"new": np.diff(series.total[kept], prepend=0), "period": None, "spans": None}
    )
    joined = joined.model_copy(update={"spans": np.where(np.arange(13) == 6, 2.0, 1.0)})
    splits = [np.r_[counts[:6], first, 4 - first, counts[8:]] for first in range(5)]
    truth = np.logaddexp.reduce([exact.small_sir(counts=one).log_likelihood for one in splits])
    summed = exact.SMALL_DATA.model_copy(update={"series": {"cases": joined}})
    agrees(filtered(exact.SMALL, summed, particles=3000), truth, 0.03)


def test_a_drifting_rate_is_smoothed_as_on_a_grid():
    rates = np.r_[np.full(30, 30), np.full(20, 70), np.linspace(70, 12, 40)]
    counts = np.random.default_rng(1).poisson(rates / 2)
    result, truth = (
        filtered(exact.WALK, observations_of(counts), particles=2000),
        exact.walk(counts),
    )
    agrees(result, truth.log_likelihood, 0.15)
    assert result.tracks["rate"].median[1:] == pytest.approx(truth.smoothed, rel=0.06)
    assert np.ptp(result.filtering.sizes) > 0


def test_the_guides_leave_the_likelihood_and_today_as_they_are(monkeypatch):
    model, data = named_model("drifting"), simulate(4).until(35).observations()
    settings = {"start": date(2024, 1, 1), "filters": 40, "particles": 1500}
    guided = filtered(model, data, **settings)
    monkeypatch.setattr(run, "guides_for", lambda plan: [])
    blind = filtered(model, data, **settings)
    assert guided.evidence != blind.evidence
    error = np.hypot(guided.evidence.error, blind.evidence.error)
    assert abs(guided.evidence.log_likelihood - blind.evidence.log_likelihood) < 3 * error < 0.6
    for level in ("q16", "median", "q84"):
        one, other = (getattr(result.parameters["Rt"], level) for result in (guided, blind))
        assert one == pytest.approx(other, abs=0.03)


def test_the_posterior_and_the_evidence_of_a_small_outbreak_are_the_exact_ones():
    quantiles, evidence = exact.small_posterior(*BETA, LEVELS)
    result = fit(small_spec(0), exact.SMALL_DATA)
    found = result.parameters["beta"].at(LEVELS).tolist()
    assert found == pytest.approx(quantiles, rel=0.15)
    agrees(result, evidence, 0.1)
    assert result.ess > 200


def tempered(noise, largest):
    """Two parameters on a narrow ridge, whose likelihood is noisy but unbiased."""
    rng = np.random.default_rng(0)
    ridge = stats.multivariate_normal([1, 0.5], [[0.01, 0.0095], [0.0095, 0.01]])

    def log_likelihood(points, size):
        sd = noise / np.sqrt(size)
        return ridge.logpdf(points.T) + rng.normal(-(sd**2) / 2, sd, points.shape[1])

    priors = {"a": Prior(low=-5, high=5), "b": Prior(distribution="log-normal", median=1, sd=3)}
    return temper(JointPrior.of(priors), log_likelihood, 600, largest, rng)


def test_tempering_finds_a_narrow_ridge_and_enlarges_noisy_filters():
    found = tempered(noise=25, largest=10_000)
    assert (found.power, found.size > 200) == (1, True)
    assert found.points.mean(axis=1) == pytest.approx([1, 0.5], abs=0.02)
    assert found.points.std(axis=1) == pytest.approx([0.1, 0.1], rel=0.12)
    assert np.diff(found.points, axis=0).std() == pytest.approx(0.001**0.5, rel=0.12)
    evidence = np.log(0.1) + stats.norm.logpdf(0.5, 0, 3)
    assert log_mean(found.log_ratios)[0] == pytest.approx(evidence, abs=0.15)


def test_a_likelihood_too_noisy_for_chains_gives_a_wider_posterior_and_never_a_narrower():
    found = tempered(noise=200, largest=100)
    assert found.power < 0.3
    assert found.points.std(axis=1) == pytest.approx(0.1 / np.sqrt([found.power] * 2), rel=0.35)


@pytest.mark.parametrize("background", [0, 0.3])
def test_days_taken_together_give_the_likelihood_of_one_at_a_time(background):
    text = exact.CONSETT.text.replace("size = 10", f'size = 10, background = "{background}"')
    weekly = observations_of(np.repeat([1, 0, 1, 0, 1, 2, 1, 3], 7), period=7)
    series = weekly.series["cases"].take(np.arange(8) != 3)
    weekly = weekly.model_copy(update={"series": {"cases": series}})
    problem = prepare(make_spec(parse_model(text), method="particle"), weekly)
    plan = FilterPlan(problem)
    assert len(plan.pauses) < 12
    with ThreadPoolExecutor(1) as pool:
        context, sizes = (
            FitContext(problem, "tau", pool, 1, Monitor()),
            np.full(len(plan.stops), 200),
        )
        together, daily = (
            run_filters(context, plan, {}, np.arange(3), sizes, smoothed=smoothed).increments
            for smoothed in (False, True)
        )
    assert np.isfinite(daily).all()
    assert together == pytest.approx(daily)


@pytest.mark.parametrize("weight", [0, np.nan, np.inf])
def test_resampling_refuses_weights_that_have_no_shares(weight):
    with pytest.raises(ValueError, match="finite sum"):
        systematic_parents(np.full((1, 5), float(weight)), 5, np.zeros(1))
