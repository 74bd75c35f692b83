"""Exact binomial draws, whose cost does not grow with the count.

A stream is one 64-bit word, which each function takes and hands back moved on.
"""

import math

import numpy as np

from models.kernels.compiler import inlined, kernel

Stream = np.uint64
_INVERSION_BELOW = 14.0  # expected successes; rejection is valid from 10
_RECIPROCALS = 1 / np.arange(1.0, 129.0)
_STIRLING_ERRORS = np.array(
    [
        math.lgamma(k + 1) - (k + 0.5) * math.log(k + 1) + k + 1 - math.log(2 * math.pi) / 2
        for k in range(30)
    ]
)


@inlined
def scramble(word: Stream) -> Stream:
    """The output function of SplitMix64 (Steele, Lea and Flood)."""
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@inlined
def uniform(stream: Stream) -> tuple[float, Stream]:
    stream += np.uint64(0x9E3779B97F4A7C15)
    return float(np.int64(scramble(stream) >> np.uint64(11)) | 1) * 2.0**-53, stream


@inlined
def _stirling_error(k: float) -> float:
    if k < len(_STIRLING_ERRORS):
        return _STIRLING_ERRORS[int(k)]
    inverse = 1 / (k + 1)
    return (1 / 12 - inverse * inverse / 360) * inverse


@inlined
def _invert(n: float, p: float, log_q: float, stream: Stream) -> tuple[float, Stream]:
    """Walk up the distribution from zero."""
    while True:
        u, stream = uniform(stream)
        if u <= 1 - n * p:  # the chance of no success is at least this, which saves the exp
            return 0.0, stream
        mass, odds = math.exp(n * log_q), p / (1 - p)
        for k in range(len(_RECIPROCALS)):
            if u <= mass:
                return float(k), stream
            u -= mass
            mass *= (n - k) * odds * _RECIPROCALS[k]


@inlined
def _reject(n: float, p: float, stream: Stream) -> tuple[float, Stream]:
    """Transformed rejection with a squeeze: BTRS (Hörmann, 1993)."""
    sd = math.sqrt(n * p * (1 - p))
    b = 1.15 + 2.53 * sd
    a = -0.0873 + 0.0248 * b + 0.01 * p
    while True:
        u, stream = uniform(stream)
        v, stream = uniform(stream)
        edge = 0.5 - abs(u - 0.5)
        k = np.floor((2 * a / edge + b) * (u - 0.5) + n * p + 0.5)
        if edge >= 0.07 and v * b <= 0.92 * b - 4.2:
            return k, stream
        if k < 0 or k > n:
            continue
        mode = np.floor((n + 1) * p)
        height = v * (2.83 + 5.1 / b) * sd / (a / (edge * edge) + b)
        # The log of mass(k) / mass(mode), arranged so that billions do not cancel.
        log_ratio = (
            (k - mode) * math.log((n - k + 1) * p / ((k + 1) * (1 - p)))
            + (mode + 0.5) * math.log1p((mode - k) / (k + 1))
            + (n - mode + 0.5) * math.log1p((k - mode) / (n - k + 1))
            + _stirling_error(mode)
            + _stirling_error(n - mode)
            - _stirling_error(k)
            - _stirling_error(n - k)
        )
        if math.log(height) <= log_ratio:
            return k, stream


@kernel
def binomial(n: float, p: float, log_q: float, stream: Stream) -> tuple[float, Stream]:
    """Successes in n trials. `log_q` is log(1 - p), which tau-leaping has for free."""
    flipped = p > 0.5
    if flipped:
        p, log_q = math.exp(log_q), math.log(p)
    if n * p < _INVERSION_BELOW:
        k, stream = _invert(n, p, log_q, stream)
    else:
        k, stream = _reject(n, p, stream)
    return n - k if flipped else k, stream
