"""Binomial tau-leaping.

In each step a slot loses Binomial(n, 1 - exp(-rate * dt)) people, from the counts and rates at the
start of the step, and they are shared among its exits multinomially. So no count goes negative
and nobody is lost.
"""

import math

import numpy as np

from flatcurve.values import Floats
from models.kernels.binomial import PLACES, binomial
from models.kernels.calls import (
    BAD_RATE,
    COUNTER,
    OK,
    OVER_BUDGET,
    RATE,
    SOURCE,
    TARGET,
    call_rates,
    into_lanes,
    out_of_lanes,
    write_day,
)
from models.kernels.compiler import inlined, kernel
from models.kernels.lane_math import expm1, log, minimum
from models.kernels.lanes import (
    WIDE,
    Lanes,
    any_lane,
    first_lane,
    load,
    logical_not,
    store,
    where,
    wide,
)
from models.kernels.streams import word_at

MAX_COUNT = 1e15  # doubles count exactly up to 2**53
# Arrivals are Poisson: a binomial over a pool so large that the difference cannot be seen.
_OUTSIDE = 2.0**52


@inlined
def add_to(rows: Floats, row: int, amount: Lanes) -> None:
    if row >= 0:
        store(rows, row, load(rows, row) + amount)


@inlined
def _leap(
    flows: np.ndarray, counts: Floats, rates: Floats, dt: float, stream: Lanes, changes: Floats
) -> int:
    """Add one step's moves to `changes`. Return the lane of an unsound rate, or else -1."""
    last, exposure, chance = 0, wide(0.0), wide(0.0)
    while last < len(flows):
        first, source, total, lowest = last, flows[last, SOURCE], wide(0.0), wide(0.0)
        while last < len(flows) and flows[last, SOURCE] == source:
            total = total + load(rates, flows[last, RATE])
            lowest = minimum(load(rates, flows[last, RATE]), lowest)
            last += 1
        people = load(counts, source) if source >= 0 else wide(_OUTSIDE)
        if not any_lane(people > 0.0):
            continue
        unsound = (people > 0.0) & logical_not((lowest >= 0.0) & (total < math.inf))
        if any_lane(unsound):
            return first_lane(unsound)
        own = where(
            (lowest >= 0.0) & (total < math.inf),
            total * (dt if source >= 0 else dt / _OUTSIDE),
            0.0,
        )
        if any_lane(logical_not(own == exposure)):  # the stages of a compartment share one rate
            exposure, chance = own, 0.0 - expm1(0.0 - own)
        # The first draw is of all who leave, and each later one of those who take one exit.
        pool, p, log_q = people, chance, 0.0 - exposure
        for flow in range(first, last):
            drawn = binomial(pool, p, log_q, stream, flow * PLACES)
            if flow == first:
                pool = drawn
                add_to(changes, source, 0.0 - drawn)
            else:
                pool = pool - drawn
                add_to(changes, flows[flow, TARGET], drawn)
                add_to(changes, flows[flow, COUNTER], drawn)
            if flow + 1 < last:
                rate = load(rates, flows[flow + 1, RATE])
                p = where((pool > 0.0) & (total > 0.0), minimum(rate / total, 1.0), 0.0)
                log_q, total = log(1.0 - p), total - rate
        add_to(changes, flows[first, TARGET], pool)
        add_to(changes, flows[first, COUNTER], pool)
    return -1


@kernel
def advance(
    address: int,
    flows: np.ndarray,
    steps_a_day: int,
    state: Floats,
    constants: Floats,
    keys: np.ndarray,
    first_day: int,
    wanted: np.ndarray,
    record: Floats,
) -> tuple[int, int, float]:
    slots, runs = state.shape
    counts, changes = np.zeros((slots, WIDE)), np.zeros((slots, WIDE))
    own_constants, rates = np.empty((len(constants), WIDE)), np.empty((len(flows), WIDE))
    own_keys, times = np.empty((1, WIDE), np.int64), np.empty(WIDE)
    for first in range(0, runs, WIDE):
        into_lanes(keys.reshape(1, runs), first, own_keys)
        into_lanes(state, first, counts)
        into_lanes(constants, first, own_constants)
        for offset in range(1, record.shape[1]):
            day = first_day + offset - 1
            stream = word_at(load(own_keys, 0), day)
            for step in range(steps_a_day):
                time = day + step / steps_a_day
                store(times, 0, wide(time))
                call_rates(address, counts, own_constants, times, rates)
                lane = _leap(flows, counts, rates, 1 / steps_a_day, word_at(stream, step), changes)
                if lane >= 0:
                    out_of_lanes(counts, first, state)
                    return BAD_RATE, first + lane, time
                for slot in range(slots):
                    add_to(counts, slot, load(changes, slot))
                    store(changes, slot, wide(0.0))
                    if any_lane(load(counts, slot) > MAX_COUNT):
                        return OVER_BUDGET, first, time
            write_day(counts, first, wanted, record, offset)
        out_of_lanes(counts, first, state)
    return OK, 0, 0.0
