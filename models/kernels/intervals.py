"""Interval arithmetic on lanes: the range of a rate over a day, which thinning needs.

An interval is a pair (low, high). It may be too wide, which only costs time, but never too narrow.
"""

import math

from flatcurve.models.kernels import lane_math, lanes
from flatcurve.models.kernels.compiler import inlined
from flatcurve.models.kernels.lane_math import is_whole
from flatcurve.models.kernels.lanes import Lanes, indicator, logical_not, where

Interval = tuple[Lanes, Lanes]


@inlined
def _hull(a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> Interval:
    return (
        lane_math.minimum(lane_math.minimum(a, b), lane_math.minimum(c, d)),
        lane_math.maximum(lane_math.maximum(a, b), lane_math.maximum(c, d)),
    )


@inlined
def _unbounded_where(mask: Lanes, x: Interval) -> Interval:
    return where(mask, -math.inf, x[0]), where(mask, math.inf, x[1])


@inlined
def add(a: Interval, b: Interval) -> Interval:
    return a[0] + b[0], a[1] + b[1]


@inlined
def subtract(a: Interval, b: Interval) -> Interval:
    return a[0] - b[1], a[1] - b[0]


@inlined
def negate(a: Interval) -> Interval:
    return 0.0 - a[1], 0.0 - a[0]


@inlined
def _product(a: Lanes, b: Lanes) -> Lanes:
    return where((a == 0.0) | (b == 0.0), 0.0, a * b)  # an end at infinity times zero is zero


@inlined
def multiply(a: Interval, b: Interval) -> Interval:
    return _hull(
        _product(a[0], b[0]), _product(a[0], b[1]), _product(a[1], b[0]), _product(a[1], b[1])
    )


@inlined
def divide(a: Interval, b: Interval) -> Interval:
    inverse = _unbounded_where((b[0] < 0.0) & (b[1] >= 0.0), (1.0 / b[1], 1.0 / b[0]))
    return multiply(a, inverse)


@inlined
def absolute(a: Interval) -> Interval:
    nearest = lane_math.maximum(lane_math.maximum(a[0], 0.0 - a[1]), 0.0)
    return nearest, lane_math.maximum(0.0 - a[0], a[1])


@inlined
def power(a: Interval, b: Interval) -> Interval:
    # A negative base has a power only for a whole exponent, and an even one folds the base over.
    even = (b[0] == b[1]) & is_whole(b[0] * 0.5)
    odd = (b[0] == b[1]) & is_whole(b[0]) & logical_not(even)
    folded = absolute(a)
    low = where(even, folded[0], where(odd, a[0], lane_math.maximum(a[0], 0.0)))
    high = where(even, folded[1], a[1])
    corners = _hull(
        lane_math.power(low, b[0]),
        lane_math.power(low, b[1]),
        lane_math.power(high, b[0]),
        lane_math.power(high, b[1]),
    )
    return _unbounded_where((low < 0.0) & (high >= 0.0) & (b[0] < 0.0), corners)


@inlined
def exp(a: Interval) -> Interval:
    return lane_math.exp(a[0]), lane_math.exp(a[1])


@inlined
def log(a: Interval) -> Interval:
    return lane_math.log(lane_math.maximum(a[0], 0.0)), lane_math.log(a[1])


@inlined
def sqrt(a: Interval) -> Interval:
    return lanes.sqrt(lane_math.maximum(a[0], 0.0)), lanes.sqrt(a[1])


@inlined
def _passes(a: Interval, turn: float) -> Lanes:
    """Whether an interval of angles holds this share of a whole turn, give or take whole turns."""
    first, last = a[0] * (1 / math.tau) - turn, a[1] * (1 / math.tau) - turn
    return logical_not(lanes.floor(last) < first)


@inlined
def _wave(a: Interval, first: Lanes, last: Lanes, crest: float) -> Interval:
    return (
        where(_passes(a, crest + 0.5), -1.0, lane_math.minimum(first, last)),
        where(_passes(a, crest), 1.0, lane_math.maximum(first, last)),
    )


@inlined
def sin(a: Interval) -> Interval:
    return _wave(a, lane_math.sin(a[0]), lane_math.sin(a[1]), 0.25)


@inlined
def cos(a: Interval) -> Interval:
    return _wave(a, lane_math.cos(a[0]), lane_math.cos(a[1]), 0.0)


@inlined
def minimum(a: Interval, b: Interval) -> Interval:
    return lane_math.minimum(a[0], b[0]), lane_math.minimum(a[1], b[1])


@inlined
def maximum(a: Interval, b: Interval) -> Interval:
    return lane_math.maximum(a[0], b[0]), lane_math.maximum(a[1], b[1])


@inlined
def less(a: Interval, b: Interval) -> Interval:
    return indicator(a[1] < b[0], a[0]), indicator(a[0] < b[1], a[0])


@inlined
def at_most(a: Interval, b: Interval) -> Interval:
    return indicator(a[1] <= b[0], a[0]), indicator(a[0] <= b[1], a[0])


@inlined
def choose(test: Interval, yes: Interval, no: Interval) -> Interval:
    always = (test[0] > 0.0) | (test[1] < 0.0)
    never = (test[0] == 0.0) & (test[1] == 0.0)
    low, high = lane_math.minimum(yes[0], no[0]), lane_math.maximum(yes[1], no[1])
    return (
        where(always, yes[0], where(never, no[0], low)),
        where(always, yes[1], where(never, no[1], high)),
    )
