"""One day's step of a parameter that drifts, from a stream of each run that nothing else reads."""

import math

import numpy as np

from flatcurve.core.values import Floats
from flatcurve.models.evaluate import evaluate
from flatcurve.models.kernels.binomial import normal_quantile
from flatcurve.models.kernels.calls import into_lanes, out_of_lanes
from flatcurve.models.kernels.compiler import kernel
from flatcurve.models.kernels.lane_math import exp, log, maximum, minimum
from flatcurve.models.kernels.lanes import WIDE, any_lane, load, logical_not, sqrt, store, where
from flatcurve.models.kernels.streams import uniform_at, word_at
from flatcurve.models.network import RandomWalk

FIRST_STREAM = -1000  # of the first parameter; the others count down from it
_VALUE, _SD, _CHANCE, _JUMP_SD = range(4)


@kernel
def _step(
    table: Floats, keys: np.ndarray, channel: int, day: int, logged: bool, low: float, high: float
) -> bool:
    rows, own_keys = np.empty((len(table), WIDE)), np.empty((1, WIDE), np.int64)
    for first in range(0, len(keys), WIDE):
        into_lanes(keys.reshape(1, len(keys)), first, own_keys)
        into_lanes(table, first, rows)
        sd, chance, jump_sd = load(rows, _SD), load(rows, _CHANCE), load(rows, _JUMP_SD)
        sound = (sd >= 0.0) & (jump_sd >= 0.0) & (chance >= 0.0) & (chance <= 1.0)
        if any_lane(logical_not(sound & (sd + jump_sd < math.inf))):
            return False
        stream = word_at(load(own_keys, 0), channel)
        jumps = uniform_at(stream, 2 * day + 1) < chance
        if any_lane(jumps):
            sd = where(jumps, sqrt(sd * sd + jump_sd * jump_sd), sd)
        step, before = sd * normal_quantile(uniform_at(stream, 2 * day)), load(rows, _VALUE)
        value = before * exp(step) if logged else before + step
        # One that starts outside its bounds is not pulled in, but goes no further out.
        least, most = minimum(before, low), maximum(before, high)
        if any_lane((value < least) | (value > most)):
            edge = where(value < least, least, most)
            mirrored = exp(2.0 * log(edge) - log(value)) if logged else 2.0 * edge - value
            mirrored = minimum(maximum(mirrored, least), most)
            value = where((value < least) | (value > most), mirrored, value)
        store(rows, _VALUE, value)
        out_of_lanes(rows[:1], first, table[:1])
    return True


def take_step(
    walk: RandomWalk, parameters: Floats, keys: np.ndarray, day: int, jumps: bool = True
) -> bool:
    """Move the walk's row of `parameters`. False, with nothing moved, if an amount is unsound."""
    table = np.empty((4, len(keys)))
    table[_VALUE], table[_SD] = parameters[walk.parameter], evaluate(walk.sd, parameters)
    table[_CHANCE] = evaluate(walk.jump_chance, parameters) if jumps else 0
    table[_JUMP_SD] = evaluate(walk.jump_sd, parameters)
    low, high = map(float, walk.within)
    if sound := _step(table, keys, FIRST_STREAM - walk.parameter, day, walk.logged, low, high):
        parameters[walk.parameter] = table[_VALUE]
    return bool(sound)
