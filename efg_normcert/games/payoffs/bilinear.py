"""What the layouts of two-player constant-sum games share."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from efg_normcert.games.payoffs.protocol import Payoffs, Terms
from efg_normcert.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class BilinearPayoffs:
    """One matrix, of the first player's payoffs, says it all."""

    matrix: Any

    @cached_property
    def matrices(self) -> tuple[Any, Any]:
        """For each player, their own payoffs with their own sequences as the rows."""
        return self.matrix, self._by_rows(-self.matrix.T)

    @staticmethod
    def _by_rows(matrix: Any) -> Any:
        return matrix

    @property
    def size(self) -> int:
        return int(self.matrix.size)

    def utilities(self, player: int, plans: Sequence[Floats]) -> Floats:
        return self.matrices[player] @ plans[1 - player]

    def magnitudes(self, player: int, plans: Sequence[Floats]) -> Floats:
        return abs(self.matrices[player]) @ plans[1 - player]

    def terms(self, player: int) -> Terms:
        own, other, values = entries_of(self.matrices[player])
        return Terms(own, other[None], values)


def entries_of(matrix: Any) -> tuple[Any, Any, Floats]:
    """List the rows, columns and values of a dense or sparse matrix's entries that are not zero."""
    if sparse.issparse(matrix):
        listed = matrix.tocoo()
        kept = listed.data != 0
        return listed.row[kept], listed.col[kept], listed.data[kept]
    rows, columns = np.nonzero(matrix)
    return rows, columns, matrix[rows, columns]


def matrices_of(payoffs: Payoffs) -> tuple[Any, Any]:
    """Each player's matrix, for the methods that need more of a layout than its product."""
    if not isinstance(payoffs, BilinearPayoffs):
        raise TypeError(f"{type(payoffs).__name__} has no payoff matrices")
    return payoffs.matrices
