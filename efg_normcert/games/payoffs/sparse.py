"""The payoffs of a two-player tree, as a SciPy CSR array."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from efg_normcert.games.payoffs.bilinear import BilinearPayoffs
from efg_normcert.support.arrays import Floats


def identity_of(matrix: Any) -> list[Any]:
    """A CSR array's parts, whatever integers SciPy chose for them."""
    return [matrix.data, matrix.indices.astype(np.int64), matrix.indptr.astype(np.int64)]


class SparsePayoffs(BilinearPayoffs):
    @staticmethod
    def _by_rows(matrix: Any) -> Any:
        return matrix.tocsr()

    def folded(self, folds: Sequence[Any]) -> "SparsePayoffs":
        matrix = (folds[0].T @ self.matrix @ folds[1]).tocsr()
        matrix.sort_indices()
        return SparsePayoffs(matrix)

    def identity(self) -> list[Any]:
        return identity_of(self.matrix)

    def toarray(self) -> Floats:
        return self.matrix.toarray()
