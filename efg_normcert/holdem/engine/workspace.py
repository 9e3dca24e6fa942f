"""What the compiled passes over one game share: its tables, threads and scratch space."""

from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from efg_normcert.holdem.engine.layout import tables_of
from efg_normcert.holdem.kernels.tables import COUNT, KIND, NODES_END, REACH, Tables
from efg_normcert.holdem.kernels.walk import Span, Watch
from efg_normcert.holdem.payoffs import HandPayoffs
from efg_normcert.holdem.tree import DEAL
from efg_normcert.simd.pool import ThreadPool
from efg_normcert.support.arrays import Ints, aligned_zeros, ranges
from efg_normcert.support.machine import cores

DESCENT, ASCENT = Span(True, 0, 0, False), Span(False, 0, 0, True)  # of the first street alone
_SEQUENCES_PER_THREAD = 200_000
_TABLES: WeakKeyDictionary[HandPayoffs, Tables] = WeakKeyDictionary()


class Workspace:
    def __init__(self, payoffs: HandPayoffs, dtype: Any, threads: int | None) -> None:
        """Allocate for `threads`, or by default for all cores on a large turn or flop."""
        if payoffs not in _TABLES:
            _TABLES[payoffs] = tables_of(payoffs)
        self.tables = _TABLES[payoffs].in_precision(dtype)
        self.parts, places = len(self.tables.parts) - 1, self.tables.places
        paying = sum(int(bounds[-1]) for bounds in payoffs.bounds) // _SEQUENCES_PER_THREAD
        wanted = min(threads or paying, self.parts)
        self.pool = ThreadPool(min(wanted, cores()) if wanted > 1 else 1)
        size = self.pool.threads * places.size + self.parts * places.returns
        self.scratch = aligned_zeros(size, dtype)
        every_board = np.tile([0, len(self.tables.boards)], (len(payoffs.cards.streets), 1))
        self.no_watch = Watch(every_board, (0, 0), np.zeros(0, np.int64), np.zeros(0, dtype))
        self.whole, self.parts_alone = (Span(top, 0, self.parts, top) for top in (True, False))

    # What follows lets another process walk the parts: the reach goes there, and values come back.

    @cached_property
    def _reach_places(self) -> Ints:
        nodes = self.tables.nodes[: self.tables.batches[0, NODES_END]]
        rows = nodes[nodes[:, KIND] == DEAL, REACH : REACH + 2]
        return np.unique(ranges(rows.ravel(), np.tile(self._counts, len(rows))))

    @property
    def _counts(self) -> Ints:
        return self.tables.boards[0, COUNT : COUNT + 2]

    def reaches(self) -> Any:
        """Return both players' reach at the first street's deals."""
        return self.scratch[self._reach_places]

    def take_reaches(self, reaches: Any) -> None:
        self.scratch[self._reach_places] = reaches

    def _returns(self, players: int) -> list[Any]:
        places = self.tables.places
        rows = self.scratch[self.pool.threads * places.size :]
        rows = rows.reshape(self.parts, -1, sum(places.widths))
        own = zip((1, 2), places.reach, self._counts, strict=True)
        return [rows[..., first : first + count] for bit, first, count in own if players & bit]

    def returned(self, players: int) -> Any:
        """Return `[parts, deals, slots]`: the values there of the players whose bits are set."""
        return np.concatenate(self._returns(players), axis=-1)

    def take_returned(self, players: int, values: Any) -> None:
        for rows in self._returns(players):
            rows[:], values = np.split(values, [rows.shape[-1]], axis=-1)
