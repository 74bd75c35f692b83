"""Binomial tau-leaping.

In each step a slot loses Binomial(n, 1 - exp(-rate * dt)) people, from the counts and rates at the
start of the step, and they are shared among its exits multinomially. So no count goes negative
and nobody is lost.
"""

import math

import numpy as np

from flatcurve.values import Floats
from models.kernels.binomial import binomial, scramble
from models.kernels.calls import BAD_RATE, OK, OVER_BUDGET, call_rates
from models.kernels.compiler import kernel

RATE, SOURCE, TARGET, COUNTER = range(4)  # columns of the table of flows
MAX_COUNT = 1e15  # doubles count exactly up to 2**53
# Arrivals are Poisson: a binomial over a pool so large that the difference cannot be seen.
_OUTSIDE = 2.0**52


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
    dt = 1 / steps_a_day
    own_constants, rates = np.empty(len(constants)), np.empty(len(flows))
    # The extra last place takes the changes to "nowhere", whose index is -1.
    counts, changes = np.zeros(slots + 1), np.zeros(slots + 1)
    exposures, chances = np.zeros(len(flows)), np.zeros(len(flows))
    for run in range(runs):
        for index in range(len(constants)):
            own_constants[index] = constants[index, run]
        for slot in range(slots):
            counts[slot] = state[slot, run]
        for offset in range(1, record.shape[1]):
            day = first_day + offset - 1
            stream = scramble(keys[run] ^ scramble(np.uint64(day + 1)))
            for step in range(steps_a_day):
                time = day + step * dt
                call_rates(address, counts, own_constants, time, rates)
                last = 0
                while last < len(flows):
                    first, source, total, lowest = last, flows[last, SOURCE], 0.0, 0.0
                    while last < len(flows) and flows[last, SOURCE] == source:
                        total += rates[flows[last, RATE]]
                        lowest = min(lowest, rates[flows[last, RATE]])
                        last += 1
                    people = counts[source] if source >= 0 else _OUTSIDE
                    if people == 0 or (total == 0 and lowest == 0):
                        continue
                    if not (lowest >= 0 and total < math.inf):
                        for slot in range(slots):
                            state[slot, run] = counts[slot]
                        return BAD_RATE, run, time
                    exposure = total * dt if source >= 0 else total * dt / _OUTSIDE
                    shared = flows[first, RATE]  # the stages of a compartment have one rate
                    if exposures[shared] != exposure:
                        exposures[shared], chances[shared] = exposure, -math.expm1(-exposure)
                    leaving, stream = binomial(people, chances[shared], -exposure, stream)
                    changes[source] -= leaving
                    for flow in range(first, last):
                        moved, rate = leaving, rates[flows[flow, RATE]]
                        if leaving > 0 and flow < last - 1 and rate < total:
                            share = rate / total
                            moved, stream = binomial(leaving, share, math.log1p(-share), stream)
                        changes[flows[flow, TARGET]] += moved
                        changes[flows[flow, COUNTER]] += moved
                        leaving, total = leaving - moved, total - rate
                for slot in range(slots):
                    counts[slot] += changes[slot]
                    changes[slot] = 0
                    if counts[slot] > MAX_COUNT:
                        return OVER_BUDGET, run, time
            for index in range(len(wanted)):
                record[index, offset, run] = counts[wanted[index]]
        for slot in range(slots):
            state[slot, run] = counts[slot]
    return OK, 0, 0.0
