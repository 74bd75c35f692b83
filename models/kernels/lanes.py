"""numba types for numbers side by side, so that one line of code steps many runs.

They are LLVM vectors, which compile to the widest instructions that the processor has. Nothing
depends on an optimiser choosing to vectorise. The exact engine has NARROW lanes of 32 bits, and
the others WIDE lanes of 64, which `single` halves where seven digits will do. A plain number in an
operation applies to every lane, and a comparison gives a mask for `where`. Lanes never mix, so a
run does not depend on its neighbours.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

Lanes: TypeAlias = Any
NARROW, WIDE = 32, 16  # the number of lanes; each fills two 512-bit registers
_FLOAT = {32: types.float32, 64: types.float64}
_INT = {32: types.int32, 64: types.int64}
_ELEMENTS = {
    types.float32: ir.FloatType(),
    types.float64: ir.DoubleType(),
    types.int32: ir.IntType(32),
    types.int64: ir.IntType(64),
    types.boolean: ir.IntType(1),
}


class LaneType(types.Type):
    def __init__(self, scalar: Any, count: int) -> None:
        self.scalar, self.count = scalar, count
        super().__init__(f"lanes({scalar}, {count})")

    @property
    def vector(self) -> Any:
        return ir.VectorType(_ELEMENTS[self.scalar], self.count)

    @property
    def is_float(self) -> bool:
        return isinstance(self.scalar, types.Float)

    @property
    def bits(self) -> int:
        """Of each number. A mask goes with the usual numbers of as many lanes."""
        usual = 32 if self.count == NARROW else 64
        return usual if self.scalar == types.boolean else int(self.scalar.bitwidth)

    def like(self, number: Any) -> "LaneType":
        family = _FLOAT if isinstance(number, types.Float) else _INT
        return LaneType(family[self.bits], self.count)


@register_model(LaneType)
class _LaneModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: LaneType) -> None:
        super().__init__(manager, kind, kind.vector)


def _lane_type(*kinds: Any) -> Any:
    found = {kind for kind in kinds if isinstance(kind, LaneType)}
    return found.pop() if len(found) == 1 else None


def _spread(context: Any, builder: Any, value: Any, kind: Any, lanes: LaneType) -> Any:
    if kind == lanes:
        return value
    empty = ir.Constant(lanes.vector, None)
    scalar = context.cast(builder, value, kind, lanes.scalar)
    first = builder.insert_element(empty, scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(
        first, empty, ir.Constant(ir.VectorType(ir.IntType(32), lanes.count), None)
    )


def _define(symbol: Any, emit: Callable[..., Any], compares: bool = False) -> None:
    def result(a: Any, b: Any) -> Any:
        lanes = _lane_type(a, b)
        return LaneType(types.boolean, lanes.count) if lanes and compares else lanes

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lanes = _lane_type(*signature.args)
        pairs = zip(args, signature.args, strict=True)
        return emit(builder, lanes, *(_spread(context, builder, *pair, lanes) for pair in pairs))

    type_callable(symbol)(lambda _: result)
    for kinds in ((LaneType, LaneType), (LaneType, types.Number), (types.Number, LaneType)):
        lower_builtin(symbol, *kinds)(lower)


def _arithmetic(name: str) -> Callable[..., Any]:
    def emit(builder: Any, lanes: LaneType, a: Any, b: Any) -> Any:
        if lanes.is_float:
            return getattr(builder, "f" + name)(a, b, flags=["contract"])
        return getattr(builder, name)(a, b)

    return emit


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, lanes, a, b: (
        builder.fcmp_ordered(sign, a, b) if lanes.is_float else builder.icmp_signed(sign, a, b)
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
    _define(_symbol, _comparison(_name), compares=True)


def _spreader(count: int) -> Any:
    def typed(_: Any, number: Any) -> Any:
        lanes = LaneType(types.boolean, count).like(number)
        return lanes(number), lambda ctx, build, _, args: _spread(
            ctx, build, args[0], number, lanes
        )

    return intrinsic(typed)


def _conversion(instruction: str, number: Any) -> Any:
    def typed(_: Any, value: Any) -> Any:
        lanes = value.like(number)
        return lanes(value), lambda _, build, __, args: getattr(build, instruction)(
            *args, lanes.vector
        )

    return intrinsic(typed)


def _resizer(bits: int, for_floats: str, for_integers: str) -> Any:
    def typed(_: Any, value: Any) -> Any:
        lanes = LaneType((_FLOAT if value.is_float else _INT)[bits], value.count)
        instruction = for_floats if value.is_float else for_integers
        return lanes(value), lambda _, build, __, args: getattr(build, instruction)(
            *args, lanes.vector
        )

    return intrinsic(typed)


def _llvm_function(name: str) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lanes = signature.return_type
        full_name = f"llvm.{name}.v{lanes.count}f{lanes.scalar.bitwidth}"
        kind = ir.FunctionType(lanes.vector, [lanes.vector])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, full_name), args)

    return intrinsic(lambda _, value: (value(value), generate))


narrow, wide = _spreader(NARROW), _spreader(WIDE)  # one number in every lane
to_float, truncate = _conversion("sitofp", types.float64), _conversion("fptosi", types.int64)
from_bits, float_bits = _conversion("bitcast", types.float64), _conversion("bitcast", types.int64)
single, double = _resizer(32, "fptrunc", "trunc"), _resizer(64, "fpext", "sext")
sqrt, floor, absolute = map(_llvm_function, ("sqrt", "floor", "fabs"))


@intrinsic
def logical_not(_: Any, mask: Any) -> Any:
    return mask(mask), lambda _, builder, __, args: builder.not_(args[0])


@intrinsic
def any_lane(_: Any, mask: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = ir.IntType(mask.count)
        return builder.icmp_unsigned("!=", builder.bitcast(args[0], bits), bits(0))

    return types.boolean(mask), generate


@intrinsic
def first_lane(_: Any, mask: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.zext(builder.bitcast(args[0], ir.IntType(mask.count)), ir.IntType(64))
        return builder.cttz(bits, ir.IntType(1)(0))

    return types.int64(mask), generate


@intrinsic
def where(_: Any, mask: Any, yes: Any, no: Any) -> Any:
    lanes = _lane_type(yes, no) or mask.like(yes)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(
            args[0],
            _spread(context, builder, args[1], yes, lanes),
            _spread(context, builder, args[2], no, lanes),
        )

    return lanes(mask, yes, no), generate


def _row_type(rows: Any) -> LaneType:
    return LaneType(rows.dtype, NARROW if rows.dtype.bitwidth == 32 else WIDE)


def _row(context: Any, builder: Any, rows: Any, value: Any, row: Any) -> Any:
    lanes = _row_type(rows)
    if isinstance(rows, types.Array):
        value = context.make_array(rows)(context, builder, value).data
    start = builder.gep(value, [builder.mul(row, row.type(lanes.count))])
    return builder.bitcast(start, lanes.vector.as_pointer())


@intrinsic
def load(_: Any, rows: Any, row: Any) -> Any:
    """`rows` is a pointer or a contiguous array, whose rows are one set of lanes long."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_row(context, builder, rows, *args), align=4)

    return _row_type(rows)(rows, types.intp), generate


@intrinsic
def load_doubles(_: Any, rows: Any, row: Any) -> Any:
    """NARROW doubles, which take up this row of 32-bit lanes and the next."""
    lanes = LaneType(types.float64, NARROW)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        start = _row(context, builder, rows, *args)
        return builder.load(builder.bitcast(start, lanes.vector.as_pointer()), align=4)

    return lanes(rows, types.intp), generate


@intrinsic
def indicator(_: Any, mask: Any, like: Any) -> Any:
    """1 where the mask holds and 0 elsewhere, as precise as `like`."""
    return like(mask, like), lambda _, builder, __, args: builder.uitofp(args[0], like.vector)


@intrinsic
def store(_: Any, rows: Any, row: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _row(context, builder, rows, *args[:2]), align=4)
        return context.get_dummy_value()

    return types.none(rows, types.intp, _row_type(rows)), generate
