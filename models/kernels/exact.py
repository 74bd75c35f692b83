"""Exact simulation: feed runs, a set of lanes at a time, to the day's event loop in `generate`."""

import numpy as np

from flatcurve.core.values import Floats
from flatcurve.models.kernels.calls import (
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
from flatcurve.models.kernels.compiler import kernel
from flatcurve.models.kernels.lanes import NARROW, any_lane, load

KEY_LOW, KEY_HIGH, CLOCK, FAULT, SLOTS = range(5)  # rows of lanes; then constants, two rows each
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
    first_run: int = 0,
    events: int = EVENT_BUDGET,
) -> tuple[int, int, float]:
    """Leaves out the runs before `first_run`, and gives up on a set of lanes after `events`."""
    slots, runs = state.shape
    rows = np.zeros((SLOTS + slots + 2 * (len(constants) + scheduled(schedule)), NARROW), np.int32)
    counts = rows[SLOTS:]
    own_constants = rows[SLOTS + slots :].view(np.float64).reshape(-1, NARROW)
    key_halves = keys.view(np.int32).reshape(runs, 2).T
    for first in range(first_run, runs, NARROW):
        into_lanes(key_halves, first, rows)
        into_lanes(state, first, counts)
        into_lanes(constants, first, own_constants)
        budget = events
        for offset in range(1, record.shape[1]):
            read_day(schedule, offset - 1, own_constants)
            budget -= call_exact_day(address, rows, first_day + offset - 1, budget)
            faulty = any_lane(load(rows, FAULT) > 0)
            if faulty or budget < 0:
                out_of_lanes(counts, first, state)
                # The busiest run has the most of its day left.
                lane = rows[FAULT if faulty else CLOCK].argmax()
                time = first_day + offset - rows[CLOCK, lane] / TICKS
                return BAD_RATE if faulty else OVER_BUDGET, first + lane, time
            write_day(counts, first, wanted, record, offset)
        out_of_lanes(counts, first, state)
    return OK, 0, 0.0
