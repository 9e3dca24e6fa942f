"""Compile passes, keep their code, and call them from a kernel."""

import ctypes
import hashlib
from collections.abc import Sequence
from types import FunctionType
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from efg_normcert.simd.codegen import Emitter
from efg_normcert.simd.jit import inlined, kernel
from efg_normcert.simd.lanes import address_of, item
from efg_normcert.simd.passes import GIVEN, Pass
from efg_normcert.simd.schedule import Schedule
from efg_normcert.support.arrays import Floats, Ints, aligned_zeros

_INT = ir.IntType(64)
_COMPILED: dict[str, Any] = {}  # by signature; this also keeps the code in memory


class CompiledPass(NamedTuple):
    """A pass's code, and the plan of the memory that it needs."""

    address: int
    schedule: Schedule

    @classmethod
    def of(cls, described: Pass) -> "CompiledPass":
        """Compile a pass, or load its code."""
        return cls(_address(described), Schedule(described))


class CompiledPasses(NamedTuple):
    """Some passes with their memory, ready to be called by their number."""

    addresses: Ints
    memory: Floats  # [passes, threads, size]

    @classmethod
    def of(cls, passes: Sequence[CompiledPass], threads: int, actions: int) -> "CompiledPasses":
        """Allocate the memory for batches of up to so many actions."""
        size = max(each.schedule.memory(actions) for each in passes)
        memory = aligned_zeros((len(passes), threads, size))
        for own, each in zip(memory, passes, strict=True):
            # No iteration's scalars are there yet, but for the constants.
            scalars = [
                np.nan,
                *[0.0] * GIVEN,
                *(node.detail or 0.0 for node in each.schedule.scalars),
            ]
            own[:, : len(scalars)] = scalars
        return cls(np.array([each.address for each in passes], np.int64), memory)

    def give(self, *scalars: float) -> None:
        """Set the first of the given scalars, and have all that follow from them computed anew."""
        self.memory[:, :, : 1 + len(scalars)] = np.nan, *scalars

    def run(self, index: int, iteration: int, *spaces: Floats) -> None:
        """Run a pass of one lane from Python, on spaces that are `[rows, actions, sets]`."""
        _, actions, sets = spaces[0].shape
        fields = [sets, actions, iteration, self.memory[index, 0].ctypes.data]
        for each in spaces:
            fields += each.ctypes.data, actions * sets, sets
        call = np.array(fields, np.int64)
        ctypes.CFUNCTYPE(None, ctypes.c_int64)(int(self.addresses[index]))(call.ctypes.data)


def _entry(call: int) -> None:
    _body(call)  # type: ignore[name-defined]  # noqa: F821


def _address(described: Pass) -> int:
    signature = described.signature()[0]
    if signature not in _COMPILED:

        def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
            Emitter(
                described, context, builder, builder.inttoptr(*arguments, _INT.as_pointer())
            ).emit()

        # Numba would key its cache by what a closure holds, so the body is a global of a copy.
        body = intrinsic(lambda _context, call: (types.void(call), emit))
        function = FunctionType(_entry.__code__, {"_body": body, "__name__": __name__})
        function.__qualname__ = "pass_" + hashlib.sha256(signature.encode()).hexdigest()[:32]
        compiled = kernel(function, is_called_by_address=True)
        _COMPILED[signature] = compiled.get_compile_result(types.void(types.int64))  # type: ignore[attr-defined]
    result = _COMPILED[signature]
    return int(result.library.get_pointer_to_function(result.fndesc.llvm_cfunc_wrapper_name))


@intrinsic
def _call(_context: Any, address: Any, fields: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        kind = ir.FunctionType(cgutils.voidptr_t, [_INT]).as_pointer()
        call = builder.ptrtoint(cgutils.alloca_once_value(builder, arguments[1]), _INT)
        builder.call(builder.inttoptr(arguments[0], kind), [call])

    return types.void(types.int64, types.UniTuple(types.int64, len(fields))), emit


@inlined
def space(array: Any, at: int, row_step: int, action_step: int) -> tuple[int, int, int]:
    """Describe one space of a call, which starts at `array[at]`."""
    return address_of(array, at), row_step, action_step


@inlined
def run_pass(
    passes: CompiledPasses, index: int, thread: int, batch: tuple[int, int, int], spaces: Any
) -> None:
    """Run a pass. `batch` is its tiles, actions and iteration, and `spaces` are joined on end."""
    _, threads, size = passes.memory.shape
    memory = address_of(passes.memory, (index * threads + thread) * size)
    _call(item(passes.addresses, index), batch + (memory,) + spaces)  # noqa: RUF005
