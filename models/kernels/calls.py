"""What the drivers share: calling a generated function, and moving runs into and out of lanes.

Calling by address lets each driver compile once for all models.

Every driver has one signature. It moves `state` (slots by runs) on from `first_day`, writes the
`wanted` slots at the end of each day to `record` (wanted by days by runs, from its second day),
and returns a status, with the run and the time at which that arose. `schedule` has a row for
each of those days, of further constants that all runs share.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from flatcurve.models.kernels.compiler import inlined

OK, BAD_RATE, OVER_BUDGET = 0, 1, 2
RATE, SOURCE, TARGET, COUNTER = range(4)  # columns of the table of flows

_doubles = types.CPointer(types.float64)
RATES = types.void(_doubles, _doubles, _doubles, _doubles)  # rows of slots, constants, t and rates
EXACT_DAY = types.int64(types.CPointer(types.int32), types.int64, types.int64)  # rows, day, budget


def _call(result: Any) -> Any:
    """Call the first argument with the others, passing each array as a pointer to its data."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = [
            context.make_array(kind)(context, builder, value).data
            if isinstance(kind, types.Array)
            else value
            for kind, value in zip(signature.args[1:], args[1:], strict=True)
        ]
        function = ir.FunctionType(context.get_value_type(result), [v.type for v in values])
        return builder.call(builder.inttoptr(args[0], function.as_pointer()), values)

    return generate


@intrinsic
def call_rates(_: Any, address: Any, slots: Any, constants: Any, time: Any, rates: Any) -> Any:
    return types.none(types.intp, slots, constants, time, rates), _call(types.none)


@intrinsic
def call_exact_day(_: Any, address: Any, rows: Any, day: Any, budget: Any) -> Any:
    return types.int64(types.intp, rows, types.int64, types.int64), _call(types.int64)


@inlined
def into_lanes(table: np.ndarray, first: int, rows: np.ndarray) -> None:
    """Copy the runs from `first` on. Spare lanes repeat the last run."""
    width = min(rows.shape[1], table.shape[1] - first)
    for row in range(len(table)):
        for lane in range(width):
            rows[row, lane] = table[row, np.uintp(first + lane)]
        for lane in range(width, rows.shape[1]):
            rows[row, lane] = table[row, -1]


@inlined
def out_of_lanes(rows: np.ndarray, first: int, table: np.ndarray) -> None:
    for row in range(len(table)):
        for lane in range(min(rows.shape[1], table.shape[1] - first)):
            table[row, np.uintp(first + lane)] = rows[row, lane]


@inlined
def scheduled(schedule: np.ndarray | None) -> int:
    return 0 if schedule is None else schedule.shape[1]


@inlined
def read_day(schedule: np.ndarray | None, day: int, constants: np.ndarray) -> None:
    """Fill the last rows of `constants`."""
    if schedule is not None:
        for column in range(schedule.shape[1]):
            for lane in range(constants.shape[1]):
                constants[column - schedule.shape[1], lane] = schedule[day, column]


@inlined
def write_day(
    rows: np.ndarray, first: int, wanted: np.ndarray, record: np.ndarray, day: int
) -> None:
    for index in range(len(wanted)):
        slot = wanted[index]
        for lane in range(min(rows.shape[1], record.shape[2] - first)):
            record[index, day, np.uintp(first + lane)] = rows[slot, lane]
