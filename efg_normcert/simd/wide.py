"""Vectors of `WIDE` numbers of either precision, and the exchange of rows and columns."""

import platform
from collections.abc import Iterable
from functools import partial
from itertools import product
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

QUAD = 4  # the rows that `quads_to_rows` moves at once

_INT32, _INT64 = ir.IntType(32), ir.IntType(64)
_IS_X86 = platform.machine().lower() in ("x86_64", "amd64")
_PART_BYTES = 16  # of a register, within which shuffles are cheapest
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


@intrinsic
def integers_at(_context: Any, array: Any, at: Any) -> Any:
    """Point to `array[at:]` as int64. A `view` would make each run import more of Numba."""
    emit = lowering(lambda b, data, at: b.bitcast(b.gep(data, [at]), _INT64.as_pointer()))
    return types.CPointer(types.int64)(array, at), emit


def _register_bytes(context: Any) -> int:
    features = context.codegen().magic_tuple()[2].split(",")
    return 64 if "+avx512f" in features else 32 if "+avx" in features else _PART_BYTES


def _shuffled(builder: Any, first: Any, second: Any, lanes: Iterable[int]) -> Any:
    order = list(lanes)
    return builder.shuffle_vector(first, second, ir.VectorType(_INT32, len(order))(order))


def _transposed(builder: Any, vectors: list[Any], part: int) -> list[Any]:
    """Transpose a square, by exchanging whole parts of `part` lanes, and then zipping in those."""
    count, bit = len(vectors), len(vectors) // 2
    while bit:
        if bit >= part:
            low = [count + lane - bit if lane & bit else lane for lane in range(count)]
            high = [lane + bit for lane in low]
        else:
            low = [at - at % part + at % part // 2 + at % 2 * count for at in range(count)]
            high = [lane + part // 2 for lane in low]
        for first in (each for each in range(count) if not each & bit):
            pair = vectors[first], vectors[first + bit]
            vectors[first] = _shuffled(builder, *pair, low)
            vectors[first + bit] = _shuffled(builder, *pair, high)
        bit //= 2
    return vectors


def _exchange(to_columns: bool) -> Any:
    def typed(_: Any, array: Any, rows: Any, at: Any, columns: Any, first: Any, scale: Any) -> Any:
        size = array.dtype.bitwidth // 8

        def emit(side: int, builder: Any, *arguments: Any) -> None:
            """Go square by square, each as large as the registers hold."""
            data, rows, at, columns, first, scale = arguments
            source, target = (data, columns)[:: 1 if to_columns else -1]
            for row, column in product(range(0, WIDE, side), repeat=2):
                starts = (builder.load(builder.gep(rows, [_INT64(row + i)])) for i in range(side))
                in_rows = [builder.add(start, builder.add(at, _INT64(column))) for start in starts]
                in_columns = [
                    builder.add(first, _INT64(WIDE * (column + i) + row)) for i in range(side)
                ]
                sources, targets = (in_rows, in_columns)[:: 1 if to_columns else -1]
                kind = LanesType(array.dtype, side)
                factor = _shuffled(builder, scale, scale, range(column, column + side))
                vectors = [read_vector(builder, source, place, kind) for place in sources]
                vectors = [builder.fmul(v, factor) for v in vectors] if to_columns else vectors
                vectors = _transposed(builder, vectors, _PART_BYTES // size)
                vectors = vectors if to_columns else [builder.fmul(v, factor) for v in vectors]
                for place, vector in zip(targets, vectors, strict=True):
                    write_vector(builder, target, place, vector)

        def lower(context: Any, *rest: Any) -> Any:
            return lowering(partial(emit, _register_bytes(context) // size))(context, *rest)

        return types.void(array, rows, at, columns, first, scale), lower

    return intrinsic(typed)


# Both take (array, rows, at, columns, first, scale). One side is a vector at `array[rows[i] + at]`
# for each i, times the vector `scale`. The other is `WIDE` vectors from `columns[first]` on.
rows_to_columns, columns_to_rows = _exchange(True), _exchange(False)


def _zipped(builder: Any, vectors: list[Any]) -> list[Any]:
    """Transpose `QUAD` vectors, within each run of `QUAD` lanes."""
    low = [at - at % QUAD + at % QUAD // 2 + at % 2 * WIDE for at in range(WIDE)]
    for _ in range(2):
        pairs = zip(vectors[:2], vectors[2:], strict=True)
        orders = low, [lane + QUAD // 2 for lane in low]
        vectors = [_shuffled(builder, *pair, order) for pair in pairs for order in orders]
    return vectors


def _quad_places(builder: Any, rows: Any, at: Any, indices: Any) -> tuple[list[Any], list[Any]]:
    def nth(array: Any, index: Any) -> Any:
        return builder.zext(builder.load(builder.gep(array, [index])), _INT64)

    in_rows = [builder.add(nth(rows, _INT64(row)), at) for row in range(QUAD)]
    return in_rows, [nth(indices, builder.add(at, _INT64(lane))) for lane in range(WIDE)]


@intrinsic
def quads_to_rows(_: Any, array: Any, rows: Any, at: Any, quads: Any, indices: Any) -> Any:
    """Set `array[rows[r] + i]` to `quads[indices[i] + r]`.

    This is for `QUAD` rows r, and for `WIDE` numbers i from `at` on.
    """

    def emit(builder: Any, data: Any, rows: Any, at: Any, quads: Any, indices: Any) -> None:
        in_rows, in_quads = _quad_places(builder, rows, at, indices)
        parts = [read_vector(builder, quads, at, LanesType(array.dtype, QUAD)) for at in in_quads]
        vectors = []
        for own in (parts[first::QUAD] for first in range(QUAD)):
            while len(own) > 1:
                lanes = range(2 * own[0].type.count)
                own = [_shuffled(builder, own[i], own[i + 1], lanes) for i in range(0, len(own), 2)]
            vectors += own
        for place, vector in zip(in_rows, _zipped(builder, vectors), strict=True):
            write_vector(builder, data, place, vector)

    return types.void(array, rows, at, quads, indices), lowering(emit)


@intrinsic
def add_to_quads(_: Any, array: Any, rows: Any, at: Any, quads: Any, indices: Any) -> Any:
    """The other way round: add each `array[rows[r] + i]` to `quads[indices[i] + r]`."""

    def emit(builder: Any, data: Any, rows: Any, at: Any, quads: Any, indices: Any) -> None:
        in_rows, in_quads = _quad_places(builder, rows, at, indices)
        vectors = _zipped(builder, [read_vector(builder, data, at, _wide(array)) for at in in_rows])
        for lane, place in enumerate(in_quads):
            vector, first = vectors[lane % QUAD], lane - lane % QUAD
            part = _shuffled(builder, vector, vector, range(first, first + QUAD))
            before = read_vector(builder, quads, place, LanesType(array.dtype, QUAD))
            write_vector(builder, quads, place, builder.fadd(before, part))

    return types.void(array, rows, at, quads, indices), lowering(emit)


@intrinsic
def halving_sum(_context: Any, value: Any) -> Any:
    """Add a vector's upper half to its lower half until one number is left."""

    def emit(builder: Any, vector: Any) -> Any:
        while half := vector.type.count // 2:
            halves = (_shuffled(builder, vector, vector, range(at, at + half)) for at in (0, half))
            vector = builder.fadd(*halves)
        return builder.extract_element(vector, _INT32(0))

    return value.dtype(value), lowering(emit)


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
