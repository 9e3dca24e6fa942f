"""A short vector of float64 for Numba, with the usual operators.

Kernels written with it handle `LANES` information sets at once, in vector registers, and still
read like scalar code. LLVM maps it to whatever vector instructions the processor has.
No function here checks bounds.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 4
Lanes = Any  # in annotations; the type exists only inside compiled code
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _LanesType(types.Type):
    def __init__(self, name: str, machine_type: Any) -> None:
        super().__init__(name)
        self.machine_type = machine_type


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        super().__init__(manager, kind, kind.machine_type)


_FLOATS = _LanesType("lanes", _VECTOR)
_MASK = _LanesType("lane_mask", ir.VectorType(ir.IntType(1), LANES))


def _packed(builder: Any, scalars: list[Any]) -> Any:
    vector = ir.Constant(_VECTOR, ir.Undefined)
    for lane, scalar in enumerate(scalars):
        vector = builder.insert_element(vector, scalar, ir.IntType(32)(lane))
    return vector


def _unpacked(builder: Any, vector: Any) -> list[Any]:
    return [builder.extract_element(vector, ir.IntType(32)(lane)) for lane in range(LANES)]


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Call `emit` with arrays as pointers, floats spread over the lanes, and integers as int64."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def convert(kind: Any, value: Any) -> Any:
            if isinstance(kind, types.Array):
                return context.make_array(kind)(context, builder, value).data
            if isinstance(kind, types.Float):
                return _packed(builder, [value] * LANES)
            if isinstance(kind, types.Integer):
                return context.cast(builder, value, kind, types.int64)
            return value

        return emit(builder, *map(convert, signature.args, arguments))

    return lower


def _operator(symbols: list[Any], result: Any, emit: Callable[..., Any]) -> None:
    def typer(left: Any, right: Any) -> Any:
        return result if _FLOATS in (left, right) else None

    for symbol in symbols:
        type_callable(symbol)(lambda _context: typer)
        for kinds in ((_FLOATS, _FLOATS), (_FLOATS, types.float64), (types.float64, _FLOATS)):
            lower_builtin(symbol, *kinds)(_lowering(emit))


_operator([operator.add, operator.iadd], _FLOATS, ir.IRBuilder.fadd)
_operator([operator.sub, operator.isub], _FLOATS, ir.IRBuilder.fsub)
_operator([operator.mul, operator.imul], _FLOATS, ir.IRBuilder.fmul)
_operator([operator.truediv], _FLOATS, ir.IRBuilder.fdiv)
_operator([operator.gt], _MASK, lambda builder, a, b: builder.fcmp_ordered(">", a, b))
_operator([operator.lt], _MASK, lambda builder, a, b: builder.fcmp_ordered("<", a, b))


def _vector_at(builder: Any, pointer: Any, at: Any) -> Any:
    return builder.bitcast(builder.gep(pointer, [at]), _VECTOR.as_pointer())


def _indexed(builder: Any, pointer: Any, indices: Any, at: Any, lane: int) -> Any:
    index = builder.load(builder.gep(indices, [builder.add(at, at.type(lane))]))
    return builder.gep(pointer, [builder.zext(index, at.type)])


@intrinsic
def splat(_context: Any, value: Any) -> Any:
    """The same float in every lane."""
    return _FLOATS(types.float64), _lowering(lambda _builder, vector: vector)


@intrinsic
def item(_context: Any, array: Any, at: Any) -> Any:
    """`array[at]`, without Numba's test for a negative index."""
    return array.dtype(array, at), _lowering(lambda b, data, at: b.load(b.gep(data, [at])))


@intrinsic
def put(_context: Any, array: Any, at: Any, value: Any) -> Any:
    """`array[at] = value`, without Numba's test for a negative index."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        builder.store(arguments[2], builder.gep(data, [arguments[1]]))

    return types.void(array, types.int64, array.dtype), emit


@intrinsic
def lane_numbers(_context: Any) -> Any:
    """0, 1, 2, ... in the lanes."""
    return _FLOATS(), _lowering(
        lambda _builder: ir.Constant(_VECTOR, list(map(float, range(LANES))))
    )


@intrinsic
def load(_context: Any, array: Any, at: Any) -> Any:
    """`array[at : at + LANES]`"""
    emit = _lowering(lambda b, data, at: b.load(_vector_at(b, data, at), align=8))
    return _FLOATS(array, at), emit


@intrinsic
def store(_context: Any, array: Any, at: Any, value: Any) -> Any:
    """`array[at : at + LANES] = value`"""

    def emit(builder: Any, data: Any, at: Any, value: Any) -> None:
        builder.store(value, _vector_at(builder, data, at), align=8)

    return types.void(array, at, value), _lowering(emit)


@intrinsic
def gather(_context: Any, array: Any, indices: Any, at: Any) -> Any:
    """`array[indices[at : at + LANES]]`, for uint32 indices."""

    def emit(builder: Any, data: Any, indices: Any, at: Any) -> Any:
        return _packed(
            builder, [builder.load(_indexed(builder, data, indices, at, i)) for i in range(LANES)]
        )

    return _FLOATS(array, indices, at), _lowering(emit)


@intrinsic
def scatter(_context: Any, array: Any, indices: Any, at: Any, value: Any) -> Any:
    """`array[indices[at : at + LANES]] = value`, for uint32 indices."""

    def emit(builder: Any, data: Any, indices: Any, at: Any, value: Any) -> None:
        for lane, scalar in enumerate(_unpacked(builder, value)):
            builder.store(scalar, _indexed(builder, data, indices, at, lane))

    return types.void(array, indices, at, value), _lowering(emit)


@intrinsic
def where(_context: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    return _FLOATS(mask, chosen, otherwise), _lowering(ir.IRBuilder.select)


@intrinsic
def maximum(_context: Any, left: Any, right: Any) -> Any:
    return _FLOATS(left, right), _lowering(
        lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y)
    )


@intrinsic
def minimum(_context: Any, left: Any, right: Any) -> Any:
    return _FLOATS(left, right), _lowering(
        lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), x, y)
    )


@intrinsic
def sqrt(_context: Any, value: Any) -> Any:
    def emit(builder: Any, value: Any) -> Any:
        kind, name = ir.FunctionType(_VECTOR, [_VECTOR]), f"llvm.sqrt.v{LANES}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [value])

    return _FLOATS(value), _lowering(emit)


@intrinsic
def multiply_add(_context: Any, left: Any, right: Any, total: Any) -> Any:
    """`left * right + total`, rounded once where the processor can. Not for regrets."""

    def emit(builder: Any, *values: Any) -> Any:
        kind, name = ir.FunctionType(_VECTOR, [_VECTOR] * 3), f"llvm.fmuladd.v{LANES}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)

    return _FLOATS(left, right, total), _lowering(emit)


@intrinsic
def any_lane(_context: Any, mask: Any) -> Any:
    def emit(builder: Any, mask: Any) -> Any:
        bits = builder.bitcast(mask, ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(mask), _lowering(emit)


@intrinsic
def lane_sum(_context: Any, value: Any) -> Any:
    def emit(builder: Any, value: Any) -> Any:
        total, *rest = _unpacked(builder, value)
        for scalar in rest:
            total = builder.fadd(total, scalar)
        return total

    return types.float64(value), _lowering(emit)
