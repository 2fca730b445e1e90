"""A numba type that holds WIDTH floats and does arithmetic on all of them at once.

With it a kernel reads like scalar code, yet is certain to use the processor's vector units. Every lane gets the same
operations in the same order, so a result cannot depend on its lane or its neighbours.

A kernel takes WIDTH values from an array with `load`, works on them with + − * / and the functions here, and puts them
back with `store`. Most of those functions are numba intrinsics: they run while a kernel compiles, are given the types
of their arguments, and return a signature and a function that emits LLVM code. Kernels omit the first parameter.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, overload, register_model

# Several registers' worth, so that one can work while another waits for its last result.
WIDTH = 32

# Kernels annotate the type with this. Elsewhere here, `Any` is one of numba's or llvmlite's untyped objects.
Lanes = Any

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INT32 = ir.IntType(32)
_FLOAT_BYTES = 8


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _operation(emit: Callable[..., Any], result: Any, *operands: Any) -> Any:
    """An intrinsic's signature and code, with scalar operands spread over all lanes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def spread(value: Any, kind: Any) -> Any:
            if kind == _LANES:
                return value
            scalar = context.cast(builder, value, kind, types.float64)
            first = builder.insert_element(_VECTOR(None), scalar, _INT32(0))
            return builder.shuffle_vector(first, first, ir.VectorType(_INT32, WIDTH)(None))

        return emit(builder, *map(spread, values, signature.args))

    return result(*operands), generate


def _binary(emit: Callable[..., Any]) -> Any:
    return intrinsic(lambda _, a, b: _operation(emit, _LANES, a, b))


def _define_operator(instruction: str, *operators: Any) -> None:
    """Make Python's operators emit an LLVM instruction, where either operand is lanes."""
    apply = _binary(lambda builder, a, b: getattr(builder, instruction)(a, b))
    for function in operators:
        # The outer lambda is given the operands' types, and returns the implementation, or None if neither is lanes.
        overload(function)(lambda a, b: (lambda a, b: apply(a, b)) if _LANES in (a, b) else None)


_define_operator("fadd", operator.add, operator.iadd)
_define_operator("fsub", operator.sub)
_define_operator("fmul", operator.mul)
_define_operator("fdiv", operator.truediv)

minimum = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
maximum = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))


@intrinsic
def full(_: Any, value: Any) -> Any:
    """Lanes that all hold one value."""
    return _operation(lambda builder, lanes: lanes, _LANES, value)


def _llvm_intrinsic(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *values: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * len(values))
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64"), values)

    return emit


@intrinsic
def sqrt(_: Any, lanes: Any) -> Any:
    return _operation(_llvm_intrinsic("sqrt"), _LANES, lanes)


@intrinsic
def fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c, in one instruction on processors that have it."""
    return _operation(_llvm_intrinsic("fmuladd"), _LANES, a, b, c)


@intrinsic
def where_at_most(_: Any, value: Any, limit: Any, then: Any, otherwise: Any) -> Any:
    """Lane by lane, `then if value <= limit else otherwise`."""

    def emit(builder: Any, a: Any, b: Any, yes: Any, no: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<=", a, b), yes, no)

    return _operation(emit, _LANES, value, limit, then, otherwise)


@intrinsic
def any_at_most(_: Any, value: Any, limit: Any) -> Any:
    """Whether `value <= limit` in any lane."""

    def emit(builder: Any, a: Any, b: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("<=", a, b), ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return _operation(emit, types.boolean, value, limit)


def _copy(context: Any, builder: Any, signature: Any, values: Any, slot: Any, *, into_slot: bool) -> None:
    """Copy array[start:stop], at most WIDTH of it, to or from a stack slot."""
    array, start, stop = values[:3]
    memory = builder.gep(context.make_array(signature.args[0])(context, builder, array).data, [start])
    ends = (slot, memory) if into_slot else (memory, slot)
    count = builder.sub(stop, start)
    with builder.if_else(builder.icmp_signed(">=", count, count.type(WIDTH)), likely=True) as (whole, part):
        with whole:
            cgutils.raw_memcpy(builder, *ends, count.type(WIDTH), _FLOAT_BYTES)
        with part:
            cgutils.raw_memcpy(builder, *ends, count, _FLOAT_BYTES)


def _is_contiguous_floats(array: Any) -> bool:
    return bool(array.dtype == types.float64 and array.ndim == 1 and array.layout == "C")


@intrinsic
def load(_: Any, array: Any, start: Any, stop: Any) -> Any:
    """The first WIDTH values of array[start:stop]; spare lanes hold NaN."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        slot = cgutils.alloca_once_value(builder, _VECTOR([float("nan")] * WIDTH))
        _copy(context, builder, signature, values, slot, into_slot=True)
        return builder.load(slot)

    return (_LANES(array, types.intp, types.intp), generate) if _is_contiguous_floats(array) else None


@intrinsic
def store(_: Any, array: Any, start: Any, stop: Any, lanes: Any) -> Any:
    """The reverse of `load`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        slot = cgutils.alloca_once_value(builder, values[3])
        _copy(context, builder, signature, values, slot, into_slot=False)
        return context.get_dummy_value()

    return (types.void(array, types.intp, types.intp, _LANES), generate) if _is_contiguous_floats(array) else None
