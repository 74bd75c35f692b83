"""numba types for LANES numbers side by side, so that one line of code steps many runs.

They are LLVM vectors, which compile to the widest instructions that the processor has. Nothing
depends on an optimiser choosing to vectorise. Floats and whole numbers have 32 bits. A plain
number in an operation applies to every lane, and a comparison gives a mask for `where`.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 32


class LaneType(types.Type):
    def __init__(self, scalar: Any) -> None:
        self.scalar = scalar
        super().__init__(f"lanes({scalar})")


FLOATS, INTS, MASK = LaneType(types.float32), LaneType(types.int32), LaneType(types.boolean)
_VECTORS = {
    FLOATS: ir.VectorType(ir.FloatType(), LANES),
    INTS: ir.VectorType(ir.IntType(32), LANES),
    MASK: ir.VectorType(ir.IntType(1), LANES),
}


@register_model(LaneType)
class _LaneModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: LaneType) -> None:
        super().__init__(manager, kind, _VECTORS[kind])


def _lane_type(*kinds: Any) -> LaneType | None:
    found = {kind for kind in kinds if isinstance(kind, LaneType)}
    return found.pop() if len(found) == 1 else None


def _spread(context: Any, builder: Any, value: Any, kind: Any, lanes: Any) -> Any:
    if kind == lanes:
        return value
    empty, first = ir.Constant(_VECTORS[lanes], None), ir.Constant(_VECTORS[INTS], None)
    scalar = context.cast(builder, value, kind, lanes.scalar)
    return builder.shuffle_vector(
        builder.insert_element(empty, scalar, ir.IntType(32)(0)), empty, first
    )


def _define(symbol: Any, emit: Callable[..., Any], result: LaneType | None = None) -> None:
    type_callable(symbol)(lambda _: lambda a, b: _lane_type(a, b) and (result or _lane_type(a, b)))

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lanes = _lane_type(*signature.args)
        pairs = zip(args, signature.args, strict=True)
        return emit(builder, lanes, *(_spread(context, builder, *pair, lanes) for pair in pairs))

    for kinds in ((LaneType, LaneType), (LaneType, types.Number), (types.Number, LaneType)):
        lower_builtin(symbol, *kinds)(lower)


def _arithmetic(name: str) -> Callable[..., Any]:
    def emit(builder: Any, lanes: LaneType, a: Any, b: Any) -> Any:
        if lanes == FLOATS:
            return getattr(builder, "f" + name)(a, b, flags=["contract"])
        return getattr(builder, name)(a, b)

    return emit


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, lanes, a, b: (
        builder.fcmp_ordered(sign, a, b) if lanes == FLOATS else builder.icmp_signed(sign, a, b)
    )


for _symbol, _name in {
    operator.add: "add",
    operator.sub: "sub",
    operator.mul: "mul",
    operator.truediv: "div",
    operator.and_: "and_",
    operator.or_: "or_",
    operator.xor: "xor",
    operator.lshift: "shl",
    operator.rshift: "lshr",  # shifts zeros in, as for unsigned numbers
}.items():
    _define(_symbol, _arithmetic(_name))
for _symbol, _name in {
    operator.lt: "<",
    operator.le: "<=",
    operator.gt: ">",
    operator.ge: ">=",
    operator.eq: "==",
}.items():
    _define(_symbol, _comparison(_name), MASK)


def _unary(source: LaneType, result: Any, emit: Callable[[Any, Any], Any]) -> Any:
    def typed(_: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return emit(builder, _spread(context, builder, args[0], value, source))

        return result(value), generate

    return intrinsic(typed)


def _square_root(builder: Any, value: Any) -> Any:
    kind = ir.FunctionType(value.type, [value.type])
    name = f"llvm.sqrt.v{LANES}f32"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [value])


def _any_lane(builder: Any, mask: Any) -> Any:
    bits = ir.IntType(LANES)
    return builder.icmp_unsigned("!=", builder.bitcast(mask, bits), bits(0))


floats = _unary(FLOATS, FLOATS, lambda _, value: value)
ints = _unary(INTS, INTS, lambda _, value: value)
to_float = _unary(INTS, FLOATS, lambda builder, value: builder.sitofp(value, _VECTORS[FLOATS]))
truncate = _unary(FLOATS, INTS, lambda builder, value: builder.fptosi(value, _VECTORS[INTS]))
float_bits = _unary(FLOATS, INTS, lambda builder, value: builder.bitcast(value, _VECTORS[INTS]))
from_bits = _unary(INTS, FLOATS, lambda builder, value: builder.bitcast(value, _VECTORS[FLOATS]))
sqrt = _unary(FLOATS, FLOATS, _square_root)
unless = _unary(MASK, MASK, lambda builder, mask: builder.not_(mask))
any_lane = _unary(MASK, types.boolean, _any_lane)


@intrinsic
def where(_: Any, mask: Any, yes: Any, no: Any) -> Any:
    lanes = _lane_type(yes, no) or (FLOATS if isinstance(yes, types.Float) else INTS)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(
            args[0],
            _spread(context, builder, args[1], yes, lanes),
            _spread(context, builder, args[2], no, lanes),
        )

    return lanes(mask, yes, no), generate


def _row(builder: Any, pointer: Any, row: Any) -> Any:
    start = builder.gep(pointer, [builder.mul(row, row.type(LANES))])
    return builder.bitcast(start, _VECTORS[INTS].as_pointer())


@intrinsic
def load(_: Any, pointer: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_row(builder, *args), align=4)

    return INTS(pointer, types.intp), generate


@intrinsic
def store(_: Any, pointer: Any, row: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _row(builder, *args[:2]), align=4)
        return context.get_dummy_value()

    return types.none(pointer, types.intp, INTS), generate
