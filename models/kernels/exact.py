"""Exact simulation: feed runs, LANES at a time, to the day's event loop in `generate`.

All three drivers have one signature. They move `state` (slots by runs) on from `first_day`, write
the `wanted` slots at the end of each day to `record` (wanted by days by runs, from its second
day), and return a status, with the run and the time at which it arose.
"""

import numpy as np

from flatcurve.values import Floats
from models.kernels.calls import BAD_RATE, OK, OVER_BUDGET, call_exact_day
from models.kernels.compiler import kernel
from models.kernels.lanes import LANES

KEY_LOW, KEY_HIGH, CLOCK, FAULT, SLOTS = range(5)  # rows of lanes; constants follow the slots
TICKS = 2**30  # in a day
EVENT_BUDGET = 50_000_000  # for one run in one call
MAX_COUNT = 2_000_000_000  # with the budget on top, this still fits in 32 bits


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
    rows = np.zeros((SLOTS + slots + len(constants), LANES), np.int32)
    float_rows = rows.view(np.float32)
    for first in range(0, runs, LANES):
        width = min(LANES, runs - first)
        for lane in range(LANES):
            run = first + min(lane, width - 1)  # spare lanes repeat the last run
            rows[KEY_LOW, lane] = keys[run]
            rows[KEY_HIGH, lane] = keys[run] >> np.uint64(32)
            for slot in range(slots):
                rows[SLOTS + slot, lane] = state[slot, run]
            for index in range(len(constants)):
                float_rows[SLOTS + slots + index, lane] = constants[index, run]
        budget = EVENT_BUDGET
        for offset in range(1, record.shape[1]):
            budget -= call_exact_day(address, rows, first_day + offset - 1, budget)
            faults = 0
            for lane in range(LANES):
                faults |= rows[FAULT, lane]
            if faults or budget < 0:
                lane = 0
                while not rows[FAULT if faults else CLOCK, lane] and lane < width - 1:
                    lane += 1
                for slot in range(slots):
                    state[slot, first + lane] = rows[SLOTS + slot, lane]
                time = first_day + offset - rows[CLOCK, lane] / TICKS
                return BAD_RATE if faults else OVER_BUDGET, first + lane, time
            for index in range(len(wanted)):
                counts, ends = rows[SLOTS + wanted[index]], record[index, offset, first:]
                for lane in range(width):
                    ends[lane] = counts[lane]
        for slot in range(slots):
            counts, ends = rows[SLOTS + slot], state[slot, first:]
            for lane in range(width):
                ends[lane] = counts[lane]
    return OK, 0, 0.0
