"""The payoff matrices, rearranged for vector instructions.

A *panel* is `LANES` rows that use much the same columns, as the sequences of one public history
do. Each column of a panel is one *entry*: one load of the opponent's plan serves all its rows.
Games repeat a few payoff patterns many times, so an entry only points into a table of patterns,
which stays in cache. A dense matrix needs no pointers: its table holds the panels in order.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from efg_normcert.engine.kernels.lanes import LANES
from efg_normcert.engine.kernels.layout import WASTE, Layout
from efg_normcert.games.game import Game
from efg_normcert.support.arrays import Floats, Ints, offsets, ranges

# Panels are built, and sorted by length, within windows of this many rows. Equal lengths in a
# row make the inner loop predictable; the window keeps memory access local.
_WINDOW = 8192


class Panels(NamedTuple):
    players: Ints  # bounds of each player's panels
    rows: Any  # `LANES` slots for each panel
    bounds: Ints  # of each panel's entries
    columns: Any  # for each entry, a slot; if dense, the slots of all sequences
    patterns: Any  # for each entry, where its values are in `table`; empty if dense
    table: Floats
    dense_columns: Ints  # if dense, bounds of each player's part of `columns`; else empty


def panels_of(game: Game, layout: Layout) -> Panels:
    dense = not sparse.issparse(game.payoffs)
    rows, lengths, columns, patterns, tables = [], [], [], [np.zeros(0, np.uint32)], []
    counts, filled = [], 0
    for player, matrix in enumerate(game.matrices):
        size = matrix.shape[0]
        own = np.append(layout.slots[player], layout.bounds[player] + WASTE)
        other = layout.slots[1 - player].astype(np.uint32)
        order = np.arange(size) if dense else _similar_rows(matrix, game.matrices[1 - player])
        order = np.append(order, np.full(-size % LANES, size))
        counts.append(len(order) // LANES)
        if dense:
            padded = np.pad(matrix, [(0, len(order) - size), (0, 0)])
            tables.append(padded.reshape(counts[-1], LANES, -1).transpose(0, 2, 1).ravel())
            rows.append(own[order])
            lengths.append(np.full(counts[-1], len(other)))
            columns.append(other)
            continue
        for start in range(0, len(order), _WINDOW):
            window = order[start : start + _WINDOW]
            part = matrix[window[window < size]]
            part.resize(len(window), matrix.shape[1])
            blocked = part.tobsr(blocksize=(LANES, 1))
            blocked.sort_indices()
            sizes = np.diff(blocked.indptr)
            by_size = np.argsort(sizes, kind="stable")
            entries = ranges(blocked.indptr[by_size], sizes[by_size])
            table, ids = _distinct(blocked.data[entries, :, 0])
            rows.append(own[window.reshape(-1, LANES)[by_size].ravel()])
            lengths.append(sizes[by_size])
            columns.append(other[blocked.indices[entries]])
            patterns.append((filled + ids * LANES).astype(np.uint32))
            tables.append(table.ravel())
            filled += table.size
    return Panels(
        players=offsets(np.array(counts)),
        rows=np.concatenate(rows).astype(np.uint32),
        bounds=offsets(np.concatenate(lengths)),
        columns=np.concatenate(columns),
        patterns=np.concatenate(patterns),
        table=aligned_copy(np.concatenate(tables)),
        dense_columns=offsets(np.array(list(map(len, columns))))
        if dense
        else np.zeros(0, np.int64),
    )


def _similar_rows(matrix: Any, transposed: Any) -> Ints:
    """An order of the rows in which those that share columns stand together."""
    first_column = _least(matrix, np.arange(matrix.shape[1]))
    cluster = _least(matrix, _least(transposed, first_column))
    return np.lexsort((np.diff(matrix.indptr), first_column, cluster))


def _least(matrix: Any, labels: Ints) -> Ints:
    """For each row, the least label among its columns; -1 for an empty row."""
    least = np.full(matrix.shape[0], -1)
    filled = np.diff(matrix.indptr) > 0
    spread = labels.astype(np.int32)[matrix.indices]
    least[filled] = np.minimum.reduceat(spread, matrix.indptr[:-1][filled])
    return least


def _distinct(values: Floats) -> tuple[Floats, Ints]:
    """The distinct rows, and for each row its place among them."""
    # Any mix of the lanes brings equal rows together. A clash only costs a repeated pattern.
    order = np.argsort((values * np.sqrt(np.arange(LANES) + np.pi)).sum(axis=1))
    ordered = values[order]
    new = np.ones(len(values), bool)
    new[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
    ids = np.empty(len(values), np.int64)
    ids[order] = np.cumsum(new) - 1
    return ordered[new], ids


def aligned_zeros(size: int) -> Floats:
    """Zeros that start on a cache line, so that no vector straddles two."""
    spare = np.zeros(size + 8)
    return spare[-spare.ctypes.data % 64 // 8 :][:size]


def aligned_copy(values: Floats) -> Floats:
    copy = aligned_zeros(len(values))
    copy[:] = values
    return copy
