"""Fits of the studies' data, against figures from independent implementations."""

from datetime import date

import numpy as np
import pytest
from scipy import stats

from flatcurve.data.datasets import load_dataset
from flatcurve.inference.comparing.rankings import steepness_correlation
from flatcurve.inference.fitting import fit
from tests.inference.problems import spec

pytestmark = pytest.mark.slow

# beta, gamma, S0, final epsilon and steepness
REFERENCE = {
    "Beijing": (0.32, 0.040, 411, 40, 1.48),
    "Heilongjiang": (0.42, 0.050, 509, 55, 2.16),
    "Sichuan": (0.37, 0.050, 559, 56, 2.17),
    "Chongqing": (0.44, 0.052, 600, 65, 2.61),
    "Shandong": (0.34, 0.057, 789, 98, 2.86),
    "Jiangsu": (0.48, 0.065, 663, 65, 3.17),
    "Jiangxi": (0.51, 0.061, 1002, 130, 4.63),
    "Hunan": (0.50, 0.063, 1053, 83, 4.92),
    "Anhui": (0.53, 0.063, 1060, 139, 5.01),
    "Guangdong": (0.38, 0.049, 1417, 137, 5.17),
    "Zhejiang": (0.48, 0.055, 1272, 131, 5.52),
    "Henan": (0.49, 0.064, 1335, 154, 6.07),
}


@pytest.fixture(scope="module")
def china(reference_data):
    return load_dataset("china-2020")


@pytest.fixture(scope="module")
def provinces(china):
    return {
        name: fit(spec(particles=1000 if name == "Hunan" else 250), china.observations(name))
        for name in REFERENCE
    }


def test_hunan_has_the_reference_ranges_at_the_reference_epsilon(china):
    # The ranges widen with epsilon, and a default fit stops a little above 83.
    request = spec(particles=1500, min_epsilon=83, min_acceptance=0)
    hunan = fit(request, china.observations("Hunan"))
    assert hunan.distance == 83
    ranges = {"beta": (0.456, 0.528), "gamma": (0.0599, 0.0659), "S0": (1035, 1074)}
    for name, (low, high) in ranges.items():
        found = hunan.parameters[name]
        assert (found.q16, found.q84) == pytest.approx((low, high), abs=0.25 * (high - low))


def test_a_default_fit_of_hunan_has_the_reference_posterior(provinces):
    hunan = provinces["Hunan"]
    assert hunan.parameters["S0"].median == pytest.approx(1053, rel=0.02)
    assert hunan.parameters["gamma"].median == pytest.approx(0.063, rel=0.05)
    assert hunan.distance == pytest.approx(83, rel=0.03)
    assert "R0" not in hunan.parameters
    assert "misses-data" in [warning.code for warning in hunan.warnings]


def test_the_provinces_have_the_reference_medians_and_order_of_steepness(provinces):
    for name, (beta, gamma, pool, epsilon, _) in REFERENCE.items():
        found = [provinces[name].parameters[p].median for p in ("beta", "gamma", "S0")]
        assert [*found, provinces[name].distance] == pytest.approx(
            [beta, gamma, pool, epsilon], rel=0.15 if name == "Beijing" else 0.08
        ), name
    steepness = [result.extrapolation.steepness.median for result in provinces.values()]
    assert stats.spearmanr(steepness, [row[-1] for row in REFERENCE.values()]).statistic >= 0.95
    pools = [result.parameters["S0"].median for result in provinces.values()]
    found, wanted = steepness_correlation([*provinces.values()]), stats.pearsonr(pools, steepness)
    assert (found.r, found.p) == pytest.approx((wanted.statistic, wanted.pvalue))
    assert found.r == pytest.approx(0.96, abs=0.02)


def test_least_squares_finds_the_optimum_for_hubei(china):
    request = spec("flatten", method="least-squares", end=date(2020, 3, 9), population=11e6)
    result = fit(request, china.observations("Hubei"))
    assert result.parameters["R0"].median == pytest.approx(1.114, abs=0.005)
    assert result.distance == pytest.approx(8180, abs=5)
    assert len(result.cloud.residual_squares) == 10_000


def test_least_squares_finds_the_optimum_for_the_boarding_school():
    school = load_dataset("boarding-school")
    result = fit(spec("flatten", method="least-squares"), *school.select([]))
    found = [result.parameters[name].median for name in ("contact_rate", "recovery_delay", "R0")]
    assert found == pytest.approx([1.960, 2.105, 4.127], abs=0.002)
    assert result.distance == pytest.approx(18.5, abs=0.05)


def test_staged_comes_within_30_of_hunan(china):
    result = fit(spec("staged", min_epsilon=30), china.observations("Hunan"))
    assert result.distance == 30
    assert "misses-data" not in [warning.code for warning in result.warnings]
    day, rt = result.parameters["day_Rt_below_1"].median, result.tracks["Rt"].median
    assert np.argmax(rt < 1) == pytest.approx(day, abs=1.5)


def test_hubei_lines_up_with_the_real_series_and_says_what_the_data_leave_open(china):
    request = spec("hubei", particles=100, min_acceptance=0.25, end=date(2020, 2, 2))
    result = fit(request, china.observations("Hubei"))
    assert result.start == date(2019, 12, 1) and result.distance_name == "log"
    assert result.curves["cases"].observed_dates[0] == result.dates[52]
    assert 0 < result.parameters["share_detected"].median < 1
    assert any("say little" in str(w) and "share_detected" in str(w) for w in result.warnings)
