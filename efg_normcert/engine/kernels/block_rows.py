"""The payoff matrices in block-sparse rows, for SIMD instructions.

A *block row* is `HEIGHT` rows that use much the same columns, as those of one public history do.
Each column of a block row is one *entry*: one load of the opponent's plan serves all its rows.
Games repeat a few payoff patterns many times, so an entry only points into a table of patterns,
which stays in cache. A dense matrix needs no pointers: its table holds the block rows in order.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from efg_normcert.engine.kernels.blocking import HEIGHT, least_labels, merge
from efg_normcert.engine.kernels.layout import WASTE, Layout
from efg_normcert.games.game import Game
from efg_normcert.games.payoffs.bilinear import matrices_of
from efg_normcert.games.payoffs.joint import JointPayoffs
from efg_normcert.support.arrays import Floats, Ints, aligned_zeros, offsets, ranges

# Block rows are built, and sorted by length, within windows of this many rows. Equal lengths in a
# row make the inner loop predictable; the window keeps memory access local.
_WINDOW = 8192
_MOST_SEEN = 2**17  # the patterns that can be found again
_MANY_EMPTY = 0.2  # from this share of empty rows on, it is quicker to clear all rows first


class BlockRows(NamedTuple):
    players: Ints  # bounds of each player's block rows
    rows: Any  # `HEIGHT` slots for each block row
    bounds: Ints  # of each block row's number of entries
    # A pair's entries alternate. Each has its column's slot in the low half and its place in
    # `table` in the high half, and the pair's last is negative. If dense, just the slots, once.
    entries: Ints
    table: Floats
    # For each player, bounds of the slots that are set to zero first, if empty rows are left out.
    cleared: Ints
    dense_columns: Ints  # if dense, bounds of each player's part of `entries`; else empty


class _Patterns:
    """The distinct columns of all block rows, as bits. The first is all zeros."""

    def __init__(self, payoffs: int) -> None:
        self._table, self._filled = np.zeros(HEIGHT, np.int64), HEIGHT
        self._seen = np.zeros(min(2 << payoffs.bit_length(), _MOST_SEEN), np.int64)

    def merge(self, matrix: Any, rows: Ints) -> tuple[Ints, Ints, Ints]:
        """Return the bounds of these block rows' entries, their columns, and their patterns."""
        ends = matrix.indptr.take(rows + 1, mode="clip").astype(np.int64)  # the padding is empty
        starts = matrix.indptr[rows].astype(np.int64)
        most = int((ends - starts).sum())
        if (room := self._filled + most * HEIGHT) > len(self._table):
            old, self._table = self._table, np.empty(room + self._filled, np.int64)
            self._table[: self._filled] = old[: self._filled]
        columns, places = np.empty((2, most), np.int64)
        entries = np.zeros(len(rows) // HEIGHT + 1, np.int64), columns, places
        given = starts, ends, matrix.indices, matrix.data.view(np.int64)
        self._filled = merge(given, entries, (self._table, self._filled, self._seen))
        return entries

    @property
    def table(self) -> Floats:
        return self._table[: self._filled].view(float)


def block_rows_of(game: Game, layout: Layout, all_columns: list[Ints]) -> BlockRows:
    """Lay the payoffs out in block-sparse rows.

    `all_columns` has each player's slots for the columns of their matrix.
    """
    joint = game.payoffs if isinstance(game.payoffs, JointPayoffs) else None
    matrices = joint.matrices if joint else matrices_of(game.payoffs)
    dense = not sparse.issparse(matrices[0])
    patterns, tables = _Patterns(0 if dense else matrices[0].nnz), []
    parts: list[_Part] = []
    counts, cleared = [], list[int]()
    for player, (matrix, columns) in enumerate(zip(matrices, all_columns, strict=True)):
        size, order = matrix.shape[0], np.arange(matrix.shape[0])
        is_cleared = not dense and _MANY_EMPTY < (np.diff(matrix.indptr) == 0).mean() < 1
        cleared += layout.bounds[player : player + 2] if is_cleared else [0, 0]
        if not dense:
            transposed = matrix.T.tocsr() if joint else matrices[1 - player]
            order = _similar_rows(matrix, transposed, is_cleared)
        order = np.append(order, np.full(-len(order) % (2 * HEIGHT), size))
        counts.append(len(order) // HEIGHT)
        # Row number `size` is the padding.
        rows = np.append(layout.slots[player], layout.bounds[player] + WASTE).astype(np.uint32)
        if dense:
            padded = np.pad(matrix, [(0, len(order) - size), (0, 0)])
            tables.append(padded.reshape(counts[-1], HEIGHT, -1).transpose(0, 2, 1).ravel())
            parts.append(_Part(rows[order], np.full(counts[-1], len(columns)), columns))
            continue
        for window in np.split(order, range(_WINDOW, len(order), _WINDOW)):
            parts.append(_sparse_part(rows[window], columns, *patterns.merge(matrix, window)))
    tables = tables or [patterns.table]
    widths = [len(part.entries) for part in parts]
    return BlockRows(
        players=offsets(np.array(counts)),
        rows=np.concatenate([part.rows for part in parts]),
        bounds=offsets(np.concatenate([part.lengths for part in parts])),
        entries=np.concatenate([part.entries for part in parts]),
        table=np.concatenate(tables, out=aligned_zeros(sum(map(len, tables)))),
        cleared=np.array(cleared),
        dense_columns=offsets(np.array(widths)) if dense else np.zeros(0, np.int64),
    )


class _Part(NamedTuple):
    rows: Any
    lengths: Ints
    entries: Ints


def _sparse_part(rows: Any, slots: Ints, bounds: Ints, columns: Ints, places: Ints) -> _Part:
    """Pair up a window's block rows by their length. `slots` are those of the matrix's columns."""
    order = np.argsort(np.diff(bounds), kind="stable")
    sizes = np.diff(bounds)[order]
    # The shorter block row of a pair is filled up with zeros.
    lengths = np.repeat(np.maximum(sizes[1::2], 1), 2)
    firsts = np.repeat(offsets(lengths)[:-1:2], 2) + np.arange(len(sizes)) % 2
    sources = ranges(bounds[order], sizes)
    targets = 2 * sources + np.repeat(firsts - 2 * bounds[order], sizes)
    entries = np.full(lengths.sum(), slots[0], np.int64)
    entries[targets] = slots[columns[sources]] | places[sources] << 32
    entries[offsets(lengths)[2::2] - 1] |= np.iinfo(np.int64).min
    return _Part(rows.reshape(-1, HEIGHT)[order].ravel(), lengths, entries)


def _similar_rows(matrix: Any, transposed: Any, is_cleared: bool) -> Ints:
    """An order of the rows in which those that share columns stand together, with padding."""
    first_column, counts = _least(matrix, np.arange(matrix.shape[1])), np.diff(matrix.indptr)
    cluster = _least(matrix, _least(transposed, first_column))
    order = np.flatnonzero(counts >= is_cleared)
    order = order[np.lexsort((counts[order], first_column[order], cluster[order]))]
    # A cluster starts its own block row, unless it would leave that half empty.
    sizes = np.diff(np.flatnonzero(np.diff(cluster[order], prepend=-2, append=-2)))
    rooms = np.where(sizes > HEIGHT // 2, -(-sizes // HEIGHT) * HEIGHT, sizes)
    padded = np.full(rooms.sum(), matrix.shape[0])
    padded[ranges(offsets(rooms)[:-1], sizes)] = order
    return padded


def _least(matrix: Any, labels: Ints) -> Ints:
    least = np.empty(matrix.shape[0], np.int64)
    least_labels(matrix.indptr, matrix.indices, labels, least)
    return least
