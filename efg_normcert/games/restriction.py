"""The game of a restricted Nash response (Johanson, Zinkevich and Bowling, 2007)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from efg_normcert.games.payoffs.protocol import Payoffs
from efg_normcert.games.treeplex import Treeplex
from efg_normcert.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Restriction:
    """With the chance `trust`, and unseen by the other, one of two players has to play a plan.

    So the other faces `trust × plan + (1 - trust) × y`, where y is the player's free plan.
    """

    player: int
    trust: float
    find_plan: Callable[[], Floats]

    @cached_property
    def plan(self) -> Floats:
        return self.find_plan()

    def mixed(self, free: Floats) -> Floats:
        return self.trust * self.plan + (1 - self.trust) * free

    def of_restricted(self, utilities: Floats) -> Floats:
        """Turn the player's utilities into those of their free plan. The rest is a constant."""
        free = (1 - self.trust) * utilities
        free[0] += self.trust * float(np.einsum("i,i", self.plan, utilities))
        return free

    def utilities(self, payoffs: Payoffs, player: int, plans: Sequence[Floats]) -> Floats:
        if player == self.player:
            return self.of_restricted(payoffs.utilities(player, plans))
        faced = list(plans)
        faced[self.player] = self.mixed(plans[self.player])
        return payoffs.utilities(player, faced)

    def folds(self, treeplexes: Sequence[Treeplex]) -> list[Any]:
        """Return `mixed` as a linear map for each player. A plan's first entry is 1."""
        folds = [sparse.identity(own.size, format="csr") for own in treeplexes]
        size = len(self.plan)
        fixed = sparse.csr_array((self.plan, (np.arange(size), np.zeros(size, int))), (size, size))
        folds[self.player] = self.trust * fixed + (1 - self.trust) * folds[self.player]
        return list(map(sparse.csr_array, folds))
