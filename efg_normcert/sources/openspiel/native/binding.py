"""Call the compiled walker, and turn what it found into chunks."""

import ctypes
import math
import os
import weakref
from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import pairwise
from threading import Lock
from typing import Any

import numpy as np

from efg_normcert.games.infosets import Texts
from efg_normcert.games.reading import HISTORY, STRINGS, recalled_key
from efg_normcert.sources.openspiel.tree import PROBABILITY_SLACK, Tree
from efg_normcert.sources.openspiel.views import (
    OBSERVATION_TENSORS,
    OBSERVATIONS,
    TENSORS,
    spelled,
    turn_of,
)
from efg_normcert.sources.openspiel.walk import Path
from efg_normcert.sources.options import LoadOptions, check_memory
from efg_normcert.sources.trees.assembly import Assembler, PythonIndex
from efg_normcert.sources.trees.chunks import Chunk, ChunkInfosets
from efg_normcert.support.arrays import Ints, offsets

# These have their twins in `walker.cc`.
_VIEWS = (STRINGS, TENSORS, OBSERVATIONS, OBSERVATION_TENSORS, HISTORY)
_DONE, _FAULT, _PAUSED, _NO_MEMORY = range(4)
_COLUMNS = {
    "last_moves": np.int32,
    **dict.fromkeys(("chances", "payoffs"), np.float64),
    "states": np.uint8,
    **dict.fromkeys(("states_bounds", "parents", "starts", "actions", "name_ids"), np.int64),
    "names": np.uint8,
    "names_bounds": np.int64,
}
_WHOLE, _POINTER = ctypes.c_int64, ctypes.c_void_p
_ENTRY = np.dtype([("at", np.int32), ("value", np.float32)])  # of a tensor

# Once the walkers' information sets take this much, they forget them, and report them again.
_MOST_KEPT = 384 << 20
# Where the sum of probabilities is near the limit, Python's own rounding decides.
_SLACK = 0.99 * PROBABILITY_SLACK


def _wholes(names: str) -> list[tuple[str, Any]]:
    return [(name, _WHOLE) for name in names.split()]


class _Job(ctypes.Structure):
    _fields_ = (
        *_wholes("view inner recalled pruned"),
        ("slack", ctypes.c_double),
        *_wholes("pause_depth afresh paths"),
        *((name, _POINTER) for name in ("bounds", "actions", "shares")),
        *_wholes("next_path nodes depth chance_edges saw_dead_branch bytes"),
    )


@cache
def loaded(library: str) -> Any:
    functions = ctypes.CDLL(library)
    for name, result, arguments in (
        ("open", _POINTER, [ctypes.c_char_p]),
        ("close", None, [_POINTER]),
        ("silence", None, [_WHOLE]),
        ("run", _WHOLE, [_POINTER, ctypes.POINTER(_Job)]),
        ("column", _POINTER, [_POINTER, _WHOLE, _WHOLE, ctypes.POINTER(_WHOLE)]),
        ("index_open", _POINTER, []),
        ("index_close", None, [_POINTER]),
        ("index_add", _WHOLE, [_POINTER, _POINTER, _POINTER, _WHOLE, _POINTER]),
        ("index_column", _POINTER, [_POINTER, _WHOLE, ctypes.POINTER(_WHOLE)]),
    ):
        function = getattr(functions, f"walker_{name}")
        function.restype, function.argtypes = result, arguments
    return functions


def _copied(column: Callable[..., Any], dtype: Any, *which: Any) -> Any:
    count = _WHOLE()
    start = column(*which, count)
    copy = np.empty(count.value, dtype)
    ctypes.memmove(copy.ctypes.data, start, copy.nbytes)
    return copy


class NativeIndex:
    """An `Index` that makes no Python string."""

    def __init__(self, library: str) -> None:
        self._functions = loaded(library)
        self._handle = self._functions.walker_index_open()
        self._free = weakref.finalize(self, self._functions.walker_index_close, self._handle)

    def numbers(self, texts: list[str] | Texts) -> Ints:
        packed = texts if isinstance(texts, Texts) else Texts.of(texts)
        numbers = np.empty(len(packed), np.int64)
        data, bounds, into = (each.ctypes.data for each in (packed.data, packed.bounds, numbers))
        if self._functions.walker_index_add(self._handle, data, bounds, len(packed), into) != _DONE:
            raise MemoryError
        return numbers

    def finish(self) -> Texts:
        column, handle = self._functions.walker_index_column, self._handle
        texts = Texts(_copied(column, np.uint8, handle, 0), _copied(column, np.int64, handle, 1))
        self._free()
        return texts


