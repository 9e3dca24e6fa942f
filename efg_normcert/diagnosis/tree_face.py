"""One iteration of IREG-PRM+ to first order, while the supports and the regret norms stay.

At an information set with strategy x and regrets that sum to S, utilities u move the strategy by
C Cᵀ u / S, where C = I - x 1ᵀ on the support. That moves the player's plan in proportion to their
own reach. In all, the plan moves by L Lᵀ u, with one block √(reach / S) · C in L for each set.

So the iteration is the extra-gradient method on the matrix K = L₀ᵀ A L₁. Each singular value σ of
K is a pair of modes with the eigenvalues 1 - σ² ± iσ, as the paper has it for a matrix game.
"""

from collections.abc import Sequence

import numpy as np

from efg_normcert.diagnosis.point import Point, advantages, totals
from efg_normcert.support.arrays import Floats

# Regrets below this share of the payoff range were left by rounding, at a tie.
DUST = 1e-12


class _Side:
    """One player's L. A vector of its columns has an entry for each sequence."""

    def __init__(self, point: Point, player: int) -> None:
        self.treeplex, self.strategy = point.game.treeplexes[player], point.strategies[player]
        regrets = point.regrets[player]
        sums = totals(self.treeplex, regrets)
        sums[sums <= DUST * point.game.scale.range] = np.inf
        self.scales = (regrets > 0) * np.sqrt(point.reaches[player] / sums)

    def pulled(self, utilities: Floats) -> Floats:
        """Return Lᵀ u, which is each played action's counterfactual regret, scaled."""
        return advantages(self.treeplex, utilities, self.strategy) * self.scales

    def pushed(self, vector: Floats) -> Floats:
        """Return L v, which is a change of the realization plan."""
        change = vector * self.scales
        for block in self.treeplex.blocks:
            own = block.view(change)
            own += block.view(self.strategy) * (change[block.parents] - own.sum(axis=0))
        return change


class TreeFace:
    """The linearised iteration on a tree.

    Its vectors have the first player's sequences, and then the second's.
    """

    def __init__(self, point: Point) -> None:
        self._game, self._plans = point.game, point.plans
        self.sides = [_Side(point, player) for player in (0, 1)]

    def parts(self, vector: Floats) -> list[Floats]:
        return np.split(vector, [self.sides[0].treeplex.size])

    def _pulled(self, plans: Sequence[Floats]) -> Floats:
        pairs = enumerate(self.sides)
        return np.concatenate(
            [own.pulled(self._game.utilities(each, plans)) for each, own in pairs]
        )

    def residual(self) -> Floats:
        """What still moves the run: K applied to its offset from the fixed point."""
        return self._pulled(self._plans)

    def moved(self, vector: Floats) -> list[Floats]:
        """The change of each player's plan."""
        return [
            side.pushed(part) for side, part in zip(self.sides, self.parts(vector), strict=True)
        ]

    def turned(self, vector: Floats) -> Floats:
        """The skew product S = [[0, K], [-Kᵀ, 0]]. One iteration takes a residual by I + S + S²."""
        return self._pulled(self.moved(vector))

    def squared(self, vector: Floats) -> Floats:
        """Apply -S², whose eigenvalues are the σ²."""
        return -self.turned(self.turned(vector))
