"""The chance of a report, given what a run leads one to expect of it; and draws of reports."""

import math

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

from flatcurve.core.errors import InputError
from flatcurve.core.values import Floats

_POISSON_FROM = 1e10  # a size at which the negative binomial's terms would lose their digits


def log_density(
    distribution: str,
    count: float,
    expected: Floats,
    shape: Floats,
    expected_cv: float = 0,
    outliers: float = 0,
) -> Floats:
    """A count's log chance. `shape` is a negative binomial's size, or a binomial's share.

    `expected_cv` is the coefficient of variation of `expected`, as for a count still filling in.
    A share `outliers` of reports is geometric, with the same mean, so that it may lie far off.
    """
    _check(distribution, expected, shape)
    usual = _usual_log_density(distribution, count, expected, shape, expected_cv)
    if not outliers:
        return usual
    far_off = xlogy(count, expected) - (count + 1) * np.log1p(expected)
    return np.asarray(np.logaddexp(usual + math.log1p(-outliers), far_off + math.log(outliers)))


def _usual_log_density(
    distribution: str, count: float, expected: Floats, shape: Floats, expected_cv: float
) -> Floats:
    with np.errstate(all="ignore"):
        if distribution == "binomial":
            trials = np.where(shape > 0, expected / shape, 0)
            failures = np.maximum(trials - count, 0)
            ways = gammaln(trials + 1) - gammaln(failures + 1) - math.lgamma(count + 1)
            failures = np.where(failures > 1e-6, failures, 0)  # the division's rounding
            found = ways + xlogy(count, shape) + xlog1py(failures, -shape)
            return np.where(trials > count - 1e-6, found, -np.inf)
        size = _size(distribution, shape, expected_cv)
        if np.min(size) >= _POISSON_FROM:
            return np.asarray(xlogy(count, expected) - expected - math.lgamma(count + 1))
        odds = expected / size
        found = -(count + size) * np.log1p(odds)
        if count:
            found += count * np.log(odds) + gammaln(count + size) - gammaln(size)
        return np.asarray(found - math.lgamma(count + 1))


def draw_reports(
    distribution: str,
    expected: Floats,
    shape: Floats,
    rng: np.random.Generator,
    expected_cv: float | Floats = 0,
    outliers: float = 0,
) -> Floats:
    _check(distribution, expected, shape)
    if distribution == "binomial":
        trials = np.divide(expected, shape, out=np.zeros_like(expected), where=shape > 0)
        return np.asarray(rng.binomial(np.rint(trials).astype(np.int64), shape), dtype=float)
    size = _size(distribution, shape, expected_cv)
    if outliers:
        size = np.where(rng.random(expected.shape) < outliers, 1, size)
    return rng.poisson(rng.gamma(size, expected / size)).astype(float)


def _size(distribution: str, shape: Floats, expected_cv: float | Floats) -> Floats:
    size = np.minimum(_POISSON_FROM if distribution == "poisson" else shape, _POISSON_FROM)
    return np.asarray(size / (1 + size * expected_cv**2) if np.any(expected_cv) else size)


def _check(distribution: str, expected: Floats, shape: Floats) -> None:
    if not (np.min(expected, initial=0) >= 0 and np.max(expected, initial=0) < math.inf):
        raise InputError(
            "A likelihood expects a negative or undefined count. Check its share and background, "
            "and that a running total in [observe] never falls."
        )
    if distribution == "negative-binomial" and not np.min(shape, initial=1) > 0:
        raise InputError(f"A negative binomial's size must be above 0, not {np.min(shape):g}.")
    if distribution == "binomial" and not np.all((shape >= 0) & (shape <= 1)):
        raise InputError("A binomial likelihood's share must lie between 0 and 1.")
