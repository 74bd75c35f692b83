"""Functions on lanes of either precision, made of arithmetic alone: libm works one at a time."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.extending import overload

from flatcurve.models.kernels.compiler import inlined
from flatcurve.models.kernels.lanes import (
    Lanes,
    absolute,
    float_bits,
    floor,
    from_bits,
    to_float,
    where,
)

_LOG_2 = math.log(2)
# log 2 in two parts, so that whole multiples of the first are exact in either precision.
_LOG_2_HEAD, _LOG_2_TAIL = 0.693359375, -2.1219444005469058e-4
# Likewise pi, in three.
_PI_HEAD, _PI_MIDDLE, _PI_TAIL = 3.140625, 9.67502593994140625e-4, 1.5099579909783764e-7


@inlined
def minimum(a: Lanes, b: Lanes) -> Lanes:
    """Gives b where either is NaN."""
    return where(a < b, a, b)


@inlined
def maximum(a: Lanes, b: Lanes) -> Lanes:
    return where(a > b, a, b)


@inlined
def unrounded(rate: Lanes) -> Lanes:
    """A difference such as 1 - S / N - R / N may round to just under its true value of zero."""
    return where((rate < 0.0) & (rate > -1e-12), 0.0, rate)


@inlined
def is_whole(x: Lanes) -> Lanes:
    return floor(x) == x


@inlined
def series(x: Lanes, coefficients: tuple[float, ...]) -> Lanes:
    """Horner's rule, with the highest power first."""
    total = x * coefficients[0] + coefficients[1]
    for coefficient in coefficients[2:]:
        total = total * x + coefficient
    return total


def _by_precision(build: Callable[[Any], Callable[[Lanes], Lanes]]) -> Callable[[Lanes], Lanes]:
    """Compile `build`'s function with the facts about the floats that it is called on."""

    def function(x: Lanes) -> Lanes:
        raise TypeError("Lanes exist only in compiled code.")

    def implement(x: Lanes) -> Lanes:
        return build(np.finfo(np.float32 if x.bits == 32 else np.float64))

    overload(function, jit_options={"forceinline": True, "error_model": "numpy"}, strict=False)(
        implement
    )
    return function


@_by_precision
def log_positive(floats: Any) -> Callable[[Lanes], Lanes]:
    """With x = m * 2**e and m near 1, log m is 2 atanh((m - 1) / (m + 1)), a fast series."""
    digits, bias = int(floats.nmant), int(floats.maxexp) - 1
    root_half = int(np.array(0.5**0.5, floats.dtype).view(f"i{floats.bits // 8}"))
    lift, fraction = (bias << digits) - root_half, (1 << digits) - 1
    terms = tuple(2 / (2 * k + 1) for k in reversed(range(4 if floats.bits == 32 else 10)))

    def log_positive(x: Lanes) -> Lanes:
        shifted = float_bits(x) + lift
        m = from_bits((shifted & fraction) + root_half)
        z = (m - 1.0) / (m + 1.0)
        return to_float((shifted >> digits) - bias) * _LOG_2 + z * series(z * z, terms)

    return log_positive


@_by_precision
def _exp_parts(floats: Any) -> Callable[[Lanes], Lanes]:
    """exp x as 2**k * (1 + rest). Keeping the parts apart keeps expm1 accurate."""
    digits, bias = int(floats.nmant), int(floats.maxexp) - 1
    reach, rounder = (bias - 2) * _LOG_2, 1.5 * 2.0**digits
    terms = tuple(1 / math.factorial(k) for k in range(7 if floats.bits == 32 else 12, 0, -1))

    def exp_parts(x: Lanes) -> Lanes:
        within = maximum(-reach, minimum(reach, x))
        # Adding a huge number rounds to a whole one, and leaves it in the lowest bits.
        rounded = within * (1 / _LOG_2) + rounder
        k = rounded - rounder
        r = within - k * _LOG_2_HEAD - k * _LOG_2_TAIL
        scale = from_bits((float_bits(rounded) + bias) << digits)
        return where(x < -reach, 0.0, scale), where(x > reach, math.inf, r * series(r, terms))

    return exp_parts


@inlined
def exp(x: Lanes) -> Lanes:
    scale, rest = _exp_parts(x)
    return scale + scale * rest


@inlined
def expm1(x: Lanes) -> Lanes:
    scale, rest = _exp_parts(x)
    return (scale - 1.0) + scale * rest


@inlined
def log(x: Lanes) -> Lanes:
    finite = where(x < math.inf, log_positive(x), x)
    return where(x > 0.0, finite, where(x == 0.0, x - math.inf, math.nan))


@inlined
def log1p(x: Lanes) -> Lanes:
    """For x above -1. The second term gives back what rounding 1 + x lost."""
    whole = 1.0 + x
    return log_positive(whole) + (x - (whole - 1.0)) / whole


@_by_precision
def _sin_near_zero(floats: Any) -> Callable[[Lanes], Lanes]:
    """Taylor's series, for x within pi / 2. It never passes 1, so 1 + sin x is a sound rate."""
    powers = reversed(range(7 if floats.bits == 32 else 11))
    terms = tuple((-1) ** k / math.factorial(2 * k + 1) for k in powers)

    def sin_near_zero(x: Lanes) -> Lanes:
        return maximum(-1.0, minimum(1.0, x * series(x * x, terms)))

    return sin_near_zero


@inlined
def _wave(x: Lanes, lead: float) -> Lanes:
    """sin(x + lead * pi)."""
    half_turns = floor(x * (1 / math.pi) + (lead + 0.5))
    k = half_turns - lead
    size = _sin_near_zero(x - k * _PI_HEAD - k * _PI_MIDDLE - k * _PI_TAIL)
    return where(is_whole(half_turns * 0.5), size, 0.0 - size)


@inlined
def sin(x: Lanes) -> Lanes:
    return _wave(x, 0.0)


@inlined
def cos(x: Lanes) -> Lanes:
    return _wave(x, 0.5)


@inlined
def power(base: Lanes, exponent: Lanes) -> Lanes:
    size = where(exponent == 0.0, 1.0, exp(exponent * log(absolute(base))))
    signed = where(is_whole(exponent * 0.5), size, where(is_whole(exponent), 0.0 - size, math.nan))
    return where(base < 0.0, signed, size)
