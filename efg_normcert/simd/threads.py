"""Threads that share out work and wait for each other inside compiled code.

A pass is far too short for Python's own locks.
"""

import ctypes
import sys
from typing import Any, NamedTuple

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from efg_normcert.simd.jit import inlined
from efg_normcert.support.arrays import Ints

_SPINS_BEFORE_YIELD = 2000
_APART = 16  # counters on different cache lines
_YIELD = "efg_normcert_yield"

if sys.platform == "win32":
    _yield = ctypes.windll.kernel32.SwitchToThread
else:
    _yield = ctypes.CDLL(None).sched_yield
# Called by name and not by address, so that the code can be cached.
binding.add_symbol(_YIELD, ctypes.cast(_yield, ctypes.c_void_p).value)


@intrinsic
def _count_up(_context: Any, counter: Any, at: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        data = context.make_array(counter)(context, builder, arguments[0]).data
        return builder.atomic_rmw(
            "add", builder.gep(data, [arguments[1]]), ir.IntType(64)(1), "acq_rel"
        )

    return types.int64(counter, types.int64), emit


@intrinsic
def _arrivals(_context: Any, counter: Any) -> Any:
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


class Worker(NamedTuple):
    """One thread's handle on its pool."""

    # Arrivals at the barrier; then each thread's claims, for even and for odd phases.
    counters: Ints
    thread: int
    threads: int


def new_workers(threads: int) -> list[Worker]:
    counters = np.zeros(_APART * (1 + 2 * threads), np.int64)
    return [Worker(counters, thread, threads) for thread in range(threads)]


@inlined
def _claims(phase: int, thread: int) -> int:
    return _APART * (1 + 2 * thread + phase % 2)


@inlined
def claim(worker: Worker, previous: int, start: int, stop: int) -> int:
    """The next of this phase's units `start` to `stop` to do; `stop` when none is left.

    A thread first takes from its own share, which its cache holds, and then helps the others, so
    that one slow core does not hold up the rest. `previous` is `start - 1` at first.
    """
    if worker.threads == 1:
        return previous + 1
    phase, size = _arrivals(worker.counters) // worker.threads, stop - start
    for offset in range(worker.threads):
        owner = (worker.thread + offset) % worker.threads
        unit = size * owner // worker.threads + _count_up(worker.counters, _claims(phase, owner))
        if unit < size * (owner + 1) // worker.threads:
            return start + unit
    return stop


@inlined
def wait_for_all(worker: Worker) -> None:
    """End a phase: return once every thread has called."""
    if worker.threads == 1:
        return
    following = _arrivals(worker.counters) // worker.threads + 1
    worker.counters[_claims(following, worker.thread)] = 0
    _count_up(worker.counters, 0)
    spins = 0
    while _arrivals(worker.counters) < following * worker.threads:
        spins += 1
        if spins > _SPINS_BEFORE_YIELD:
            _give_way()
