"""How a fixed driver calls a generated function, and how it reports a fault.

Calling by address lets each driver compile once for all models.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

OK, BAD_RATE, OVER_BUDGET = 0, 1, 2

_doubles = types.CPointer(types.float64)
RATES = types.void(_doubles, _doubles, types.float64, _doubles)  # slots, constants, t, rates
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
    return types.none(types.intp, slots, constants, types.float64, rates), _call(types.none)


@intrinsic
def call_exact_day(_: Any, address: Any, rows: Any, day: Any, budget: Any) -> Any:
    return types.int64(types.intp, rows, types.int64, types.int64), _call(types.int64)
