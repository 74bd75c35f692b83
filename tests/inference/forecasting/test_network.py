"""The network's parts, each against a slow twin or a closed form."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

from flatcurve.inference.forecasting.blending import blend, widened
from flatcurve.inference.forecasting.network import layers, memory
from flatcurve.inference.forecasting.network.features import Features
from flatcurve.inference.forecasting.network.weeks import WeeklyCounts, weeks_to
from flatcurve.inference.forecasting.network.widths import WIDEST, width_factors
from scripts.forecast_network import training
from scripts.forecast_network.reporting import invent
from tests.inference.series import case_reports

SCORES = norm.ppf(layers.LEVELS)


def test_faded_memories_match_pandas_and_a_loop():
    values = np.random.default_rng(0).normal(size=80)
    values[[3, 4, 50]] = np.nan
    ewm = pd.Series(values).ewm(alpha=1 - np.exp(-1 / 9)).mean()
    assert_allclose(memory.faded_mean(values, 9), ewm, rtol=1e-5)
    peaks = [np.nanmax(values[: t + 1] - 0.1 * np.arange(t, -1, -1)) for t in range(80)]
    assert_allclose(memory.faded_max(values, 0.1), peaks, atol=1e-12)
    assert np.isnan(memory.lag(values, 81)).all()


def test_weeks_line_up_whatever_the_spacing(region):
    daily, weekly = region(np.arange(1, 22)), region([50, -4, 70], days=[6, 13, 20], period=7)
    stopped = region([5] * 17)
    reports = [case_reports(one) for one in (daily, weekly, stopped)]
    weeks = weeks_to(reports[0].last_day, reports, np.full(3, np.nan))
    assert_allclose(weeks.counts, [[28, 77, 126], [50, np.nan, 70], [35, 35, np.nan]])
    assert_allclose(weeks.late, [[18, 39, 60], [np.nan] * 3, [15, 15, np.nan]])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(12))
def test_no_feature_sees_a_later_week(seed):
    """Or else the network would learn from, and set its widths by, what it cannot know."""
    final = invent(np.random.default_rng(seed)).final
    regions, week = len(final.counts), final.counts.shape[1] * 2 // 3
    cut = WeeklyCounts(final.counts[:, : week + 1], final.late[:, : week + 1], final.populations)
    cells = np.arange(regions), np.full(regions, week)
    whole, so_far = (Features(one).at(cells, np.zeros(regions, bool)) for one in (final, cut))
    assert_allclose(whole, so_far, atol=1e-5)


def test_the_gradients_match_finite_differences():
    rng = np.random.default_rng(0)
    network = [layer.astype(float) for layer in training.untrained(5, rng)]
    given = rng.normal(size=(30, 5)), rng.normal(size=(30, layers.HORIZONS))
    loss, gradients = training.loss_and_gradients(network, *given)
    for layer, gradient in zip(network, gradients, strict=True):
        nudge = 1e-7 * rng.normal(size=layer.shape)
        layer += nudge
        change = training.loss_and_gradients(network, *given)[0] - loss
        layer -= nudge
        assert change == pytest.approx((gradient * nudge).sum(), rel=1e-3)


@pytest.mark.slow
def test_training_finds_known_quantiles():
    rng = np.random.default_rng(0)
    features = rng.uniform(-1, 1, (60_000, 2)).astype(np.float32)
    changes = features[:, :1] + (0.3 + 0.2 * features[:, 1:]) * rng.normal(size=(60_000, 4))
    network = training.train(features, changes.astype(np.float32), epochs=6, seed=0)
    output = layers.activations(network, np.array([[0.5, -0.5], [-0.4, 0.6]], np.float32))[-1]
    wanted = [0.5 + 0.2 * SCORES, -0.4 + 0.42 * SCORES]
    assert_allclose(layers.quantiles_of(output)[0].mean(axis=1), wanted, atol=0.05)


@pytest.mark.slow
def test_the_shipped_weights_are_calibrated_on_outbreaks_that_they_never_saw():
    """This fails if the features change and the network is not trained again."""
    drawn = map(training.examples, range(10**6, 10**6 + 300))
    features, changes = map(np.concatenate, zip(*drawn, strict=True))
    predicted = layers.predict(features)
    assert_allclose((changes[..., None] < predicted).mean(axis=(0, 1)), layers.LEVELS, atol=0.025)
    error = np.abs(changes - predicted[..., layers.MEDIAN]).mean()
    assert error < 0.8 * np.abs(changes).mean()


@pytest.mark.parametrize(("spread", "wanted"), [(1, 1), (1.2, 1.2**0.8), (9, WIDEST)])
def test_widths_follow_past_errors(spread, wanted):
    """Unlimited weeks are worth 40, against the prior's 10."""
    ages = np.arange(200.0).repeat(100)
    outcomes = np.random.default_rng(0).normal(0, spread, len(ages))
    predicted, counts = np.tile(SCORES, (len(ages), 1)), np.full(len(ages), 1e4)
    assert width_factors(predicted, outcomes, counts, ages, 0.9) == pytest.approx(wanted, rel=0.02)
    assert width_factors(predicted, outcomes * np.nan, counts, ages, 0.9) == 1


@pytest.mark.parametrize("weight", [0.3, 1])
def test_a_blend_of_two_log_normals_is_the_one_between(weight):
    rng = np.random.default_rng(0)
    expected = np.tile(1e6 / 7 * rng.lognormal(0, 0.5, (20_000, 1)), 35)
    levels = np.log(4e6) + np.tile(widened(0.12 * SCORES[None], 0.16), (4, 1))
    counts = blend(expected, levels, weight, rng)
    weeks = counts.reshape(-1, 5, 7).sum(axis=2)
    wanted = np.log(1e6 * 4**weight) + (0.5 - 0.3 * weight) * SCORES
    for week in weeks.T:
        assert_allclose(np.log(np.quantile(week, layers.LEVELS)), wanted, atol=0.03)
    assert np.corrcoef(np.log(expected[:, 0]), np.log(weeks[:, 3]))[0, 1] > 0.99
