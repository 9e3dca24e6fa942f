"""A barrier for threads inside compiled code. A pass is far too short for Python's own."""

import ctypes
import sys
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from efg_normcert.engine.kernels.jit import inlined
from efg_normcert.support.arrays import Ints

_SPINS_BEFORE_YIELD = 2000
_YIELD = "efg_normcert_yield"

if sys.platform == "win32":
    _yield = ctypes.windll.kernel32.SwitchToThread
else:
    _yield = ctypes.CDLL(None).sched_yield
# Called by name and not by address, so that the code can be cached.
binding.add_symbol(_YIELD, ctypes.cast(_yield, ctypes.c_void_p).value)


@intrinsic
def _count_up(_context: Any, counter: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        data = context.make_array(counter)(context, builder, arguments[0]).data
        return builder.atomic_rmw("add", data, ir.IntType(64)(1), "acq_rel")

    return types.int64(counter), emit


@intrinsic
def _count(_context: Any, counter: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        data = context.make_array(counter)(context, builder, arguments[0]).data
        return builder.load_atomic(data, "acquire", 8)

    return types.int64(counter), emit


@intrinsic
def _give_way(_context: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, _arguments: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(32), [])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, _YIELD), [])

    return types.int32(), emit


@inlined
def wait_for_all(arrivals: Ints, threads: int) -> None:
    """Return once all threads have called. `arrivals[0]` starts as a multiple of `threads`."""
    if threads == 1:
        return
    complete = (_count_up(arrivals) // threads + 1) * threads
    spins = 0
    while _count(arrivals) < complete:
        spins += 1
        if spins > _SPINS_BEFORE_YIELD:
            _give_way()
