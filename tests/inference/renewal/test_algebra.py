"""The banded code against dense matrices, and the intervals against closed forms."""

import numpy as np
import pytest

from flatcurve.inference.counts.reports import Reports
from flatcurve.inference.renewal import banded
from flatcurve.inference.renewal.equation import Linearised, RenewalEquation
from flatcurve.inference.renewal.intervals import daily_mass, growth_rate


def slow_dense(rows):
    matrix = np.zeros((len(rows), len(rows)))
    for day, lag in np.ndindex(rows.shape):
        if lag <= day:
            matrix[day, day - lag] = rows[day, lag]
    return matrix


def test_banded_products_and_factors_equal_dense_ones():
    rng = np.random.default_rng(0)
    rows, vector = rng.normal(size=(30, 6)), rng.normal(size=30)
    rows[:, 0] += 5
    matrix = slow_dense(rows)
    gram, factor = matrix.T @ matrix, banded.Cholesky(banded.gram(rows, 9))
    assert np.array_equal(banded.dense(rows), matrix)
    assert np.allclose(banded.times(rows, vector), matrix @ vector)
    assert np.allclose(banded.transposed_times(rows, vector), matrix.T @ vector)
    assert np.allclose(factor.solve(vector), np.linalg.solve(gram, vector))
    assert factor.half_log_determinant() == pytest.approx(np.linalg.slogdet(gram)[1] / 2)
    assert factor.quadratic_form(vector) == pytest.approx(vector @ gram @ vector)
    whitened = factor.whiten(np.eye(30))
    assert np.allclose(whitened @ whitened.T, np.linalg.inv(gram))


def test_derivatives_equal_finite_differences():
    ends = np.array([100, 101, 104, 105, 112, 113])
    reports = Reports(ends, np.array([1, 1, 3, 1, 7, 1]), np.array([5.0, 7, 30, 9, 90, 20]))
    equation = RenewalEquation(
        reports, 115, daily_mass(3, 1.5, 1), daily_mass(2, 1, 0), reports[:3]
    )
    point = equation.guess + np.random.default_rng(1).normal(0, 0.2, len(equation.guess))
    at = Linearised(equation, point)
    moved = [Linearised(equation, point + 1e-6 * step) for step in np.eye(len(point))]
    d_log_r = np.array([one.log_r - at.log_r for one in moved]).T / 1e-6
    d_expected = np.array([np.log(one.expected / at.expected) for one in moved]).T / 1e-6
    assert np.allclose(banded.dense(at.d_log_r), d_log_r, atol=1e-5)
    assert np.allclose(banded.dense(at.d_log_expected)[equation.rows], d_expected, atol=1e-5)


@pytest.mark.parametrize(("mean", "sd"), [(4.7, 2.9), (14.2, 9.6), (2.6, 1.5), (4, 0), (1, 0)])
def test_an_interval_keeps_its_mean_and_about_its_spread(mean, sd):
    mass = daily_mass(mean, sd, 1)
    days = np.arange(len(mass))
    assert mass[0] == 0 and mass @ days == pytest.approx(mean, rel=0.01)
    assert np.sqrt(mass @ (days - mean) ** 2) == pytest.approx(sd, rel=0.04, abs=0.01)


def test_growth_follows_the_closed_form_for_a_fixed_generation_time():
    rt = np.array([0.3, 1, 1.2, 4])
    assert np.allclose(growth_rate(np.log(rt), daily_mass(5, 0, 1)), np.log(rt) / 5, atol=1e-6)
