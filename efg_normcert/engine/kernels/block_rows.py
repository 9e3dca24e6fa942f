"""The payoff matrices in block-sparse rows, for SIMD instructions.

A *block row* is `LANES` rows that use much the same columns, as the sequences of one public history
do. Each column of a block row is one *entry*: one load of the opponent's plan serves all its rows.
Games repeat a few payoff patterns many times, so an entry only points into a table of patterns,
which stays in cache. A dense matrix needs no pointers: its table holds the block rows in order.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from efg_normcert.engine.kernels.layout import WASTE, Layout
from efg_normcert.games.game import Game
from efg_normcert.games.payoffs.bilinear import matrices_of
from efg_normcert.games.payoffs.joint import JointPayoffs
from efg_normcert.simd.lanes import LANES
from efg_normcert.support.arrays import Floats, Ints, aligned_zeros, offsets, ranges

# Block rows are built, and sorted by length, within windows of this many rows. Equal lengths in a
# row make the inner loop predictable; the window keeps memory access local.
_WINDOW = 8192


class BlockRows(NamedTuple):
    players: Ints  # bounds of each player's block rows
    rows: Any  # `LANES` slots for each block row
    bounds: Ints  # of each block row's number of entries
    # A pair's entries alternate. Each has its column's slot in the low half and its place in
    # `table` in the high half, and the pair's last is negative. If dense, just the slots, once.
    entries: Ints
    table: Floats
    dense_columns: Ints  # if dense, bounds of each player's part of `entries`; else empty


def block_rows_of(game: Game, layout: Layout, all_columns: list[Ints]) -> BlockRows:
    """Lay the payoffs out in block-sparse rows.

    `all_columns` has each player's slots for the columns of their matrix.
    """
    joint = game.payoffs if isinstance(game.payoffs, JointPayoffs) else None
    matrices = joint.matrices if joint else matrices_of(game.payoffs)
    dense = not sparse.issparse(matrices[0])
    parts: list[_Part] = []
    counts = []
    for player, (matrix, columns) in enumerate(zip(matrices, all_columns, strict=True)):
        size, order = matrix.shape[0], np.arange(matrix.shape[0])
        if not dense:
            order = _similar_rows(matrix, matrix.T.tocsr() if joint else matrices[1 - player])
        order = np.append(order, np.full(-len(order) % (2 * LANES), size))
        counts.append(len(order) // LANES)
        # Row number `size` is the padding.
        rows = np.append(layout.slots[player], layout.bounds[player] + WASTE).astype(np.uint32)
        windows = [order] if dense else np.split(order, range(_WINDOW, len(order), _WINDOW))
        for window in windows:
            part = (_dense_part if dense else _sparse_part)(matrix, window)
            parts.append(part._replace(rows=rows[part.rows], columns=columns[part.columns]))
    starts = offsets(np.array([len(part.table) for part in parts]))
    bounds = offsets(np.concatenate([part.lengths for part in parts]))
    entries = np.concatenate([part.columns for part in parts])
    if not dense:
        places = (part.patterns + at for part, at in zip(parts, starts[:-1], strict=True))
        entries |= np.concatenate(list(places)) << 32
        entries[bounds[2::2] - 1] |= np.iinfo(np.int64).min
    return BlockRows(
        players=offsets(np.array(counts)),
        rows=np.concatenate([part.rows for part in parts]),
        bounds=bounds,
        entries=entries,
        table=np.concatenate([part.table for part in parts], out=aligned_zeros(starts[-1])),
        dense_columns=offsets(np.array([len(p.columns) for p in parts])) if dense else starts[:0],
    )


class _Part(NamedTuple):
    rows: Any
    lengths: Ints
    columns: Any
    patterns: Any
    table: Floats


def _dense_part(matrix: Floats, rows: Ints) -> _Part:
    count, width = len(rows) // LANES, matrix.shape[1]
    padded = np.pad(matrix, [(0, len(rows) - len(matrix)), (0, 0)])
    table = padded.reshape(count, LANES, width).transpose(0, 2, 1).ravel()
    return _Part(rows, np.full(count, width), np.arange(width), np.zeros(width, np.int64), table)


def _sparse_part(matrix: Any, rows: Ints) -> _Part:
    real = rows < matrix.shape[0]
    chosen = matrix[rows[real]]
    counts = np.zeros(len(rows), np.int64)
    counts[real] = np.diff(chosen.indptr)
    # Only the columns that are used, since SciPy's blocking takes time for each that there is.
    used, places = np.unique(chosen.indices, return_inverse=True)
    shape = len(rows), max(len(used), 1)
    padded = sparse.csr_array((chosen.data, places, offsets(counts)), shape=shape)
    blocked = padded.tobsr(blocksize=(LANES, 1))
    blocked.sort_indices()

    order = np.argsort(np.diff(blocked.indptr), kind="stable")
    sizes = np.diff(blocked.indptr)[order]
    # The shorter block row of a pair is filled up with zeros.
    lengths = np.repeat(np.maximum(sizes[1::2], 1), 2)
    firsts = np.repeat(offsets(lengths)[:-1:2], 2) + np.arange(len(sizes)) % 2
    sources = ranges(blocked.indptr[order], sizes)
    targets = np.repeat(firsts, sizes) + 2 * ranges(np.zeros_like(sizes), sizes)
    columns, values = np.zeros(lengths.sum(), np.int64), np.zeros((lengths.sum(), LANES))
    columns[targets], values[targets] = used[blocked.indices[sources]], blocked.data[sources, :, 0]
    table, ids = _distinct(values)
    return _Part(
        rows.reshape(-1, LANES)[order].ravel(), lengths, columns, ids * LANES, table.ravel()
    )


def _similar_rows(matrix: Any, transposed: Any) -> Ints:
    """An order of the rows in which those that share columns stand together, with padding."""
    first_column = _least(matrix, np.arange(matrix.shape[1]))
    cluster = _least(matrix, _least(transposed, first_column))
    order = np.lexsort((np.diff(matrix.indptr), first_column, cluster))
    # A cluster starts its own block row, unless it would leave that half empty.
    sizes = np.unique(cluster, return_counts=True)[1]
    rooms = np.where(sizes > LANES // 2, -(-sizes // LANES) * LANES, sizes)
    padded = np.full(rooms.sum(), matrix.shape[0])
    padded[ranges(offsets(rooms)[:-1], sizes)] = order
    return padded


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
