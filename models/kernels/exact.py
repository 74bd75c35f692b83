"""Exact simulation: feed runs, a set of lanes at a time, to the day's event loop in `generate`."""

import numpy as np

from flatcurve.values import Floats
from models.kernels.calls import (
    BAD_RATE,
    OK,
    OVER_BUDGET,
    call_exact_day,
    into_lanes,
    out_of_lanes,
    read_day,
    scheduled,
    write_day,
)
from models.kernels.compiler import kernel
from models.kernels.lanes import NARROW, any_lane, first_lane, load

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
    schedule: Floats | None = None,
) -> tuple[int, int, float]:
    slots, runs = state.shape
    rows = np.zeros((SLOTS + slots + len(constants) + scheduled(schedule), NARROW), np.int32)
    counts, own_constants = rows[SLOTS:], rows.view(np.float32)[SLOTS + slots :]
    key_halves = keys.view(np.int32).reshape(runs, 2).T
    for first in range(0, runs, NARROW):
        into_lanes(key_halves, first, rows)
        into_lanes(state, first, counts)
        into_lanes(constants, first, own_constants)
        budget = EVENT_BUDGET
        for offset in range(1, record.shape[1]):
            read_day(schedule, offset - 1, own_constants)
            budget -= call_exact_day(address, rows, first_day + offset - 1, budget)
            faulty = any_lane(load(rows, FAULT) > 0)
            if faulty or budget < 0:
                out_of_lanes(counts, first, state)
                lane = first_lane(load(rows, FAULT if faulty else CLOCK) > 0) % NARROW
                time = first_day + offset - rows[CLOCK, lane] / TICKS
                return BAD_RATE if faulty else OVER_BUDGET, first + lane, time
            write_day(counts, first, wanted, record, offset)
        out_of_lanes(counts, first, state)
    return OK, 0, 0.0
