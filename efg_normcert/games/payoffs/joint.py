"""The payoffs of any number of players, whatever they sum to."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from efg_normcert.games.payoffs.bilinear import entries_of
from efg_normcert.games.payoffs.protocol import Terms
from efg_normcert.games.payoffs.sparse import identity_of
from efg_normcert.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class JointPayoffs:
    """A matrix for each player, to whom the others are one opponent with tuples of sequences.

    Leaves that differ only in the player's own part share a tuple, and so its probability.
    """

    matrices: tuple[Any, ...]  # for each player, their own payoffs by own sequence and tuple
    tuples: tuple[Any, ...]  # for each player, `[other players, tuples]`, in lexical order

    @classmethod
    def of(
        cls, sizes: Sequence[int], sequences: Sequence[Any], values: Sequence[Floats]
    ) -> "JointPayoffs":
        """Build it from each player's count of sequences, and last sequence and value by leaf."""
        matrices, tuples = [], []
        for player, own in enumerate(values):
            paid = own != 0
            others = [each[paid] for other, each in enumerate(sequences) if other != player]
            distinct, columns = _distinct(others, int(paid.sum()))
            entries = own[paid], (sequences[player][paid], columns)
            matrices.append(sparse.csr_array(entries, shape=(sizes[player], distinct.shape[1])))
            tuples.append(distinct)
        return cls(tuple(matrices), tuple(tuples))

    @classmethod
    def of_two(cls, first: Floats, second: Floats) -> "JointPayoffs":
        """Dense payoffs, both by the first player's sequences and then the second's."""
        matrices = first, np.ascontiguousarray(second.T)
        return cls(
            matrices, tuple(np.arange(each.shape[1], dtype=np.int32)[None] for each in matrices)
        )

    @property
    def size(self) -> int:
        return sum(int(matrix.size) for matrix in self.matrices) // 2

    def _joint_plan(self, player: int, plans: Sequence[Floats]) -> Floats:
        joint = np.ones(self.tuples[player].shape[1])
        for plan, sequences in zip(others_of(player, plans), self.tuples[player], strict=True):
            joint *= plan.take(sequences)
        return joint

    def utilities(self, player: int, plans: Sequence[Floats]) -> Floats:
        return self.matrices[player] @ self._joint_plan(player, plans)

    def magnitudes(self, player: int, plans: Sequence[Floats]) -> Floats:
        return abs(self.matrices[player]) @ self._joint_plan(player, plans)

    def terms(self, player: int) -> Terms:
        own, columns, values = entries_of(self.matrices[player])
        return Terms(own, self.tuples[player][:, columns], values)

    def folded(self, folds: Sequence[Any]) -> "JointPayoffs":
        """Apply locks. A fold's row has one entry: the new sequence, and the locks' probability."""
        places, weights = [fold.indices for fold in folds], [fold.data for fold in folds]
        matrices, tuples = [], []
        for player, (matrix, old) in enumerate(zip(self.matrices, self.tuples, strict=True)):
            count = old.shape[1]
            moved = [new[each] for new, each in zip(others_of(player, places), old, strict=True)]
            distinct, columns = _distinct(moved, count)
            entries = self._joint_plan(player, weights), (np.arange(count), columns)
            fold = sparse.csr_array(entries, shape=(count, distinct.shape[1]))
            matrix = folds[player].T @ matrix @ fold
            matrices.append(matrix.tocsr().sorted_indices() if sparse.issparse(matrix) else matrix)
            tuples.append(distinct)
        return JointPayoffs(tuple(matrices), tuple(tuples))

    def identity(self) -> list[Any]:
        parts = [each.astype(np.int64) for each in self.tuples]
        for matrix in self.matrices:
            parts += identity_of(matrix) if sparse.issparse(matrix) else [matrix]
        return parts


def others_of(player: int, everyone: Sequence[Any]) -> list[Any]:
    return [*everyone[:player], *everyone[player + 1 :]]


def _distinct(rows: list[Any], count: int) -> tuple[Any, Any]:
    """The distinct columns of `count` in lexical order, and each column's place among them.

    There is always one, so that no matrix is without columns.
    """
    places, firsts = np.zeros(count, np.int64), np.zeros(min(count, 1), np.int64)
    for row in rows:
        keys = places * (int(row.max(initial=0)) + 1) + row
        _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
    distinct = np.zeros((len(rows), max(len(firsts), 1)), np.int32)
    for own, row in zip(distinct, rows, strict=True):
        own[: len(firsts)] = row[firsts]
    return distinct, places.astype(np.int32)
