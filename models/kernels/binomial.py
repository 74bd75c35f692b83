"""Binomial draws on lanes, by inversion, at a cost that does not grow with the count.

Small counts are exact. For large ones the distribution function is right to 2e-4, which is
far inside the error of a leap.
"""

from statistics import NormalDist

import numpy as np

from models.kernels.compiler import inlined
from models.kernels.lane_math import exp, log_positive, maximum, minimum
from models.kernels.lanes import Lanes, any_lane, floor, sqrt, where, wide
from models.kernels.streams import uniform_at

PLACES = 256  # of a stream, set aside for each draw
_WALK_BELOW = 12.0  # expected successes
_RECIPROCALS = 1 / np.arange(1.0, 81.0)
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
def _invert(n: Lanes, p: Lanes, log_q: Lanes, u: Lanes) -> Lanes:
    """Walk up the distribution from zero."""
    k = wide(0.0)
    if not any_lane(u > 1.0 - n * p):  # the chance of no success is at least this
        return k
    mass, odds = exp(n * log_q), p / (1.0 - p)
    ratio = n * odds
    for first in range(0, len(_RECIPROCALS), 4):
        if not any_lane(u > mass):
            break
        for step in range(4):
            k = where(u > mass, k + 1.0, k)
            u = where(u > mass, u - mass, -1.0)
            mass = mass * (ratio * _RECIPROCALS[first + step])
            ratio = ratio - odds
    return minimum(k, n)


@inlined
def normal_quantile(u: Lanes) -> Lanes:
    """Within 3e-5, out to 8 standard deviations."""
    root = sqrt(4.0 - log_positive(4.0 * u * (1.0 - u)))
    x, total = 1.0 / root - _CENTRE, wide(0.0)
    for coefficient in _QUANTILE_COEFFICIENTS:
        total = total * x + coefficient
    return total * root * (2.0 * u - 1.0)


@inlined
def _expand(n: Lanes, p: Lanes, u: Lanes) -> Lanes:
    """The quantile by its expansion around the normal one, as in Cornish and Fisher's series."""
    z, pq = normal_quantile(u), p * (1.0 - p)
    sd, square = sqrt(n * pq), z * z
    skew = (2.0 + 2.0 * p + (1.0 - 2.0 * p) * square) * (1 / 6)
    rest = (14.0 * pq - 2.0 - (1.0 + 2.0 * pq) * square) * z / (72.0 * sd)
    return maximum(minimum(floor(n * p + sd * z + skew + rest), n), 0.0)


@inlined
def binomial(n: Lanes, p: Lanes, log_q: Lanes, stream: Lanes, place: int) -> Lanes:
    """Successes in n trials. `log_q` is log(1 - p), which a compartment's stages share."""
    flipped = p > 0.5
    if any_lane(flipped):
        p, log_q = where(flipped, exp(log_q), p), where(flipped, log_positive(p), log_q)
    large, u = n * p >= _WALK_BELOW, uniform_at(stream, place)
    k = _invert(where(large, 0.0, n), p, log_q, u)
    if any_lane(large):
        k = where(large, _expand(n, p, u), k)
    return where(flipped, n - k, k)
