"""SIMD vectors for Numba, with the usual operators.

Kernels written with them handle several information sets at once, in vector registers, and still
read like scalar code. LLVM maps them to whatever vector instructions the processor has. An array
of float64 is read `LANES` numbers at a time, and one of float32 `WIDE` at a time.
No function here checks bounds.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES, WIDE = 4, 16
Lanes = Any  # in annotations; the type exists only inside compiled code
_SCALARS = {types.float32: ir.FloatType(), types.float64: ir.DoubleType()}


class LanesType(types.Type):
    def __init__(self, dtype: Any, count: int) -> None:
        super().__init__(f"lanes({dtype}, {count})")
        self.dtype, self.count = dtype, count
        self.machine_type = ir.VectorType(_SCALARS[dtype], count)


class _MaskType(types.Type):
    def __init__(self, compared: LanesType) -> None:
        super().__init__(f"mask({compared})")
        self.compared = compared
        self.machine_type = ir.VectorType(ir.IntType(1), compared.count)


@register_model(LanesType)
@register_model(_MaskType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: LanesType | _MaskType) -> None:
        super().__init__(manager, kind, kind.machine_type)


_FLOATS, _DOUBLE = LanesType(types.float64, LANES), LanesType(types.float64, 2 * LANES)


def _lanes_of(array: Any) -> LanesType:
    return LanesType(array.dtype, WIDE) if array.dtype == types.float32 else _FLOATS


def _lanes_among(*kinds: Any) -> LanesType:
    """The type of the first vector or mask. Plain floats are spread to match it."""
    kinds = tuple(getattr(kind, "compared", kind) for kind in kinds)
    return next((kind for kind in kinds if isinstance(kind, LanesType)), _FLOATS)


def _packed(builder: Any, scalars: list[Any]) -> Any:
    vector = ir.Constant(ir.VectorType(scalars[0].type, len(scalars)), ir.Undefined)
    for lane, scalar in enumerate(scalars):
        vector = builder.insert_element(vector, scalar, ir.IntType(32)(lane))
    return vector


def spread(builder: Any, scalar: Any, count: int) -> Any:
    return _packed(builder, [scalar] * count)


def larger(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", left, right), left, right)


def smaller(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), left, right)


def _unpacked(builder: Any, vector: Any) -> list[Any]:
    lanes = range(vector.type.count)
    return [builder.extract_element(vector, ir.IntType(32)(lane)) for lane in lanes]


def lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Call `emit` with arrays as pointers, floats spread over the lanes, and integers as int64."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = _lanes_among(*signature.args, signature.return_type)

        def convert(kind: Any, value: Any) -> Any:
            if isinstance(kind, types.Array):
                return context.make_array(kind)(context, builder, value).data
            if isinstance(kind, types.Float):
                scalar = context.cast(builder, value, kind, lanes.dtype)
                return spread(builder, scalar, lanes.count)
            if isinstance(kind, types.Integer):
                return context.cast(builder, value, kind, types.int64)
            return value

        return emit(builder, *map(convert, signature.args, arguments))

    return lower


def _operator(symbols: list[Any], emit: Callable[..., Any], compares: bool = False) -> None:
    def typer(left: Any, right: Any) -> Any:
        if not (isinstance(left, LanesType) or isinstance(right, LanesType)):
            return None
        return _MaskType(_lanes_among(left, right)) if compares else _lanes_among(left, right)

    for symbol in symbols:
        type_callable(symbol)(lambda _context: typer)
        for kinds in ((LanesType, LanesType), (LanesType, types.Float), (types.Float, LanesType)):
            lower_builtin(symbol, *kinds)(lowering(emit))


_operator([operator.add, operator.iadd], ir.IRBuilder.fadd)
_operator([operator.sub, operator.isub], ir.IRBuilder.fsub)
_operator([operator.mul, operator.imul], ir.IRBuilder.fmul)
_operator([operator.truediv], ir.IRBuilder.fdiv)
_operator([operator.gt], lambda builder, a, b: builder.fcmp_ordered(">", a, b), compares=True)
_operator([operator.lt], lambda builder, a, b: builder.fcmp_ordered("<", a, b), compares=True)


def read_vector(builder: Any, data: Any, at: Any, kind: LanesType) -> Any:
    place = builder.bitcast(builder.gep(data, [at]), kind.machine_type.as_pointer())
    return builder.load(place, align=kind.dtype.bitwidth // 8)


def write_vector(builder: Any, data: Any, at: Any, value: Any) -> None:
    place = builder.bitcast(builder.gep(data, [at]), value.type.as_pointer())
    builder.store(value, place, align=8 if value.type.element == ir.DoubleType() else 4)


def call_llvm(builder: Any, name: str, *values: Any) -> Any:
    """Call one of LLVM's own functions, on numbers or on vectors."""
    kind = values[0].type
    suffix = f"v{kind.count}{kind.element.intrinsic_name}" if hasattr(kind, "count") else "f64"
    signature = ir.FunctionType(kind, [kind] * len(values))
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.{suffix}")
    return builder.call(function, values)


