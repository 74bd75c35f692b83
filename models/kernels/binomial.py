"""Exact binomial draws on lanes, at a cost that does not grow with the count."""

import numpy as np

from models.kernels.compiler import inlined
from models.kernels.lane_math import exp, log1p, log_positive, minimum
from models.kernels.lanes import Lanes, absolute, any_lane, floor, logical_not, sqrt, where, wide
from models.kernels.streams import uniform_at

PLACES = 256  # of a stream, set aside for each draw
_INVERSION_BELOW = 40.0  # expected successes; rejection is valid from 10
_RECIPROCALS = 1 / np.arange(1.0, 161.0)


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
def _stirling_error(k: Lanes) -> Lanes:
    """log k! less Stirling's formula in k + 1. It is within 3e-4 at 0, and 1e-10 from 9 on."""
    inverse = 1.0 / (k + 1.0)
    square = inverse * inverse
    return (1 / 12 - (1 / 360 - square * (1 / 1260)) * square) * inverse


@inlined
def _reject(n: Lanes, p: Lanes, waiting: Lanes, stream: Lanes, place: int) -> Lanes:
    """Transformed rejection with a squeeze: BTRS (Hörmann, 1993)."""
    sd, mode, odds = sqrt(n * p * (1.0 - p)), floor((n + 1.0) * p), p / (1.0 - p)
    b = 1.15 + 2.53 * sd
    a = -0.0873 + 0.0248 * b + 0.01 * p
    scale = (2.83 + 5.1 / b) * sd
    at_mode = _stirling_error(mode) + _stirling_error(n - mode)
    result = mode
    for attempt in range(place, place + PLACES, 2):
        u, v = uniform_at(stream, attempt) - 0.5, uniform_at(stream, attempt + 1)
        inverse = 1.0 / (0.5 - absolute(u))
        k = floor((2.0 * a * inverse + b) * u + n * p + 0.5)
        taken = (inverse <= 1 / 0.07) & (v * b <= 0.92 * b - 4.2)
        unsure = waiting & logical_not(taken) & (k >= 0.0) & (k <= n)
        if any_lane(unsure):
            # The log of mass(k) / mass(mode), arranged so that billions do not cancel.
            after, left = 1.0 / (k + 1.0), n - k + 1.0
            log_ratio = (
                (k - mode) * log_positive(left * odds * after)
                + (mode + 0.5) * log1p((mode - k) * after)
                + (n - mode + 0.5) * log1p((k - mode) / left)
                + (at_mode - _stirling_error(k) - _stirling_error(n - k))
            )
            height = log_positive(v * scale / (a * inverse * inverse + b))
            taken = taken | (unsure & (height <= log_ratio))
        result = where(waiting & taken, k, result)
        waiting = waiting & logical_not(taken)
        if not any_lane(waiting):
            break
    return result


@inlined
def binomial(n: Lanes, p: Lanes, log_q: Lanes, stream: Lanes, place: int) -> Lanes:
    """Successes in n trials. `log_q` is log(1 - p), which a compartment's stages share."""
    flipped = p > 0.5
    if any_lane(flipped):
        p, log_q = where(flipped, exp(log_q), p), where(flipped, log_positive(p), log_q)
    large = n * p >= _INVERSION_BELOW
    k = _invert(where(large, 0.0, n), p, log_q, uniform_at(stream, place))
    if any_lane(large):
        k = where(large, _reject(n, p, large, stream, place), k)
    return where(flipped, n - k, k)
