"""The kernels' machine code on disk, and what happens while it is made or loaded.

The quick cache leans on names that Numba does not promise. Without them, its public one is used.
"""

from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any

from numba import njit
from numba.core import event

from efg_normcert.support.clock import clock
from efg_normcert.support.progress import compiling_note

FALLBACKS: set[str] = set()  # the private names that this Numba was found to lack

try:
    from numba.core.caching import FunctionCache
except ImportError:
    FunctionCache = object


def cached(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """Return the function as one that is compiled on its first call, and then kept on disk."""
    compiled = njit(**options)(function)
    with suppress(RuntimeError, OSError):  # nowhere to write the cache
        if hasattr(compiled, "_cache") and hasattr(FunctionCache, "load_overload"):
            compiled._cache = _ForgivingCache(function)  # as `cache=True` does with Numba's own
        else:
            FALLBACKS.add("FunctionCache or _cache")
            compiled = njit(cache=True, **options)(function)
    return compiled


class _ForgivingCache(FunctionCache):
    """A cache that is damaged or cannot be written only costs the time to compile again."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            # Numba would first import all that it needs to compile, which takes 0.2 s. Our
            # machine code needs only its runtime, and compiling imports the rest by itself.
            from numba.core.runtime import rtsys

            rtsys.initialize(context)
            return self._load_overload(signature, context)
        try:
            found = super().load_overload(signature, context)
        except Exception:  # unpickling what was cut short raises many kinds
            with suppress(OSError):
                self.flush()
            return None
        FALLBACKS.add("rtsys or _load_overload")
        return found

    def save_overload(self, signature: Any, code: Any) -> None:
        with suppress(Exception):  # it reads the index first
            super().save_overload(signature, code)


class _Pausing(event.Listener):
    """Stops the clock while Numba compiles or loads code."""

    def on_start(self, _event: Any) -> None:
        clock.pause()

    def on_end(self, _event: Any) -> None:
        clock.resume()


class _Announcing(event.Listener):
    """Shows the note while Numba compiles. It does so for one thread at a time."""

    def __init__(self) -> None:
        self._depth, self._note = 0, ExitStack()

    def on_start(self, _event: Any) -> None:
        self._depth += 1
        if self._depth == 1:
            self._note.enter_context(compiling_note())

    def on_end(self, _event: Any) -> None:
        self._depth -= 1
        if not self._depth:
            self._note.close()


event.register("numba:compiler_lock", _Pausing())
event.register("numba:compile", _Announcing())
