"""The payoffs of a matrix game, as a NumPy array."""

from collections.abc import Sequence
from typing import Any

from efg_normcert.games.payoffs.bilinear import BilinearPayoffs


class DensePayoffs(BilinearPayoffs):
    def folded(self, folds: Sequence[Any]) -> "DensePayoffs":
        return DensePayoffs(folds[0].T @ self.matrix @ folds[1])

    def identity(self) -> list[Any]:
        return [self.matrix]
