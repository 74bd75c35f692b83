"""Binomial tau-leaping.

In each step a slot loses Binomial(n, rate * dt) people, and they are shared among its exits
multinomially. So no count goes negative and nobody is lost. Rates come from the counts at the start
of the step, and the time at its middle.

Nobody leaves in the step in which they arrive, so the usual chance, 1 - exp(-rate * dt), would add
half a step to each stay. With rate * dt the mean stay is exactly 1 / rate, and so R0, the mean
generation time and equilibria are exact too. Stays vary a little less than they should, which
slows a growth rate r by a share of about r * dt / 2.

A run in which that chance would pass a half takes its step in pieces.
"""

import math

import numpy as np

from flatcurve.core.values import Floats
from flatcurve.models.kernels.binomial import PLACES, binomial
from flatcurve.models.kernels.calls import (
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
    read_day,
    scheduled,
    write_day,
)
from flatcurve.models.kernels.compiler import inlined, kernel
from flatcurve.models.kernels.lane_math import log, log1p, maximum, minimum
from flatcurve.models.kernels.lanes import (
    WIDE,
    Lanes,
    any_lane,
    first_lane,
    floor,
    load,
    logical_not,
    single,
    store,
    where,
    wide,
)
from flatcurve.models.kernels.streams import word_at

MAX_COUNT = 1e15  # doubles count exactly up to 2**53
# Arrivals are Poisson: a binomial over a pool so large that the difference cannot be seen.
_OUTSIDE = 2.0**52
_LARGEST_CHANCE = 0.5 + 1e-9  # a rate of exactly half a step's worth needs no pieces
_MOST_PIECES = 32  # of a step; a slot that is faster still just empties in each


@inlined
def add_to(rows: Floats, row: int, amount: Lanes) -> None:
    if row >= 0:
        store(rows, row, load(rows, row) + amount)


@inlined
def _next_piece(flows: np.ndarray, counts: Floats, rates: Floats, left: Lanes, dt: float) -> Lanes:
    """An equal part of what is `left` of a step, short enough for each run's occupied slots."""
    fastest, total = wide(0.0), wide(0.0)
    for flow in range(len(flows)):
        source = flows[flow, SOURCE]
        if source >= 0:
            rate = load(rates, flows[flow, RATE])
            total = total + rate if flow and flows[flow - 1, SOURCE] == source else rate
            fastest = maximum(where(load(counts, source) > 0.0, total, 0.0), fastest)
    pieces = floor(fastest * left * (1 / _LARGEST_CHANCE)) + 1.0
    if not any_lane(pieces > 1.0):  # as usual, so the processor need not wait for the division
        return left
    return minimum(maximum(left / pieces, dt / _MOST_PIECES), left)


@inlined
def _share_of_exit(
    flows: np.ndarray, rates: Floats, first: int, exit: int, last: int
) -> tuple[Lanes, Lanes]:
    """Against the first exit and the later ones, and the log of the rest. A tiny share is kept."""
    own, others = load(rates, flows[exit, RATE]), load(rates, flows[first, RATE])
    for later in range(exit + 1, last):
        others = others + load(rates, flows[later, RATE])
    share = single(own / (own + others))
    share = where((share > 0.0) & (share <= 1.0), share, 0.0)
    return share, where(share > 0.5, log(single(others / (own + others))), log1p(0.0 - share))


@inlined
def _leap(
    flows: np.ndarray, counts: Floats, rates: Floats, dt: Lanes, stream: Lanes, changes: Floats
) -> int:
    """Add one step's moves to `changes`. Return the lane of an unsound rate, or else -1."""
    nothing = single(wide(0.0))
    last, chance, log_staying = 0, nothing, nothing
    while last < len(flows):
        first, source, total, lowest = last, flows[last, SOURCE], nothing, nothing
        while last < len(flows) and flows[last, SOURCE] == source:
            rate = single(load(rates, flows[last, RATE]))
            total, lowest = total + rate, minimum(rate, lowest)
            last += 1
        people = load(counts, source) if source >= 0 else wide(_OUTSIDE)
        moving = minimum(single(people), dt) > 0.0
        sound = (lowest >= 0.0) & (total < math.inf)
        if not any_lane(moving):
            continue
        if any_lane(moving & logical_not(sound)):
            return first_lane(moving & logical_not(sound))
        own = total * (dt if source >= 0 else dt * (1 / _OUTSIDE))
        own = where(sound, minimum(own, 1.0), 0.0)
        if any_lane(logical_not(own == chance)):  # the stages of a compartment share one rate
            chance, log_staying = own, where(own < 1.0, log1p(0.0 - own), -math.inf)
        # The first draw is of all who leave, and each later one of those who take one exit.
        pool, p, log_q = people, chance, log_staying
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
                p, log_q = _share_of_exit(flows, rates, first, flow + 1, last)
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
    schedule: Floats | None = None,
) -> tuple[int, int, float]:
    slots, runs = state.shape
    counts, changes = np.zeros((slots, WIDE)), np.zeros((slots, WIDE))
    own_constants = np.empty((len(constants) + scheduled(schedule), WIDE))
    rates = np.empty((len(flows), WIDE))
    own_keys, times = np.empty((1, WIDE), np.int64), np.empty(WIDE)
    dt = 1 / steps_a_day
    for first in range(0, runs, WIDE):
        into_lanes(keys.reshape(1, runs), first, own_keys)
        into_lanes(state, first, counts)
        into_lanes(constants, first, own_constants)
        for offset in range(1, record.shape[1]):
            read_day(schedule, offset - 1, own_constants)
            day = first_day + offset - 1
            stream = word_at(load(own_keys, 0), day)
            for step in range(steps_a_day):
                time, left, place = day + (step + 0.5) * dt, wide(dt), step
                store(times, 0, wide(time))
                # A run that has finished the step takes pieces of no length, which change nothing.
                while any_lane(left > 0.0):
                    call_rates(address, counts, own_constants, times, rates)
                    piece = _next_piece(flows, counts, rates, left, dt)
                    draws = single(word_at(stream, place))
                    lane = _leap(flows, counts, rates, single(piece), draws, changes)
                    if lane >= 0:
                        out_of_lanes(counts, first, state)
                        return BAD_RATE, first + lane, time
                    largest = wide(0.0)
                    for slot in range(slots):
                        add_to(counts, slot, load(changes, slot))
                        store(changes, slot, wide(0.0))
                        largest = maximum(load(counts, slot), largest)
                    if any_lane(largest > MAX_COUNT):
                        return OVER_BUDGET, first, time
                    left, place = left - piece, place + steps_a_day
            write_day(counts, first, wanted, record, offset)
        out_of_lanes(counts, first, state)
    return OK, 0, 0.0
