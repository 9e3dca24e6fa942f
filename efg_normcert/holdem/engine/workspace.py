"""What the compiled passes over one game share: its tables, threads and scratch space."""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from efg_normcert.holdem.engine.layout import tables_of
from efg_normcert.holdem.kernels.tables import Tables
from efg_normcert.holdem.kernels.walk import Watch
from efg_normcert.holdem.payoffs import HandPayoffs
from efg_normcert.simd.pool import ThreadPool
from efg_normcert.support.arrays import aligned_zeros
from efg_normcert.support.machine import cores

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
