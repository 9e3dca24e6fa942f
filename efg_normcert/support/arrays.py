"""Array type names and index helpers."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

EPSILON = float(np.finfo(np.float64).eps)
# Below this, a float64 loses digits and its reciprocal overflows.
SMALLEST_NORMAL = float(np.finfo(np.float64).tiny)
_CHUNK = 1 << 18


def aligned_zeros(shape: Any, dtype: Any = float) -> Any:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size, width = int(np.prod(shape)), np.dtype(dtype).itemsize
    spare = np.zeros(size + 64 // width, dtype)
    return spare[-spare.ctypes.data % 64 // width :][:size].reshape(shape)


def chunks(length: int, size: int = _CHUNK) -> Iterator[slice]:
    """Cut a length into slices that are small enough to copy."""
    return (slice(start, min(start + size, length)) for start in range(0, length, size))


def chunks_of(vector: Any) -> Iterator[slice]:
    """Cut a vector so. One that is slow to reach may ask for a larger `chunk`."""
    return chunks(len(vector), getattr(vector, "chunk", _CHUNK))


def offsets(counts: Ints | Bools, first: int = 0) -> Ints:
    """Where each of some consecutive runs starts, and then where the last one ends."""
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)]) + first


def ranges(starts: Ints, counts: Ints) -> Ints:
    """The concatenation of `range(start, start + count)` for each pair."""
    bounds = offsets(counts)
    return np.repeat(starts - bounds[:-1], counts) + np.arange(bounds[-1])


def groups(keys: Ints) -> list[Ints]:
    """The positions of each distinct key, by rising key, each in rising order."""
    if not len(keys):
        return []
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)
