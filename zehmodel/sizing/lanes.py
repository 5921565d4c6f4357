"""Eight numbers that a kernel works on at once, in the processor's vector registers.

Numba vectorises only long loops over memory. Here each of a few lanes depends on its own last value, slot after slot.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8

_intrinsic: Callable[[Callable[..., Any]], Any] = intrinsic  # callers leave out the first argument
_VECTOR, _POSITION = ir.VectorType(ir.DoubleType(), LANES), ir.IntType(32)


class _LanesType(types.Type):
    pass


_LANES = _LanesType("lanes")
register_model(_LanesType)(lambda manager, lanes: models.PrimitiveModel(manager, lanes, _VECTOR))  # type: ignore[no-untyped-call]


def _spread(builder: Any, value: Any) -> Any:
    """A number stands for itself in every lane."""
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(_VECTOR(None), value, _POSITION(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_POSITION, LANES)(None))


def _define(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    """Lanes on the left, and lanes or a number on the right."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(values[0], _spread(builder, values[1]), flags=("contract",))

    declare: Any = type_callable(operation)
    declare(lambda _: lambda left, right: _LANES if left == _LANES else None)
    for right in (_LANES, types.float64):
        lower_builtin(operation, _LANES, right)(emit)  # type: ignore[no-untyped-call]


for _operation, _instruction in {operator.add: "fadd", operator.sub: "fsub", operator.mul: "fmul"}.items():
    _define(_operation, _instruction)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), _VECTOR.as_pointer())


@_intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    """From the flat position `start` of a contiguous array."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8)

    return _LANES(array, start), emit


@_intrinsic
def store(_: Any, array: Any, start: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values), align=8)
        return context.get_dummy_value()

    return types.none(array, start, lanes), emit


@_intrinsic
def spread(_: Any, number: Any) -> Any:
    return _LANES(types.float64), lambda context, builder, signature, values: _spread(builder, values[0])


@_intrinsic
def handed_on(_: Any, first: Any, lanes: Any) -> Any:
    """Each lane takes the number of the lane before it."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        order = ir.VectorType(_POSITION, LANES)([LANES, *range(LANES - 1)])
        return builder.shuffle_vector(values[1], _spread(builder, values[0]), order)

    return _LANES(types.float64, lanes), emit


@_intrinsic
def if_below(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """Lane by lane: `then` if left < right, else `otherwise`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        one, other, *choices = (_spread(builder, value) for value in values)
        return builder.select(builder.fcmp_ordered("<", one, other), *choices)

    return _LANES(left, right, then, otherwise), emit


@_intrinsic
def total(_: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = ir.DoubleType()(0.0)
        for lane in range(LANES):
            result = builder.fadd(result, builder.extract_element(values[0], _POSITION(lane)))
        return result

    return types.float64(lanes), emit