def prefetch_at(builder: Any, data: Any, at: Any) -> None:
    place, word = builder.bitcast(builder.gep(data, [at]), cgutils.voidptr_t), ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [place.type, word, word, word])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(function, [place, word(0), word(2), word(1)])


def _indexed(builder: Any, pointer: Any, indices: Any, at: Any, lane: int) -> Any:
    index = builder.load(builder.gep(indices, [builder.add(at, at.type(lane))]))
    return builder.gep(pointer, [builder.zext(index, at.type)])


@intrinsic
def splat(_context: Any, value: Any) -> Any:
    """The same float in every lane."""
    return _FLOATS(types.float64), lowering(lambda _builder, vector: vector)


@intrinsic
def least_in(_context: Any, array: Any) -> Any:
    """The smallest number of this array's type that has all its digits, and a reciprocal."""
    least = float(np.finfo(str(array.dtype)).tiny)
    return types.float64(array), lowering(lambda _builder, _data: ir.DoubleType()(least))


@intrinsic
def item(_context: Any, array: Any, at: Any) -> Any:
    """Read `array[at]`, without Numba's test for a negative index."""
    return array.dtype(array, at), lowering(lambda b, data, at: b.load(b.gep(data, [at])))


@intrinsic
def address_of(_context: Any, array: Any, at: Any) -> Any:
    """Return where `array[at]` is in memory."""
    emit = lowering(lambda builder, data, at: builder.ptrtoint(builder.gep(data, [at]), at.type))
    return types.int64(array, at), emit


