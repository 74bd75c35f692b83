"""The deterministic limit, by the adaptive Dormand-Prince 5(4) method, restarted each day."""

import math

import numpy as np

from flatcurve.values import Floats
from models.kernels.calls import BAD_RATE, OK, OVER_BUDGET, call_rates
from models.kernels.compiler import kernel
from models.kernels.tau import COUNTER, RATE, SOURCE, TARGET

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
    own_constants, rates = np.empty(len(constants)), np.empty(len(flows))
    counts, trial = np.empty(slots), np.empty(slots)
    slopes = np.empty((7, slots + 1))  # the extra last column takes the flows to "nowhere"
    for run in range(runs):
        for index in range(len(constants)):
            own_constants[index] = constants[index, run]
        for slot in range(slots):
            counts[slot] = state[slot, run]
        for offset in range(1, record.shape[1]):
            day = first_day + offset - 1
            done, step, steps = 0.0, 1.0, 0
            while done < 1:
                step, steps, sound = min(step, 1 - done), steps + 1, True
                for stage in range(7):
                    for slot in range(slots):
                        rise = 0.0
                        for earlier in range(stage):
                            rise += _WEIGHTS[stage, earlier] * slopes[earlier, slot]
                        trial[slot] = max(counts[slot] + step * rise, 0.0)
                    # Keeping inside the day makes a rate that switches at midnight smooth.
                    time = day + min(max(done + step * _NODES[stage], 1e-10), 1 - 1e-10)
                    call_rates(address, trial, own_constants, time, rates)
                    for slot in range(slots + 1):
                        slopes[stage, slot] = 0
                    for flow in range(len(flows)):
                        source, rate = flows[flow, SOURCE], rates[flows[flow, RATE]]
                        people = trial[source] if source >= 0 else 1.0
                        if people > 0:
                            sound = sound and 0 <= rate < math.inf
                            slopes[stage, source] -= rate * people
                            slopes[stage, flows[flow, TARGET]] += rate * people
                            slopes[stage, flows[flow, COUNTER]] += rate * people
                    if not sound:
                        break
                error = 1e-10
                for slot in range(slots):
                    gap = 0.0
                    for stage in range(7):
                        gap += _ERRORS[stage] * slopes[stage, slot]
                    allowed = _ABSOLUTE_ERROR + _RELATIVE_ERROR * max(counts[slot], trial[slot], 0)
                    error = max(error, abs(step * gap) / allowed)
                    if counts[slot] > _MAX_COUNT or steps > _MAX_STEPS_A_DAY:
                        return OVER_BUDGET, run, time
                if not sound and step <= _SHORTEST:
                    for slot in range(slots):
                        state[slot, run] = trial[slot]
                    return BAD_RATE, run, time
                if sound and (error <= 1 or step <= _SHORTEST):
                    done = 1.0 if step >= 1 - done else done + step
                    for slot in range(slots):
                        counts[slot] = trial[slot]
                growth = min(max(0.9 * error**-0.2, 0.2), 5.0) if sound else 0.2
                step = max(step * growth, _SHORTEST)
            for index in range(len(wanted)):
                record[index, offset, run] = counts[wanted[index]]
        for slot in range(slots):
            state[slot, run] = counts[slot]
    return OK, 0, 0.0
