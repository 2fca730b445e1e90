"""Reading and writing numbers at any position in a buffer of bytes, in either byte order, from inside a kernel.

    read_int(buffer, position, big_endian)       a signed integer of 4 bytes
    read_uint(buffer, position, big_endian)      an unsigned one
    read_float(buffer, position, big_endian)     a double
    write_float(buffer, position, big_endian, value)

Each compiles to one load or store. None of them checks its bounds, so the caller must have done that. They are numba
intrinsics: functions that take the arguments' types, and return a signature and a generator of LLVM code.
"""

from collections.abc import Callable, Sequence

from llvmlite import ir
from numba.core import types
from numba.core.base import BaseContext
from numba.core.typing import Signature
from numba.extending import intrinsic

_Generator = Callable[[BaseContext, ir.IRBuilder, Signature, Sequence[ir.Value]], ir.Value]


def _pointer(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, buffer: ir.Value, position: ir.Value, bits: int
) -> ir.Value:
    """A pointer to an integer of so many bits, at buffer[position]."""
    data = context.make_array(signature.args[0])(context, builder, buffer).data
    return builder.bitcast(builder.gep(data, [position]), ir.IntType(bits).as_pointer())


def _swapped_if(builder: ir.IRBuilder, big_endian: ir.Value, word: ir.Value) -> ir.Value:
    return builder.select(big_endian, builder.bswap(word), word)


def _reader(result: types.Type, bits: int) -> Callable:
    def generate(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Sequence[ir.Value]
    ) -> ir.Value:
        buffer, position, big_endian = arguments
        word = builder.load(_pointer(context, builder, signature, buffer, position, bits), align=1)
        return builder.bitcast(_swapped_if(builder, big_endian, word), context.get_value_type(result))

    @intrinsic
    def read(
        _context: object, buffer: types.Type, position: types.Type, big_endian: types.Type
    ) -> tuple[Signature, _Generator]:
        return result(buffer, types.intp, types.boolean), generate

    return read


read_int = _reader(types.int32, 32)
read_uint = _reader(types.uint32, 32)
read_float = _reader(types.float64, 64)


@intrinsic
def write_float(
    _context: object, buffer: types.Type, position: types.Type, big_endian: types.Type, value: types.Type
) -> tuple[Signature, _Generator]:
    return types.void(buffer, types.intp, types.boolean, types.float64), _generate_write


def _generate_write(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Sequence[ir.Value]
) -> ir.Value:
    buffer, position, big_endian, value = arguments
    word = _swapped_if(builder, big_endian, builder.bitcast(value, ir.IntType(64)))
    builder.store(word, _pointer(context, builder, signature, buffer, position, 64), align=1)
    return context.get_dummy_value()
