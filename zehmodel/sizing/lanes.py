"""Numbers that a kernel works on at once, in the processor's vector registers: 8 float64, or 32 float32.

Numba vectorises only long loops over memory. Here each of a few lanes depends on its own last value, slot after slot.
Wherever lanes are expected beside others, a number stands for itself in every lane.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES, SINGLE_LANES = 8, 32

_intrinsic: Callable[[Callable[..., Any]], Any] = intrinsic  # callers leave out the first argument
_POSITION = ir.IntType(32)


class _Lanes(types.Type):
    def __init__(self, number: Any, vector: Any) -> None:
        self.number, self.vector = number, vector
        super().__init__(f"lanes of {number}")


_LANES_OF = {
    types.float64: _Lanes(types.float64, ir.VectorType(ir.DoubleType(), LANES)),
    types.float32: _Lanes(types.float32, ir.VectorType(ir.FloatType(), SINGLE_LANES)),
}
register_model(_Lanes)(lambda manager, lanes: models.PrimitiveModel(manager, lanes, lanes.vector))  # type: ignore[no-untyped-call]


def _spread(builder: Any, vector: Any, number: Any) -> Any:
    first = builder.insert_element(vector(None), number, _POSITION(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_POSITION, vector.count)(None))


def _as_lanes(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """Every argument as the lanes that are returned."""
    lanes = signature.return_type
    return [
        value if kind == lanes else _spread(builder, lanes.vector, context.cast(builder, value, kind, lanes.number))
        for kind, value in zip(signature.args, values, strict=True)
    ]


def _define(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    """Lanes on the left, and lanes or a number on the right."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*_as_lanes(context, builder, signature, values), flags=("contract",))

    declare: Any = type_callable(operation)
    declare(lambda _: lambda left, right: left if isinstance(left, _Lanes) else None)
    for right in (_Lanes, types.Float):
        lower_builtin(operation, _Lanes, right)(emit)  # type: ignore[no-untyped-call]


for _operation, _instruction in {operator.add: "fadd", operator.sub: "fsub", operator.mul: "fmul"}.items():
    _define(_operation, _instruction)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = signature.args[0]
    assert array.layout == "C", "lanes lie side by side in memory"
    data = context.make_array(array)(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), _LANES_OF[array.dtype].vector.as_pointer())


@_intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    """From the flat position `start` of a contiguous array."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4)

    return _LANES_OF[array.dtype](array, start), emit


@_intrinsic
def store(_: Any, array: Any, start: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values), align=4)
        return context.get_dummy_value()

    return types.none(array, start, lanes), emit


@_intrinsic
def spread(_: Any, number: Any) -> Any:
    return _LANES_OF[number](number), lambda *arguments: _as_lanes(*arguments)[0]


@_intrinsic
def handed_on(_: Any, first: Any, lanes: Any) -> Any:
    """Each lane takes the number of the lane before it."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        order = ir.VectorType(_POSITION, lanes.vector.count)(
            [0, *range(lanes.vector.count, 2 * lanes.vector.count - 1)]
        )
        return builder.shuffle_vector(*_as_lanes(context, builder, signature, values), order)

    return lanes(first, lanes), emit


@_intrinsic
def times_plus(_: Any, lanes: Any, factor: Any, addend: Any) -> Any:
    """For a sum of two products. Left to choose which one it fuses, the compiler does not always round alike."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        name = f"llvm.fmuladd.v{lanes.vector.count}f{lanes.number.bitwidth}"
        fused = builder.module.declare_intrinsic(name, fnty=ir.FunctionType(lanes.vector, [lanes.vector] * 3))
        return builder.call(fused, _as_lanes(context, builder, signature, values))

    return lanes(lanes, factor, addend), emit


@_intrinsic
def if_below(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """Lane by lane: `then` if left < right, else `otherwise`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        one, other, *choices = _as_lanes(context, builder, signature, values)
        return builder.select(builder.fcmp_ordered("<", one, other), *choices)

    return (left if isinstance(left, _Lanes) else right)(left, right, then, otherwise), emit


@_intrinsic
def count_above(_: Any, lanes: Any, number: Any) -> Any:
    """Of float32 lanes, without rounding the number."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        wide = ir.VectorType(ir.DoubleType(), SINGLE_LANES)
        above = builder.fcmp_ordered(">", builder.fpext(values[0], wide), _spread(builder, wide, values[1]))
        return builder.zext(builder.ctpop(builder.bitcast(above, ir.IntType(SINGLE_LANES))), ir.IntType(64))

    return types.int64(lanes, types.float64), emit


@_intrinsic
def total(_: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = lanes.vector.element(0.0)
        for lane in range(lanes.vector.count):
            result = builder.fadd(result, builder.extract_element(values[0], _POSITION(lane)))
        return result

    return lanes.number(lanes), emit
