"""How kernels are compiled and cached."""

import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit, types
from numba.extending import intrinsic

from efg_normcert.simd.kernel_cache import cached

Function = TypeVar("Function", bound=Callable[..., Any])

# No reference counting, so a kernel cannot allocate. No fast-math: sums keep their order and
# nothing is fused, so exact ties stay ties and results are the same on every processor.
OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def inlined(function: Function) -> Function:
    """A part of a kernel. It is compiled into its callers, with their constants."""
    return cast(Function, njit(forceinline=True, no_cpython_wrapper=True, **OPTIONS)(function))


def routine(function: Function) -> Function:
    """A long part of a kernel, which is called and not copied. It begins with `stay_apart()`."""
    return cast(Function, njit(forceinline=False, no_cpython_wrapper=True, **OPTIONS)(function))


@intrinsic
def stay_apart(_context: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, _arguments: Any) -> None:
        builder.function.attributes.add("noinline")

    return types.void(), emit


def spliced(function: Function) -> Function:
    """An outer loop. Compiled by itself, it would have all that it calls optimised once more."""
    return cast(Function, njit(inline="always", **OPTIONS)(function))


def kernel(function: Function, is_called_by_address: bool = False) -> Function:
    """Compile a kernel that Python calls. It releases the GIL, and its code is cached on disk."""
    # Numba notices changes to the function's own file only, so name the cache after them all.
    here, own = Path(__file__).parent, Path(function.__code__.co_filename).parent
    digest = sum(map(_digest, {here, here.parent / "engine" / "kernels", own}))
    function.__qualname__ += f"_{digest:08x}"
    options = OPTIONS | {"no_cfunc_wrapper": not is_called_by_address}
    return cast(Function, cached(function, options | {"nogil": not is_called_by_address}))


@cache
def _digest(folder: Path) -> int:
    return zlib.crc32(b"".join(map(Path.read_bytes, sorted(folder.glob("*.py")))))
