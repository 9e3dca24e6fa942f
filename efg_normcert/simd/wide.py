"""Vectors of `WIDE` numbers of either precision, and the exchange of rows and columns."""

import platform
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from efg_normcert.simd.lanes import (
    WIDE,
    LanesType,
    lowering,
    prefetch_at,
    read_vector,
    write_vector,
)

_INT32, _INT64 = ir.IntType(32), ir.IntType(64)
_IS_X86 = platform.machine().lower() in ("x86_64", "amd64")
_FLUSH_TO_ZERO = 0x8040  # in the MXCSR register, for results and for operands


def _wide(array: Any) -> LanesType:
    return LanesType(array.dtype, WIDE)


@intrinsic
def read(_context: Any, array: Any, at: Any) -> Any:
    """Read `array[at : at + WIDE]`."""
    kind = _wide(array)
    return kind(array, at), lowering(lambda b, data, at: read_vector(b, data, at, kind))


@intrinsic
def read_as(_context: Any, like: Any, array: Any, at: Any) -> Any:
    """The same for an array of float32, in the precision of the array `like`."""

    def emit(builder: Any, _like: Any, data: Any, at: Any) -> Any:
        return builder.fpext(read_vector(builder, data, at, _wide(array)), _wide(like).machine_type)

    return _wide(like)(like, array, at), lowering(emit)


@intrinsic
def filled(_context: Any, like: Any, value: Any) -> Any:
    """One number in every lane, in the precision of the array `like`."""
    return _wide(like)(like, value), lowering(lambda _builder, _like, vector: vector)


def _transposed(builder: Any, vectors: list[Any]) -> list[Any]:
    """Transpose. Each stage exchanges one bit of the vector's number with that of the lane's."""

    def mask(lanes: list[int]) -> Any:
        return ir.Constant(ir.VectorType(_INT32, WIDE), lanes)

    for bit in (8, 4, 2, 1):
        low = mask([WIDE + lane - bit if lane & bit else lane for lane in range(WIDE)])
        high = mask([WIDE + lane if lane & bit else lane + bit for lane in range(WIDE)])
        for first in (each for each in range(WIDE) if not each & bit):
            pair = vectors[first], vectors[first + bit]
            vectors[first] = builder.shuffle_vector(*pair, low)
            vectors[first + bit] = builder.shuffle_vector(*pair, high)
    return vectors


def _places(builder: Any, rows: Any, at: Any, columns: Any) -> tuple[list[Any], list[Any]]:
    starts = (builder.load(builder.gep(rows, [_INT64(row)])) for row in range(WIDE))
    in_columns = [builder.add(columns, _INT64(WIDE * column)) for column in range(WIDE)]
    return [builder.add(start, at) for start in starts], in_columns


def _exchange(to_columns: bool) -> Any:
    def typed(_context: Any, array: Any, rows: Any, at: Any, columns: Any, scale: Any) -> Any:
        def emit(builder: Any, data: Any, rows: Any, at: Any, columns: Any, scale: Any) -> None:
            sources, targets = _places(builder, rows, at, columns)[:: 1 if to_columns else -1]
            vectors = [read_vector(builder, data, place, _wide(array)) for place in sources]
            if to_columns:
                vectors = _transposed(builder, [builder.fmul(row, scale) for row in vectors])
            else:
                vectors = [builder.fmul(row, scale) for row in _transposed(builder, vectors)]
            for place, vector in zip(targets, vectors, strict=True):
                write_vector(builder, data, place, vector)

        return types.void(array, rows, at, columns, scale), lowering(emit)

    return intrinsic(typed)


# Both take (array, rows, at, columns, scale). One side is a vector at `rows[i] + at` for each i,
# times the vector `scale`. The other is `WIDE` vectors on end, from `columns` on.
rows_to_columns, columns_to_rows = _exchange(True), _exchange(False)


@intrinsic
def prefetch(_context: Any, array: Any, at: Any) -> Any:
    """Ask for `array[at]` to be brought near. It need not exist."""
    return types.void(array, at), lowering(prefetch_at)


def _control(builder: Any, name: str, slot: Any) -> None:
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.x86.sse.{name}")
    builder.call(function, [builder.bitcast(slot, cgutils.voidptr_t)])


@intrinsic
def flush_subnormals(_context: Any) -> Any:
    """Take numbers below 1e-38 for zero, and return this thread's mode as it was.

    Discounted regrets fade through that range, where some x86 processors are 100 times slower.
    """

    def emit(builder: Any) -> Any:
        slot = cgutils.alloca_once_value(builder, _INT32(0))
        if not _IS_X86:
            return builder.load(slot)
        _control(builder, "stmxcsr", slot)
        mode = builder.load(slot)
        builder.store(builder.or_(mode, _INT32(_FLUSH_TO_ZERO)), slot)
        _control(builder, "ldmxcsr", slot)
        return mode

    return types.int32(), lowering(emit)


@intrinsic
def restore_mode(_context: Any, mode: Any) -> Any:
    def emit(builder: Any, mode: Any) -> None:
        if _IS_X86:
            slot = cgutils.alloca_once_value(builder, builder.trunc(mode, _INT32))
            _control(builder, "ldmxcsr", slot)

    return types.void(mode), lowering(emit)
