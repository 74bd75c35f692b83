"""The arithmetic and the random draws that the simulators stand on, against NumPy and SciPy."""

import numpy as np
import pytest
from scipy import stats

from flatcurve.models.kernels import intervals, lane_math
from flatcurve.models.kernels.binomial import binomial
from flatcurve.models.kernels.compiler import kernel
from flatcurve.models.kernels.lanes import NARROW, WIDE, load, store, wide
from flatcurve.models.kernels.streams import narrow_stream, next_uniform

pytestmark = pytest.mark.slow


@kernel
def apply_all(x, y, found):
    for row in range(len(x)):
        a, b = load(x, row), load(y, row)
        store(found[0], row, lane_math.exp(a))
        store(found[1], row, lane_math.expm1(a))
        store(found[2], row, lane_math.log(a))
        store(found[3], row, lane_math.power(a, b))


@kernel
def apply_waves(low, high, found):
    for row in range(len(low)):
        span = load(low, row), load(high, row)
        store(found[0, 0], row, lane_math.sin(span[0]))
        store(found[1, 0], row, lane_math.cos(span[0]))
        for end in range(2):
            store(found[0, 1 + end], row, intervals.sin(span)[end])
            store(found[1, 1 + end], row, intervals.cos(span)[end])


@kernel
def draw_binomials(n, p, keys, found):
    for row in range(len(keys)):
        store(found, row, binomial(wide(n), wide(p), wide(np.log1p(-p)), load(keys, row), 0))


@kernel
def draw_uniforms(key_halves, day, found):
    stream = narrow_stream(load(key_halves, 0), load(key_halves, 1), day)
    for row in range(len(found)):
        value, stream = next_uniform(stream)
        store(found, row, value)


@pytest.mark.parametrize(
    ("precision", "lanes", "tolerance"), [(np.float64, WIDE, 1e-13), (np.float32, NARROW, 2e-5)]
)
def test_functions_on_lanes_agree_with_numpy(precision, lanes, tolerance):
    rng = np.random.default_rng(1)
    x = rng.choice([-1, 1], (200, lanes)) * 10 ** rng.uniform(-9, 1.8, (200, lanes))
    y = rng.choice([-2, -0.5, 0, 1, 1.7, 3], x.shape)
    x[0, 0], y[0, 0] = 0, 1
    x, y = x.astype(precision), y.astype(precision)
    found = np.empty((4, *x.shape), precision)
    apply_all(x, y, found)
    with np.errstate(all="ignore"):
        x = x.astype(float)
        wanted = [np.exp(x), np.expm1(x), np.log(x), x**y]
    np.testing.assert_allclose(found, wanted, rtol=tolerance, atol=1e-300)


@pytest.mark.parametrize(
    ("precision", "lanes", "tolerance"), [(np.float64, WIDE, 1e-14), (np.float32, NARROW, 1e-6)]
)
def test_waves_and_their_bounds_agree_with_numpy(precision, lanes, tolerance):
    rng = np.random.default_rng(1)
    low = rng.choice([-1, 1], (200, lanes)) * 10 ** rng.uniform(-3, 4, (200, lanes))
    low, high = (x.astype(precision) for x in (low, low + 10 ** rng.uniform(-3, 1, low.shape)))
    found = np.empty((2, 3, *low.shape), precision)
    apply_waves(low, high, found)
    angles = np.linspace(low.astype(float), high.astype(float), 500)
    for (value, least, most), wave in zip(found, (np.sin(angles), np.cos(angles)), strict=True):
        np.testing.assert_allclose(value, wave[0], rtol=0, atol=tolerance)
        np.testing.assert_allclose([least, most], [wave.min(0), wave.max(0)], atol=1e-4)
        assert (least <= wave.min(0) + tolerance).all() and (most >= wave.max(0) - tolerance).all()
    assert np.abs(found).max() <= 1


@pytest.mark.parametrize(
    ("n", "p"),
    [
        (1, 0.3),
        (12, 0.02),
        (23, 0.5),  # the largest mean that is walked to
        (24, 0.5),  # the smallest that is expanded
        (12_001, 0.001),
        (300, 0.97),
        (1000, 0.8),
        (59e6, 2e-8),
        (59e6, 1e-3),
        (8e9, 0.4),
        (2**52, 3e-15),  # arrivals
    ],
)
def test_binomial_draws_follow_the_binomial_distribution(n, p):
    keys = np.random.default_rng(2).integers(2**63, size=(25_000, WIDE))
    found = np.empty(keys.shape)
    draw_binomials(float(n), p, keys, found)
    law = stats.binom(int(n), p) if n < 2**50 else stats.poisson(n * p)
    edges = np.unique(law.ppf([1e-4, 1e-3, *np.linspace(0.01, 0.99, 50), 0.999, 0.9999]))
    edges = edges[edges < n]
    counts = np.bincount(np.searchsorted(edges, found.ravel()), minlength=len(edges) + 1)
    expected = np.diff([0, *law.cdf(edges), 1]) * found.size
    assert stats.chisquare(counts, expected).pvalue > 1e-3
    assert (found == np.rint(found)).all() and found.min() >= 0 and found.max() <= n


def test_streams_of_neighbouring_keys_and_days_are_uniform_and_unrelated():
    keys = np.array([np.arange(NARROW), np.zeros(NARROW)], np.int32)
    found = np.empty((2, 20_000, NARROW), np.float32)
    for day in range(2):
        draw_uniforms(keys, day, found[day])
    assert stats.kstest(found.ravel(), "uniform").pvalue > 1e-3
    columns = np.hstack([found[0, 1:], found[1, 1:], found[0, :-1]]).T
    between = np.corrcoef(columns)[np.triu_indices(len(columns), 1)]
    assert np.abs(between).max() < 4.5 / np.sqrt(20_000)
