"""Functions and random numbers on lanes, made of arithmetic alone: libm works one at a time."""

import math
from typing import Any, TypeAlias

from models.kernels.compiler import inlined
from models.kernels.lanes import float_bits, from_bits, to_float, truncate, where

Lanes: TypeAlias = Any
_ROOT_HALF_BITS = 0x3F3504F3
_LOG_2 = math.log(2)


@inlined
def minimum(a: Lanes, b: Lanes) -> Lanes:
    """Gives b where either is NaN."""
    return where(a < b, a, b)


@inlined
def maximum(a: Lanes, b: Lanes) -> Lanes:
    return where(a > b, a, b)


@inlined
def absolute(x: Lanes) -> Lanes:
    return from_bits(float_bits(x) & 0x7FFFFFFF)


@inlined
def log_positive(x: Lanes) -> Lanes:
    """With x = m * 2**e and m near 1, log m is 2 atanh((m - 1) / (m + 1)), a fast series."""
    shifted = float_bits(x) + (0x3F800000 - _ROOT_HALF_BITS)
    m = from_bits((shifted & 0x7FFFFF) + _ROOT_HALF_BITS)
    z = (m - 1.0) / (m + 1.0)
    square = z * z
    series = 2.0 + square * (2 / 3 + square * (2 / 5 + square * (2 / 7)))
    return to_float((shifted >> 23) - 127) * _LOG_2 + z * series


@inlined
def log(x: Lanes) -> Lanes:
    finite = where(x < math.inf, log_positive(x), x)
    return where(x > 0.0, finite, where(x == 0.0, -math.inf, math.nan))


@inlined
def exp(x: Lanes) -> Lanes:
    """exp x is 2**k exp r, with r small enough for seven terms of the series."""
    biased = truncate(minimum(maximum(x, -87.0), 88.0) * (1 / _LOG_2) + 127.5)
    k = to_float(biased - 127)
    r = x - k * 0.693359375 + k * (0.693359375 - _LOG_2)  # in two parts, so the first is exact
    tail = 1 / 6 + r * (1 / 24 + r * (1 / 120 + r * (1 / 720)))
    value = (1.0 + r * (1.0 + r * (0.5 + r * tail))) * from_bits(biased << 23)
    return where(x < -87.0, 0.0, where(x > 88.0, math.inf, value))


@inlined
def is_whole(x: Lanes) -> Lanes:
    return to_float(truncate(minimum(maximum(x, -1e9), 1e9))) == x


@inlined
def power(base: Lanes, exponent: Lanes) -> Lanes:
    size = where(exponent == 0.0, 1.0, exp(exponent * log(absolute(base))))
    signed = where(is_whole(exponent * 0.5), size, where(is_whole(exponent), 0.0 - size, math.nan))
    return where(base < 0.0, signed, size)


@inlined
def _scramble(word: Lanes) -> Lanes:
    """MurmurHash3's finaliser, a bijection."""
    word = (word ^ (word >> 16)) * 0x85EBCA6B
    word = (word ^ (word >> 13)) * 0xC2B2AE35
    return word ^ (word >> 16)


@inlined
def day_stream(key_low: Lanes, key_high: Lanes, day: int) -> tuple[Lanes, ...]:
    """Idle lanes go on drawing, so each day starts afresh: no run depends on its neighbours."""
    a = _scramble(key_low + (day + 1) * 0x9E3779B9)
    b = _scramble(key_high ^ a)
    c = _scramble(b + key_low + 0x7F4A7C15)
    return _scramble(a + c), b, c, _scramble(c ^ key_high) | 1


@inlined
def uniform(stream: tuple[Lanes, ...]) -> tuple[Lanes, tuple[Lanes, ...]]:
    """One step of xoshiro128+ (Blackman and Vigna), strictly between 0 and 1."""
    a, b, c, d = stream
    value = to_float(((a + d) >> 8) | 1) * 2.0**-24
    c, d = c ^ a, d ^ b
    return value, (a ^ d, b ^ c, c ^ (b << 9), (d << 11) | (d >> 21))
