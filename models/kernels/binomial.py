"""Binomial draws on lanes, by inversion, at a cost that does not grow with the count.

The distribution function is right to 2e-5 for small counts, and to 2e-4 for large ones, which is
far inside the error of a leap. Chances are in single precision, for speed, and counts in double.
"""

from statistics import NormalDist

import numpy as np

from flatcurve.models.kernels.compiler import inlined
from flatcurve.models.kernels.lane_math import exp, expm1, log_positive, maximum, minimum, series
from flatcurve.models.kernels.lanes import Lanes, any_lane, double, floor, single, sqrt, where
from flatcurve.models.kernels.streams import single_uniform_at

PLACES = 256  # of a stream, set aside for each draw
_WALK_BELOW = 12.0  # expected successes
_RECIPROCALS = 1 / np.arange(1, 81, dtype=np.float32)
_LOST_TAIL = 1e-5  # of the chance of any success; beyond it, rounding could keep a walk going
_CENTRE = 0.33


def _fit_normal_quantile() -> tuple[float, ...]:
    """The polynomial of `normal_quantile`, whose variable makes the tails nearly straight."""
    inverse_root = _CENTRE + 0.1699 * np.cos(np.linspace(0, np.pi, 100))
    product = np.exp(4 - inverse_root**-2)  # which is 4u(1 - u)
    gap = np.sqrt(1 - product)  # and 2u - 1
    z = [-NormalDist().inv_cdf(tail) for tail in product / (2 + 2 * gap)]
    fitted = np.polyfit(inverse_root - _CENTRE, z * inverse_root / gap, 10)
    # Rounded, so that every machine has the same.
    return tuple(float(f"{coefficient:.8g}") for coefficient in fitted)


_QUANTILE_COEFFICIENTS = _fit_normal_quantile()


@inlined
def _invert(n: Lanes, p: Lanes, log_q: Lanes, tail: Lanes) -> Lanes:
    """Walk up from zero, until the chance of a greater count is below `tail`."""
    k = tail * 0.0
    if not any_lane(tail < n * p):  # the chance of any success is at most this
        return k
    mass, above, odds = exp(n * log_q), 0.0 - expm1(n * log_q), p / (1.0 - p)
    ratio, gap = n * odds, above - maximum(tail, above * _LOST_TAIL)
    for first in range(0, len(_RECIPROCALS), 4):
        if not any_lane(gap > 0.0):
            break
        for step in range(4):
            k = where(gap > 0.0, k + 1.0, k)
            mass = mass * (maximum(ratio, 0.0) * _RECIPROCALS[first + step])
            gap, ratio = gap - mass, ratio - odds
    return minimum(k, n)


@inlined
def normal_quantile(u: Lanes) -> Lanes:
    """Within 3e-5, out to 8 standard deviations."""
    root = sqrt(4.0 - log_positive(4.0 * u * (1.0 - u)))
    return series(1.0 / root - _CENTRE, _QUANTILE_COEFFICIENTS) * root * (2.0 * u - 1.0)


@inlined
def _expand(n: Lanes, p: Lanes, tail: Lanes) -> Lanes:
    """The quantile less the mean, by Cornish and Fisher's expansion around the normal one."""
    z, pq = 0.0 - normal_quantile(tail), p * (1.0 - p)
    sd, square = sqrt(n * pq), z * z
    skew = (2.0 + 2.0 * p + (1.0 - 2.0 * p) * square) * (1 / 6)
    return sd * z + skew + (14.0 * pq - 2.0 - (1.0 + 2.0 * pq) * square) * z / (72.0 * sd)


@inlined
def binomial(n: Lanes, p: Lanes, log_q: Lanes, stream: Lanes, place: int) -> Lanes:
    """Successes in n trials. `log_q` is log(1 - p), which a compartment's stages share."""
    trials, chance, log_failing = single(n), single(p), single(log_q)
    flipped = chance > 0.5
    if any_lane(flipped):
        log_failing = where(flipped, log_positive(chance), log_failing)
        chance = where(flipped, exp(single(log_q)), chance)
    large, tail = trials * chance >= _WALK_BELOW, single_uniform_at(stream, place)
    k = double(_invert(where(large, 0.0, trials), chance, log_failing, tail))
    if any_lane(large):
        expanded = floor(n * double(chance) + double(_expand(trials, chance, tail)))
        k = where(large, maximum(minimum(expanded, n), 0.0), k)
    return where(flipped, n - k, k) if any_lane(flipped) else k
