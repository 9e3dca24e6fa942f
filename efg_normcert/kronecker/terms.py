"""The payoff matrix as a sum of terms P ⊗ S.

Its rows and columns are *slots*: the nodes of those views at which a term starts or play ends. S is
sparse, and each of its entries stands for a copy of the small dense P. The rows of that copy are
a run of the first player's slots, and its columns one of the second's.
"""

from array import array
from typing import Any, NamedTuple

import numpy as np

from efg_normcert.kronecker.worlds import World
from efg_normcert.support.arrays import Bools, Floats, Ints, offsets

# The columns of `table`. From LANES on, each is two, one for each player.
BY, ROWS, ROWS_END, MATRIX, LANES, ROOT, GROUP, PHASE = 0, 1, 2, 3, 4, 6, 8, 10
SIGN_BITS = 2  # an entry is its slot, and then its sign plus one
MOST_SLOTS = 2 ** (32 - SIGN_BITS)
_HALF = np.uint64(32)


class Terms(NamedTuple):
    """All terms. Each S is listed by the runs of the player who has fewer of them, its *rows*."""

    # For each term: whose rows it has, and which; where its P starts in `codes`; P's shape; the
    # slots at which both players come to it; and for each player, a group and a phase. Groups of
    # one phase write to different slots.
    table: Ints
    rows: Any  # for each row, its first slot
    bounds: Any  # of each row's entries
    entries: Any
    codes: Any  # of each P, row by row
    payoffs: Floats  # what each code stands for
    chances: Floats  # and its probability alone


class Terminals:
    """Lists the ways to end from a world state, each as both players' slots and a sign.

    An ending is one number: the first player's entry in its upper half, and the second's below.
    Each slot is that of the path from the first node of the player's view at that state.
    """

    def __init__(self, world: World, has_slots: list[Bools]) -> None:
        self._world, pairs = world, zip(world.graphs, has_slots, strict=True)
        self.first_slots = [offsets(graph.paths * own).tolist() for graph, own in pairs]
        # For each player, each edge's start, and last that of `STAYS`.
        self.starts = [[*graph.starts.tolist(), 0] for graph in world.graphs]

    def at_end(self, state: int, sign: int) -> Any:
        first, second = (
            slots[view]
            for slots, view in zip(self.first_slots, self._world.views[state], strict=True)
        )
        return np.array([self._both(first, second) + (sign + 1) * (1 + 2**32)], np.uint64)

    def shift(self, edges: tuple[int, int]) -> Any:
        """Return what a step adds to the terminals after it."""
        return np.uint64(self._both(self.starts[0][edges[0]], self.starts[1][edges[1]]))

    @staticmethod
    def _both(first: int, second: int) -> int:
        return (first << 32 | second) << SIGN_BITS


def by_rows(terminals: Any) -> tuple[int, Any, Any]:
    """Sort terminals by the player with fewer rows. Returns them, and where each row starts."""
    found = []
    for player, own in enumerate((terminals, terminals << _HALF | terminals >> _HALF)):
        own = np.sort(own)
        rows = own >> np.uint64(32 + SIGN_BITS)
        found.append((player, own, np.flatnonzero(np.append(True, rows[1:] != rows[:-1]))))
    return min(found, key=lambda each: len(each[2]))


class TermsBuilder:
    def __init__(self) -> None:
        self._table: list[list[int]] = []
        self._rows, self._bounds, self._entries = array("I"), array("q"), array("I")
        self._codes = bytearray()

    def add(self, codes: Any, terminals: Any, *pairs: Any) -> None:
        """Add a term. `pairs` are both players' roots, groups and phases."""
        player, own, starts = by_rows(terminals)
        rows = len(self._rows), len(self._rows) + len(starts)
        rest = [each for pair in (codes.shape, *pairs) for each in pair]
        self._table.append([player, *rows, len(self._codes), *rest])
        self._rows.frombytes((own[starts] >> np.uint64(32 + SIGN_BITS)).astype(np.uint32).tobytes())
        self._bounds.frombytes((starts + len(self._entries)).tobytes())
        self._entries.frombytes(own.astype(np.uint32).tobytes())
        self._codes += codes.astype(np.uint8).tobytes()

    def finish(self, payoffs: Floats, chances: Floats) -> Terms:
        self._bounds.append(len(self._entries))
        rows, bounds, entries = map(np.asarray, (self._rows, self._bounds, self._entries))
        codes = np.frombuffer(self._codes, np.uint8)
        return Terms(np.array(self._table), rows, bounds, entries, codes, payoffs, chances)