class NativeWalker:
    """Walks subtrees in C++, on a copy of the game that is its own. Its chunks form a series."""

    def __init__(
        self, library: str, spec: str, tree: Tree, options: LoadOptions, among: int = 1
    ) -> None:
        self._functions, self._tree = loaded(library), tree
        self._options, self._budget, self._room = (
            options,
            options.memory_budget(),
            _MOST_KEPT / among,
        )
        self._handle = self._functions.walker_open(spec.encode())
        self._in_use = Lock()
        reading = tree.reading
        self._inner = tree.simultaneous and not tree.has_own_strings
        rules = _VIEWS.index(reading.view), self._inner, reading.recalled, reading.pruned, _SLACK
        self._job = _Job(*rules, min(options.max_depth, 2**62), True)
        self.stopped = False  # another thread may set this, to end this walk and all later ones
        self._series = os.urandom(8).hex()
        # With recall, for each player, the key and the action of each move so far.
        self._moves: list[list[tuple[str, int] | None]] = []

    def close(self) -> None:
        """Free the walker, once the thread that walks with it has let go.

        Joining the threads is not enough, since Ctrl-C can make an executor lose one as it starts.
        """
        with self._in_use:
            handle, self._handle = self._handle, None
            self._functions.walker_close(handle)

    def walk(self, paths: Sequence[Path]) -> Chunk | None:
        """Walk some subtrees; None if the Python walk must look at them, or after a stop."""
        with self._in_use:
            return self._walk(paths)

    def _walk(self, paths: Sequence[Path]) -> Chunk | None:
        job, steps = self._job, [step for path in paths for step in path]
        arrays = (
            offsets(np.array([len(path) for path in paths])),
            np.array([action for action, _ in steps], np.int64),
            np.array([math.nan if share is None else share for _, share in steps], float),
        )
        job.bounds, job.actions, job.shares = (array.ctypes.data for array in arrays)
        job.paths, job.next_path, job.nodes, job.depth, job.chance_edges = len(paths), 0, 0, 0, 0
        outcome = _PAUSED if self._handle else _FAULT
        while outcome == _PAUSED and not self.stopped:
            outcome = self._functions.walker_run(self._handle, job)
            self._options.check_size(job.nodes, job.depth)
            if outcome == _PAUSED:  # what is finished is judged with the rest of the game
                check_memory(job.bytes, self._budget)
        afresh, job.afresh = job.afresh, True
        if outcome == _NO_MEMORY:
            raise MemoryError
        if outcome != _DONE:
            return None

        players = self._tree.players
        self._moves = [[None] for _ in range(players)] if afresh else self._moves
        try:
            infosets = tuple(self._infosets(player) for player in range(players))
        except UnicodeDecodeError:
            return None
        job.afresh = job.bytes > self._room
        moves, payoffs = (
            self._column(name).reshape(-1, players) for name in ("last_moves", "payoffs")
        )
        counts = job.nodes, job.depth, job.chance_edges, bool(job.saw_dead_branch)
        return Chunk(
            infosets, moves, self._column("chances"), payoffs, *counts, self._series, not afresh
        )

    def _column(self, name: str, player: int = 0) -> Any:
        which = self._handle, list(_COLUMNS).index(name), player
        return _copied(self._functions.walker_column, _COLUMNS[name], *which)

    def _texts(self, name: str, player: int) -> Texts:
        bounds = self._column(f"{name}_bounds", player)
        return Texts(self._column(name, player), bounds - bounds[0])

    def _infosets(self, player: int) -> ChunkInfosets:
        parents, actions = self._column("parents", player), self._column("actions", player)
        counts, reading = np.diff(self._column("starts", player)), self._tree.reading
        seen, names = self._texts("states", player), list(self._texts("names", player))
        states: list[str] | Texts = seen
        if self._inner or reading.recalled or reading.view in (TENSORS, OBSERVATION_TENSORS):
            data = seen.data.tobytes()
            raw = [data[start:stop] for start, stop in pairwise(seen.bounds.tolist())]
            states = self._keys(player, raw, parents, counts, actions)
        elif seen.data.max(initial=0) > 127:
            states = list(seen)  # which fails unless they are text
        return ChunkInfosets(
            states, parents, counts, actions, self._column("name_ids", player), names
        )

    def _keys(
        self, player: int, raw: list[bytes], parents: Ints, counts: Ints, actions: Ints
    ) -> list[str]:
        """The names that the Python walk gives, by its own functions."""
        reading, moves, keys = self._tree.reading, self._moves[player], []
        turn, listed = turn_of(player) * self._inner, actions.tolist()
        spans = pairwise(offsets(counts).tolist())
        for seen, parent, (start, stop) in zip(raw, parents.tolist(), spans, strict=True):
            seen = seen[: -8 * (1 + stop - start)] if reading.recalled else seen
            if reading.view in (TENSORS, OBSERVATION_TENSORS):
                key = turn + spelled(np.frombuffer(seen, _ENTRY).tolist())
            else:
                key = turn + seen.decode()
            if reading.recalled:
                key = recalled_key(player, key, listed[start:stop], moves[parent])
                moves += [(key, action) for action in listed[start:stop]]
            keys.append(key)
        return keys


def assembler_for(tree: Tree, library: str | None) -> Assembler:
    """Return an assembler that numbers its texts natively if there is a library."""
    index = partial(NativeIndex, library) if library else PythonIndex
    return Assembler(tree.reading, tree.players, index)
