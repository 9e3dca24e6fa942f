"""Vectors of the 16-bit codes of `support/short_floats.py`, to float32 and back."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from efg_normcert.simd.lanes import WIDE, LanesType, lowering, spread
from efg_normcert.support.short_floats import LARGEST_CODE, SCALES, SIGNED

CODE, _WORD, _FLOAT = ir.IntType(16), ir.IntType(32), ir.FloatType()
_GOLDEN = 0x9E3779B9  # the golden ratio's part of 2^32


def _load(builder: Any, data: Any, at: Any, kind: Any) -> Any:
    return builder.load(builder.bitcast(builder.gep(data, [at]), kind.as_pointer()), align=2)


def _shifted(builder: Any, data: Any, at: Any, shifts: Any) -> Any:
    codes = _load(builder, data, at, ir.VectorType(CODE, shifts.type.count))
    bits = builder.shl(builder.zext(codes, shifts.type), shifts)
    return builder.bitcast(bits, ir.VectorType(_FLOAT, shifts.type.count))


def read_codes(builder: Any, data: Any, at: Any, lanes: int, shift: int) -> Any:
    """Emit the load of some codes, as the numbers that they stand for."""
    vector = _shifted(builder, data, at, ir.VectorType(_WORD, lanes)(shift))
    return vector if shift == SIGNED else builder.fmul(vector, vector.type(SCALES[shift]))


def write_codes(builder: Any, data: Any, at: Any, vector: Any, shift: int, iteration: Any) -> None:
    """Emit the store of a vector as codes.

    The point at which it rounds up moves evenly from one iteration to the next. So changes below
    the last digit still add up, and no result depends on a random number or on a thread.
    """
    words = ir.VectorType(_WORD, vector.type.count)
    if shift != SIGNED:
        vector = builder.fmul(vector, vector.type(1 / SCALES[shift]))
    turn = builder.add(builder.mul(builder.trunc(iteration, _WORD), _WORD(_GOLDEN)), _WORD(1 << 31))
    dither = spread(builder, builder.lshr(turn, _WORD(32 - shift)), words.count)
    codes = builder.lshr(builder.add(builder.bitcast(vector, words), dither), words(shift))
    if shift != SIGNED:
        most = words(LARGEST_CODE)
        codes = builder.select(builder.icmp_unsigned("<", codes, most), codes, most)
    codes = builder.trunc(codes, ir.VectorType(CODE, words.count))
    builder.store(codes, builder.bitcast(builder.gep(data, [at]), codes.type.as_pointer()), align=2)


def _either(builder: Any, condition: Any, *ways: Callable[[], Any]) -> Any:
    """Emit a branch, whose value is the first way's if the condition holds, else the second's."""
    found = []
    with builder.if_else(condition) as blocks:
        for block, way in zip(blocks, ways, strict=True):
            with block:
                found.append((way(), builder.block))
    value = builder.phi(found[0][0].type)
    for incoming in found:
        value.add_incoming(*incoming)
    return value


@intrinsic
def read_in_proportion(_context: Any, like: Any, halves: Any, at: Any, shift: Any) -> Any:
    """Read `WIDE` numbers in the precision of the array `like`, up to a common factor.

    `halves` is an array of uint16. It holds codes, or float32 numbers if `shift` is 0. Where `like`
    is float64, a negative `shift` says that it holds float64 numbers.
    """
    kind = LanesType(like.dtype, WIDE)

    def narrow(builder: Any, data: Any, at: Any, shift: Any) -> Any:
        vector = _either(
            builder,
            builder.icmp_signed("==", shift, shift.type(0)),
            lambda: _load(builder, data, builder.add(at, at), ir.VectorType(_FLOAT, WIDE)),
            lambda: _shifted(builder, data, at, spread(builder, builder.trunc(shift, _WORD), WIDE)),
        )
        return builder.fpext(vector, kind.machine_type)

    def emit(builder: Any, _like: Any, data: Any, at: Any, shift: Any) -> Any:
        if like.dtype != types.float64:
            return narrow(builder, data, at, shift)
        return _either(
            builder,
            builder.icmp_signed("<", shift, shift.type(0)),
            lambda: _load(builder, data, builder.mul(at, at.type(4)), kind.machine_type),
            lambda: narrow(builder, data, at, shift),
        )

    return kind(like, halves, at, shift), lowering(emit)


@intrinsic
def store_signed(_context: Any, codes: Any, at: Any, value: Any) -> Any:
    """Write a vector of `WIDE` numbers as the nearest signed codes."""

    def emit(builder: Any, data: Any, at: Any, vector: Any) -> None:
        vector = builder.fptrunc(vector, ir.VectorType(_FLOAT, WIDE))
        write_codes(builder, data, at, vector, SIGNED, at.type(0))

    return types.void(codes, at, value), lowering(emit)