@intrinsic
def put(_context: Any, array: Any, at: Any, value: Any) -> Any:
    """Set `array[at] = value`, without Numba's test for a negative index."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        builder.store(arguments[2], builder.gep(data, [arguments[1]]))

    return types.void(array, types.int64, array.dtype), emit


@intrinsic
def lane_numbers(_context: Any) -> Any:
    """0, 1, 2, ... in the lanes."""
    return _FLOATS(), lowering(
        lambda _builder: ir.Constant(_FLOATS.machine_type, list(map(float, range(LANES))))
    )


@intrinsic
def load(_context: Any, array: Any, at: Any) -> Any:
    """The vector that starts at `array[at]`."""
    kind = _lanes_of(array)
    return kind(array, at), lowering(lambda b, data, at: read_vector(b, data, at, kind))


@intrinsic
def load_double(_context: Any, array: Any, at: Any) -> Any:
    """The vector of `2 * LANES` float64 that starts at `array[at]`."""
    return _DOUBLE(array, at), lowering(lambda b, data, at: read_vector(b, data, at, _DOUBLE))


@intrinsic
def double_zeros(_context: Any) -> Any:
    """Zeros, in the kind of vector that `load_double` reads."""
    return _DOUBLE(), lowering(lambda _builder: _DOUBLE.machine_type(None))


@intrinsic
def nth_like(_context: Any, like: Any, array: Any, index: Any) -> Any:
    """Read one of the vectors that follow each other in an array, each of the kind of `like`."""

    def emit(builder: Any, _like: Any, data: Any, index: Any) -> Any:
        return read_vector(builder, data, builder.mul(index, index.type(like.count)), like)

    return like(like, array, index), lowering(emit)


@intrinsic
def store(_context: Any, array: Any, at: Any, value: Any) -> Any:
    """Write a vector from `array[at]` on."""
    if _lanes_among(value).dtype != array.dtype:
        return None
    return types.void(array, at, value), lowering(write_vector)


@intrinsic
def add_first(_context: Any, array: Any, at: Any, value: Any, count: Any) -> Any:
    """Add the first `count` lanes from `array[at]` on. What follows them is only read."""

    def emit(builder: Any, data: Any, at: Any, vector: Any, count: Any) -> None:
        total = builder.fadd(read_vector(builder, data, at, value), vector)
        numbers = ir.VectorType(count.type, value.count)(list(range(value.count)))
        mask = builder.icmp_signed("<", numbers, spread(builder, count, value.count))
        place = builder.bitcast(builder.gep(data, [at]), total.type.as_pointer())
        given = total, place, ir.IntType(32)(8), mask
        kind = ir.FunctionType(ir.VoidType(), [each.type for each in given])
        name = f"llvm.masked.store.v{value.count}f64.p0"
        builder.call(cgutils.get_or_insert_function(builder.module, kind, name), given)

    return types.void(array, at, value, count), lowering(emit)


@intrinsic
def gather(_context: Any, array: Any, indices: Any, at: Any) -> Any:
    """Read `array[indices[at : at + LANES]]`, for uint32 indices."""

    def emit(builder: Any, data: Any, indices: Any, at: Any) -> Any:
        return _packed(
            builder, [builder.load(_indexed(builder, data, indices, at, i)) for i in range(LANES)]
        )

    return _FLOATS(array, indices, at), lowering(emit)


@intrinsic
def scatter(_context: Any, array: Any, indices: Any, at: Any, value: Any) -> Any:
    """Write the lanes to the places in `array` that uint32 `indices` has from `at` on."""

    def emit(builder: Any, data: Any, indices: Any, at: Any, value: Any) -> None:
        for lane, scalar in enumerate(_unpacked(builder, value)):
            builder.store(scalar, _indexed(builder, data, indices, at, lane))

    return types.void(array, indices, at, value), lowering(emit)


@intrinsic
def where(_context: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    return mask.compared(mask, chosen, otherwise), lowering(ir.IRBuilder.select)


@intrinsic
def maximum(_context: Any, left: Any, right: Any) -> Any:
    return _lanes_among(left, right)(left, right), lowering(larger)


@intrinsic
def minimum(_context: Any, left: Any, right: Any) -> Any:
    return _lanes_among(left, right)(left, right), lowering(smaller)


@intrinsic
def sqrt(_context: Any, value: Any) -> Any:
    return _lanes_among(value)(value), lowering(lambda b, value: call_llvm(b, "sqrt", value))


@intrinsic
def multiply_add(_context: Any, left: Any, right: Any, total: Any) -> Any:
    """Return `left * right + total`, rounded once where the processor can. Not for regrets."""
    emit = lowering(lambda builder, *values: call_llvm(builder, "fmuladd", *values))
    return _lanes_among(left, right, total)(left, right, total), emit


@intrinsic
def any_lane(_context: Any, mask: Any) -> Any:
    def emit(builder: Any, mask: Any) -> Any:
        bits = builder.bitcast(mask, ir.IntType(mask.type.count))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(mask), lowering(emit)


@intrinsic
def lane_sum(_context: Any, value: Any) -> Any:
    def emit(builder: Any, value: Any) -> Any:
        total, *rest = _unpacked(builder, value)
        for scalar in rest:
            total = builder.fadd(total, scalar)
        return total

    return value.dtype(value), lowering(emit)
