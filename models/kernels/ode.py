"""The deterministic limit, by the adaptive Dormand-Prince 5(4) method, restarted each day.

Each lane has a step size of its own. One that has reached the end of the day takes steps of zero.
"""

import math

import numpy as np

from flatcurve.core.values import Floats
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
from flatcurve.models.kernels.lane_math import exp, log_positive, maximum, minimum
from flatcurve.models.kernels.lanes import (
    WIDE,
    Lanes,
    absolute,
    any_lane,
    first_lane,
    load,
    logical_not,
    store,
    where,
    wide,
)
from flatcurve.models.kernels.tau import add_to

_RELATIVE_ERROR, _ABSOLUTE_ERROR = 1e-8, 1e-12
_MAX_STEPS_A_DAY = 20_000
_MAX_COUNT = 1e30
_SHORTEST = 1e-11  # a step this short is taken whatever its error, which passes a jump in a rate
_NODES = np.array([0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1])
_WEIGHTS = np.array(
    [
        [0, 0, 0, 0, 0, 0],
        [1 / 5, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    ]
)
_ERRORS = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])


@inlined
def _slope(flows: np.ndarray, counts: Floats, rates: Floats, slopes: Floats, first: int) -> Lanes:
    """Write the rates of change to `slopes` from row `first`, and say where they are sound."""
    sound = wide(0.0) == 0.0
    for slot in range(len(counts)):
        store(slopes, first + slot, wide(0.0))
    for flow in range(len(flows)):
        source = flows[flow, SOURCE]
        people = load(counts, source) if source >= 0 else wide(1.0)
        amount = where(people > 0.0, load(rates, flows[flow, RATE]) * people, 0.0)
        sound = sound & (amount >= 0.0) & (amount < math.inf)
        for column, sign in ((SOURCE, -1.0), (TARGET, 1.0), (COUNTER, 1.0)):
            if flows[flow, column] >= 0:
                add_to(slopes, first + flows[flow, column], amount * sign)
    return sound


@inlined
def _error(counts: Floats, trial: Floats, slopes: Floats, step: Lanes) -> Lanes:
    """The largest error of a step, as a share of what is allowed."""
    error = wide(1e-10)
    for slot in range(len(counts)):
        gap = wide(0.0)
        for stage in range(7):
            gap = gap + _ERRORS[stage] * load(slopes, stage * len(counts) + slot)
        size = maximum(load(counts, slot), load(trial, slot))
        error = maximum(error, absolute(step * gap) / (_ABSOLUTE_ERROR + _RELATIVE_ERROR * size))
    return error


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
    counts, trial = np.empty((slots, WIDE)), np.empty((slots, WIDE))
    own_constants = np.empty((len(constants) + scheduled(schedule), WIDE))
    rates = np.empty((len(flows), WIDE))
    slopes, times = np.empty((7 * slots, WIDE)), np.empty(WIDE)
    for first in range(0, runs, WIDE):
        into_lanes(state, first, counts)
        into_lanes(constants, first, own_constants)
        for offset in range(1, record.shape[1]):
            read_day(schedule, offset - 1, own_constants)
            day = first_day + offset - 1
            left, step, steps = wide(1.0), wide(1.0), 0
            while any_lane(left > 0.0):
                step, sound, steps = minimum(step, left), left >= 0.0, steps + 1
                for stage in range(7):
                    for slot in range(slots):
                        rise = wide(0.0)
                        for earlier in range(stage):
                            slope = load(slopes, earlier * slots + slot)
                            rise = rise + _WEIGHTS[stage, earlier] * slope
                        store(trial, slot, maximum(load(counts, slot) + step * rise, 0.0))
                    # Keeping inside the day makes a rate that switches at midnight smooth.
                    elapsed = 1.0 - left + step * _NODES[stage]
                    store(times, 0, minimum(maximum(elapsed, 1e-10), 1 - 1e-10) + day)
                    call_rates(address, trial, own_constants, times, rates)
                    sound = sound & _slope(flows, trial, rates, slopes, stage * slots)
                    hopeless = logical_not(sound) & (step <= _SHORTEST) & (left > 0.0)
                    if any_lane(hopeless):
                        out_of_lanes(trial, first, state)
                        return BAD_RATE, first + first_lane(hopeless), times[first_lane(hopeless)]
                error = _error(counts, trial, slopes, step)
                taken = sound & (left > 0.0) & ((error <= 1.0) | (step <= _SHORTEST))
                for slot in range(slots):
                    store(counts, slot, where(taken, load(trial, slot), load(counts, slot)))
                    if steps > _MAX_STEPS_A_DAY or any_lane(load(counts, slot) > _MAX_COUNT):
                        return OVER_BUDGET, first, float(day)
                left = where(taken, left - step, left)
                growth = minimum(maximum(0.9 * exp(-0.2 * log_positive(error)), 0.2), 5.0)
                step = maximum(step * where(sound, growth, 0.2), _SHORTEST)
            write_day(counts, first, wanted, record, offset)
        out_of_lanes(counts, first, state)
    return OK, 0, 0.0
